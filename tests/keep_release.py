"""Writes down what a release promises: its interface, its pickles, and runs that it left half done.

python tests/keep_release.py COMMIT
"""

import json
import pickle
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import numpy as np
from click.testing import CliRunner

import batchdyn as bd
from batchdyn import workloads
from batchdyn.cli import main
from interface import facts
from solvers import KINDS, Tagged, contents, make, next_batch, play, solution

KEPT = Path(__file__).with_name("saved")
BATCH_SIZE, ROWS = 16, np.random.default_rng(0).integers(1, 40, (320, 3)).tolist()
INPUTS = {
    "names": "".join(f"n{u},n{v}\n" for u, v, _ in ROWS),
    "numbers": "".join(f"{u} {v}\n" for u, v, _ in ROWS),
    "hyperedges": "p hs 40 320\n" + "".join(f"{u} {v} {w}\n" for u, v, w in ROWS),
}
RUNS = [
    *((command, "names") for command in ("match", "cover", "color", "orient")),
    ("match", "numbers"),
    ("match", "hyperedges"),
    ("cover", "hyperedges"),
]


def results():
    """An object of each public class that is not dynamic and can be pickled."""
    edges = workloads.erdos_renyi(30, 60, seed=1)
    for kind in ("leveled", "color-parallel", "orient-optimal"):
        play(solver := make(kind), range(2))
        yield solver.update(*next_batch(solver, 2))
    yield bd.Ragged([0, 2, 3], ["a", 1, (2, 3)])
    yield bd.primitives.group_by([3, 1, 3])
    yield (streamed := bd.streaming_matching(edges))
    yield streamed.phases[0]
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "edges.npy"), edges)
        yield (sharded := bd.sharded_matching(folder, 1, jobs=1))
    yield sharded.rounds[0]
    yield workloads.sliding_window(edges, 20, seed=1)
    for error in (bd.BatchDynError, bd.InputError, bd.InputTypeError, bd.VerificationError):
        yield error("a message")


def shown(value):
    """All that a caller can read from one of the `results`, as JSON has it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, workloads.Stream):
        value = [value.edges(), value.inserts, list(value.batches(7)), value.batch_size]
    elif isinstance(value, Exception):
        value = value.args
    elif hasattr(value, "__dataclass_fields__"):
        return {name: shown(getattr(value, name)) for name in value.__dataclass_fields__}
    return list(map(shown, value)) if isinstance(value, list | tuple) else value


def state_of(solver):
    return json.loads(json.dumps([shown(solution(solver)), shown(contents(solver)), solver.stats]))


def run(command, text, *more):
    """With a checkpoint in the current folder."""
    options = ["--batch-size", BATCH_SIZE, "--window", 70, "--checkpoint", "state", "--json"]
    arguments = map(str, [command, "-", *options, "--verify", "--trace", "trace", *more])
    return json.loads(CliRunner().invoke(main, list(arguments), text).stdout)


def files():
    for kind in KINDS:
        play(solver := make(kind), range(5), size=25, vertices=30)
        yield f"{kind}.solver", pickle.dumps(solver), state_of(solver)
    tagged = Tagged("mine")
    tagged.insert([(0, 1)])
    yield "subclass.solver", pickle.dumps(tagged), state_of(tagged)
    for result in results():
        yield f"{type(result).__name__}.result", pickle.dumps(result), shown(result)
    for command, name in RUNS:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            whole = run(command, INPUTS[name])
            yield f"{command}-{name}.checkpoint", half_way_checkpoint(command, name), whole


def half_way_checkpoint(command, name):
    """The one that a kill would leave after half of the batches."""
    written, replace = [], Path.replace

    def keeping(draft, target):
        if target.name == "state":
            written.append(draft.read_bytes())
        return replace(draft, target)

    with mock.patch.object(Path, "replace", keeping):
        run(command, INPUTS[name], "--checkpoint-every", 0)
    return written[len(written) // 2 - 1]


if __name__ == "__main__":
    (KEPT / f"release-{sys.argv[1]}.txt").write_text("".join(f"{fact}\n" for fact in facts()))
    with zipfile.ZipFile(KEPT / f"release-{sys.argv[1]}.zip", "x", zipfile.ZIP_DEFLATED) as kept:
        for name, content, expected in files():
            kept.writestr(name, content)
            kept.writestr(f"{name}.json", json.dumps(expected))
