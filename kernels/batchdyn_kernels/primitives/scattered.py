"""Planning a loop whose items miss the cache, and so pay for smaller blocks than cheap ones."""

from batchdyn_kernels.runtime.jit import inline
from batchdyn_kernels.runtime.parallel import Plan, plan_for_work

# A miss takes as long as so many cheap steps, even with prefetching.
STEPS_PER_MISS = 8


@inline
def plan_scattered(size: int, threads: int) -> Plan:
    """For a loop whose items each miss the cache."""
    return plan_for_work(size, size * STEPS_PER_MISS, threads)
