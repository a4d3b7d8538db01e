"""Descriptions of stations, models, conditions and paths, for titles, summaries and the method."""

import math
from collections.abc import Sequence

from geoprop.errors import listed
from geoprop.models.itm.settings import Environment
from geoprop.models.refractivity import Refractivity
from geoprop.radio.station import Station
from geoprop.service.obstruction import Obstacle
from geoprop.service.propagation import Propagation
from geoprop.studies.common.present.calibration import calibration_summary, warn_if_paths_differ

FIELD_UNIT = "dB(µV/m)"
_CURVES_METHOD = (
    "The curves are those of ITU-R P.1546-6, without terrain: no clearance angle, effective heights linear between 36 "
    "azimuths, the antenna's gain on the horizontal, and land and sea along each geodesic (WGS 84)."
)


def in_kw(erp_dbkw: float, digits: int = 4) -> float:
    """Convert an e.r.p. from dB(kW) to kW, rounded to `digits` significant digits."""
    return float(f"{10 ** (erp_dbkw / 10):.{digits}g}")


def erp_kw(station: Station) -> float:
    """Return a station's e.r.p. in kW, as tables give it."""
    return in_kw(station.erp_dbkw, digits=6)


def power_text(station: Station) -> str:
    """Return a station's e.r.p. in kW, or in mW if it is under 1 W."""
    power_kw = erp_kw(station)
    return f"{power_kw:.4g} kW" if power_kw >= 0.001 else f"{1e6 * power_kw:.4g} mW"


def station_text(station: Station) -> str:
    """Describe a station by its frequency, its power and, if that is known, its height."""
    text = f"{station.frequency_mhz:g} MHz, {power_text(station)} e.r.p."
    return text if math.isnan(station.height_m) else f"{text} at {station.height_m:g} m"


def conditions_text(time_pct: float, location_pct: float | None, rx_height_m: float, worst_month: bool = False) -> str:
    """Describe the percentages of time and locations, and the receiver's height."""
    period = "the worst month" if worst_month else "time"
    locations = "" if location_pct is None else f", {location_pct:g} % of locations"
    return f"{time_pct:g} % of {period}{locations} · receiver at {rx_height_m:g} m"


def conditions_of(propagation: Propagation, location_pct: float | None) -> str:
    """Describe a prediction's conditions, with any confidence level and building entry loss."""
    text = conditions_text(propagation.time_pct, location_pct, propagation.rx_height_m, propagation.worst_month)
    if propagation.itm.situation_pct != 50:
        text += f" · {propagation.itm.situation_pct:g} % confidence"
    loss_db = propagation.building_entry_loss_db
    return text if loss_db is None else f"{text}, indoors behind {loss_db:g} dB"


def prediction_subtitle(propagation: Propagation, station: Station) -> str:
    """Return the subtitle of a prediction for one station: the model, the station and the conditions."""
    location_pct = propagation.location_pct if propagation.applies_location_pct else None
    return f"{model_title(propagation)} · {station_text(station)} · {conditions_of(propagation, location_pct)}"


def model_title(propagation: Propagation) -> str:
    """Name the model, and say whether it is calibrated and whether some stations use the curves instead."""
    title = f"{propagation.model.title}, calibrated" if propagation.calibration else propagation.model.title
    return f"{title}; some stations by the P.1546 curves" if _mixes_terrain_and_curves(propagation) else title


def _mixes_terrain_and_curves(propagation: Propagation) -> bool:
    return propagation.model.follows_terrain and bool(propagation.curve_sites)


def model_summary(propagation: Propagation) -> dict[str, object]:
    """Return the summary's items about the model, the refractivity and the calibration."""
    summary: dict[str, object] = {"model": propagation.model.name, "method": propagation.model.title}
    if propagation.model.clear_air:
        sources = {name: _refractivity_source(propagation, name) for name in ("delta_n", "n0")}
        summary["refractivity"] = {
            name: {"source": source} if value is None else {"source": source, "value": value}
            for name, (source, value) in sources.items()
        }
    elif propagation.gradient_maps or propagation.gradients_n_km:
        summary["refractivity"] = {"gradients_n_km": propagation.gradients_n_km or "ITU maps, at each transmitter"}
    if propagation.model_name == "itm":
        summary["longley_rice"] = propagation.itm._asdict()
    if propagation.calibration:
        summary["calibration"] = {"file": propagation.calibration_file, **calibration_summary(propagation.calibration)}
    return summary


def model_method(propagation: Propagation) -> list[str]:
    """Return the method's sentences about the model. Also warn if the paths are unlike those of its calibration."""
    lines = []
    if propagation.model.follows_terrain:
        lines.append(f"Propagation: {propagation.model.title}, on each path's own geodesic profile (WGS 84).")
    if propagation.model_name == "itm":
        lines.append(_itm_method(propagation.itm))
    if not propagation.model.follows_terrain or _mixes_terrain_and_curves(propagation):
        lines.append(_CURVES_METHOD)
    if propagation.model.clear_air:
        sources = {"ΔN": _refractivity_source(propagation, "delta_n"), "N0": _refractivity_source(propagation, "n0")}
        parts = [
            f"{symbol}: {source}" if value is None else f"{symbol}: {source}, {value:g}"
            for symbol, (source, value) in sources.items()
        ]
        lines.append(f"{'; '.join(parts)}.")
    elif propagation.gradient_maps or propagation.gradients_n_km:
        lines.append("The curves are adjusted to the climate by Annex 7.")
    if propagation.calibration:
        lines.append(f"Calibrated: {propagation.calibration}.")
        lines += [notice.message for notice in warn_if_paths_differ(propagation)]
    return lines


def _itm_method(environment: Environment) -> str:
    return (
        f"Point to point, outside P.1144. Climate: {environment.climate.replace('_', ' ')}; N0 {environment.n0:g}; "
        f"ground of permittivity {environment.permittivity:g} and {environment.conductivity_s_m:g} S/m; variability "
        f"mode {environment.variability_mode}, at {environment.situation_pct:g} % of situations."
    )


def _refractivity_source(propagation: Propagation, name: str) -> tuple[str, float | None]:
    """Return where a refractivity parameter comes from, and its value unless it is read from a map."""
    value = getattr(propagation.refractivity, name)
    if not isinstance(value, float):
        return "ITU map, at each path's centre", None
    is_default = value == getattr(Refractivity(), name)
    return ("default" if is_default else "given"), value


def joined(parts: Sequence[str], most: int = 4) -> str:
    """Join words as a sentence does: 'A, B and C'. A list of more than `most` is cut short."""
    if len(parts) > most:
        return listed(parts, most)
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def obstruction_text(obstacle: Obstacle | None) -> str:
    """Return a sentence that says whether the path is obstructed, and by what."""
    if obstacle is None:
        return "The direct ray clears the terrain."
    decimals = 0 if obstacle.above_ray_m >= 10 else 1
    height = f"{max(obstacle.above_ray_m, 0.1):,.{decimals}f} m above the direct ray"
    kind = "clutter" if obstacle.is_clutter else "terrain"
    return f"The path is obstructed: {kind} rises {height}, {obstacle.distance_km:.2f} km from the transmitter."
