"""Workers, optional libraries, memory and bounds: each in a fresh process."""

import multiprocessing
import re
import sys
from pathlib import Path

import pytest

from processes import python

WORK = """
import numpy as np, batchdyn as bd
EDGES = bd.workloads.erdos_renyi(20_000, 80_000, 1)

def work(matching):
    for part in np.split(EDGES, 4):
        matching.update(matching.matching()[::2], part)
    matching.verify()
    return matching.matching().tobytes()

expected = work(bd.DynamicMatching(seed=1))
objects = [bd.DynamicMatching(seed=1) for _ in range(4)]
"""


@pytest.mark.parametrize("layer", ["default", "workqueue"])
@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_objects_in_threads_and_workers(layer, backend):
    script = f"""
import joblib
results = joblib.Parallel(2, backend="{backend}")(map(joblib.delayed(work), objects))
print(set(results) == {{expected}})
"""
    if backend == "multiprocessing" and multiprocessing.get_start_method() != "fork":
        pytest.skip("needs fork")
    result = python("-c", WORK + script, NUMBA_THREADING_LAYER=layer)
    assert (result.stdout, "TBB" in result.stderr) == ("True\n", False)


def test_no_optional_library_is_needed():
    script = """
        import sys
        sys.modules.update(dict.fromkeys("networkx scipy pandas pyarrow matplotlib".split()))
        import io, batchdyn as bd, batchdyn.cli
        print(bd.DynamicMatching().insert([("a", "b")]).added.tolist())
        try:
            bd.read_edges(io.BytesIO(b"PAR1\\x15"))
        except bd.InputError as error:
            print(error)
    """
    assert re.fullmatch(r".*'a', 'b'.*\n.*pip install pyarrow.\n", python("-c", script).stdout)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_running_out_of_memory_leaves_the_object_as_it_was():
    script = """
import psutil, resource
matching, large = objects[0], np.random.default_rng(0).integers(0, 1 << 22, (1 << 22, 2))
work(matching)
edges, matched = matching.edges(), matching.matching()
for megabytes in (16, 48, 96):
    limit = psutil.Process().memory_info().vms + (megabytes << 20)
    resource.setrlimit(resource.RLIMIT_AS, (limit, resource.RLIM_INFINITY))
    try:
        matching.update(matched, large)
    except MemoryError:
        print(np.array_equal(edges, matching.edges()), np.array_equal(matched, matching.matching()))
    resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)
    matching.verify()
matching.insert(large[:9999])
matching.verify()
"""
    warm_up = "bd.DynamicMatching().insert(EDGES << 4)\n"
    assert python("-c", WORK + warm_up + script).stdout == "True True\n" * 3


def test_every_index_is_in_bounds():
    script = """
        import numpy as np, pytest
        from batchdyn_kernels.primitives.elementwise import take
        with pytest.raises(IndexError):
            take(np.zeros(3, np.int64), np.array([3]), 1)
    """
    python("-c", script, NUMBA_BOUNDSCHECK=1)
    names = [
        "primitives",
        "static_matching",
        "leveled",
        "formats",
        "cover",
        "hypergraph_formats",
        "algorithms",
        "state_machine",
        "workloads",
        "small_batches",
        "neighbour_tables",
        "graph_formats",
        "saving",
        "coloring",
        "orientation",
        "streaming",
        "weighted",
        "weighted_exact",
    ]
    files = [str(Path(__file__).with_name(f"test_{name}.py")) for name in names]
    python("-m", "pytest", "-qx", "-p", "no:cacheprovider", *files, NUMBA_BOUNDSCHECK=1)


def test_names_are_written_as_utf8_in_any_locale(tmp_path):
    (tmp_path / "in").write_text("Zoë bob\n", encoding="utf-8")
    result = python(
        "-m", "batchdyn", "match", str(tmp_path / "in"), "-o", "-", PYTHONIOENCODING="ascii"
    )
    assert result.stdout == "Zoë\tbob\n"
