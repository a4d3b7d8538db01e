"""Show one progress bar for many files that are downloaded at the same time."""

import threading
from collections.abc import Hashable

from geoprop.runtime import progress

STEPS = 1000


class Meter:
    """A progress bar for tiles. It appears only once a download starts, so cached tiles show nothing."""

    def __init__(self, label: str, tile_count: int) -> None:
        self._label = label
        self._tile_count = tile_count
        self._shares: dict[Hashable, float] = {}
        self._shown_steps: int | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        with self._lock:
            if self._shown_steps is None:
                self._shown_steps = 0
                progress.reporter.advance(self._label, 0, STEPS)

    def update(self, tile: Hashable, share: float) -> None:
        """Record that this share of a tile has arrived."""
        with self._lock:
            self._shares[tile] = share
            done = max(int(STEPS * sum(self._shares.values()) / self._tile_count), 1)
            if self._shown_steps is not None and done > self._shown_steps:
                self._shown_steps = done
                progress.reporter.advance(self._label, done, STEPS)
