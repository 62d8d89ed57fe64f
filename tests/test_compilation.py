"""What is compiled when, where it is kept, and what is asked of Numba."""

import re
import shutil
from pathlib import Path

import pytest

import batchdyn_kernels
from processes import FIND, python


@pytest.mark.parametrize("arguments", [["-c", "import batchdyn"], ["-m", "batchdyn", "--help"]])
def test_importing_and_help_compile_nothing(tmp_path, arguments):
    assert python(*arguments, NUMBA_CACHE_DIR=tmp_path).stderr == ""
    assert not list(tmp_path.rglob("*.nb?"))


def test_compiling_is_announced_once_and_a_damaged_cache_is_replaced(tmp_path):
    def is_announced():
        result = python("-c", FIND, NUMBA_CACHE_DIR=tmp_path)
        assert result.stdout == "1\n"
        return "compiling" in result.stderr

    assert is_announced()
    assert not is_announced()
    for damage in (lambda old: old[:50], lambda old: old[:900] + bytes(64) + old[964:]):
        for path in tmp_path.rglob("*.nbc"):
            path.write_bytes(damage(path.read_bytes()))
        assert is_announced()
    assert not is_announced()


@pytest.fixture
def own_copy(tmp_path):
    """Of the kernels, with no cache."""
    copy = tmp_path / "batchdyn_kernels"
    return shutil.copytree(batchdyn_kernels.__path__[0], copy, ignore=lambda *_: ["__pycache__"])


def test_an_install_with_nowhere_to_write_runs_uncached(own_copy):
    for folder in [own_copy, *filter(Path.is_dir, own_copy.rglob("*"))]:
        (folder / "__pycache__").touch()  # stops root too, as permissions would not
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], own_copy / "__pycache__")
    for _ in range(2):
        result = python("-c", FIND, PYTHONPATH=own_copy.parent, **nowhere)
        assert (result.stdout, "compiling" in result.stderr) == ("1\n", True)


def test_workers_that_fill_one_cache_at_once(tmp_path):
    script = """
        import joblib, numpy as np
        from batchdyn.primitives import prefix_sum
        tasks = [joblib.delayed(prefix_sum)(np.ones(9, dtype)) for dtype in (int, float) * 2]
        print([each[-1].item() for each in joblib.Parallel(2)(tasks)])
    """
    for _ in range(2):
        result = python("-c", script, NUMBA_CACHE_DIR=tmp_path)
        assert result.stdout == "[9, 9.0, 9, 9.0]\n"


CALLEE = """
from typing import NamedTuple
from batchdyn_kernels.runtime.jit import inline, kernel

LIMIT = 10

class Pair(NamedTuple):
    first: int
    second: int

@inline
def one(): return LIMIT + 1

@inline
def two(): return 2

@kernel
def first_of(pair): return pair.first
"""
CALLER = """
from batchdyn_kernels import callee
from batchdyn_kernels.callee import one
from batchdyn_kernels.runtime.jit import kernel

@kernel
def by_name(): return one()

@kernel
def by_module(): return callee.two()

@kernel
def by_kernel(): return by_name() + 100
"""
CALLS = """
    from batchdyn_kernels.caller import by_kernel, by_module, by_name, callee
    print(by_kernel(), by_name(), by_module(), callee.first_of(callee.Pair(5, 6)))
    kernels = by_kernel, by_name, by_module, callee.first_of
    print(*(each.__name__ for each in kernels if each.stats.cache_misses))
"""


def test_an_edit_recompiles_just_what_depends_on_it(own_copy):
    (own_copy / "caller.py").write_text(CALLER)
    source, fields = CALLEE, "first: int\n    second: int"
    for old, new, results, compiled in [
        ("", "", "111 11 2 5", "by_kernel by_name by_module first_of"),
        ("LIMIT = 10", "# A comment moves every line.\nLIMIT = 10", "111 11 2 5", ""),
        ("LIMIT + 1", "LIMIT + 2", "112 12 2 5", "by_kernel by_name"),
        ("LIMIT = 10", "LIMIT = 20", "122 22 2 5", "by_kernel by_name"),
        ("return 2", "return 3", "122 22 3 5", "by_module"),
        (fields, "second: int\n    first: int", "122 22 3 6", "first_of"),
    ]:
        (own_copy / "callee.py").write_text(source := source.replace(old, new))
        result = python("-B", "-c", CALLS, PYTHONPATH=own_copy.parent, NUMBA_CACHE_DIR="")
        assert result.stdout.splitlines() == [results, compiled]


