"""Adds a state of each kind to `saved/`, for the current format. It changes none that is there.

python tests/keep_states.py
"""

import io
import json
import pickle
import tempfile
import zipfile
from pathlib import Path

from batchdyn._core.saving.snapshot import VERSION
from batchdyn.cli import main
from solvers import KINDS, contents, cover_with_changed_sets, make, play, solution

PICKLED = "leveled", "hyper-leveled", "cover-costs", "color-parallel", "orient-optimal"
PICKLED += ("weighted-auction",)
STREAM = "# 6 6\n1 0 1\n1 1 2\n1 2 3\n0 0 1\n1 3 4\n1 4 5\n"


def solvers():
    for kind in KINDS:
        play(solver := make(kind), range(5), size=25, vertices=30)
        yield kind, solver
    yield "cover-sets", cover_with_changed_sets()


def new_files():
    for kind, solver in solvers():
        solver.save(file := io.BytesIO())
        expected = [solution(solver).tolist(), contents(solver).tolist()]
        yield f"{kind}.npz", file.getvalue(), expected
        if kind in PICKLED:
            yield f"{kind}.pickle", pickle.dumps(solver), expected
    with tempfile.TemporaryDirectory() as folder:
        start, checkpoint = Path(folder, "start"), Path(folder, "checkpoint")
        start.write_text("".join(STREAM.splitlines(True)[:5]))
        for command in ("match", "cover", "color", "orient"):
            arguments = [command, str(start), "--batch-size", "2", "--checkpoint", str(checkpoint)]
            main(arguments, standalone_mode=False)
            yield f"{command}.checkpoint", checkpoint.read_bytes(), None


if __name__ == "__main__":
    path = Path(__file__).with_name("saved") / f"format-{VERSION}.zip"
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as kept:
        for name, content, expected in new_files():
            if name not in kept.namelist():
                kept.writestr(name, content)
                if expected:
                    kept.writestr(f"{name}.json", json.dumps(expected))
