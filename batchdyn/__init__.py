"""Graph solutions that stay up to date while edges come and go in batches."""

from batchdyn._core.changes import Changes
from batchdyn._core.errors import BatchDynError, InputError, InputTypeError, VerificationError
from batchdyn._core.ragged import Ragged
from batchdyn.matching import DynamicHypergraphMatching, DynamicMatching

__version__ = "0.1.0"
