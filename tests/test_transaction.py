"""No other thread and no signal handler sees half of a batch."""

import io
import signal
import sys
import threading

import pytest

import batchdyn as bd
from batchdyn.matching._leveled.graphs.matching import GraphLeveled
from processes import python
from solvers import contents, make, measure, next_batch, play

CLASSES = "leveled", "hyper-leveled", "cover-maintained", "color-parallel", "orient-optimal"
each_class = pytest.mark.parametrize("kind", CLASSES)
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")


def amid_a_batch(monkeypatch, solver, action):
    """Between its deletions and its insertions."""
    insert = type(solver._algorithm).insert
    monkeypatch.setattr(type(solver._algorithm), "insert", lambda *both: (action(), insert(*both)))


@pytest.fixture
def on_sigterm():
    before = signal.getsignal(signal.SIGTERM)
    yield lambda handler: signal.signal(signal.SIGTERM, lambda *_: handler())
    signal.signal(signal.SIGTERM, before)


def figures(solver):
    names = [
        name for name in dir(type(solver)) if isinstance(getattr(type(solver), name), property)
    ]
    return {name: (lambda name=name: getattr(solver, name)) for name in names if name[0] != "_"}


@each_class
@pytest.mark.usefixtures("small_limits")
def test_another_thread_reads_only_whole_batches(monkeypatch, kind):
    play(solver := make(kind), range(3))
    reads, seen = figures(solver) | {"repr": solver.__repr__}, {}
    before = {name: read() for name, read in reads.items()}
    readers = [
        threading.Thread(target=lambda name=name: seen.update({name: reads[name]()}))
        for name in reads
    ]

    def let_them_read():
        for reader in readers:
            reader.start()
            reader.join(0.02)

    amid_a_batch(monkeypatch, solver, let_them_read)
    solver.update(contents(solver), next_batch(solver, 3)[1])
    for reader in readers:
        reader.join()
    assert seen == {name: read() for name, read in reads.items()} != before


@each_class
@pytest.mark.usefixtures("small_limits")
def test_a_handler_saves_the_whole_batch(monkeypatch, on_sigterm, kind):
    play(solver := make(kind), range(3))
    on_sigterm(lambda: solver.save(file))
    file = io.BytesIO()
    with monkeypatch.context() as patch:
        amid_a_batch(patch, solver, lambda: signal.raise_signal(signal.SIGTERM))
        solver.update(*next_batch(solver, 3))
    assert play(bd.load(file), range(4, 7)) == play(solver, range(4, 7))


@pytest.mark.parametrize("kind", ["leveled", "color-parallel"])
def test_a_handler_may_save_at_any_line_of_any_call(on_sigterm, kind):
    """Also amid a query, and amid a small batch, which holds no signal back."""
    solver, copies, lines = make(kind), [], iter(range(10**9))
    solver.insert([(0, 1), (1, 2)])
    on_sigterm(lambda: copies.append(solver.copy()))

    def trace(frame, event, argument):
        if "batchdyn" in frame.f_code.co_filename and next(lines) == due:
            signal.raise_signal(signal.SIGTERM)
        return trace

    for due in range(0, 10**6, 1 if kind == "leveled" else 7):  # noqa: B007
        solver.update([(7, 8)], [(5, 6)])
        lines, former = iter(range(10**9)), sys.gettrace()
        sys.settrace(trace)
        try:
            solver.update([(5, 6)], [(7, 8)])
            assert solver.has_edge(7, 8)
        finally:
            sys.settrace(former)
        if not copies:
            break
        for each in (copies.pop(), solver):
            assert (each.num_edges, len(each.edges()), len(set(measure(each)))) == (3, 3, 1)
            each.verify()
    assert due > 100


def test_a_change_from_within_a_call_is_refused():
    class Meddler:
        def __hash__(self):
            return hash(self.call())

    matching, label = bd.DynamicMatching(), Meddler()
    matching.insert([(0, 1)])
    for outer, label.call in [
        (matching.mate, lambda: matching.insert([(2, 3)])),
        (lambda label: matching.insert([(label, 5)]), matching.edges),
    ]:
        with pytest.raises(bd.BatchDynError, match="from within"):
            outer(label)
    assert matching.edges().tolist() == [[0, 1]]


@needs_signals
def test_handlers_that_were_set_in_c_stay():
    pytest.importorskip("polars")
    script = """
        import ctypes, faulthandler, io, signal
        import polars, batchdyn as bd

        def in_c(number):
            ctypes.CDLL(None).sigaction(number, None, action := (ctypes.c_void_p * 32)())
            return action[0]

        signal.signal(signal.SIGUSR1, print)
        signal.signal(signal.SIGTERM, print)
        faulthandler.register(signal.SIGTERM, chain=True)
        before = [in_c(signal.SIGINT), in_c(signal.SIGTERM)]
        assert in_c(signal.SIGUSR1) not in before
        coloring = bd.DynamicColoring()
        coloring.insert([(0, 1)])
        coloring.save(io.BytesIO())
        print([in_c(signal.SIGINT), in_c(signal.SIGTERM)] == before)
    """
    assert python("-c", script).stdout == "True\n"


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_waits_for_the_batch_unless_pressed_again(monkeypatch, presses):
    insert = GraphLeveled.insert

    def interrupted(self, edges):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        insert(self, edges)

    monkeypatch.setattr(GraphLeveled, "insert", interrupted)
    handler, matching = (
        signal.signal(signal.SIGINT, signal.default_int_handler),
        bd.DynamicMatching(),
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            matching.insert([(0, 1)] * 20_000)
    finally:
        assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    monkeypatch.undo()
    assert (matching.mate(0), matching.num_edges) == ((1, 1) if presses == 1 else (None, 0))
    matching.verify()


def test_ctrl_c_while_llvm_calls_back_into_python(tmp_path):
    """It does so to hand code over when compiling, and to ask for it when loading the cache."""
    script = """
        import signal, sys, batchdyn

        def press_twice(frame, event, argument):
            if event == "call" and frame.f_code.co_name == sys.argv[1]:
                sys.setprofile(None)
                signal.raise_signal(signal.SIGINT)
                signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.setprofile(press_twice)
        try:
            batchdyn.primitives.find_next([False, True])
        except KeyboardInterrupt:
            print("interrupted")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        print(batchdyn.primitives.find_next([False, True]))
    """
    for callback in ("_object_compiled_hook", "_object_getbuffer_hook"):
        result = python("-c", script, callback, NUMBA_CACHE_DIR=tmp_path)
        assert result.stdout == "interrupted\n1\n"
        assert "Traceback" not in result.stderr
