"""Compiled entry points on disk, in place of numba's own cache.

numba trusts its files, so one that a crash truncated or zeroed fails every later run, or is run as machine code.
Here each file carries a checksum and stands alone, without an index: a damaged one is compiled and written again.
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
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from geoprop import progress
from geoprop.folders import write_whole

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """What numba's dispatcher asks of a cache. The folder's name must change whenever the source does."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._name = f"{function.__module__}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        stored = _read(self._file(signature, context.codegen())).get(signature)
        return CompileResult._rebuild(context, *stored) if stored else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        file = self._file(signature, compiled.codegen)
        data = dumps(_read(file) | {signature: compiled._reduce()})
        try:
            write_whole(file, hashlib.sha256(data).digest() + data)
        except OSError as error:
            progress.reporter.announce(
                f"The compiled code cannot be kept in {self._folder} ({error.strerror}), so the next run compiles "
                "again. Make room there, or set GEOPROP_CACHE to another folder."
            )

    def _file(self, signature: Any, codegen: Any) -> Path:
        """Signatures that print alike, as tuples of one name from two modules do, share a file."""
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
    """Compiled code by signature; nothing if the file is missing or damaged."""
    with suppress(OSError, ImportError, AttributeError):  # the last two: it names a class that is gone
        content = file.read_bytes()
        data = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] == hashlib.sha256(data).digest():
            return pickle.loads(data)
    return {}
