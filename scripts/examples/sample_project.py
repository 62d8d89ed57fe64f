"""A small project and three of its commits, on which `select_tests.py` shows itself."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

SHOP = """
def price(count):
    if count < 0:
        raise ValueError(count)
    return 4 * count if count >= 10 else 5 * count


def postage(total):
    if total >= 40:
        return 0
    return 7


def bill(count):
    total = price(count)
    return total + postage(total)
"""
REFUNDS = """

def refund(count):
    return bill(count) - postage(price(count))
"""
# Each test's seconds, and what it checks.
TESTS = {
    "price": (0.01, "assert shop.price(2) == 10"),
    "negative_count": (0.01, "pytest.raises(ValueError, shop.price, -1)"),
    "postage": (0.03, "assert shop.postage(10) == 7"),
    "free_postage": (0.03, "assert shop.postage(50) == 0"),
    "small_bill": (0.01, "assert shop.bill(1) == 12"),
    "large_bill": (0.1, "assert shop.bill(10) == 40"),
    "many_bills": (0.2, "assert sum(map(shop.bill, range(20))) == 861"),
}


def _write(folder: Path, code: str, tests: dict[str, tuple[float, str]]) -> None:
    (folder / "shop.py").write_text(code)
    functions = (
        f"def test_{name}():\n    time.sleep({seconds})\n    {check}\n"
        for name, (seconds, check) in tests.items()
    )
    (folder / "test_shop.py").write_text("\n\n".join(["import pytest, shop, time\n", *functions]))


def commits() -> Iterator[tuple[str, Path]]:
    """Each one's title, and the folder that holds the project as it then is."""
    with tempfile.TemporaryDirectory() as name:
        folder, tests = Path(name).resolve(), dict(TESTS)
        _write(folder, SHOP, tests)
        yield "A new project", folder
        tests["refund"] = 0.25, "assert shop.refund(1) == 5"
        del tests["free_postage"]
        _write(folder, SHOP + REFUNDS, tests)
        yield "Refunds come with a test, and test_free_postage is deleted", folder
        tests["large_bill"] = 0.5, tests["large_bill"][1]
        _write(folder, SHOP + REFUNDS, tests)
        yield "test_large_bill gets slower", folder


def run_tests(folder: Path, tests: list[str]) -> None:
    """These, or with none all. They leave `.coverage` and `report.xml` in the folder."""
    measuring = "--cov=shop", "--cov-branch", "--cov-context=test", "--junitxml=report.xml"
    command = [sys.executable, "-B", "-m", "pytest", "-p", "pytest_cov", *measuring, *tests]
    # Other plugins only slow it down, and coverage.py's newest tracer records no contexts.
    settings = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "COVERAGE_CORE": "ctrace"}
    others = {key: x for key, x in os.environ.items() if not key.startswith(("COV", "PYTEST"))}
    run = subprocess.run(command, cwd=folder, env=others | settings, capture_output=True, text=True)
    if run.returncode:
        raise SystemExit(f"{run.stdout}{run.stderr}This needs pytest and pytest-cov.")
