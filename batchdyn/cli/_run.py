"""The record of one run through a stream: its totals, its trace and its summary."""

import csv
import json
from collections import Counter
from typing import IO, Any

import click

from batchdyn import DynamicMatching
from batchdyn.cli._progress import Stopwatch
from batchdyn.cli._replay import Outcome

_TRACE_COLUMNS = ("batch", "updates", "ignored", "added", "removed", "size", "edges", "seconds")


def counted(count: int, noun: str, plural: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else plural}"


class Run:
    def __init__(self, matching: DynamicMatching, trace: IO[str] | None = None) -> None:
        self.stopwatch = Stopwatch()
        self._matching = matching
        self._batches = self._updates = self._ignored = self._expired = 0
        self._is_verified = False
        self._trace = None if trace is None else csv.writer(trace, lineterminator="\n")
        if self._trace:
            self._trace.writerow(_TRACE_COLUMNS)

    def record(self, outcome: Outcome) -> None:
        changes, updates, ignored, expired = outcome
        self._batches += 1
        self._updates += updates
        self._ignored += ignored
        self._expired += expired
        if self._trace:
            batch = self._batches, updates, ignored, len(changes.added), len(changes.removed)
            state = self._matching.size, self._matching.num_edges
            self._trace.writerow([*batch, *state, f"{self.stopwatch.last:.6f}"])

    def verify(self) -> None:
        self._matching.verify()
        self._is_verified = True

    def print_json(self, **more: Any) -> None:
        matching = self._matching
        report = {
            "algorithm": matching.algorithm,
            "updates": self._updates,
            "ignored": self._ignored,
            "expired": self._expired,
            "batches": self._batches,
            "seconds": self.stopwatch.total,
            "size": matching.size,
            "edges": matching.num_edges,
            "verified": self._is_verified,
            "seed": matching.seed,
            "threads": matching.threads,
        }
        click.echo(json.dumps(report | more))

    def print_summary(self, source: str, skipped: Counter[str], err: bool = False) -> None:
        matching, seconds = self._matching, self.stopwatch.total
        updates = f"{self._updates:,} in {counted(self._batches, 'batch', 'es')}"
        if self._ignored:
            updates += f"; {self._ignored:,} changed nothing (repeats, loops or absent edges)"
        rate = f", {(self._updates + self._expired) / seconds:,.0f} updates/s" if seconds else ""
        rows = {
            "Input": source,
            "Skipped": ", ".join(counted(n, f"{kind} line") for kind, n in skipped.items() if n),
            "Updates": updates,
            "Expired": self._expired and f"{counted(self._expired, 'edge')} left the window",
            "Time": f"{seconds:.3f} s in {matching.algorithm}"
            f" on {counted(matching.threads, 'thread')}{rate}",
            "Graph": counted(matching.num_edges, "edge"),
            "Matching": f"{counted(matching.size, 'edge')} (maximal, not maximum)",
            "Check": self._is_verified and "verified: a maximal matching, and all invariants hold",
        }
        for title, text in rows.items():
            if text:
                click.echo(f"{title + ':':10}{text}", err=err)
