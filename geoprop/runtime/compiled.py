"""The decorators that compile functions with numba.

Python calls an `entry_point`, and an entry point calls each `kernel` or `scan`, which is compiled into it.
Kernels never allocate: their callers pass buffers. That lets numba drop reference counting, whose atomic
updates on the shared terrain arrays would stall the threads.
"""

import math
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cpu, event
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

from geoprop.runtime import progress
from geoprop.runtime.fingerprints import is_prediction_code, kernel_digest
from geoprop.runtime.folders import cache_folder
from geoprop.runtime.interrupts import interruptible
from geoprop.runtime.kernel_cache import attach_cache, can_keep_in
from geoprop.runtime.kernel_parts import part_compiler_options

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Codes = NDArray[np.uint8]
Function = TypeVar("Function", bound=Callable[..., Any])

_TUNING = {"_nrt": False, "no_cfunc_wrapper": True}  # These private options of numba only save time.
_KNOWN_OPTIONS = dir(getattr(cpu, "CPUTargetOptions", None))
OPTIONS: Any = {"error_model": "numpy", "fastmath": False}
OPTIONS |= {name: value for name, value in _TUNING.items() if name in _KNOWN_OPTIONS}
_INLINED: Any = OPTIONS | {"forceinline": True} | part_compiler_options()
LOWEST = -1e300  # The start of a running maximum, because a scan must not meet infinities.


def aligned(shape: tuple[int, ...], dtype: type = np.float64) -> NDArray:
    """Allocate a buffer that starts on a line of the processor's cache, so that no vector read spans two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def kernel(function: Function) -> Function:
    """Mark a function to be compiled into the kernels that call it. From Python it stays plain Python.

    It is inlined, because a call would copy the description of each array, and kernels take many arrays.
    """
    return cast(Function, register_jitable(**_INLINED)(function))


def scan(function: Function) -> Function:
    """Mark a kernel whose loops LLVM may reorder and vectorise. It must be given finite numbers."""
    fastmath = {"reassoc", "contract", "nnan", "ninf", "nsz"}
    return cast(Function, register_jitable(**_INLINED | {"fastmath": fastmath})(function))


def compiled_as(arithmetic: Callable[..., Any]) -> Callable[[Function], Function]:
    """Make kernels call `arithmetic` in place of the decorated function, which Python still calls."""

    def register(function: Function) -> Function:
        overload(function, jit_options=_INLINED, strict=False)(wraps(arithmetic)(lambda *_: arithmetic))
        return function

    return register


class ByType:
    """A kernel with a version for each class of its first argument, a named tuple.

    numba can cache a caller that chooses the version by type, but not one that is passed a function.
    """

    def __init__(self) -> None:
        self.versions: dict[type, Callable[..., Any]] = {}

        def call(chooser: Any, *more: Any) -> Any:
            return self.versions[type(chooser)](chooser, *more)

        def choose(chooser: Any, *more: Any) -> Callable[..., Any]:
            version = self.versions[chooser.instance_class]
            return lambda chooser, *more: version(chooser, *more)

        overload(call, jit_options=_INLINED, strict=False)(choose)
        self.call = call

    def register(self, chooser: type) -> Callable[[Function], Function]:
        def add(function: Function) -> Function:
            if function.__module__.startswith("geoprop.") and not is_prediction_code(_source_file(function)):
                raise TypeError(f"The kernel cache would miss edits to {function.__module__}. Move it into models.")
            self.versions[chooser] = kernel(function)
            return function

        return add


def larger(a: float, b: float) -> float:
    """Return the larger of two finite numbers. LLVM can vectorise a loop over this, but not over numba's max."""
    return max(a, b)


@intrinsic
def _maxnum(_typing_context: Any, a: Any, b: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        maxnum = builder.module.declare_intrinsic("llvm.maxnum", [double], ir.FunctionType(double, [double, double]))
        return builder.call(maxnum, arguments, fastmath=("nnan", "ninf", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


@overload(larger, jit_options=OPTIONS, strict=False)
def _compile_larger(a: Any, b: Any) -> Any:
    return lambda a, b: _maxnum(a, b)  # type: ignore[call-arg]


def entry_point(function: Function) -> Function:
    """Mark a kernel that Python calls. It is compiled on first use, cached on disk, and run without the GIL."""
    dispatcher: Any = numba.njit(nogil=True, **OPTIONS)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT leaves the function as it is.
        return function
    attach_cache(dispatcher, _kernel_folder(function))
    if hasattr(dispatcher, "_compile_for_args"):
        dispatcher._compile_for_args = interruptible(dispatcher._compile_for_args)
    return cast(Function, dispatcher)


class _CompileAnnouncer(event.Listener):
    """Tells the user once that geoprop is compiling. numba does not call it for code from the cache."""

    has_announced = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if not self.has_announced and function.__module__.startswith("geoprop."):
            self.has_announced = True
            later = (
                "later runs start at once"
                if can_keep_in(_kernel_folder(function))
                else "set GEOPROP_CACHE to a writable folder to keep the result"
            )
            progress.reporter.announce(f"Compiling for this machine, which takes up to half a minute; {later}.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileAnnouncer())


def _kernel_folder(function: Callable[..., Any]) -> Path:
    """Return the folder for an entry point's machine code.

    An entry point contains the kernels of many files, so the folder's name changes when any of those files does.
    """
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder()).absolute()
    return root / "kernels" / kernel_digest(_source_file(function))


def _source_file(function: Callable[..., Any]) -> Path:
    return Path(function.__code__.co_filename)
