"""An exact sum of floats, as Shewchuk's parts that share no bit: their number, then least first."""

from batchdyn_kernels.arrays import Float64Array, int64
from batchdyn_kernels.runtime.jit import inline

# A float's bits have fewer places than this.
MOST_PARTS = 2100


@inline
def add_exactly(parts: Float64Array, term: float) -> None:
    count = 0
    for i in range(1, 1 + int64(parts[0])):
        large, small = (term, parts[i]) if abs(term) > abs(parts[i]) else (parts[i], term)
        term = large + small
        parts[1 + count] = small - (term - large)
        count += parts[1 + count] != 0
    parts[1 + count] = term
    parts[0] = count + (term != 0)


@inline
def rounded(parts: Float64Array) -> float:
    """As `math.fsum` does it, so the result does not depend on how the sum is cut into parts."""
    place, total, error = int64(parts[0]), 0.0, 0.0
    while place and not error:
        before = total
        total += parts[place]
        error = parts[place] - (total - before)
        place -= 1
    # The lesser parts break a tie.
    if place and (error < 0) == (parts[place] < 0) and (total + 2 * error) - total == 2 * error:
        total += 2 * error
    return total
