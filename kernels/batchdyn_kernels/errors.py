"""The base of the errors, here because the kernels' runtime raises it too."""


class BatchDynError(Exception):
    """The base of all of batchdyn's errors."""

    __module__ = "batchdyn"
