"""All that the runtime takes from Numba beyond its documented interface, checked at import.

A new release of Numba may move any of it. Add a name here before you use or override it.
"""

import importlib
from functools import reduce
from typing import Any

import numba

OLDEST_TESTED, NEWEST_TESTED = (0, 61), (0, 68)


def is_tested() -> bool:
    return OLDEST_TESTED <= numba.version_info.short <= NEWEST_TESTED


def explain(fault: str) -> str:
    oldest, newest = (".".join(map(str, each)) for each in (OLDEST_TESTED, NEWEST_TESTED))
    return (
        f"Numba {numba.__version__} {fault}. batchdyn is tested with Numba {oldest} to {newest}."
        f' Upgrade batchdyn, or run: pip install "numba=={newest}.*"'
    )


def _take(module: str, name: str = "", members: str = "") -> Any:
    """`numba.core.<module>.<name>`, which must have the members that we call or override."""
    found = None
    for path in [name, *(f"{name}.{member}" for member in members.split())]:
        try:
            start: Any = importlib.import_module(f"numba.core.{module}")
            value = reduce(getattr, filter(None, path.split(".")), start)
        except (ImportError, AttributeError) as error:
            lacking = ".".join(filter(None, f"numba.core.{module}.{path}".split(".")))
            raise ImportError(explain(f"lacks {lacking}, which batchdyn needs")) from error
        found = found or value
    return found


cgutils = _take(
    "cgutils",
    members="alloca_once_value create_struct_proxy do_boundscheck false_bit for_range"
    " gep_inbounds get_or_insert_function if_unlikely int32_t is_not_null is_null"
    " make_anonymous_struct raw_memcpy true_bit unpack_tuple voidptr_t",
)
event = _take("event", members="TimingListener register unregister")
numba_ir = _take("ir", members="SetItem")
CompileResult = _take("compiler", "CompileResult", "_rebuild _reduce")
CompilerBase = _take("compiler", "CompilerBase", "define_pipelines")
DefaultPassBuilder = _take("compiler", "DefaultPassBuilder", "define_nopython_pipeline")
Dispatcher = _take("dispatcher", "Dispatcher", "compile")
FunctionPass = _take("compiler_machinery", "FunctionPass")
Intrinsic = _take("extending", "_Intrinsic")
JITCodeLibrary = _take(
    "codegen",
    "JITCodeLibrary",
    "_finalize_final_module _optimize_final_module _optimize_functions finalize",
)
NopythonTypeInference = _take("typed_passes", "NopythonTypeInference")
NullCache = _take("caching", "NullCache", "load_overload save_overload")
PythonAPI = _take(
    "pythonapi",
    "PythonAPI",
    "c_api_error call from_native_return numba_array_adaptor serialize_object unserialize",
)
compiler_lock = _take("compiler_lock", "global_compiler_lock")
dumps = _take("serialize", "dumps")
register_pass = _take("compiler_machinery", "register_pass")
rtsys = _take("runtime", "rtsys", "initialize")
_take("cpu", "CPUContext", "call_internal_no_propagate get_executable get_python_api subtarget")
