"""The disk cache of compiled entry points, which replaces numba's own cache.

numba trusts its files, so one that a crash truncated or zeroed fails every later run, or is run as machine code.
Here each file carries a checksum and stands alone, without an index: a damaged one is compiled and written again.
The cache relies on private names of numba. If they change, geoprop compiles in every run, but still works.
"""

import hashlib
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from geoprop.runtime import progress
from geoprop.runtime.folders import write_whole

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NUMBA_CHANGED = (ImportError, AttributeError, TypeError)


def attach_cache(dispatcher: Any, folder: Path) -> None:
    """Make a dispatcher keep its machine code in `folder`, whose name must change whenever the source does."""
    numbas_cache: Any = getattr(dispatcher, "_cache", None)
    if hasattr(numbas_cache, "load_overload") and hasattr(numbas_cache, "save_overload"):
        ours = _KernelCache(folder, dispatcher.py_func)
        numbas_cache.load_overload = ours.load
        numbas_cache.save_overload = ours.save


class _KernelCache:
    """The files of one entry point."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._name = f"{function.__module__}.{function.__name__}"

    def load(self, signature: Any, context: Any) -> Any:
        try:
            from numba.core.compiler import CompileResult

            stored = _read(self._file(signature, context.codegen())).get(signature)
            return CompileResult._rebuild(context, *stored) if stored else None
        except _NUMBA_CHANGED:
            return None

    def save(self, signature: Any, compiled: Any) -> None:
        try:
            from numba.core.serialize import dumps

            if compiled.library.has_dynamic_globals:  # Its addresses are valid in this process only.
                return
            file = self._file(signature, compiled.codegen)
            data = dumps(_read(file) | {signature: compiled._reduce()})
        except _NUMBA_CHANGED:
            return
        try:
            write_whole(file, hashlib.sha256(data).digest() + data)
        except OSError as error:
            progress.reporter.announce(
                f"The compiled code cannot be kept in {self._folder} ({error.strerror}), so the next run compiles "
                "again. Make room there, or set GEOPROP_CACHE to another folder."
            )

    def _file(self, signature: Any, codegen: Any) -> Path:
        """Return the file for a signature. Signatures that print alike, such as tuples of one name, share a file."""
        key = repr((signature, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"


def can_keep_in(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _read(file: Path) -> dict[Any, Any]:
    """Read a file's compiled code by signature. A missing or damaged file gives none."""
    with suppress(OSError, ImportError, AttributeError):  # The file may name a class that is gone.
        content = file.read_bytes()
        data = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] == hashlib.sha256(data).digest():
            return pickle.loads(data)
    return {}
