import json
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

import batchdyn as bd
from batchdyn import workloads
from batchdyn._core.saving.snapshot import VERSION
from batchdyn.cli._runs.record import Run
from keep_states import STREAM

ROWS = np.random.default_rng(0).integers(1, 40, (300, 3)).tolist()
NAMED = "".join(f"n{u},n{v},{time}\n" for u, v, time in ROWS)
WEIGHTED = "300 40 10\n" + "".join(f"{u} {v} {w}\n" for u, v, w in ROWS) + "2\n3\n" * 20


pytestmark = pytest.mark.usefixtures("in_a_folder")


def outcome(stdout):
    trace = [line.rsplit(",", 1)[0] for line in Path("trace").read_text().splitlines()]
    return json.loads(stdout) | {"seconds": 0}, Path("out").read_text(), trace


RESULTS = ["--json", "--verify", "-o", "out", "--trace", "trace"]


@pytest.mark.parametrize("command", ["match", "cover"])
@pytest.mark.parametrize(
    ("text", "options"),
    [(NAMED, ["--window", 70]), (NAMED, ["--time-window", 9]), (WEIGHTED, ["--window", 50])],
    ids=["window", "time", "hypergraph"],
)
@pytest.mark.parametrize("done", [0, 1, 9, 18])
def test_resuming_gives_the_uninterrupted_result(cli, monkeypatch, command, text, options, done):
    arguments = [command, "-", "--batch-size", 16, *options]
    expected = outcome(cli(*arguments, *RESULTS, stdin=text).stdout)
    arguments += ["--checkpoint", "state", "--checkpoint-every", 0]
    record, calls = Run.record, iter(range(99))

    def interrupted(*both):
        if next(calls) == done:
            raise KeyboardInterrupt
        record(*both)

    monkeypatch.setattr(Run, "record", interrupted)
    assert cli(*arguments, stdin=text).exit_code == 130
    for _ in range(2):
        assert outcome(cli(*arguments, *RESULTS, "--resume", stdin=text).stdout) == expected
    assert next(calls) == 20, "a batch was applied again"
    assert bd.load("state").size == expected[0]["size"]


@pytest.mark.parametrize(
    ("command", "text", "options", "message"),
    [
        ("match", STREAM, ["--seed", 1], "--seed 0, not 1"),
        ("match", STREAM, ["--batch-size", 3], "--batch-size 2, not 3"),
        ("match", STREAM, ["--algorithm", "trivial"], "--algorithm leveled"),
        ("match", STREAM, ["-p", "heavy_factor=4"], "--param"),
        ("match", STREAM, ["--window", 1], "other options"),
        ("cover", STREAM, [], "command match"),
        ("match", STREAM.replace("4 5", "4 6"), [], "other input"),
        ("match", STREAM[:-12], [], "other input"),
    ],
)
def test_another_run_is_not_resumed(cli, command, text, options, message):
    common = ["-", "--batch-size", 2, "--checkpoint", "state"]
    cli("match", *common, stdin=STREAM)
    before = Path("state").read_bytes()
    result = cli(command, *common, "--resume", *options, stdin=text)
    assert (result.exit_code, Path("state").read_bytes()) == (2, before)
    assert message in result.stderr


def test_what_is_no_checkpoint(cli):
    bd.DynamicMatching().save("object")
    Path("junk").write_text("junk")
    for options, message in [
        (["--checkpoint", "object"], "not the checkpoint of a run"),
        (["--checkpoint", "junk"], "junk: is damaged"),
        (["--checkpoint", "out", "-o", "out"], "both use out"),
        ([], "need --checkpoint"),
    ]:
        result = cli("match", "-", "--resume", *options, stdin=STREAM)
        assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize("command", ["match", "cover", "color", "orient"])
def test_the_checkpoints_of_every_format_resume(cli, version, command):
    with zipfile.ZipFile(Path(__file__).parent / "saved" / f"format-{version}.zip") as kept:
        Path("state").write_bytes(kept.read(f"{command}.checkpoint"))
    options = ["--batch-size", 2, "--checkpoint", "state", "--resume", *RESULTS]
    report, _, trace = outcome(cli(command, "-", *options, stdin=STREAM).stdout)
    assert (report["updates"], report.get("edges") or report["elements"], len(trace)) == (6, 4, 4)


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_run_with_a_checkpoint_of_its_last_batch(cli, monkeypatch, name):
    number, arguments = getattr(signal, name), ["match", "-", "--batch-size", 16, *RESULTS]
    expected = outcome(cli(*arguments, stdin=NAMED).stdout)
    arguments += ["--checkpoint", "state", "--checkpoint-every", 3600]
    record, calls = Run.record, iter(range(99))

    def signalled(*both):
        if next(calls) == 9:
            signal.raise_signal(number)
        record(*both)

    monkeypatch.setattr(Run, "record", signalled)
    usual = signal.default_int_handler if name == "SIGINT" else signal.SIG_DFL
    before = signal.signal(number, usual)
    try:
        result = cli(*arguments, stdin=NAMED)
    finally:
        assert signal.signal(number, before) == usual
    assert (result.exit_code, result.stderr) == (128 + number, "Interrupted.\n")
    assert (bd.load("state").stats["batches"], list(Path().glob(".*.part"))) == (10, [])
    assert outcome(cli(*arguments, "--resume", stdin=NAMED).stdout) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_process_that_is_killed_again_and_again(cli):
    workloads.sliding_window(workloads.power_law(3000, 60_000, 1), 9000, seed=1).write("in.seq")
    arguments = ["match", "in.seq", "--batch-size", "500", *RESULTS]
    expected = outcome(cli(*arguments).stdout)
    arguments += ["--checkpoint", "state", "--checkpoint-every", "0", "--resume"]
    state, progress = Path("state"), []
    for delay, how in [(0, signal.SIGKILL), (0.013, signal.SIGINT), (0.047, signal.SIGTERM)]:
        last = state.exists() and state.stat().st_mtime_ns
        with subprocess.Popen(
            [sys.executable, "-m", "batchdyn", *arguments],
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while process.poll() is None and (state.exists() and state.stat().st_mtime_ns) == last:
                time.sleep(0.002)
            time.sleep(delay)
            process.send_signal(how)
            assert b"Traceback" not in process.communicate()[1]
        assert process.returncode == (-how if how == signal.SIGKILL else 128 + how)
        progress.append(bd.load(state).stats["batches"])
    assert 0 < progress[0] < progress[1] < progress[2]
    assert outcome(cli(*arguments).stdout) == expected
    assert not list(Path().glob(".*.part"))
