import bz2
import gzip
import io
import lzma

import numpy as np
import pytest

import batchdyn as bd
from batchdyn.formats._input_file import Hints
from batchdyn.formats._reader import open_input
from batchdyn.formats._text import source as text_source
from batchdyn.formats._text.table import head_of

CLEAN = "1 2\n30 -4\n"


def read(content, format=None, **hints):
    raw = content.encode() if isinstance(content, str) else content
    graph = open_input(text_source.TextSource(io.BytesIO(raw), "file"), format, Hints(**hints))
    return [
        (kind, *edge)
        for kinds, edges in graph
        for kind, edge in zip(kinds.tolist(), map(graph.labelled, edges), strict=True)
    ]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "1 2\n30 -4",
        "1\t2\r\n30\t-4\r\n",
        "1 2\r30 -4\r",
        "  1 \t 2  \n\n30\t-4\n\n",
        "# a comment\n% another\n1 2 # a remark\n30 -4\n",
        "# 5 2\n1 2\n30 -4\n",
        "1 2 0.5 99\n30 -4 1e3 98\n",
        "1 2 {}\n30 -4 {'weight': 3, 'color': 'red'}\n",
        "node_1,node_2\n1,2\n30,-4\n",
        "Node A  Node B\n1 2\n30 -4\n",
        '"x","y"\n"1","2"\n"30", "-4"\n,\n',
        "a;b;w\n1;2;0,5\n30;-4;\n",
        "1 2 0,5\n30 -4 1,5\n",
        "time,Target,Source\n9,2,1\n8,-4,30\n",
        ",0,1\n0,1,2\n1,30,-4\n",
        "1.0|+2\n3.000000000000000000e+01|-4.\n",
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode()),
        bz2.compress(CLEAN.encode(), 1),
        lzma.compress(CLEAN.encode()),
    ],
)
def test_edge_lists(content):
    assert read(content) == [(1, 1, 2), (1, 30, -4)]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("", []),
        ("# nothing\n", []),
        ("source,target\n", []),
        ("ann bob\nbob 007\n", [("ann", "bob"), ("bob", "007")]),
        ("u v\nv w\n", [("u", "v"), ("v", "w")]),
        ("from,to\nann,bob\n", [("ann", "bob")]),
        ("who,whom,weight\nann,bob,3\n", [("ann", "bob")]),
        ("New York\tSão Paulo\n", [("New York", "São Paulo")]),
        ('"Lee, A","say ""hi"""\n', [("Lee, A", 'say "hi"')]),
        ("a b {'x': 1, 'y': 2}\n", [("a", "b")]),
        ("1,ann\n2,bob\n", [("1", "ann"), ("2", "bob")]),
        ("0 1 5\n1 2 7\n", [(0, 1), (1, 2)]),
        (f"{-(2**63)} {2**63 - 1}\n", [(-(2**63), 2**63 - 1)]),
    ],
)
def test_names_and_corner_cases(content, edges):
    assert read(content) == [(1, *edge) for edge in edges]


def test_hints_overrule_the_content():
    assert read("1 2\n3 4\n", header=True, names=True) == [(1, "3", "4")]
    assert read("from to\n", header=False) == [(1, "from", "to")]
    assert read("1 2 3\n0 3 2\n", "seq") == [(1, 2, 3), (0, 3, 2)]
    assert read("1 2 3\n0 3 2\n", "edgelist") == [(1, 1, 2), (1, 0, 3)]


def test_a_sequences_header_may_miscount():
    assert read("# 2 99\n1 5 6\n0 6 5\n") == [(1, 5, 6), (0, 6, 5)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n\n3\n", "line 3: expected two vertices"),
        ("1 2\n3 x\n", "line 2: 'x' is not a whole number.*--names"),
        ("1 x\n3 4\n5 6\n", "line 1: 'x' is not a whole number"),
        ("1 2.5\n", "line 1: '2.5' is not a whole"),
        ("nan nan\n1 2\n", "line 1: 'nan' is not a whole"),
        ("1 1.23457E+11\n", "line 1: '1.23457E.11' is not a whole"),
        (f"1 {2**63}\n", "line 1: .* fits in 64 bits"),
        ("1,2\n,4\n", "line 2: '' is not a whole"),
        ("a,b\n,d\n", "line 2: '' is empty"),
        ("1 2\n3 4 5\n", "line 2: has 3 fields, but the rows before it have 2"),
        ("# 3 2\n1 0 1\n2 0 1\n", "line 3: '2' is neither 1"),
        ("# 3 2\n1 0 1\n0 0\n", "line 3: expected an operation and two vertices"),
        ("# 3 2\n1 0\n1 0 1\n1 0 2\n", "line 2: expected an operation and two vertices"),
        ("1 2 3\n0 3 2\n", "--format seq or --format edgelist"),
        (b"\x7fELF\x02\x00\x00\x00", "no text file"),
        (gzip.compress(CLEAN.encode())[:-6], "cannot be read to its end"),
    ],
)
def test_bad_files(content, message):
    with pytest.raises(bd.InputError, match=f"^file.*{message}"):
        read(content)


@pytest.mark.parametrize("chunk", [1, 7, 64])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_chunks_may_end_anywhere(chunk, encoding, monkeypatch):
    monkeypatch.setattr(text_source, "CHUNK_BYTES", chunk)
    edges = np.random.default_rng(chunk).integers(0, 10**6, (200, 2)).tolist()
    text = "".join(f"{u} {v}\r\n" for u, v in edges)
    assert read(text.encode(encoding)) == [(1, u, v) for u, v in edges]
    with pytest.raises(bd.InputError, match="line 201"):
        read((text + "5 ?").encode(encoding))


def test_long_comments_do_not_hide_the_format(monkeypatch):
    monkeypatch.setattr(text_source, "CHUNK_BYTES", 16)
    assert read("# a remark\n" * 20 + "1,2\n" * 9) == [(1, 1, 2)] * 9


def test_numbers_agree_with_python():
    rng = np.random.default_rng(0)
    words = ["".join(rng.choice(list("0012.e-+"), rng.integers(1, 7))) for _ in range(20_000)]
    rows = head_of(
        text_source.TextSource(io.BytesIO(" ".join(words).encode()), "file"), ord(" ")
    ).fields
    for word, kind, value in zip(words, rows.kinds, rows.values, strict=True):
        try:
            number = float(word)
        except ValueError:
            assert kind == 2, word
        else:
            assert kind in (0, 1), word
            assert kind == 1 or value == number, word
            assert kind == 0 or "e" in word or number % 1, word


def test_any_bytes_give_rows_or_an_error():
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(2000):
        content = bytes(
            rng.choice(list(b'0011  ,,\n\n\t"#{a.\r\xff'), rng.integers(0, 14)).tolist()
        )
        try:
            outcomes.add(bool(read(content)))
        except bd.InputError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}
