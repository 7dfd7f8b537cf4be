"""Keeps older Numba from optimising a helper again in every function between it and its kernel.

Numba optimises each function together with all that it calls. Before 0.62, its LLVM copies loops
anew in each of those rounds, so that a kernel six calls deep takes many minutes to compile.
"""

from __future__ import annotations

from typing import Any

import numba
from numba.core.compiler import Compiler


class _Unoptimised(Compiler):
    def compile_extra(self, func: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(func.__qualname__)
        library._optimize_final_module = lambda: None
        self.state.library = library
        return super().compile_extra(func)


HELPER_COMPILER = _Unoptimised if numba.version_info.short < (0, 62) else Compiler
