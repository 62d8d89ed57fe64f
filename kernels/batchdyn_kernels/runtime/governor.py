"""Uses fewer threads for a while, once more have not paid.

A parallel loop ends when its last thread does. If other programs hold the cores, that thread may
first wait milliseconds for its turn, in a loop of microseconds. So each loop is timed: it *gains*
the time that its threads worked, less the time that it took. Gains are saved up, to a limit. When
losses have used them up, some threads *rest* for many times as long as was lost.

That needs no knowledge of the threading layer or of the load, and changes no setting.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from batchdyn_kernels.runtime.jit import inline
from batchdyn_kernels.runtime.shared_words import shared_words

# In nanoseconds: the savings, the time in loops that a rest still lasts, and the clock's time at
# which it ends anyway. Then the most threads during a rest, and the rests so far.
_SAVINGS, _REST_LEFT, _REST_ENDS, _MOST_THREADS, _RESTS, _IS_OFF = range(6)
_words, _state = shared_words("batchdyn_governor", 6)

# Lets threads start or wake up, at first and after a rest.
_ADVANCE = 2_000_000
# Covers the pauses of an idle virtual machine.
_MOST_SAVINGS = 30_000_000
# A loss of this much is a thread that had no core. For each such loss that shows, others do not:
# a thread that loses its core within a block seems to be working. So it counts several times.
_STALL, _WEIGHT_OF_A_STALL = 500_000, 3
_REST_PER_LOSS = 24
_LONGEST_REST = 1_000_000_000


@inline
def allowed_threads(wanted: int, now: int) -> int:
    state = _state()
    is_resting = state[_REST_LEFT] > 0 and now < state[_REST_ENDS] and not state[_IS_OFF]
    return min(wanted, state[_MOST_THREADS]) if is_resting else wanted


@inline
def note_loop(threads: int, started: int, ended: int, worked: int) -> None:
    """For a loop in which so many threads have worked for so long in all."""
    state, gain = _state(), worked - (ended - started)
    state[_REST_LEFT] = max(state[_REST_LEFT] - (ended - started), 0)
    if threads == 1:
        return
    gain *= _WEIGHT_OF_A_STALL if gain < -_STALL else 1
    state[_SAVINGS] = min(state[_SAVINGS] + gain, _MOST_SAVINGS)
    if state[_SAVINGS] < -_ADVANCE:
        state[_REST_LEFT] = min(state[_REST_LEFT] - _REST_PER_LOSS * state[_SAVINGS], _LONGEST_REST)
        state[_REST_ENDS], state[_SAVINGS] = ended + _LONGEST_REST, 0
        state[_MOST_THREADS] = threads * 3 // 4
        state[_RESTS] += 1


def count_rests() -> int:
    return int(_words[_RESTS])


def forget() -> None:
    """Start again, with no savings and no rest."""
    _words[:_RESTS] = 0


@contextmanager
def ungoverned() -> Iterator[None]:
    """Run every loop on the threads that it asks for, to test or to measure those."""
    _words[_IS_OFF] += 1
    try:
        yield
    finally:
        _words[_IS_OFF] -= 1
        forget()