def test_an_edit_to_the_compiler_recompiles(own_copy):
    for _ in range(2):
        assert "compiling" in python("-c", FIND, PYTHONPATH=own_copy.parent).stderr
        with (own_copy / "runtime" / "indexing.py").open("a") as file:
            file.write("EDITED = True\n")


READ_ONLY = """
import os, sys
def refuse(event, arguments):  # stops root too, as permissions would not
    is_writing = event == "os.mkdir" or event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if is_writing and not str(arguments[0]).startswith(sys.argv[1]):
        raise PermissionError(30, "Read-only file system")
sys.addaudithook(refuse)
"""


@pytest.mark.parametrize(
    ("filled", "then"), [("", ""), ("", "writable"), ("elsewhere", "elsewhere")], ids=str
)
def test_a_filled_cache_that_is_read_only_is_used(own_copy, tmp_path, filled, then):
    def run(script, folder):
        settings = {"PYTHONPATH": own_copy.parent, "NUMBA_CACHE_DIR": folder and tmp_path / folder}
        return python("-c", script, str(tmp_path / "writable"), **settings)

    assert "compiling" in run(FIND, filled).stderr
    result = run(READ_ONLY + FIND, then)
    assert (result.stdout, result.stderr) == ("1\n", "")


def test_nothing_compiles_after_the_command(tmp_path):
    """The cache starts empty, so that no other test can have filled a gap."""
    python("-m", "batchdyn", "compile", NUMBA_CACHE_DIR=tmp_path)
    kept = sorted(tmp_path.rglob("*.nbc"))
    sources = Path(batchdyn_kernels.__path__[0]).rglob("*.py")
    pattern = re.compile(r"^@(?:lean_)?kernel\ndef (\w+)", re.MULTILINE)
    kernels = {(path.stem, name) for path in sources for name in pattern.findall(path.read_text())}
    assert len(kernels) > 100
    assert kernels - {tuple(path.name.split(".")[-4:-2]) for path in kept} == set()
    result = python(str(Path(__file__).with_name("use_everything.py")), NUMBA_CACHE_DIR=tmp_path)
    assert ("compiling" in result.stderr, sorted(tmp_path.rglob("*.nbc"))) == (False, kept)


def test_without_the_jit_the_import_works_and_a_call_says_why():
    script = """
        import batchdyn as bd, batchdyn.cli
        for call in (bd.maximal_matching, bd.DynamicMatching().insert, bd.DynamicColoring().insert):
            try:
                call([("a", "b")])
            except bd.BatchDynError as error:
                print(str(error)[:24])
    """
    assert python("-c", script, NUMBA_DISABLE_JIT=1).stdout == "NUMBA_DISABLE_JIT is set\n" * 3


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("sys.modules['numba.core.typed_passes'] = None", "lacks numba.core.typed_passes"),
        ("del numba.core.compiler.CompileResult._rebuild", "lacks .*CompileResult._rebuild"),
        ("del numba.core.compiler.CompilerBase.compile_extra", "cannot compile a kernel"),
    ],
)
def test_a_newer_numba_that_lacks_something_is_named(tmp_path, change, fault):
    script = f"""
        import sys, numba
        numba.__version__, numba.version_info = "9.0", numba.version_info._replace(short=(9, 0))
        {change}
        try:
            {FIND}
        except Exception as error:
            print(error)
    """
    output = python("-c", script, NUMBA_CACHE_DIR=tmp_path).stdout
    assert re.match(rf"Numba 9.0 {fault}.* tested with Numba 0.61 to .* pip install", output)


def test_numbas_internals_are_all_taken_through_the_checked_list():
    root, pattern = Path(__file__).parents[1], r"(from|import) numba\.(?!extending)"
    sources = [*root.glob("batchdyn/**/*.py"), *root.glob("kernels/**/*.py")]
    assert sources
    assert [path for path in sources if re.search(pattern, path.read_text("utf-8"))] == []
