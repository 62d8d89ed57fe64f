"""Optimises a kernel's helpers once, as a part of the kernel.

Numba would optimise each helper and make machine code of it, then do both again within each of its
callers, all the way up. Only the kernel's machine code ever runs.
"""

from typing import Any

from batchdyn_kernels.runtime.numba_internals import JITCodeLibrary

# How the names of compiled functions start, and those of the constants that Numba keeps for each.
_FUNCTION, _ENVIRONMENT = "_ZN", "_ZN08NumbaEnv"


class _Library(JITCodeLibrary):
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.enable_object_caching()

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the kernel's whole module include these."""
        module.data_layout = self._codegen._data_layout


class HelperLibrary(_Library):
    """Holds a helper's code and its callees', just as Numba wrote it."""

    def _optimize_final_module(self) -> None:
        """That is left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelLibrary(_Library):
    def finalize(self) -> None:
        module = self._final_module
        self._own = {each.name for each in module.functions if not each.is_declaration}
        self._own |= {each.name for each in module.global_variables}
        super().finalize()

    def _optimize_final_module(self) -> None:
        """What is private to the kernel can be dropped, or stripped of the arguments it ignores."""
        module = self._final_module
        for each in module.functions:
            is_linked_in = not each.is_declaration and each.name not in self._own
            if is_linked_in and each.name.startswith(_FUNCTION):
                each.linkage = "internal"
        for each in module.global_variables:
            if each.name.startswith(_ENVIRONMENT) and each.name not in self._own:
                each.linkage = "linkonce_odr"
        super()._optimize_final_module()
