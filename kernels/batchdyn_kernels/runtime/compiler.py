"""Numba's compiler, with our changes to it."""

from typing import Any, ClassVar

from numba import types

from batchdyn_kernels.runtime.boxing import with_native_boxing
from batchdyn_kernels.runtime.indexing import UnsignedIndices
from batchdyn_kernels.runtime.linking import HelperLibrary, KernelLibrary
from batchdyn_kernels.runtime.numba_internals import (
    CompilerBase,
    DefaultPassBuilder,
    NopythonTypeInference,
)

# These search every function for what no kernel has: `with`, closures, literal loops, inlining by
# Numba, and arithmetic on whole arrays.
_IDLE_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
}


class _RememberingTypes:
    """Stands in for Numba's typing context, which tries dozens of templates for every `+`."""

    # By the compiler's flags too, since finding a signature may compile code for just those.
    _signatures: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any, flags: Any) -> None:
        self._context, self._flags = context, flags.get_mangle_string()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if isinstance(function, types.Dispatcher):  # else it compiles again for each constant
            arguments = tuple(map(types.unliteral, arguments))
        key = self._flags, function, tuple(arguments), tuple(dict(keywords).items())
        if key not in self._signatures:
            found = self._context.resolve_function_type(function, arguments, keywords)
            self._signatures[key] = found
        return self._signatures[key]


def _pipeline(state: Any) -> list[Any]:
    passes = DefaultPassBuilder.define_nopython_pipeline(state)
    if not state.flags.auto_parallel.enabled:
        state.typingctx = _RememberingTypes(state.typingctx, state.flags)
        passes.passes = [each for each in passes.passes if each[0].name() not in _IDLE_PASSES]
    passes.add_pass_after(UnsignedIndices, NopythonTypeInference)
    passes.finalize()
    return [passes]


class KernelCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.targetctx = with_native_boxing(state.targetctx)
        state.library = KernelLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return _pipeline(state)


def _no_executable(library: Any, description: Any, environment: Any) -> Any:
    """Numba takes any built-in method as the key by which callers find the helper's library."""
    return library.__sizeof__


class HelperCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.targetctx = state.targetctx.subtarget(get_executable=_no_executable)
        state.library = HelperLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return _pipeline(state)
