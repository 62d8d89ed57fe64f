"""Names get the codes that a plain dict would give them, whichever way they come."""

import io
import pickle
import subprocess
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import batchdyn as bd
from batchdyn import workloads
from batchdyn._core import labels as labels_module
from batchdyn._core.input import read_labels, read_pairs
from batchdyn._core.labels import UNKNOWN, Labels
from batchdyn._core.names import CACHED_NAMES, TextIndex, Texts, text_index
from batchdyn._core.store import VertexIndex
from batchdyn_kernels.runtime.threads import Team
from test_recovery import failing  # noqa: F401

pd, pa, pl = map(pytest.importorskip, ("pandas", "pyarrow", "polars"))

# Around each length at which a key is stored otherwise, they differ in one byte or in length alone.
AWKWARD = [
    *(letter * size for letter in "a\0é" for size in range(35)),
    *("a" * place + "b" + "a" * (size - place) for size in range(34) for place in range(size + 1)),
    "🙂",
    "7",
    "x" * 5000,
]
NAMES = [*dict.fromkeys(AWKWARD), *(f"user-{i}" for i in range(3000))]
NAMES += [f"someone.{i}@example.org" for i in range(3000)]


def drawn(seed, size=3000, among=NAMES):
    return [among[i] for i in np.random.default_rng(seed).integers(len(among), size=size)]


def as_texts(names):
    return read_labels(pa.array(names), "names").labels


def in_chunks(names, kind):
    return pa.chunked_array([kind(part) for part in (names[:5], names[:0], names[5:])])


def strings(names):
    return pa.array(names, pa.string())


def coded(names):
    return strings(["unused", *names]).dictionary_encode()[1:]


ARROW = {
    "string": strings,
    "large": lambda names: pa.array(names, pa.large_string()),
    "view": lambda names: pa.array(names, pa.string_view()),
    "sliced": lambda names: strings([None, "before", *names, "after"])[2:-1],
    "chunked": lambda names: in_chunks(names, strings),
    "dictionary": coded,
    "dictionaries": lambda names: in_chunks(names, coded),
    "dictionary of views": lambda names: pa.chunked_array(pl.Series(names, dtype=pl.Categorical)),
}
# How to make a column, and a table of such columns.
FORMS = {
    **{f"arrow {name}": (make, pa.table) for name, make in ARROW.items()},
    **{
        f"pandas {kind}": (lambda names, kind=kind: pd.Series(names, dtype=kind), pd.DataFrame)
        for kind in ("str", "string[pyarrow]", pd.ArrowDtype(pa.string()), "string[python]", "O")
    },
    "pandas category": (
        lambda names: pd.Series(pd.Categorical(names, pd.Index(NAMES[::-1]))),
        pd.DataFrame,
    ),
    "pandas index": (pd.Index, pd.DataFrame),
    "polars string": (pl.Series, pl.DataFrame),
    "polars chunks": (
        lambda names: pl.Series(["before", *names[:5]]).append(pl.Series(names[5:]))[1:],
        pl.DataFrame,
    ),
    "polars categorical": (lambda names: pl.Series(names, dtype=pl.Categorical), pl.DataFrame),
}
HOLD_OBJECTS = "pandas string[python]", "pandas O"


def table_of(form, names):
    column, table = FORMS[form]
    return table({"source": column(names[::2]), "target": column(names[1::2])})


class Model:
    def __init__(self):
        self.codes, self.issued = {}, count(UNKNOWN + 1)

    def encode(self, names, add):
        for name in names:
            if add and type(name) is not int and name not in self.codes:
                self.codes[name] = next(self.issued)
        return [name if type(name) is int else self.codes.get(name, UNKNOWN) for name in names]


def held(labels):
    saved = labels.snapshot()
    return dict(zip(saved["names"], saved["codes"].tolist(), strict=True))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_codes_in_order_of_first_appearance(form):
    labels, model = Labels(), Model()
    for seed, add in enumerate([True, False, True, False]):
        names = drawn(seed)
        if seed < 2:
            flat = read_pairs(table_of(form, names), "edges")
        else:
            flat = read_labels(FORMS[form][0](names), "ids")
        assert isinstance(flat.labels, Texts) == (form not in HOLD_OBJECTS)
        assert labels.encode(*flat, add=add).tolist() == model.encode(names, add)
        assert flat.shown(9) == repr(names[9])
    assert held(labels) == model.codes


@pytest.mark.parametrize("form", FORMS)
def test_a_missing_value_is_refused_with_its_row(form):
    names, matching = drawn(0), bd.DynamicMatching()
    names[2 * 1234 + 1] = None
    with pytest.raises(bd.InputError, match=r"insert, row 1234: .* is a missing value"):
        matching.insert(table_of(form, names))
    assert not matching._solver.input.vertex_labels.has_names


