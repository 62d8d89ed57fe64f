"""The heaviest b-matching on two sides, exactly. `scaling.py` has the method."""

from batchdyn.weighted._exact.scaling import heaviest_exactly

__all__ = ["heaviest_exactly"]
