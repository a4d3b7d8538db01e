"""Compiling a kernel only as a part of its callers.

numba optimises each function and makes machine code of it, with all that it calls. For kernels nested ten deep, which
only entry points call, that is nearly half of the time. This leaves both to the entry point. It overrides two private
methods, and does nothing if numba lacks them.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Part(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        self._for_callers = self._final_module.clone()
        for function in self._for_callers.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"  # several callers may bring a copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # no code is made of it

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._for_callers


class PartCompiler(Compiler):
    def define_pipelines(self) -> Any:
        if all(hasattr(JITCodeLibrary, name) for name in ("_optimize_final_module", "_get_module_for_linking")):
            self.state.library = _Part(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()
