"""Shorten compiling, by compiling each inner kernel only as a part of the entry point that calls it.

numba optimises each function, with all that it calls, and makes machine code of it. For kernels that are nested ten
deep, that takes nearly half of the compile time. This module leaves both steps to the entry point. It relies on private
names of numba, and numba's ordinary compiler is used if any of them is missing.
"""

from typing import Any

_PRIVATE_NAMES = ("_optimize_final_module", "_get_module_for_linking", "_ensure_finalized", "_final_module")


def part_compiler_options() -> dict[str, Any]:
    """Return the options that make numba compile a kernel as a part, or none if this numba cannot do so."""
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class Part(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            self._for_callers = self._final_module.clone()
            for function in self._for_callers.functions:
                if not function.is_declaration and function.linkage.name == "external":
                    function.linkage = "linkonce_odr"  # Several callers may each bring a copy.
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"  # LLVM makes no machine code of it.

        def _get_module_for_linking(self) -> Any:
            self._ensure_finalized()
            return self._for_callers

    class PartCompiler(Compiler):
        def define_pipelines(self) -> Any:
            library = (self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            ordinary = JITCodeLibrary(*library)
            if all(hasattr(ordinary, name) for name in _PRIVATE_NAMES):
                self.state.library = Part(*library)
            return super().define_pipelines()

    return {"pipeline_class": PartCompiler}
