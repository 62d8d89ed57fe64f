"""Attributes that kernels can move."""

from typing import Any


def tallied(field: str, tally: str = "tally") -> Any:
    """An attribute that is a field of its owner's `tally`, an array of one record."""
    return property(
        lambda owner: getattr(owner, tally)[field].item(),
        lambda owner, value: getattr(owner, tally)[field].fill(value),
    )
