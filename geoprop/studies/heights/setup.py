"""The set-up of `heights`."""

import math

import shapely

from geoprop.engine.area import Circle
from geoprop.errors import InputError
from geoprop.models.fcc import rules, television
from geoprop.models.fcc.prediction import CurveFamily, band_of
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.radio.power import POWER_KEYS
from geoprop.radio.station import Station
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
_ANALOGUE_CLASSES = {
    television.CLASS_A: television.ANALOGUE_CLASS_A,
    television.LOW_POWER: television.ANALOGUE_LOW_POWER,
}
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
    warn_of_halved_power([station])
    if is_fm:
        warn_of_idle(given(settings, ["low_power_tv"]), "this is an FM station")
        curve = CurveFamily.checked(band, settings.time_pct)
        us_land = _us_land(settings, station, curve)
        return FccContouring(settings.levels or FM_LEVELS_DBUVM, curve, is_fm=True, every_radial=True, us_land=us_land)
    return _tv_contouring(settings, station, band)


def _tv_contouring(settings: HeightsSettings, station: Station, band: str) -> FccContouring:
    class_code = _tv_class_code(settings, station)
    tv_class = television.TV_CLASSES[class_code] if class_code else None
    # The default `time_pct` of 50 does not apply to digital television. A study.toml holds the value resolved here.
    time_pct = tv_class.time_pct if tv_class and "time_pct" not in settings.model_fields_set else settings.time_pct
    curve = CurveFamily.checked(band, time_pct)
    class_dbuvm = tv_class.level_dbuvm(station.frequency_mhz) if tv_class else None
    class_levels_dbuvm = [] if class_dbuvm is None else [round(class_dbuvm, 2)]
    levels_dbuvm = list(settings.levels or class_levels_dbuvm)
    if tv_class and not levels_dbuvm:
        raise InputError(f"No channel of {tv_class.title} lies at {station.frequency_mhz:g} MHz; give `levels`.")
    if not levels_dbuvm:
        raise InputError(
            f"Station {station.name!r} is analogue television, which has no default contour; give `levels`."
        )
    return FccContouring(
        levels_dbuvm,
        curve,
        is_fm=False,
        every_radial=class_code not in (None, television.FULL_SERVICE),
        us_land=_us_land(settings, station, curve),
        levels_of=tv_class if levels_dbuvm == class_levels_dbuvm else None,
    )


def _tv_class_code(settings: HeightsSettings, station: Station) -> str | None:
    """Return the key of a station in `television.TV_CLASSES`, or None for full-service analogue television.

    The list's class decides, or else the call sign. `low_power_tv` overrules both where they give full service.
    """
    code = television.CLASS_A if station.fcc_class == "A" else station.fcc_class
    if code not in television.TV_CLASSES:
        code = (is_listed(settings) and television.class_of_call_sign(station.name)) or television.FULL_SERVICE
    if settings.low_power_tv and code == television.FULL_SERVICE:
        code = television.LOW_POWER
    # The system "tv" may also be television of no stated kind, so a class that says which it is comes first.
    if station.system == "tv" and station.fcc_class not in television.TV_CLASSES:
        return _ANALOGUE_CLASSES.get(code)
    return code


def _us_land(settings: HeightsSettings, station: Station, curve: CurveFamily) -> shapely.Geometry | None:
    """Return the US land within the curves' range, on the plane around the site."""
    if not settings.us_land:
        return None
    polygons = Plane(site_of(station)).read(PolygonFile.open(settings.us_land, "us_land"), curve.farthest_km)
    return shapely.union_all([shape for shape, _ in polygons])
