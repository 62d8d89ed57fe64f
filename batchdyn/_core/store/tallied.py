"""Attributes that kernels can move."""

from typing import Any


def tallied(field: str) -> Any:
    """An attribute that is a field of its owner's `tally`, an array of one record."""
    return property(
        lambda owner: owner.tally[field].item(),
        lambda owner, value: owner.tally[field].fill(value),
    )
