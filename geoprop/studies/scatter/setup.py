"""The set-up of `scatter`."""

from geoprop.errors import InputError
from geoprop.models import climate_maps
from geoprop.models.p311 import TIME_PCTS
from geoprop.models.p452.dishes import Dish, make_dish
from geoprop.models.rain_scatter import rain
from geoprop.models.rain_scatter.air import Air
from geoprop.models.rain_scatter.geometry import ScatterTerminal
from geoprop.models.rain_scatter.loss import ScatterLink
from geoprop.readers.rain_rates import read_rain_rates
from geoprop.studies.scatter.compute import RainClimate, ScatterInputs
from geoprop.studies.scatter.settings import ScatterSettings


def set_up_scatter(settings: ScatterSettings) -> ScatterInputs:
    """Check the settings, and make the link and its rain statistics from them."""
    link = ScatterLink(
        settings.frequency_mhz / 1000,
        settings.distance_km,
        (_terminal(settings, "tx", settings.pattern), _terminal(settings, "rx", settings.rx_pattern)),
        settings.polarization_tilt_deg,
        settings.polarization_mismatch_db,
        Air(settings.pressure_hpa, settings.temperature_c, settings.vapour_density_gm3),
    )
    climate = _rain_climate(settings)
    if not rain.rate_bins(climate.exceeded):
        raise InputError("It never rains by these statistics, so there is no rain scatter.")
    return ScatterInputs(link, settings.frequency_mhz, settings.distance_km, climate)


def _terminal(settings: ScatterSettings, end: str, pattern: str) -> ScatterTerminal:
    """Make the station at one end, "tx" or "rx", from the settings with that prefix."""
    gain_dbi, altitude_m, elevation_deg, offset_deg, horizon_deg = (
        getattr(settings, f"{end}_{name}")
        for name in ("gain_dbi", "altitude_m", "elevation_deg", "offset_deg", "horizon_deg")
    )
    if elevation_deg < horizon_deg:
        raise InputError(f"`{end}_elevation_deg` is below `{end}_horizon_deg`, so that beam points into the ground.")
    if pattern == "constant":
        dish = Dish(gain_dbi, 0.0, 181.0, 0.0, 0.0, 0.0, 0.0)
    else:
        dish = make_dish(pattern, gain_dbi, f"{end}_gain_dbi")
    return ScatterTerminal(altitude_m / 1000, elevation_deg, offset_deg, horizon_deg, dish)


def _rain_climate(settings: ScatterSettings) -> RainClimate:
    """Return the user's rain statistics, or those of the ITU's maps at the site."""
    if settings.rain_rates and settings.rain_height_km is not None:
        return RainClimate(read_rain_rates(settings.rain_rates), settings.rain_height_km, "your table")
    if not settings.site:
        raise InputError(
            "Give `rain_rates` with `rain_height_km`, or a `site` at which to take them from P.837 and P.839."
        )
    if not climate_maps.available():
        raise InputError(
            f"Rain statistics for a `site` need {climate_maps.INSTALL}. Or give `rain_rates` and `rain_height_km`."
        )
    rates, mapped_km = climate_maps.rain_statistics(*settings.site, TIME_PCTS)
    exceeded = list(zip(TIME_PCTS, rates, strict=True))[: sum(rate > 0 for rate in rates) + 1]
    return RainClimate(
        exceeded, mapped_km if settings.rain_height_km is None else settings.rain_height_km, "ITU-R P.837-7"
    )
