"""A server's list of its DEM tiles.

A list that was cut at the end of a line looks whole. It is therefore evidence that a tile exists, but never enough
evidence that one does not.
"""

import re
import threading
from collections.abc import Callable
from pathlib import Path

_LINE = re.compile(rb"(Copernicus_DSM_COG_\d\d_[NS]\d\d_00_[EW]\d{3}_00_DEM)\S*")


class TileList:
    """A cached list of tiles. `download` fetches it into `file`, and returns False if the server has none."""

    def __init__(self, file: Path, download: Callable[[], bool]) -> None:
        self._file = file
        self._download = download
        self._names: set[str] | None = None
        self._is_read = False
        self._lock = threading.Lock()

    def names(self) -> set[str] | None:
        """Return the names of the tiles, or None if the server has no list. A damaged copy is fetched again."""
        with self._lock:
            if not self._is_read:
                self._names = read_names(self._file)
                if self._names is None:
                    self.discard()
                    self._names = read_names(self._file) if self._download() else None
                self._is_read = True
            return self._names

    def discard(self) -> None:
        """Remove the copy in the cache, so that the next run fetches the list again."""
        self._file.unlink(missing_ok=True)


def read_names(file: Path) -> set[str] | None:
    """Return the names in a list, or None if it is missing, empty, cut within a name, or no list at all."""
    try:
        lines = [_LINE.fullmatch(line) for line in file.read_bytes().split()]
    except FileNotFoundError:
        return None
    return {line[1].decode() for line in lines if line} if lines and all(lines) else None
