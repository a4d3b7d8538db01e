"""The set-up of `heights`."""

import math

import shapely

from geoprop.engine.area import Circle
from geoprop.errors import InputError
from geoprop.models.fcc import rules
from geoprop.models.fcc.prediction import CurveFamily, band_of
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.radio.power import POWER_KEYS
from geoprop.radio.station import Station
from geoprop.readers.services import read_service
from geoprop.service.propagation import site_of
from geoprop.studies.common.settings.levels import DEFAULT_LEVELS
from geoprop.studies.common.settings.stations import ListReadingSettings
from geoprop.studies.common.settings.transmitter import TxAntennaSettings
from geoprop.studies.common.setup.antennas import warn_of_idle_tx_gain
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.propagation import warn_of_idle_rx_clutter_height
from geoprop.studies.common.setup.station_checks import warn_of_halved_power
from geoprop.studies.common.setup.terrain import landscape_defaults, open_landscape
from geoprop.studies.common.setup.transmitter import (
    UNNAMED,
    is_listed,
    place_transmitter,
    power_defaults,
    require_transmitter,
    set_up_transmitter,
)
from geoprop.studies.heights.compute.inputs import CurveConditions, FccContouring, HeightsInputs, P1546Contouring
from geoprop.studies.heights.settings import HeightsSettings
from geoprop.terrain.plane import Plane
from geoprop.terrain.vectors.polygons import PolygonFile

FM_LEVELS_DBUVM = [60.0, 70.0]  # the protected contour of most classes, and that over the community of licence
_FCC_SETTINGS = ("us_land", "low_power_tv")
_P1546_SETTINGS = (
    *("location_pct", "rx_height_m", "sea_paths", "environment", "warm_sea"),
    *("rx_clutter_height_m", "tx_clutter_height_m", "gradients_n_km"),
)


def set_up_heights(settings: HeightsSettings) -> tuple[HeightsInputs, HeightsSettings]:
    """Read and check the inputs, and return them with the settings in which defaults are resolved."""
    require_transmitter(settings, "dem", "tx", "tx_height_m")
    if given(settings, ("area_width_m", "negative_h1_from_terrain")):
        raise InputError(
            "`area_width_m` and `negative_h1_from_terrain` need a terrain profile, which these contours do without."
        )
    warn_of_idle_tx_gain(settings)
    has_contours = bool(settings.frequency_mhz or is_listed(settings))
    is_fcc = settings.curves == "fcc"
    if not is_fcc:
        warn_of_idle(given(settings, _FCC_SETTINGS), "only `curves` fcc has a HAAT")
    if has_contours:
        station = set_up_transmitter(settings, "horizontal", "us" if is_fcc else None)
    else:
        station = _mast_without_contours(settings)
    site = site_of(station)
    reach_km = rules.TV_STRETCH_KM[-1] if is_fcc else TX_REACH_KM
    landscape = open_landscape(settings, site, Circle(site, reach_km).outline(), with_coast=False)
    station = place_transmitter(settings, landscape.terrain, station)
    defaults = landscape_defaults(landscape)
    contouring: P1546Contouring | FccContouring | None = None
    if is_fcc:
        contouring = _fcc_contouring(settings, station)
        defaults["time_pct"] = float(contouring.curve.time_pct)
    elif has_contours:
        contouring = _p1546_contouring(settings)
    if contouring:
        defaults |= power_defaults(settings) | {"levels": contouring.levels_dbuvm}
    inputs = HeightsInputs(
        station=station,
        is_named=station.name != UNNAMED,
        ground_m=station.site_altitude_m or 0.0,
        landscape=landscape,
        azimuth_step_deg=settings.azimuth_step_deg,
        contouring=contouring,
    )
    return inputs, settings.changed(**defaults)


def _mast_without_contours(settings: HeightsSettings) -> Station:
    """Return a station with only a site and a height, after checking that no setting asks for contours."""
    if settings.curves == "fcc":
        raise InputError(
            "`curves` fcc needs `frequency_mhz`, since FM and television average their terrain differently."
        )
    if given(settings, ("levels", "sea_paths", "pattern")):
        raise InputError("Contours need `frequency_mhz`.")
    contour_settings = [*POWER_KEYS, *TxAntennaSettings.model_fields, *CurveConditions.__annotations__, "environment"]
    warn_of_idle(given(settings, contour_settings), "without `frequency_mhz` there are no contours")
    warn_of_idle(given(settings, ListReadingSettings.model_fields), "no list of `stations` was given")
    assert settings.tx and settings.tx_height_m
    return Station(settings.name, *settings.tx, settings.tx_height_m, math.nan, math.nan)


def _p1546_contouring(settings: HeightsSettings) -> P1546Contouring:
    if settings.environment == "rural" and settings.differs("rx_clutter_height_m"):
        warn_of_idle_rx_clutter_height()
    conditions = CurveConditions(
        time_pct=settings.time_pct,
        location_pct=settings.location_pct,
        rx_height_m=settings.rx_height_m,
        warm_sea=settings.warm_sea,
        rx_clutter_height_m=settings.rx_clutter_height_m,
        tx_clutter_height_m=settings.tx_clutter_height_m,
        gradients_n_km=settings.gradients_n_km,
    )
    return P1546Contouring(settings.levels or DEFAULT_LEVELS, conditions, settings.environment, settings.sea_paths)


def _fcc_contouring(settings: HeightsSettings, station: Station) -> FccContouring:
    warn_of_idle(given(settings, _P1546_SETTINGS), "the FCC's curves are for one receiver, ground and climate")
    band = band_of(station.frequency_mhz)
    is_fm = rules.FM_BAND_MHZ[0] <= station.frequency_mhz <= rules.FM_BAND_MHZ[1]
    if is_fm:
        warn_of_idle(given(settings, ["low_power_tv"]), "this is an FM station")
    if station.system == "tv" and not settings.levels:
        raise InputError(
            f"Station {station.name!r} is analogue television, which has no default contour; give `levels`."
        )
    warn_of_halved_power([station])
    # The default `time_pct` of 50 does not apply to digital television. A study.toml holds the value resolved here.
    defaults_to_50_pct = is_fm or station.system == "tv"
    time_pct = settings.time_pct if defaults_to_50_pct or "time_pct" in settings.model_fields_set else 90
    levels_dbuvm = settings.levels
    if not levels_dbuvm:
        levels_dbuvm = FM_LEVELS_DBUVM if is_fm else [_noise_limited_dbuvm(station.frequency_mhz)]
    curve = CurveFamily.checked(band, time_pct)
    us_land = None
    if settings.us_land:
        polygons = Plane(site_of(station)).read(PolygonFile.open(settings.us_land, "us_land"), curve.farthest_km)
        us_land = shapely.union_all([shape for shape, _ in polygons])
    return FccContouring(levels_dbuvm, curve, is_fm, is_fm or settings.low_power_tv, us_land)


def _noise_limited_dbuvm(frequency_mhz: float) -> float:
    """Return the level of the noise-limited contour of digital television at a frequency."""
    try:
        return round(read_service("atsc-fixed").at("min_field_dbuvm", frequency_mhz) or 0.0, 2)
    except InputError:
        raise InputError(f"No channel of digital television lies at {frequency_mhz:g} MHz; give `levels`.") from None
