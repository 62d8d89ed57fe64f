"""Ctrl-C at any moment of a call. In a process of its own, since a fault may crash or hang it."""

import gc
import io
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest

import batchdyn as bd
from batchdyn import primitives, workloads
from batchdyn_kernels.runtime import pool

EDGES = workloads.erdos_renyi(300, 4000, seed=1)
KEYS = np.arange(20_000) % 97
FUNCTIONS = {
    "named tuple": lambda: primitives.group_by(KEYS),
    "tuple": lambda: primitives.sum_by(KEYS, KEYS),
    "many kernels": lambda: bd.maximal_matching(EDGES),
    "auction": lambda: bd.weighted_matching(EDGES, KEYS[: len(EDGES)], bipartite=True),
    "exact": lambda: bd.weighted_matching(EDGES, KEYS[: len(EDGES)], bipartite=True, epsilon=0),
}
CLASSES = ["DynamicMatching", "DynamicColoring", "DynamicOrientation", "DynamicWeightedMatching"]


def interrupt_often(call, check):
    call()
    for delay in np.random.default_rng(0).uniform(1e-5, 2e-3, 150).tolist():
        # Compiling leaves garbage whose callbacks, Numba's own, would swallow the exception.
        gc.freeze()
        try:
            signal.setitimer(signal.ITIMER_REAL, delay)
            while signal.getitimer(signal.ITIMER_REAL)[0]:
                call()
            for _ in range(10_000):  # the signal may still be on its way
                time.sleep(0.001)
            raise AssertionError("Ctrl-C was lost")
        except KeyboardInterrupt:
            check()


def check_the_pool():
    assert not pool._is_taken[0]


def interrupt_an_object(solver):
    def change(batch):
        solver.insert(batch)
        solver.delete(batch)

    def check(batch=EDGES[:0]):
        assert not solver._solver.transaction.lock._is_owned()
        assert solver.num_edges in (2000, 2000 + len(batch))
        solver.verify()
        check_the_pool()

    solver.insert(EDGES[:2000])
    for batch in (EDGES[2000:], EDGES[-2:]):
        interrupt_often(partial(change, batch), partial(check, batch))
        solver.delete(batch)
    interrupt_often(lambda: solver.stats, check)
    interrupt_often(lambda: solver.save(io.BytesIO()), check)
    solver.save(saved := io.BytesIO())
    interrupt_often(lambda: bd.load(io.BytesIO(saved.getvalue())), check)


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("name", [*FUNCTIONS, *CLASSES])
def test_ctrl_c_raises_keyboard_interrupt_and_leaves_all_usable(name):
    result = subprocess.run([sys.executable, __file__, name], capture_output=True, timeout=1500)
    assert (result.returncode, b"Traceback" in result.stderr) == (0, False), result.stderr.decode()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # A timer fires within a kernel too, where no Python thread could send a signal.
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    if sys.argv[1] in FUNCTIONS:
        interrupt_often(FUNCTIONS[sys.argv[1]], check_the_pool)
    else:
        interrupt_an_object(getattr(bd, sys.argv[1])())
