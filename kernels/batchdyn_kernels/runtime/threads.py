"""How many threads a call may use."""

import functools
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numba

MAX_THREADS: int = numba.config.NUMBA_NUM_THREADS


class Team:
    """`size` is the most threads that an object's loops may use."""

    __slots__ = ("size",)

    def __init__(self, size: int) -> None:
        self.size = min(size, MAX_THREADS)

    def __setstate__(self, state: tuple[None, dict[str, int]]) -> None:
        """A pickle may come from a larger machine, or from a release that called it `wanted`."""
        self.size = min(state[1].get("wanted", state[1]["size"]), MAX_THREADS)


def _quotas(membership: Path, root: Path) -> Iterator[float]:
    """In cores, for each of Linux's control groups that holds this process, in either version."""
    for line in membership.read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        # A container may see its own group as the root, whatever its name.
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError, ZeroDivisionError):
                texts = [(root / controllers / folder / file).read_text() for file in files]
                quota, period = map(int, " ".join(texts).split())
                if quota > 0:
                    yield quota / period


@functools.cache
def cores_in_quota(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> int:
    """The threads that a container's CPU quota keeps busy, or `MAX_THREADS` without one."""
    with suppress(OSError, ValueError):
        return math.ceil(min(_quotas(membership, root)))
    return MAX_THREADS


def usable_cores() -> int:
    """As many as Numba, the process's present affinity and its quota allow."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else MAX_THREADS
    return min(MAX_THREADS, allowed, cores_in_quota())
