"""A radio link with one end left open, and the aiming of its antennas along a path."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.calibration.correction import Calibration
from geoprop.engine.calibration.sites import SitePaths
from geoprop.engine.digests import digest
from geoprop.engine.features import Features
from geoprop.models.clear_air.climate import effective_radius_km
from geoprop.models.clear_air.scans import Relief, find_horizon, make_relief
from geoprop.models.elementary import atan2
from geoprop.models.path import AIMING_TABLES_ROW, AT_SEA, Path
from geoprop.models.refractivity import Refractivity
from geoprop.models.registry import MODELS, Model, ModelSettings
from geoprop.radio.antenna import Antenna, relative_gain_db
from geoprop.runtime.compiled import Floats, entry_point, kernel
from geoprop.terrain.earth.geodesy import Site

Decibels = TypeVar("Decibels", float, NDArray)  # one path's value, or a tile's array


class Ends(NamedTuple):
    """The antennas at the two ends of a link and the clutter, in the form that kernels take."""

    tx_height_m: float
    rx_height_m: float
    tx_antenna: Antenna
    rx_antenna: Antenna
    environment: int  # of a receiver on land, where no land cover says otherwise
    rx_clutter_height_m: float  # NaN to take that of the environment or the land cover
    land_clutter_m: float  # the clutter height along the path over land, where there is no land cover


@dataclass(frozen=True, eq=False)
class Link:
    """All that is needed to predict between one site and any place, at one frequency and percentage of time."""

    site: Site  # the fixed end
    model_name: str
    settings: ModelSettings  # from the model's `prepare`
    frequency_mhz: float
    ends: Ends
    step_m: float
    refractivity: Refractivity = field(default_factory=Refractivity)
    site_receives: bool = False  # True if the pixels transmit, as in a map of where interference can come from
    reach_km: float = math.inf  # Pixels beyond it are not computed.
    calibration: Calibration | None = None
    # For p over 50 % of time: this link is at 50 %, its mirror at 100 - p, and E(p) = 2 E(50) - E(100 - p).
    mirror: "Link | None" = None
    effective_heights_m: tuple[float, ...] | None = None  # as notified, for the curves; None to take the DEM's
    name: str = field(default="", compare=False)  # its station's name, for messages

    @property
    def model(self) -> Model:
        return MODELS[self.model_name]

    @cached_property
    def profile_key(self) -> str:
        """A key that is equal for links that can share their profiles and, at one height, their profile analysis."""
        ends = self.ends
        receiver = (ends.rx_height_m, ends.environment, ends.rx_clutter_height_m, ends.land_clutter_m)
        paths = (self.site, self.site_receives, self.step_m, self.refractivity)
        return digest(self.model_name, self.settings.profile_settings, receiver, paths)

    @property
    def needs_features(self) -> bool:
        return self.calibration is not None and self.calibration.needs_features

    def calibration_gain_db(self, length_km: Floats, azimuth_deg: Floats, features: Features) -> Floats:
        """Return what any calibration adds to the field of the paths that leave the site at these azimuths."""
        if self.calibration is None:
            return np.zeros(length_km.shape)
        heights_m = self.ends.tx_height_m, self.ends.rx_height_m
        paths = SitePaths(
            self.site, self.site_receives, self.frequency_mhz, length_km, azimuth_deg, features, *heights_m
        )
        return self.calibration.gain_db(paths)

    def field_dbuvm(self, basic_loss_db: Decibels, tx_pattern_db: Decibels, erp_dbkw: float) -> Decibels:
        """Convert a basic loss to a field strength, by the model's own constant."""
        return (
            self.model.field_constant_db
            + 20 * math.log10(self.frequency_mhz)
            + erp_dbkw
            - basic_loss_db
            + tx_pattern_db
        )


@kernel
def surroundings(ends: Ends, at_sea: bool, cover_environment: int, cover_height_m: float) -> tuple[int, float]:
    """Return the receiver's environment and clutter height. A `cover_environment` below 0 means no land cover."""
    if at_sea:
        return AT_SEA, math.nan
    if cover_environment < 0:
        return ends.environment, ends.rx_clutter_height_m
    return cover_environment, cover_height_m if math.isnan(ends.rx_clutter_height_m) else ends.rx_clutter_height_m


@kernel
def path_elevations_deg(relief: Relief, tx_height_m: float, rx_height_m: float, delta_n: float) -> tuple[float, float]:
    """Return the elevation angle of the path at the transmitter and at the receiver. P.452-13 §4.7.

    The angle is that of the other antenna if it is in sight, and otherwise that of the horizon.
    """
    last = relief.distance_km.size - 1
    length_km = relief.distance_km[last]
    bulge = 500 / effective_radius_km(delta_n)
    tx_m, rx_m = relief.height_m[0] + tx_height_m, relief.height_m[last] + rx_height_m
    direct = (rx_m - tx_m) / length_km
    tx_slope, rx_slope = direct - bulge * length_km, -direct - bulge * length_km
    if last > 1:
        tx_slope = max(find_horizon(relief, True, tx_m, bulge, bulge).curved, tx_slope)
        rx_slope = max(find_horizon(relief, False, rx_m, bulge, bulge).curved, rx_slope)
    return math.degrees(atan2(tx_slope, 1000.0)), math.degrees(atan2(rx_slope, 1000.0))


@entry_point
def aim(ends: Ends, path: Path, tx_azimuth_deg: float, rx_azimuth_deg: float) -> tuple[float, float, float, float]:
    """Return one path's elevation angles at the transmitter and the receiver, and then their gains against the peak."""
    relief = make_relief(path.distance_km, path.height_m, path.scratch[AIMING_TABLES_ROW], path.scratch[0])
    tx_deg, rx_deg = path_elevations_deg(relief, ends.tx_height_m, ends.rx_height_m, path.conditions.delta_n)
    tx_db = relative_gain_db(ends.tx_antenna, tx_azimuth_deg, tx_deg)
    rx_db = relative_gain_db(ends.rx_antenna, rx_azimuth_deg, rx_deg)
    return tx_deg, rx_deg, tx_db, rx_db
