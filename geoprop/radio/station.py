"""A transmitter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from geoprop.radio.antenna import Antenna
from geoprop.radio.polarization import PolarizedCuts
from geoprop.runtime.compiled import Floats

TALLEST_MAST_M = 650.0


@dataclass(frozen=True, eq=False)  # Two rows are two stations, however alike.
class Station:
    """A transmitter, as the user's settings or a row of a station list describe it."""

    name: str
    lat: float
    lon: float
    height_m: float  # of the antenna above the ground
    frequency_mhz: float
    erp_dbkw: float  # in the direction of its peak
    antenna: Antenna = field(default_factory=Antenna)
    polarization: str | None = None  # "horizontal", "vertical" or "mixed"
    site_altitude_m: float | None = None  # of the ground, where it is known better than from the DEM
    sfn: str | None = None
    delay_us: float = 0.0
    bandwidth_mhz: float | None = None  # the width that its signal occupies; None if it is unknown
    system: str | None = None  # one of systems.SYSTEMS
    vertical_share: float = 0.5  # of the two polarisations' peak powers, if it is mixed
    polarized_cuts: PolarizedCuts | None = None  # if the two polarisations' patterns differ; `antenna` has their sum
    multiplex: str | None = None
    antenna_altitude_m: float | None = None  # above the sea, in place of height_m, which is NaN until it is placed
    stands_on_dem: bool = False  # If so, site_altitude_m is only compared with the DEM, and lifts nothing.
    effective_heights_m: tuple[float, ...] | None = None  # as listed, every 10° from north
    fcc_class: str | None = None  # one of models.fcc.rules.CLASSES
    haat_m: float | None = None  # above average terrain, as listed
    directional: bool = False  # as listed, whether or not the list has the pattern
    antenna_cells: Mapping[str, str | float] = field(default_factory=dict)  # a list's, if `antenna` is from a file
    cost: float | None = None  # of a candidate site, in the user's own unit; NaN if its cell is no plain amount

    def altitude_over(self, ground_m: float) -> float:
        """Return the antenna's height above sea level, whether or not the station has been placed."""
        if math.isnan(self.height_m) and self.antenna_altitude_m is not None:
            return self.antenna_altitude_m
        return ground_m + self.height_m

    def vertical_share_towards(self, azimuth_deg: Floats) -> Floats:
        """Return the vertical share of a mixed signal's power along true azimuths."""
        if self.polarized_cuts is None:
            return np.full(np.shape(azimuth_deg), self.vertical_share)
        horizontal, vertical = self.polarized_cuts.powers(np.subtract(azimuth_deg, self.antenna.azimuth_deg))
        return vertical / (horizontal + vertical)

    def polarized_erps_dbkw(self) -> tuple[float, float]:
        """Return a mixed signal's horizontal and vertical e.r.p., each in the direction of its own peak."""
        sum_dbkw = self.erp_dbkw - (self.polarized_cuts.peak_db if self.polarized_cuts else 0)
        return sum_dbkw + 10 * math.log10(1 - self.vertical_share), sum_dbkw + 10 * math.log10(self.vertical_share)


@dataclass(frozen=True)
class SkippedStation:
    """A station whose row was skipped because it has errors. A value is None if it could not be read."""

    name: str  # It includes the row's number if the row has no name of its own.
    position: tuple[float, float] | None = None  # latitude and longitude
    frequency_mhz: float | None = None
    bandwidth_mhz: float | None = None