@pytest.mark.parametrize("seed", range(4))
def test_any_mixture_of_calls_agrees_with_a_dict(monkeypatch, seed):
    monkeypatch.setattr(labels_module, "CACHED_NAMES", 1500)
    monkeypatch.setattr(labels_module, "_PIECE", 1100)
    monkeypatch.setattr(text_index, "PIECE", 1700)
    monkeypatch.setattr(text_index, "LEAST_ROOM", 50)
    rng, labels, model = np.random.default_rng(seed), Labels(), Model()
    surrogates = ["\ud83d", "\ude42", "\ud83d\ude42"] * 50

    def some():
        names, way = drawn(rng), rng.integers(4)
        if way == 0:
            names = drawn(rng, rng.choice([5, 3000]), [*NAMES, *surrogates, *[7, (1, 2), b"7"] * 9])
        elif way == 1:
            names = drawn(rng, among=NAMES + surrogates)
        return names, names if way < 2 else as_texts(names)

    for action in rng.choice(["add", "add", "find", "refuse", "forget", "ask", "pickle"], 120):
        names, given = some()
        if action in ("add", "find"):
            codes = labels.encode(given, str, action == "add")
            assert codes.tolist() == model.encode(names, action == "add")
            assert action == "find" or labels.decode(codes).tolist() == names
        elif action == "refuse":
            with suppress(bd.InputError), labels.tentatively():
                labels.encode(given, str, True)
                labels.encode(some()[1], str, True)
                raise bd.InputError
        elif action == "forget":
            share = rng.choice([0, 0.02, 0.5, 0.99])
            model.codes = {key: code for key, code in model.codes.items() if rng.random() < share}
            labels.keep_only(rng.permutation(np.array([7, *model.codes.values()])))
        elif action == "ask":
            name = NAMES[rng.integers(len(NAMES))]
            codes = labels.known_codes([name])
            assert (None if codes is None else codes[0]) == model.codes.get(name)
        else:
            labels = pickle.loads(pickle.dumps(labels))
        assert held(labels) == model.codes


def test_many_names_come_back_from_their_codes():
    names, labels = [f"{i}" for i in range(2 * CACHED_NAMES)], Labels()
    codes = labels.encode(names, str, True)
    assert len(labels._codes) < len(names)  # the later ones went by their bytes
    order = np.random.default_rng(0).permutation(len(names))
    assert labels.decode(codes[order]).tolist() == [names[i] for i in order]
    before = sys.getrefcount(names[0])
    decoded = labels.decode(codes[:1].repeat(100))
    during = sys.getrefcount(names[0])
    del decoded
    after = sys.getrefcount(names[0])
    assert (during, after) == (before + 100, before)


def test_a_subclass_of_str_comes_back_as_it_is(monkeypatch):
    class Name(str):
        pass

    monkeypatch.setattr(labels_module, "CACHED_NAMES", -1)
    labels = Labels()
    codes = labels.encode([*NAMES, Name("mine")], str, True)
    assert type(labels.decode(codes)[-1]) is Name
    assert labels.encode(as_texts([*NAMES, "mine"]), str, True).tolist() == codes.tolist()


def test_names_with_one_hash_stay_apart():
    """Under this secret, a long name's hash is the same in any order of its words."""
    index, words = TextIndex(), [f"{i:08}" for i in range(12)]
    index._table = index._table._replace(secret=1)
    names = [one + two + three for one in words for two in words for three in words]
    for _ in range(2):
        assert index.intern(as_texts(names), lambda new: new, 1).tolist() == [*range(len(names))]
    assert len(np.unique(index._table.cells["hash"])) < len(names) / 4


@pytest.mark.parametrize("pattern", ["{:07}", "user-{:09}", "{:08}" + "x" * 40, "x" * 40 + "{}"])
def test_similar_names_spread_over_the_table(pattern):
    index = TextIndex()
    index.intern(as_texts([pattern.format(i) for i in range(20_000)]), lambda new: new, 1)
    vacant = np.flatnonzero(index._table.cells["tail"] == 0)
    assert np.diff(vacant).max() < 200


def test_memory_follows_the_names_in_use():
    labels = Labels()
    oldest = labels.encode(["oldest"], str, True)
    for turn in range(60):
        codes = labels.encode(as_texts([f"{turn} {i:020}" for i in range(2000)]), str, True)
        labels.keep_only(np.append(oldest, codes))
    table = labels._by_text._table
    assert max(map(len, [table.cells, table.records, labels._codes.names._late])) < 20_000
    assert labels.decode(oldest).tolist() == ["oldest"]


def test_labels_stay_whole_wherever_memory_ends(failing):  # noqa: F811
    first, second, failures = drawn(0), drawn(1, 9000), 0
    for calls in count():
        labels, model = Labels(), Model()
        kept = labels.encode(as_texts(first), str, True)[:1000]
        model.encode(first, True)
        try:
            with failing(calls):
                labels.encode(as_texts(second), str, True)
                model.encode(second, True)
                labels.keep_only(kept)
                model.codes = {name: model.codes[name] for name in first[:1000]}
            break
        except MemoryError:
            failures += 1
        finally:
            assert held(labels) == model.codes
            assert labels.encode(as_texts(NAMES), str, True).tolist() == model.encode(NAMES, True)
    assert failures > 5


