"""A guard that keeps the mixed-integer solver from printing into a command's results."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from geoprop.runtime.interrupts import Arguments, Returned, interruptible

_STDOUT = 1
_STDERR = 2


def guarded(solver: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Wrap one of SciPy's solvers so that Ctrl-C acts at once and nothing reaches the standard output.

    HiGHS prints some messages to file descriptor 1 even when it is told to be silent.
    """

    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with _DIVERSION.held():
            return interruptible(solver)(*arguments, **keywords)

    return call


class _Diversion:
    """Sends the standard output to the standard error while any thread holds it.

    The descriptor belongs to the whole process, so what other threads print meanwhile is moved but not lost.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._saved: int | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._divert()
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._restore()

    def _divert(self) -> None:
        _flush()
        with suppress(OSError):  # a program without a console has neither descriptor
            self._saved = os.dup(_STDOUT)
            os.dup2(_STDERR, _STDOUT)

    def _restore(self) -> None:
        if self._saved is not None:
            _flush()
            os.dup2(self._saved, _STDOUT)
            os.close(self._saved)
            self._saved = None


def _flush() -> None:
    """Empty the buffers of Python and of the C library, so that text goes where the descriptor points now."""
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


_DIVERSION = _Diversion()
