"""Restrictions of a station's e.r.p. by azimuth, and the station that results from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geoprop.radio.antenna import CUTS, Antenna
from geoprop.radio.pattern import horizontal_cut, is_flat
from geoprop.radio.polarization import PolarizedCuts, gains_db
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.radials import TENS_DEG, main_lobe_dbkw, towards

_ON_THE_RADIAL = 1e-7  # A point this close to a radial, in tens of degrees, lies on it.


@dataclass
class ErpReductions:
    """The greatest reduction of e.r.p. that any point requires, at every 10°. The results call it the cut."""

    reduction_db: Floats = field(default_factory=lambda: np.zeros(TENS_DEG.size))
    # At each azimuth, the names of the protected station or border and of its point that set the reduction.
    causes: list[tuple[str, str] | None] = field(default_factory=lambda: [None] * TENS_DEG.size)

    def require(self, azimuth_deg: Floats, reduction_db: Floats, protected: str, point_names: Sequence[str]) -> None:
        """Raise the reductions to what some points require, rounded up to 0.01 dB.

        Patterns are interpolated, so a reduction is only sure to suffice if both neighbouring azimuths have it.
        """
        for index in np.flatnonzero(reduction_db > 0).tolist():
            tens = azimuth_deg[index] / 10
            required_db = np.ceil(100 * reduction_db[index]) / 100
            for side in np.floor(tens + _ON_THE_RADIAL), np.ceil(tens - _ON_THE_RADIAL):
                radial = int(side) % TENS_DEG.size
                if required_db > self.reduction_db[radial]:
                    self.reduction_db[radial] = required_db
                    self.causes[radial] = protected, point_names[index]


@dataclass(frozen=True)
class ErpRestriction:
    """The e.r.p. that a proposed station is permitted at each azimuth."""

    proposed: Station
    proposed_dbkw: Floats  # at every 10°
    reductions: ErpReductions
    permitted: Station | None  # None if no power is low enough
    passes_second_pass: bool  # whether the permitted station passed when it was examined again

    @property
    def is_restricted(self) -> bool:
        return bool(self.reductions.reduction_db.any())


def with_reduced_erp(station: Station, azimuth_deg: Floats, reduction_db: Floats | None = None) -> Station:
    """Return the station with its pattern sampled at these true azimuths, less any reductions.

    `reduction_db` has a value for every 10°. The new station's e.r.p. is that at the peak of its new pattern.
    """
    if reduction_db is None:
        reduction_db = np.zeros(1)
    loss_db = towards(reduction_db, azimuth_deg)
    if not station.antenna.kind and not loss_db.any():
        return station
    old_cuts = station.polarized_cuts
    if old_cuts is None:
        erp_dbkw = main_lobe_dbkw(station, azimuth_deg) - loss_db
        return _with_pattern(station, erp_dbkw.max(), horizontal_cut(azimuth_deg, erp_dbkw - erp_dbkw.max()))
    off_axis_deg = azimuth_deg - station.antenna.azimuth_deg
    polarizations_dbkw = [
        peak_dbkw + gains_db(cut, off_axis_deg) - loss_db
        for peak_dbkw, cut in zip(station.polarized_erps_dbkw(), (old_cuts.horizontal, old_cuts.vertical), strict=True)
    ]
    horizontal, vertical = (horizontal_cut(azimuth_deg, dbkw - dbkw.max()) for dbkw in polarizations_dbkw)
    peaks_kw = 10 ** (np.max(polarizations_dbkw, axis=1) / 10)
    new_cuts = PolarizedCuts(horizontal, vertical, float(peaks_kw[1] / peaks_kw.sum()))
    station = replace(station, polarized_cuts=new_cuts, vertical_share=new_cuts.vertical_share)
    return _with_pattern(station, 10 * np.log10(peaks_kw.sum()) + new_cuts.peak_db, new_cuts.total_cut())


def _with_pattern(station: Station, erp_dbkw: float, cut: Floats) -> Station:
    """Return the station with this peak e.r.p. and this horizontal pattern."""
    is_directional = not is_flat(cut) or station.polarized_cuts is not None
    antenna = Antenna(CUTS, horizontal=cut) if is_directional else Antenna()
    return replace(station, erp_dbkw=float(erp_dbkw), antenna=antenna, directional=is_directional, antenna_cells={})
