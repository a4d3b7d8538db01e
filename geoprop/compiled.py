"""The three ways a function is compiled, and the disk cache of the results.

Kernels never allocate: their callers pass buffers. That lets numba drop reference counting, whose atomic
updates on the shared terrain arrays would stall the threads.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from geoprop.folders import cache_folder

Floats = NDArray[np.float64]
Codes = NDArray[np.uint8]
Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": False}
LOWEST = -1e300  # the start of a maximum; scans may not meet infinities


def kernel(function: Function) -> Function:
    """Compiled into the kernels that call it; plain Python when called from Python."""
    return cast(Function, register_jitable(**OPTIONS)(function))


def scan(function: Function) -> Function:
    """A kernel whose loops LLVM may reorder and vectorise. It must be given finite numbers."""
    fastmath = {"reassoc", "contract", "nnan", "ninf", "nsz"}
    return cast(Function, register_jitable(**OPTIONS | {"fastmath": fastmath})(function))


def entry_point(function: Function) -> Function:
    """A kernel that Python calls: compiled on first use, cached on disk, and run without the GIL."""
    folder = _kernel_folder()
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=folder is not None, nogil=True, **OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]


@cache
def _kernel_folder() -> Path | None:
    """A writable folder named after all kernel source, or None to go without a cache.

    numba notices a change in an entry point's own file only, and would keep a stale formula from another.
    """
    digest = hashlib.sha256()
    package = Path(__file__).parent
    sources = [Path(__file__), *(p for part in ("models", "terrain", "radio", "engine") for p in (package / part).rglob("*.py"))]
    for source in sorted(sources):
        digest.update(source.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder())
    folder = root / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
