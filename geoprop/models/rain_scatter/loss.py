"""The transmission loss by rain scatter, and its distribution over the year. Eq. (64), (137)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.models.rain_scatter import rain
from geoprop.models.rain_scatter.air import Air, gas_loss_db
from geoprop.models.rain_scatter.geometry import Cell, Crossing, ScatterTerminal, angle_between, find_crossing
from geoprop.models.rain_scatter.rays import beam_cuts, cast_rays
from geoprop.models.rain_scatter.volume import OWN_EDGES, End, Storm, integrate


class Loss(NamedTuple):
    transmission_loss_db: float
    integral_db: float  # 10 log C
    gas_loss_db: float
    on_beam: int


@dataclass(frozen=True)
class ScatterLink:
    """Two stations that rain may couple."""

    frequency_ghz: float
    distance_km: float
    terminals: tuple[ScatterTerminal, ScatterTerminal]
    tilt_deg: float = 90.0
    mismatch_db: float = 0.0
    air: Air = field(default_factory=Air)

    @cached_property
    def crossing(self) -> Crossing:
        return find_crossing(self.distance_km, *self.terminals)

    def losses(self, rate_mmh: float, rain_heights_km: Sequence[float]) -> list[Loss]:
        """Return, for each rain height, the smaller of the losses with the cell on one beam or on the other."""
        scatter_db = rain.non_rayleigh_db(
            rate_mmh, self.frequency_ghz, self.crossing.scatter_angle
        ) - rain.reflectivity_db(rate_mmh)
        fixed_db = 208 - 20 * math.log10(self.frequency_ghz) + scatter_db + self.mismatch_db
        rain_db_km = [
            rain.specific_attenuation_db_km(rate_mmh, self.frequency_ghz, end.elevation_deg, self.tilt_deg)
            for end in self.terminals
        ]
        by_cell = []
        for cell in self.crossing.cells:
            gas_db = gas_loss_db(self.air, self.frequency_ghz, cell)
            integrals_db = self.integrals_db(cell, rate_mmh, rain_heights_km, rain_db_km)
            by_cell.append(
                [
                    Loss(fixed_db - integral_db + gas_db, integral_db, gas_db, cell.on_beam)
                    for integral_db in integrals_db
                ]
            )
        return [min(of_height) for of_height in zip(*by_cell, strict=True)]

    def integrals_db(
        self, cell: Cell, rate_mmh: float, rain_heights_km: Sequence[float], rain_db_km: Sequence[float]
    ) -> list[float]:
        """Return the scatter integral, 10 log C, for each rain height.

        The rays start from the antenna with the smaller footprint, which the outer integrals resolve best.
        """
        ranges_km = np.linalg.norm(cell.stations - [0, 0, cell.crossing_height_km], axis=1)
        order = np.argsort([end.beamwidth * range_km for end, range_km in zip(self.terminals, ranges_km, strict=True)])
        stations = cell.stations[order]
        beams = cell.beams[order]
        widths = [self.terminals[i].beamwidth for i in order]
        near, far = (
            End(
                tuple(cell.stations[i].tolist()),
                tuple(cell.beams[i].tolist()),
                self.terminals[i].dish,
                float(rain_db_km[i]),
            )
            for i in order
        )
        radius_km = rain.cell_diameter_km(rate_mmh) / 2
        rays = cast_rays(stations, beams, (widths[0], widths[1]), radius_km, cell.lowest_km)
        cuts = beam_cuts(angle_between(beams[1], stations[0] - stations[1]), widths[1])
        storms = [
            Storm(radius_km, float(cell.lowest_km), float(height_km), rain.decay_length_km(rate_mmh))
            for height_km in rain_heights_km
        ]
        return [
            10 * math.log10(max(integrate(near, far, storm, rays, cuts, np.empty(cuts.size + OWN_EDGES)), 1e-300))
            for storm in storms
        ]


def cumulative(events: Iterable[tuple[float, float]]) -> list[tuple[int, float]]:
    """Return whole decibels, each with the percentage of time that has that loss or less.

    Each event is a loss and its percentage of the time.
    """
    loss_db, time_pct = np.array(list(events)).T
    levels, which = np.unique(np.ceil(loss_db).astype(int), return_inverse=True)
    return list(zip(levels.tolist(), np.cumsum(np.bincount(which, time_pct)).tolist(), strict=True))
