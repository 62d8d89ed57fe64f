"""Names in bulk: as bytes, from those to integers, and from codes back to Python's objects."""

from batchdyn._core.names.by_code import CACHED_NAMES, NamesByCode
from batchdyn._core.names.text_index import TextIndex
from batchdyn._core.names.texts import FEWEST_TEXTS, Texts
