"""Stopping a command in the middle of its file."""

from batchdyn.cli._runs.record import Run


def interrupt_after(patch, updates):
    """While the patch lasts, Ctrl-C comes once a run has done more than so many updates."""
    record = Run.record

    def interrupted(run, outcome):
        if run.updates > updates:
            raise KeyboardInterrupt
        record(run, outcome)

    patch.setattr(Run, "record", interrupted)
