"""Keep a quick selection of tests that runs all the code that the whole suite runs.

After each run of the whole suite, pass its coverage.py database and its JUnit report:

    pytest --cov=mypackage --cov-branch --cov-context=test --junitxml=report.xml
    python select_tests.py .coverage --junit report.xml --state selection.npz -o selected.txt
    pytest @selected.txt

The saved state follows tests that come, go and change, so the selection changes little from run to
run. With no arguments, this shows all that on a small project.
"""

import argparse
import os
import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import median_high
from xml.etree import ElementTree

import batchdyn as bd

# Each test runs its own body, so with those lines every test would be needed.
TEST_FILE = re.compile(r"test_.*\.py|.*_test\.py|tests\.py|conftest\.py")
# pytest-cov measures a test's phases apart.
PHASE = re.compile(r"\|(setup|run|teardown)$")

Coverage = dict[str, set[str]]  # by test: the lines or the branches that it runs


def _measured(database: sqlite3.Connection) -> Iterator[tuple[str, str, str]]:
    """Each context, file, and line or branch. A database has either lines or branches."""
    joined = "JOIN context ON context.id = context_id JOIN file ON file.id = file_id"
    for context, path, start, end in database.execute(
        f"SELECT context, path, fromno, tono FROM arc {joined}"
    ):
        yield context, path, f"{start}>{end}"
    for context, path, bits in database.execute(
        f"SELECT context, path, numbits FROM line_bits {joined}"
    ):
        for line in range(8 * len(bits)):
            if bits[line // 8] >> line % 8 & 1:
                yield context, path, str(line)


def read_coverage(file: Path) -> Coverage:
    """What runs outside any test, as imports do, is left out: it runs with any selection."""
    coverage: Coverage = defaultdict(set)
    names: dict[str, str] = {}
    try:
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as database:
            for context, path, place in _measured(database):
                if path not in names:  # the same names in every checkout
                    name = path.removeprefix(f"{file.resolve().parent}{os.sep}")
                    names[path] = "" if TEST_FILE.fullmatch(Path(path).name) else name
                if context and names[path]:
                    coverage[PHASE.sub("", context)].add(f"{names[path]}:{place}")
    except sqlite3.Error as error:
        raise SystemExit(f"{file}: is no database of coverage.py: {error}") from None
    if not coverage:
        raise SystemExit(
            f"{file}: does not say which test ran what. Run pytest with --cov-context=test, or set"
            " dynamic_context = test_function for coverage.py"
        )
    return coverage


def _dotted(test: str) -> str:
    """`a/b.py::C::test[x]` as JUnit has it: `a.b.C.test[x]`."""
    name, bracket, parameters = test.partition("[")
    return name.replace(".py::", ".").replace("::", ".").replace("/", ".") + bracket + parameters


def read_milliseconds(file: Path, tests: list[str]) -> dict[str, int]:
    """By test. They have two digits, so that the clock's noise seldom changes them."""
    seconds: dict[str, float] = defaultdict(float)
    try:
        for case in ElementTree.parse(file).iter("testcase"):
            name, folders = case.get("name", ""), case.get("classname", "").split(".")
            # A `dynamic_context` has no parameters, and may lack the first folders.
            for start in range(len(folders)):
                for ending in {name, name.partition("[")[0]}:
                    seconds[".".join([*folders[start:], ending])] += float(case.get("time") or 0)
    except (OSError, ValueError, ElementTree.ParseError) as error:
        raise SystemExit(f"{file}: is no JUnit report: {error}") from None
    timed = {test: seconds[_dotted(test)] for test in tests if _dotted(test) in seconds}
    if not timed:
        raise SystemExit(f"{file}: has none of the measured tests, such as {tests[0]}")
    if missing := [test for test in tests if test not in timed]:
        print(
            f"{file} lacks {len(missing)} test(s), such as {missing[0]}. They get the median time."
        )
        timed |= dict.fromkeys(missing, median_high(timed.values()))
    return {test: max(round(1000 * float(f"{time:.2g}")), 1) for test, time in timed.items()}


def coverage_in(selection: bd.DynamicSetCover) -> Coverage:
    coverage: Coverage = defaultdict(set)
    for place, tests in zip(selection.elements().tolist(), selection.sets().tolist(), strict=True):
        for test in tests:
            coverage[test].add(place)
    return coverage


def follow(selection: bd.DynamicSetCover, now: Coverage, costs: dict[str, int]) -> Counter[str]:
    """Bring the selection up to date with a run of the whole suite, and count what has changed."""
    before = coverage_in(selection)
    new = {test: places for test, places in now.items() if places != before.get(test)}
    same, gone = [test for test in now if test not in new], sorted(before.keys() - now.keys())
    selection.add_sets(new, {test: costs[test] for test in new}, replace=True)
    unchanged = selection.set_costs({test: costs[test] for test in same}).ignored
    selection.delete_sets(gone)
    selection.delete(selection.uncovered())  # code that is gone, or has lost its last test
    return Counter(
        {
            "new": len(new.keys() - before.keys()),
            "with other code": len(new.keys() & before.keys()),
            "with another time": len(same) - unchanged,
            "gone": len(gone),
        }
    )


def select(database: Path, junit: Path | None, state: Path | None, seconds: float) -> list[str]:
    coverage = read_coverage(database)
    costs = read_milliseconds(junit, list(coverage)) if junit else dict.fromkeys(coverage, 1)
    is_resumed = state is not None and state.exists()
    selection = bd.load(state) if state and is_resumed else bd.DynamicSetCover(costs={}, seed=0)
    if not isinstance(selection, bd.DynamicSetCover):
        raise SystemExit(f"{state}: is no saved selection")
    before = set(selection.cover().tolist())
    news = follow(selection, coverage, costs)
    selection.improve(seconds)
    if state:
        selection.save(state)

    chosen, unit = set(selection.cover().tolist()), "ms" if junit else "tests"
    times = f", in {selection.cost:,} of {sum(costs.values()):,} ms"
    print("Tests:", ", ".join(f"{count} {kind}" for kind, count in (+news).items()) or "as before")
    print(
        f"{len(chosen):,} of {len(coverage):,} tests run all {selection.num_elements:,} lines or"
        f" branches{times * bool(junit)}."
        f" No selection takes under {selection.lower_bound:,} {unit}."
    )
    for sign, tests in [("+", chosen - before), ("-", before - chosen)] if is_resumed else []:
        for test in sorted(tests):
            print(f"  {sign} {test}")
    return sorted(chosen)


def demonstrate() -> None:
    from sample_project import commits, run_tests

    for title, folder in commits():
        print(f"\n{title}")
        run_tests(folder, [])
        whole = read_coverage(folder / ".coverage")
        chosen = select(folder / ".coverage", folder / "report.xml", folder / "selection.npz", 1)
        run_tests(folder, chosen)
        part = read_coverage(folder / ".coverage")
        if set().union(*part.values()) != set().union(*whole.values()):
            raise SystemExit("The selected tests miss a branch.")
        print("Verified: pytest with only these tests runs the same branches.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("database", type=Path, nargs="?", help="of coverage.py, such as .coverage")
    parser.add_argument("--junit", type=Path, help="the tests' times; without it, each counts 1")
    parser.add_argument("--state", type=Path, help="go on from this file, and save to it")
    parser.add_argument("--seconds", type=float, default=1, help="to search for (default: 1)")
    parser.add_argument("-o", "--output", type=Path, help="write the selected tests, one a line")
    options = parser.parse_args()
    if not options.database:
        if options.junit or options.state or options.output:
            parser.error("the database is missing")
        return demonstrate()
    try:
        chosen = select(options.database, options.junit, options.state, options.seconds)
        if options.output:
            options.output.write_text("".join(f"{test}\n" for test in chosen), "utf-8")
        else:
            print("Selected:", *chosen, sep="\n  ")
    except (bd.BatchDynError, OSError) as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
