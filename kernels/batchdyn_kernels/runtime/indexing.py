"""A compiler pass: in a kernel, an index that is not a constant is never negative.

Numba otherwise tests every index for Python's wrapping around, which costs inner loops a good part
of their instructions and keeps them from being vectorised.
"""

from typing import Any

from numba import types

from batchdyn_kernels.runtime.numba_internals import FunctionPass, numba_ir, register_pass


def _is_indexing(node: Any) -> bool:
    return isinstance(node, numba_ir.SetItem) or getattr(node, "op", None) == "getitem"


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(FunctionPass):
    _name = "batchdyn_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node in [node for node in state.calltypes if _is_indexing(node)]:
            signature = state.calltypes[node]
            array, index, *value = signature.args
            if isinstance(array, types.Array) and isinstance(index, types.Integer):
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, types.uintp, *value))
        return True
