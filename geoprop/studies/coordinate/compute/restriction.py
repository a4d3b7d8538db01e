"""Cuts in a station's power by azimuth, and the station that has them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geoprop.radio.antenna import CUTS, Antenna
from geoprop.radio.pattern import horizontal_cut, is_flat
from geoprop.radio.polarization import PolarizedCuts, gains_db
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.radials import TENS_DEG, main_lobe_dbkw, towards

_ON_THE_RADIAL = 1e-7  # in tens of degrees


@dataclass
class Cuts:
    """Every 10°: the deepest cut that any point calls for, and which point that is."""

    depth_db: Floats = field(default_factory=lambda: np.zeros(TENS_DEG.size))
    causes: list[tuple[str, str] | None] = field(default_factory=lambda: [None] * TENS_DEG.size)

    def call_for(self, azimuth_deg: Floats, depth_db: Floats, protected: str, places: Sequence[str]) -> None:
        """Patterns are interpolated, so only a cut on both neighbouring azimuths is sure to suffice."""
        for index in np.flatnonzero(depth_db > 0).tolist():
            tens = azimuth_deg[index] / 10
            needed_db = np.ceil(100 * depth_db[index]) / 100
            for side in np.floor(tens + _ON_THE_RADIAL), np.ceil(tens - _ON_THE_RADIAL):
                if needed_db > self.depth_db[radial := int(side) % TENS_DEG.size]:
                    self.depth_db[radial] = needed_db
                    self.causes[radial] = protected, places[index]


@dataclass(frozen=True)
class Permit:
    proposed: Station
    proposed_dbkw: Floats  # every 10°
    cuts: Cuts
    permitted: Station | None  # None if no power would do
    is_checked: bool  # whether a second examination, of the permitted station, found nothing against it

    @property
    def is_restricted(self) -> bool:
        return bool(self.cuts.depth_db.any())


def with_cuts(station: Station, azimuth_deg: Floats, depth_db: Floats | None = None) -> Station:
    """With its pattern as values on these true azimuths, less the cuts at every 10°, and its power at their peak."""
    cut_db = towards(np.zeros(1) if depth_db is None else depth_db, azimuth_deg)
    if not station.antenna.kind and not cut_db.any():
        return station
    own = station.polarized_cuts
    if own is None:
        erp_dbkw = main_lobe_dbkw(station, azimuth_deg) - cut_db
        return _with_pattern(station, erp_dbkw.max(), horizontal_cut(azimuth_deg, erp_dbkw - erp_dbkw.max()))
    across_deg = azimuth_deg - station.antenna.azimuth_deg
    parts_dbkw = [
        peak_dbkw + gains_db(cut, across_deg) - cut_db
        for peak_dbkw, cut in zip(station.polarized_erps_dbkw(), (own.horizontal, own.vertical), strict=True)
    ]
    horizontal, vertical = (horizontal_cut(azimuth_deg, part - part.max()) for part in parts_dbkw)
    peaks_kw = 10 ** (np.max(parts_dbkw, axis=1) / 10)
    cuts = PolarizedCuts(horizontal, vertical, float(peaks_kw[1] / peaks_kw.sum()))
    station = replace(station, polarized_cuts=cuts, vertical_share=cuts.vertical_share)
    return _with_pattern(station, 10 * np.log10(peaks_kw.sum()) + cuts.peak_db, cuts.total_cut())


def _with_pattern(station: Station, erp_dbkw: float, cut: Floats) -> Station:
    is_directional = not is_flat(cut) or station.polarized_cuts is not None
    antenna = Antenna(CUTS, horizontal=cut) if is_directional else Antenna()
    return replace(station, erp_dbkw=float(erp_dbkw), antenna=antenna, directional=is_directional, antenna_cells={})
