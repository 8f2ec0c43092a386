"""Compiling helpers no further than kernels need them.

Numba optimises every function and makes machine code of it, with all that it calls. For a helper that is thrown away,
since each kernel takes the helper in and optimises the whole again; and it is done once more at each level of nesting.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_PRIVATE_NAMES = ("_optimize_final_module", "_get_module_for_linking", "_final_module", "_finalized", "_shared_module")


class HelperCompiler(Compiler):
    """Numba's own compiler, with a library that stops early. If private names change, it goes on as usual."""

    def define_pipelines(self) -> Any:
        library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
        if type(library) is JITCodeLibrary and all(hasattr(library, name) for name in _PRIVATE_NAMES):
            library.__class__ = _LibraryForLinking
            self.state.library = library
        return super().define_pipelines()


class _LibraryForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        module = self._final_module
        if any("unresolved" in variable.name for variable in module.global_variables):
            super()._optimize_final_module()  # Helpers that call each other in a circle do so by address.
            return
        # Kernels link the copy that this call keeps. What is left is marked as needing no machine code.
        self._finalized = True
        self._get_module_for_linking()
        self._finalized = False
        for function in module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
