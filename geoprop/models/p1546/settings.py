"""The part of a P.1546 prediction that is the same for every path of a map."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from geoprop.errors import InputError
from geoprop.models import formulas
from geoprop.models.limits import positive, within
from geoprop.models.p1546 import climate
from geoprop.models.p1546.corrections import Constants, find_constants
from geoprop.models.p1546.curves import FREQUENCIES_MHZ, TIMES_PCT, between, load_curves, log_weight
from geoprop.models.ranges import RANGES, check_range
from geoprop.runtime.compiled import Floats

TITLE = RANGES["p1546"].title
FIELD_CONSTANT_DB = 139.3  # eq. (40)
NEEDS_MAST = "Give `tx_height_m`: paths under 1 km and `tx_clutter_height_m` need the height above ground."


class P1546ProfileSettings(NamedTuple):
    """The settings that the first two stages read."""

    rx_height_m: float  # h2


class Settings(NamedTuple):
    profile_settings: P1546ProfileSettings
    curves: Floats
    frequency_mhz: float
    log_frequency: float
    lower_frequency: int  # an index of FREQUENCIES_MHZ
    frequency_weight: float  # the weight of the next nominal frequency, eq. (14)
    time_pct: float
    lower_time: int
    time_weight: float  # eq. (16)
    tx_height_m: float  # ha; NaN if unknown
    constants: Constants
    location_deviate: float  # Qi(q / 100)
    location_sigma_db: float  # with terrain information
    negative_h1_from_terrain: bool  # §4.3 a)
    ceiling_scale_db: float  # Annex 7 eq. (45)


def deviate(percentage: float) -> float:
    """Return the inverse complementary normal distribution, Qi of §16."""
    return formulas.normal_deviate(percentage / 100, 2.515517)


def prepare(
    *,
    frequency_mhz: float,
    time_pct: float,
    tx_height_m: float | None,
    rx_height_m: float,
    location_pct: float,
    area_width_m: float,
    warm_sea: bool,
    tx_clutter_height_m: float | None,
    negative_h1_from_terrain: bool,
    gradients_n_km: Sequence[float] | None,
) -> Settings:
    """Check the keywords of `predict`, and compute what is the same for every path."""
    frequency_mhz, time_pct = check_range("p1546", frequency_mhz, time_pct)
    location_pct = within("location_pct", location_pct, 1, 99, TITLE)
    frequency, time = int(frequency_mhz >= 600), int(time_pct >= 10)
    low, high = deviate(TIMES_PCT[time]), deviate(TIMES_PCT[time + 1])
    time_weight = (low - deviate(time_pct)) / (low - high)
    curves = load_curves(bool(warm_sea))
    ceiling_scale_db = 0.0
    if gradients_n_km is not None:
        gradients = climate.check_gradients(gradients_n_km)
        curves = climate.adjust_curves(curves, gradients)
        scales_db = [climate.ceiling_scale_db(gradient) for gradient in gradients]
        ceiling_scale_db = between(scales_db[time], scales_db[time + 1], time_weight)
    tx_height_m = math.nan if tx_height_m is None else within("tx_height_m", tx_height_m, 1, 3000, TITLE)
    rx_height_m = within("rx_height_m", rx_height_m, 1, 3000, TITLE)
    tx_depth_m = clutter_height_m("tx_clutter_height_m", tx_clutter_height_m) - tx_height_m
    return Settings(
        P1546ProfileSettings(rx_height_m),
        curves,
        frequency_mhz,
        math.log10(frequency_mhz),
        frequency,
        log_weight(frequency_mhz, FREQUENCIES_MHZ[frequency], FREQUENCIES_MHZ[frequency + 1]),
        time_pct,
        time,
        time_weight,
        tx_height_m,
        find_constants(frequency_mhz, time_pct, rx_height_m, tx_depth_m),
        0.0 if location_pct == 50 else deviate(location_pct),
        formulas.location_sigma_db(frequency_mhz, positive("area_width_m", area_width_m)),
        bool(negative_h1_from_terrain),
        ceiling_scale_db,
    )


def prepare_curves(
    *,
    frequency_mhz: float,
    time_pct: float,
    tx_height_m: float | None,
    rx_height_m: float,
    location_pct: float,
    warm_sea: bool,
    tx_clutter_height_m: float | None,
    gradients_n_km: Sequence[float] | None,
) -> Settings:
    """Return the settings for predictions without terrain."""
    if tx_height_m is None and tx_clutter_height_m is not None:
        raise InputError(NEEDS_MAST)
    return prepare(
        frequency_mhz=frequency_mhz,
        time_pct=time_pct,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        location_pct=location_pct,
        area_width_m=500,
        warm_sea=warm_sea,
        tx_clutter_height_m=tx_clutter_height_m,
        negative_h1_from_terrain=False,
        gradients_n_km=gradients_n_km,
    )


def clutter_height_m(name: str, value: float | None) -> float:
    """Check a clutter height, and return NaN for None."""
    return math.nan if value is None else within(name, value, 0, math.inf, "clutter heights")
