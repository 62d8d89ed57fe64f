"""The errors that batchdyn raises."""

from batchdyn_kernels.errors import BatchDynError


class InputError(BatchDynError, ValueError):
    """An argument, a batch or a file holds something that cannot be used. Nothing has changed."""


class InputTypeError(InputError, TypeError):
    """An argument or a label is of a type that cannot be used. Nothing has changed."""


class VerificationError(BatchDynError):
    """`verify` found the solution or an invariant broken."""


def require(holds: object, fault: str) -> None:
    """One check of a `verify`."""
    if not holds:
        raise VerificationError(fault)
