"""The `batchdyn` command."""

from batchdyn.cli._main import main

__all__ = ["main"]