def test_vertices_of_names_are_numbered_in_order_of_first_appearance():
    rng, index, numbers = np.random.default_rng(0), VertexIndex(Team(1)), {}
    for turn in range(30):
        codes = UNKNOWN + 1 + turn**4 + rng.integers(3000, size=rng.choice([9, 1500, 5000]))
        codes[1:4] = UNKNOWN + 1, UNKNOWN + 2, 7 if turn % 3 == 2 else UNKNOWN + 3
        assert index.find(codes).tolist() == [numbers.get(code, -1) for code in codes.tolist()]
        expected = [numbers.setdefault(code, len(numbers)) for code in codes.tolist()]
        assert index.add(codes, 0).tolist() == expected
        assert index.find(codes).tolist() == expected


@pytest.mark.parametrize("threads", [1, 2])
def test_a_table_gives_the_matching_of_its_rows(threads):
    by_table, by_rows = bd.DynamicMatching(seed=1, threads=threads), bd.DynamicMatching(seed=1)
    for turn in range(1, 6):
        batch = drawn(turn - 1, 10_000), drawn(turn, 10_000)
        one = by_table.update(*(table_of("pandas str", names) for names in batch))
        other = by_rows.update(*(zip(names[::2], names[1::2], strict=True) for names in batch))
        assert one.added.tolist() == other.added.tolist()
        assert one.removed.tolist() == other.removed.tolist()
    assert by_table.mates(pd.Series(NAMES)).tolist() == list(map(by_table.mate, NAMES))
    assert by_table.copy().matching().tolist() == by_rows.matching().tolist()


def test_a_wider_table_holds_hyperedges():
    rows = np.array(drawn(0), object).reshape(-1, 3)
    found = bd.maximal_matching(pd.DataFrame(rows), seed=1)
    assert found.tolist() == bd.maximal_matching(rows.tolist(), seed=1).tolist()


@pytest.mark.parametrize(
    ("offset", "byte", "fault"),
    [
        (10**6, b"a", "is damaged"),
        (-1, b"a", "is damaged"),
        (1500, b"\xff", "row 1500: is not UTF"),
    ],
)
def test_a_damaged_column_is_refused(offset, byte, fault):
    offsets, labels = np.arange(2001, dtype=np.int32), Labels()
    offsets[1500] = offset
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"a" * 1500 + byte + b"b" * 499)]
    with pytest.raises(bd.InputError, match=fault):
        labels.encode(*read_labels(pa.Array.from_buffers(pa.string(), 2000, buffers), "ids"), True)
    assert not labels.has_names


@pytest.mark.parametrize(("encoding", "odd"), [("utf-8", "a"), ("utf-8", '"é"'), ("cp1252", "é")])
@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
def test_a_large_file_keeps_its_names(encoding, odd):
    names = drawn(0, 9000, [*NAMES[-5000:], *[odd, odd.strip('"')] * 99])
    text = "".join(f"{u},{v}\n" for u, v in zip(names[::2], names[1::2], strict=True))
    edges = bd.read_edges(io.BytesIO(text.encode(encoding)), header=False)
    assert edges.ravel().tolist() == [name.strip('"') for name in names]


def test_a_large_parquet_file_keeps_its_names(tmp_path):
    names = drawn(0, 9000)
    table_of("pandas str", names).to_parquet(tmp_path / "edges.parquet")
    assert bd.read_edges(tmp_path / "edges.parquet").ravel().tolist() == names


def test_tables_need_no_pyarrow():
    program = """if True:
        import sys
        sys.modules["pyarrow"] = None
        import batchdyn as bd
        assert not {"pandas", "polars"} & set(sys.modules)
        import pandas as pd, polars as pl
        columns = {side: [f"{side}{i}" for i in range(2000)] for side in "uv"}
        rows = sorted(map(list, zip(*columns.values())))
        tables = [pd.DataFrame(columns, dtype=kind) for kind in ("str", "category", object)]
        for table in [*tables, pl.DataFrame(columns), pl.DataFrame(columns).cast(pl.Categorical)]:
            assert sorted(bd.maximal_matching(table).tolist()) == rows
    """
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_released_pickle_of_a_named_stream_opens_and_pickles_again():
    edges = [("ann", "bob"), ("bob", 7), (7, (1, 2)), ("", "ann"), ("Zoë", UNKNOWN), ("bob", "Zoë")]
    expected = workloads.sliding_window(edges, 3, seed=1).edges().tolist()
    stream = pickle.loads(
        (Path(__file__).parent / "saved/named-stream-8ed0e77.pickle").read_bytes()
    )
    assert stream.edges().tolist() == expected
    assert pickle.loads(pickle.dumps(stream)).edges().tolist() == expected
    assert stream._edges.labels.encode(["bob", "new"], str, True).tolist() == [
        UNKNOWN + 2,
        UNKNOWN + 7,
    ]
