"""Single-frequency networks: how much of an early or late signal helps, and how much interferes."""

from dataclasses import dataclass

import numpy as np

from geoprop.compiled import Floats

METRES_PER_US = 299.792458
FIRST_SIGNAL_WITHIN_DB = 15.0


@dataclass(frozen=True)
class Timing:
    useful_symbol_us: float
    guard_interval_us: float
    equalizer_share: float | None  # of the useful symbol: Tp. None, as for DAB, has no such limit
    reference: str  # "first" or "strongest"

    def useful_share(self, delay_us: Floats) -> Floats:
        """W, for signals that arrive `delay_us` after the start of the guard interval."""
        outside_us = np.maximum(np.maximum(-delay_us, delay_us - self.guard_interval_us), 0)
        share = np.maximum(1 - outside_us / self.useful_symbol_us, 0) ** 2
        if self.equalizer_share is not None:
            share[outside_us > max(self.equalizer_share * self.useful_symbol_us - self.guard_interval_us, 0)] = 0
        return share

    def shares(self, fields_dbuvm: Floats, arrival_us: Floats) -> Floats:
        """W for each transmitter (first axis) at each place."""
        strongest = fields_dbuvm.max(axis=0)
        within_db = FIRST_SIGNAL_WITHIN_DB if self.reference == "first" else 0.0
        start_us = np.where(fields_dbuvm >= strongest - within_db, arrival_us, np.inf).min(axis=0)
        return self.useful_share(arrival_us - start_us)
