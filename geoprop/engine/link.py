"""One radio link with an end left open: all that is needed to predict it to any place."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from geoprop.compiled import Floats, entry_point, kernel
from geoprop.engine.calibration import Calibration, Described
from geoprop.engine.features import Features
from geoprop.models.clear_air.climate import effective_radius_km
from geoprop.models.clear_air.scans import steepest_slopes
from geoprop.models.path import AT_SEA, Path
from geoprop.models.refractivity import Refractivity
from geoprop.models.registry import MODELS, Model, ModelSettings
from geoprop.radio.antenna import Antenna, needs_elevation, relative_gain_db
from geoprop.terrain.earth.geodesy import Site

Decibels = TypeVar("Decibels", float, NDArray)  # of one path, or of a tile


class Ends(NamedTuple):
    tx_height_m: float
    rx_height_m: float
    tx_antenna: Antenna
    rx_antenna: Antenna
    environment: int  # of a receiver on land, where no land cover says otherwise
    rx_clutter_height_m: float  # NaN: that of the environment or the land cover
    land_clutter_m: float  # along the path over land, where there is no land cover


@dataclass(frozen=True, eq=False)
class Link:
    site: Site  # the fixed end
    model_name: str
    settings: ModelSettings  # from the model's `prepare`
    frequency_mhz: float
    ends: Ends
    step_m: float
    refractivity: Refractivity = field(default_factory=Refractivity)
    site_receives: bool = False  # the pixels transmit, as when mapping where interference to a station can come from
    reach_km: float = math.inf  # pixels beyond it are not computed
    calibration: Calibration | None = None
    # For p over 50 % of time: this link is at 50 %, its mirror at 100 - p, and E(p) = 2 E(50) - E(100 - p).
    mirror: "Link | None" = None
    effective_heights_m: tuple[float, ...] | None = None  # as notified, for the curves; else they are the DEM's
    name: str = field(default="", compare=False)  # of its station, for messages

    @property
    def model(self) -> Model:
        return MODELS[self.model_name]

    @property
    def needs_features(self) -> bool:
        return self.calibration is not None and self.calibration.needs_features

    def calibration_gain_db(self, length_km: Floats, azimuth_deg: Floats, features: Features) -> Floats:
        """What any calibration adds to the field of the paths that leave the site at these azimuths."""
        if self.calibration is None:
            return np.zeros(length_km.shape)
        paths = Described(self.site, self.site_receives, self.frequency_mhz, length_km, azimuth_deg, features)
        return self.calibration.gain_db(paths)

    def field_dbuvm(self, basic_loss_db: Decibels, tx_pattern_db: Decibels, erp_dbkw: float) -> Decibels:
        """By the model's own conversion."""
        return (
            self.model.field_constant_db
            + 20 * math.log10(self.frequency_mhz)
            + erp_dbkw
            - basic_loss_db
            + tx_pattern_db
        )


@kernel
def surroundings(ends: Ends, at_sea: bool, cover_environment: int, cover_height_m: float) -> tuple[int, float]:
    """The receiver's environment and clutter height. A `cover_environment` below 0 means no land cover."""
    if at_sea:
        return AT_SEA, math.nan
    if cover_environment < 0:
        return ends.environment, ends.rx_clutter_height_m
    return cover_environment, cover_height_m if math.isnan(ends.rx_clutter_height_m) else ends.rx_clutter_height_m


@kernel
def path_elevations_deg(ends: Ends, distance_km: Floats, height_m: Floats, delta_n: float) -> tuple[float, float]:
    """From each antenna: towards the other if it is in sight, and else towards the horizon. P.452-13 §4.7."""
    last, radius_km = distance_km.size - 1, effective_radius_km(delta_n)
    tx_m, rx_m, length_km = height_m[0] + ends.tx_height_m, height_m[last] + ends.rx_height_m, distance_km[last]
    direct, drop = (rx_m - tx_m) / length_km, 500 * length_km / radius_km
    from_tx, from_rx = steepest_slopes(distance_km, height_m, tx_m, rx_m, radius_km)
    tx_slope, rx_slope = max(from_tx, direct) - drop, max(from_rx, -direct) - drop
    return math.degrees(math.atan(tx_slope / 1000)), math.degrees(math.atan(rx_slope / 1000))


@kernel
def pattern_gains_db(
    ends: Ends, distance_km: Floats, height_m: Floats, delta_n: float, tx_azimuth_deg: float, rx_azimuth_deg: float
) -> tuple[float, float]:
    """Each antenna's gain along the path, against its peak."""
    tx_deg = rx_deg = 0.0
    if needs_elevation(ends.tx_antenna) or needs_elevation(ends.rx_antenna):
        tx_deg, rx_deg = path_elevations_deg(ends, distance_km, height_m, delta_n)
    return relative_gain_db(ends.tx_antenna, tx_azimuth_deg, tx_deg), relative_gain_db(
        ends.rx_antenna, rx_azimuth_deg, rx_deg
    )


@entry_point
def aim(ends: Ends, path: Path, tx_azimuth_deg: float, rx_azimuth_deg: float) -> tuple[float, float, float, float]:
    """For one path: the two elevations, and the two gains against the peak."""
    delta_n = path.conditions.delta_n
    tx_deg, rx_deg = path_elevations_deg(ends, path.distance_km, path.height_m, delta_n)
    tx_db, rx_db = pattern_gains_db(ends, path.distance_km, path.height_m, delta_n, tx_azimuth_deg, rx_azimuth_deg)
    return tx_deg, rx_deg, tx_db, rx_db
