"""One progress bar for many files that arrive side by side."""

import threading
from collections.abc import Hashable

from geoprop.runtime import progress

STEPS = 1000


class Meter:
    """It shows nothing until a file is asked for, so tiles from the cache pass in silence."""

    def __init__(self, stage: str, tiles: int) -> None:
        self._stage = stage
        self._tiles = tiles
        self._shares: dict[Hashable, float] = {}
        self._shown: int | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        with self._lock:
            if self._shown is None:
                self._shown = 0
                progress.reporter.advance(self._stage, 0, STEPS)

    def note(self, tile: Hashable, share: float) -> None:
        """That this share of a tile is here."""
        with self._lock:
            self._shares[tile] = share
            done = max(int(STEPS * sum(self._shares.values()) / self._tiles), 1)
            if self._shown is not None and done > self._shown:
                self._shown = done
                progress.reporter.advance(self._stage, done, STEPS)
