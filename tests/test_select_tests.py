"""The example that selects tests, on databases that coverage.py has written."""

import subprocess
import sys
from pathlib import Path

import coverage
import pytest

import batchdyn as bd
from examples import select_tests

pytestmark = pytest.mark.usefixtures("in_a_folder")


def measure(lines_by_context, seconds_by_case):
    data = coverage.CoverageData(".coverage")
    data.erase()
    for context, lines in lines_by_context.items():
        data.set_context(context)
        data.add_lines({str(Path("a.py").resolve()): lines, "tests/test_a.py": [len(context)]})
    cases = (
        f'<testcase classname="tests.test_a" name="{name}" time="{seconds}"/>'
        for name, seconds in seconds_by_case.items()
    )
    Path("report.xml").write_text(f"<testsuite>{''.join(cases)}</testsuite>")


def selected(lines_by_test, seconds_by_test):
    contexts = {f"tests/test_a.py::{name}|run": lines for name, lines in lines_by_test.items()}
    measure(contexts | {"": [99]}, seconds_by_test)
    chosen = select_tests.select(Path(".coverage"), Path("report.xml"), Path("state"), 5)
    return [test.partition("::")[2] for test in chosen]


def test_it_follows_tests_that_come_go_and_change(capsys):
    lines = {"one": [1, 2], "two": [3, 40], "both[a/b::c]": [1, 2, 3, 40]}
    seconds = {"one": 1, "two": 1, "both[a/b::c]": 3}
    assert selected(lines, seconds) == ["one", "two"]
    assert selected(lines, seconds | {"two": 2.5}) == ["both[a/b::c]"]
    assert "Tests: 1 with another time\n" in capsys.readouterr().out
    assert selected({"one": [1, 5], "new": [2]}, {"one": 1, "new": 7}) == ["new", "one"]
    assert "Tests: 1 new, 1 with other code, 2 gone\n" in capsys.readouterr().out
    state = bd.load("state")
    assert (sorted(state.elements()), state.cost) == (["a.py:1", "a.py:2", "a.py:5"], 8000)


def test_a_real_run_with_dynamic_contexts():
    Path("a.py").write_text("def sign(x):\n    if x < 0:\n        return -1\n    return 1\n")
    Path("test_a.py").write_text(
        "import a, pytest\n"
        "def test_one(): a.sign(1)\n"
        "@pytest.mark.parametrize('x', [-1, 1])\n"
        "def test_both(x): a.sign(x)\n"
    )
    Path(".coveragerc").write_text("[run]\ndynamic_context = test_function\nsource = .\n")
    command = "-m", "coverage", "run", "-m", "pytest", "--junitxml=report.xml"
    subprocess.run([sys.executable, *command], check=True, capture_output=True)
    chosen = select_tests.select(Path(".coverage"), Path("report.xml"), None, 5)
    assert chosen == ["test_a.test_both"]


def test_a_function_takes_the_time_of_all_its_parameters(capsys):
    measure({}, {"f[1]": 0.25, "f[2]": 0.5, "g": 0.0})
    times = select_tests.read_milliseconds(Path("report.xml"), ["test_a.f", "test_a.g", "test_b.h"])
    assert times == {"test_a.f": 750, "test_a.g": 1, "test_b.h": 750}
    assert "lacks 1 test(s), such as test_b.h" in capsys.readouterr().out


def test_files_that_will_not_do_are_named():
    measure({"": [1]}, {})
    for file, fault in [(".coverage", "--cov-context=test"), ("report.xml", "is no database")]:
        with pytest.raises(SystemExit, match=fault):
            select_tests.read_coverage(Path(file))
    for file, fault in [("report.xml", "none of the measured"), (".coverage", "no JUnit report")]:
        with pytest.raises(SystemExit, match=fault):
            select_tests.read_milliseconds(Path(file), ["a"])
