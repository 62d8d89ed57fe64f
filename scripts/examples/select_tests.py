"""Keep a quick selection of tests that runs every line, while commits change the lines.

The project is made up. For a real one, `pytest --cov --cov-context=test` records the tests that run
each line, and `pytest --durations=0` their times.
"""

import random
from itertools import count

import batchdyn as bd

MODULES, TESTS_PER_MODULE, LINES, COMMITS = 40, 50, 20_000, 10

rng = random.Random(0)
line_numbers = count(1)
seconds = {
    f"test_{module}::case_{case}": round(rng.lognormvariate(-1, 1), 3)
    for module in range(MODULES)
    for case in range(TESTS_PER_MODULE)
}


def new_lines(amount: int) -> dict[str, list[str]]:
    """From each line to the tests that run it: mostly its own module's."""
    lines = {}
    for _ in range(amount):
        module = rng.randrange(MODULES)
        testers = [module] * rng.randint(4, 20) + [rng.randrange(MODULES)]
        lines[f"module_{module}.py:{next(line_numbers)}"] = [
            f"test_{tester}::case_{rng.randrange(TESTS_PER_MODULE)}" for tester in testers
        ]
    return lines


selection = bd.DynamicSetCover(costs=seconds, seed=0)
selection.insert(new_lines(LINES))
print(f"All {len(seconds):,} tests take {sum(seconds.values()):.0f} s.")

for commit in range(1, COMMITS + 1):
    edited = rng.sample(selection.elements().tolist(), 300)
    changes = selection.update(delete=edited, insert=new_lines(300))
    print(
        f"Commit {commit:2}: {len(changes.added):2} tests in, {len(changes.removed):2} out."
        f" {selection.size} tests take {selection.cost:.0f} s,"
        f" and no selection takes under {selection.lower_bound // 1:.0f} s."
    )

selection.verify()
line = selection.elements()[-1]
print(f"Verified: every line is run. {line}, say, is run by {selection.covering_set(line)}.")
