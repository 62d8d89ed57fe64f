"""The forms in which `set_cover` takes an instance, and what it refuses."""

import dataclasses
import math
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import batchdyn as bd

SETS = {"t1": ["a", "b"], "t2": ["b", "c"], "t3": ["c"]}
COSTS = {"t3": 1, "t1": 0.5, "t2": 9}
ROWS = [(test, line, COSTS[test]) for test, lines in SETS.items() for line in lines]
FRAME = pd.DataFrame(ROWS, columns=["test", "line", "seconds"])
TITLES = {"set_column": "test", "element_column": "line", "cost_column": "seconds"}
MATRIX = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 1]])
LABELLED = pd.DataFrame(MATRIX, list("abc"), list(SETS))


@pytest.mark.parametrize(
    ("sets", "arguments"),
    [
        (SETS, {"costs": COSTS}),
        (SETS, {"costs": [0.5, 9, Decimal(1)]}),
        ({name: set(each) for name, each in SETS.items()}, {"costs": pd.Series(COSTS)}),
        ({name: np.array(each * 2) for name, each in SETS.items()}, {"costs": COSTS}),
        (FRAME.groupby("test")["line"].apply(list), {"costs": COSTS}),
        (FRAME, TITLES),
        (pd.concat([FRAME, FRAME]).astype({"test": "category", "line": object}), TITLES),
        (FRAME, {"set_column": "test", "element_column": "line", "costs": COSTS}),
        (FRAME.set_axis(["set", "element", "cost"], axis=1), {}),
        (FRAME.to_records(index=False), TITLES),
        (FRAME.to_dict("list"), TITLES),
        (FRAME.to_dict("records"), TITLES),
        (pl.DataFrame(FRAME.to_dict("list")), TITLES),
        (pa.table(FRAME.to_dict("list")), TITLES),
        (LABELLED, {"costs": COSTS}),
        (LABELLED.astype("boolean"), {"costs": np.array([0.5, 9, 1])}),
        (pd.crosstab(FRAME["line"], FRAME["test"]), {"costs": COSTS}),
        (pl.DataFrame(LABELLED.reset_index().to_dict("list")), {"costs": pl.Series([0.5, 9, 1])}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_forms_with_names(sets, arguments):
    result = bd.set_cover(sets, **arguments, steps=1)
    assert (result.cover.tolist(), result.cost) == (["t1", "t3"], 1.5)
    assert (result.lower_bound, len(result.uncovered)) == (pytest.approx(1.5), 0)
    assert bd.set_cover(sets, **arguments, budget=1).uncovered.tolist() == ["c"]


STORED_ZERO = scipy.sparse.csr_array(([1, 0, 1, 1, 1, 1], ([0, 2, 1, 1, 2, 2], [0, 0, 0, 1, 1, 2])))
CANCELLING = scipy.sparse.coo_array(
    ([1, 1, -1, 1, 1, 1, 1], ([0, 2, 2, 1, 1, 2, 2], [0, 0, 0, 0, 1, 1, 2]))
)


@pytest.mark.parametrize(
    "sets",
    [
        [{0, 1}, (1, 2), iter([2])],
        bd.Ragged([0, 2, 4, 5], [0, 1, 1, 2, 2]),
        pa.array([[0, 1], [1, 2], [2]]),
        MATRIX,
        MATRIX > 0,
        MATRIX / 3,
        MATRIX.tolist(),
        np.asfortranarray(MATRIX, ">f4"),
        pd.DataFrame(MATRIX),
        STORED_ZERO,
        CANCELLING,
        scipy.sparse.csc_matrix(7 * MATRIX),
        scipy.sparse.bsr_array(MATRIX, blocksize=(3, 3)),
        scipy.sparse.dok_array(MATRIX),
    ],
    ids=lambda value: type(value).__name__,
)
def test_forms_with_numbers(sets):
    result = bd.set_cover(sets, [1, 9, 2], budget=2)
    assert (result.cover.tolist(), result.uncovered.tolist()) == ([0], [2])
    assert result.cover.dtype == result.uncovered.dtype == np.int64
    assert type(result.cost) is type(result.lower_bound) is int


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_large_table_of_names_gives_what_its_numbers_do(table):
    rng = np.random.default_rng(0)
    tests, lines = rng.integers(300, size=20_000) << 40, rng.integers(-2000, 2000, 20_000)
    columns = {"test": tests, "line": lines, "seconds": tests % 17}
    named = columns | {"test": list(map(str, tests)), "line": list(map(str, lines))}
    by_number, by_name = (bd.set_cover(table(x), **TITLES, share=0.9) for x in (columns, named))
    assert by_name.cover.tolist() == list(map(str, by_number.cover))
    assert by_name.uncovered.tolist() == list(map(str, by_number.uncovered))
    assert set(by_number.uncovered) == set(lines) - set(lines[np.isin(tests, by_number.cover)])
    assert by_number.cost == (by_number.cover % 17).sum()


def test_several_columns_make_one_element():
    table = pd.DataFrame({"test": list("xxy"), "file": ["a", "b", "c"], "line": [1, 2, 1]})
    result = bd.set_cover(table, set_column="test", element_column=["file", "line"], budget=1)
    assert result.uncovered.tolist() == [("c", 1)]


@pytest.mark.parametrize(
    "sets", [{}, [], {"a": []}, np.empty((0, 3)), scipy.sparse.csr_array((0, 0))]
)
@pytest.mark.parametrize("wish", [{}, {"share": 0.5}, {"budget": 1}])
def test_nothing_to_cover(sets, wish):
    result = bd.set_cover(sets, **wish, steps=1)
    assert (len(result.cover), result.cost, result.lower_bound, result.covered) == (0, 0, 0, 0)


def test_elements_in_no_set():
    matrix = np.eye(10)[:, :3]
    with pytest.raises(bd.InputError, match=r"7 elements are in no set: 3, 4, 5, 6, 7 and 2 more"):
        bd.set_cover(matrix)
    with pytest.raises(bd.InputError, match="takes 4 of 10 elements, but 7 elements are in no set"):
        bd.set_cover(matrix, share=0.31)
    for wish in [{"share": 0.3}, {"budget": math.inf}]:
        result = bd.set_cover(matrix, **wish)
        assert (result.uncovered.tolist(), result.most_covered) == ([*range(3, 10)], 3)


def with_costs(*seconds):
    return FRAME.assign(seconds=list(seconds))


@pytest.mark.parametrize(
    ("sets", "arguments", "message"),
    [
        (SETS, {"costs": COSTS | {"t9": 1}}, "set 't9' is unknown"),
        (SETS, {"costs": {"t2": 1}}, "2 sets have no cost: 't1', 't3'"),
        (SETS, {"costs": COSTS | {"t2": math.nan}}, "set 't2' costs nan"),
        (SETS, {"costs": [1, -2, 1]}, "set 't2' costs -2"),
        (SETS, {"costs": [1, 2]}, "there are 2 for 3 named sets"),
        (SETS, {"costs": pd.Series([1, 2, 3, 4], [*SETS, "t1"])}, "set 't1' costs 4.0, but 1.0"),
        (MATRIX, {"costs": [1, 2]}, "set 2 has no cost"),
        (MATRIX, {"costs": [1, 2, 3, 4]}, "set 3 is unknown"),
        (with_costs(1, 1, 2, 3, 1), TITLES, "row 3: set 't2' costs 3.0, but 2.0 in row 2"),
        (with_costs(1, 1, None, 3, 1), TITLES, "set 't2' costs nan"),
        (with_costs(1, 1, 2, 2, "x"), TITLES, "set 't3' costs 'x'"),
        (with_costs(*pd.to_timedelta([1] * 5, "s")), TITLES, "holds times"),
        (pa.table(FRAME.to_dict("list") | {"seconds": [1, 1, 2, 2, None]}), TITLES, "set 't3'"),
        (FRAME, TITLES | {"costs": COSTS}, "`costs` must be left out"),
        (FRAME, TITLES | {"cost_column": None, "costs": [1, 2, 3]}, "or a cost_column"),
        (FRAME, TITLES | {"set_column": "Test"}, "titled 'Test'; the titles are 'test', 'line'"),
        (FRAME, TITLES | {"set_column": "line"}, "must be different columns"),
        (FRAME, {"set_column": "test"}, "needs both"),
        (FRAME, {}, "name set_column and element_column"),
        (FRAME.to_dict("records"), {}, "name set_column and element_column"),
        (FRAME.assign(line=["a", None, *"bcc"]), TITLES, "column 'line', row 1: .* missing"),
        ({"test": [1, 2], "line": [1], "seconds": [1, 1]}, TITLES, "differ in length"),
        (ROWS, TITLES, "a table with titles"),
        ({"t1": "abc"}, {}, "set 't1' is 'abc', not a collection"),
        ({"t1": [1], "t2": [2, None]}, {}, "set 't2': None is a missing value"),
        (pd.Series([[1], [2]], ["t", "t"]), {}, "set 't' is there twice"),
        (np.array([[1, np.nan]]), {}, "element 0 and set 1 is nan"),
        (scipy.sparse.csr_array([[1, 0], [-1, 1]]), {}, "element 1 and set 0 is -1"),
        (LABELLED.replace(0, np.nan), {}, "element 'c' and set 't1' is nan"),
        (np.array([[0, 1], [0, 2]]), {}, "may hold ids"),
        (np.array([["a", "b"]]), {}, "may hold ids"),
        (np.zeros((2, 2, 2)), {}, "rows and columns"),
        ("file.csv", {}, "expected a mapping"),
        (None, {}, "expected a mapping"),
        (SETS, {"share": 95}, "share must be from 0 to 1"),
        (SETS, {"share": math.nan}, "share must be from 0 to 1"),
        (SETS, {"budget": -1}, "budget must be from 0"),
        (SETS, {"budget": 1, "share": 0.5}, "pass one of them"),
        (SETS, {"seconds": -1}, "seconds must be from 0"),
        (SETS, {"steps": 1.5}, "steps must be an integer"),
    ],
)
def test_what_is_refused(sets, arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.set_cover(sets, **arguments)


@pytest.mark.parametrize(
    ("sets", "advice"), [([[1, 0], [0, 1]], "np.array"), ([x[:2] for x in ROWS], "set_column")]
)
def test_rows_that_may_be_no_sets_get_a_warning(sets, advice):
    with pytest.warns(UserWarning, match=advice) as caught:
        bd.set_cover(sets)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        bd.set_cover([("a", "b"), ("b", "c"), ("a", "c")])


def test_the_result_is_frozen_and_the_input_untouched():
    matrix = STORED_ZERO.copy()
    with pytest.raises(dataclasses.FrozenInstanceError):
        bd.set_cover(matrix).cost = 0
    assert matrix.nnz == STORED_ZERO.nnz


def test_a_mapping_may_hold_the_columns_of_a_table():
    assert bd.set_cover({"set": [7, 7, 8], "element": [5, 6, 6]}).cover.tolist() == [7]
    for kind in (list, lambda flags: np.array(flags, bool)):
        result = bd.set_cover({"a": kind([1, 0, 0, 1]), "b": kind([0, 1, 1, 0])})
        assert (result.cover.tolist(), result.covered) == (["a", "b"], 4)
    with pytest.warns(UserWarning, match="pass a DataFrame"):
        assert bd.set_cover({"a": [0, 1], "b": [1, 0]}).covered == 2
    with pytest.raises(bd.InputError, match="budget is too large"):
        bd.set_cover({"a": [5]}, budget=10**400)
