"""Threads rest when they do not pay, and keep to the cores that the process is given."""

import os

import numba
import numpy as np
import pytest

import batchdyn as bd
from batchdyn_kernels.runtime import governor, pool
from batchdyn_kernels.runtime.governor import allowed_threads, note_loop
from batchdyn_kernels.runtime.shared_words import LINE
from batchdyn_kernels.runtime.threads import MAX_THREADS, cores_in_quota
from processes import python

MICROSECOND, MILLISECOND = 10**3, 10**6


@pytest.fixture(autouse=True)
def _fresh_governor():
    governor.forget()
    yield
    governor.forget()


@numba.njit
def simulate(wanted, free_cores, work, stall, loops, now):
    """Loops on a clock of our own. With more threads than free cores, each one stalls.

    Return the time at the end, and the threads of the last loop.
    """
    for _ in range(loops):
        threads = allowed_threads(wanted, now)
        took = work // threads + (threads > 1) * MICROSECOND + (threads > free_cores) * stall
        note_loop(threads, now, now + took, work)
        now += took
    return now, threads


@pytest.mark.parametrize("wanted", [2, 16])
@pytest.mark.parametrize("work", [5 * MICROSECOND, MILLISECOND])
@pytest.mark.parametrize("stall", [50 * MICROSECOND, 4 * MILLISECOND, 30 * MILLISECOND])
def test_a_busy_machine_costs_little_more_than_one_thread(wanted, work, stall):
    loops = 20 * 10**9 // work
    assert simulate(wanted, 1, work, stall, loops, 0)[0] < 1.3 * loops * work


def test_the_cores_that_are_free_are_used():
    took, _ = simulate(16, 12, MILLISECOND, 4 * MILLISECOND, 50_000, 0)
    assert took < 50_000 * MILLISECOND / 9


def test_all_threads_come_back_when_the_load_ends():
    now, threads = simulate(8, 1, 100 * MICROSECOND, 4 * MILLISECOND, 1000, 0)
    assert threads < 8
    assert simulate(8, 8, 100 * MICROSECOND, 0, 10_000, now)[1] == 8


def test_a_rest_ends_while_the_program_does_other_things():
    now, _ = simulate(2, 1, MILLISECOND, 60_000 * MILLISECOND, 1, 0)
    assert simulate(2, 2, MILLISECOND, 0, 1, now)[1] == 1
    assert simulate(2, 2, MILLISECOND, 0, 1, now + 2000 * MILLISECOND)[1] == 2


def test_a_rare_pause_on_an_idle_machine_starts_no_rest():
    now, rests = 0, governor.count_rests()
    for _ in range(20):
        now, _ = simulate(2, 2, 100 * MICROSECOND, 0, 1000, now)
        now, _ = simulate(2, 1, 100 * MICROSECOND, 5 * MILLISECOND, 1, now)
    assert governor.count_rests() == rests


@pytest.mark.usefixtures("two_threads")
def test_the_pool_asks_the_governor():
    values, worked = np.ones(10**6, np.int64), pool._all_lines[pool._WORKED :: LINE]

    def count_workers():
        worked[:] = 0
        assert bd.primitives.prefix_sum(values, threads=2)[-1] == len(values)
        return np.count_nonzero(worked)

    with governor.ungoverned():
        assert count_workers() == 2
    simulate(2, 1, MILLISECOND, 500 * MILLISECOND, 1, 1 << 62)  # a rest that the clock cannot end
    assert count_workers() == 1


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "30000 100000"}, 1),
        ("0::/seen/from/outside", {"cpu.max": "300000 100000"}, 3),
        (
            "5:memory:/x\n4:cpu,cpuacct:/x",
            {"cpu,cpuacct/x/cpu.cfs_quota_us": "500", "cpu,cpuacct/x/cpu.cfs_period_us": "100"},
            5,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, None),
        ("nonsense", {}, None),
        (None, {}, None),
    ],
)
def test_a_quota_is_read(tmp_path, membership, files, cores):
    for name, text in (files | ({"own": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cores_in_quota(tmp_path / "own", tmp_path) == (cores or MAX_THREADS)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs affinities")
def test_the_default_follows_the_affinity_and_the_quota():
    script = """
        import os, batchdyn
        from batchdyn_kernels.runtime import threads
        quota, threads.cores_in_quota = threads.cores_in_quota, lambda: 1
        print(batchdyn.DynamicMatching().threads)
        threads.cores_in_quota = quota
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        print(batchdyn.DynamicMatching().threads, batchdyn.DynamicMatching(threads=7).threads)
    """
    assert python("-c", script, NUMBA_NUM_THREADS=16).stdout.split() == ["1", "1", "7"]


@pytest.mark.parametrize("layer", ["workqueue", "omp", "tbb"])
def test_python_threads_may_use_the_pool_at_once_on_every_layer(layer):
    script = """
        import os, numba, numpy as np, batchdyn
        from concurrent.futures import ThreadPoolExecutor
        before, values = dict(os.environ), np.ones(300_000, np.int64)
        try:
            numba.get_num_threads()
        except ValueError:
            raise SystemExit
        def total(_):
            return batchdyn.primitives.prefix_sum(values)[-1]
        print(set(map(int, ThreadPoolExecutor(4).map(total, range(200)))), before == os.environ)
    """
    printed = python("-c", script, NUMBA_THREADING_LAYER=layer).stdout
    if not printed:
        pytest.skip(f"Numba has no {layer} here")
    assert printed == "{300000} True\n"
