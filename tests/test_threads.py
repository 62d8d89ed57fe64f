"""Results do not depend on the threads, and the threads disturb nothing else."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import batchdyn as bd
from processes import python
from solvers import KINDS


@pytest.fixture(scope="module")
def digests():
    """Numba fixes its most threads at import. Those that wait must not spin on the few cores."""
    script = str(Path(__file__).with_name("on_threads.py"))
    return json.loads(python(script, NUMBA_NUM_THREADS=16, OMP_WAIT_POLICY="passive").stdout)


def test_the_threads_really_run_at_once(digests):
    assert digests["met"] == {"1": 1, "2": 2, "7": 7, "16": 16}


@pytest.mark.parametrize("name", [*(kind for kind in KINDS if kind != "cover-costs"), "functions"])
def test_one_result_on_1_2_7_and_16_threads(digests, name):
    assert list(digests[name]) == ["1", "2", "7", "16"]
    assert len(set(digests[name].values())) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_go_on():
    script = """
        import os, numpy as np, batchdyn
        values = np.ones(10**6, np.int64)
        batchdyn.primitives.prefix_sum(values)
        if not os.fork():
            os._exit(int(batchdyn.primitives.prefix_sum(values)[-1] != 10**6))
        print(os.wait()[1])
    """
    assert python("-c", script).stdout == "0\n"


def test_threads_may_share_an_object():
    matching = bd.DynamicMatching()
    batches = np.arange(400_000).reshape(20, -1, 2)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(matching.insert, batches))
    matching.verify()
    assert matching.size == 200_000


def test_numbas_setting_is_left_alone():
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        bd.primitives.prefix_sum(np.ones(10**6), threads=2)
        assert numba.get_num_threads() == 1
    finally:
        numba.set_num_threads(before)
