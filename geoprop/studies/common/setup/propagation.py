"""Setting up the propagation model, with its climate and any calibration, and checking the settings that it takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from geoprop.engine.calibration.correction import Calibration
from geoprop.errors import InputError
from geoprop.models.itm.settings import Environment
from geoprop.models.ranges import CURVES
from geoprop.models.refractivity import DEFAULT_DELTA_N, DEFAULT_N0, Refractivity
from geoprop.models.registry import MODELS
from geoprop.radio.link_budget import DEFAULT_SIGMA_DB
from geoprop.radio.station import Station
from geoprop.readers.itu_maps import GRADIENT_MAPS, read_itu_maps
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.criteria import Criteria
from geoprop.service.propagation import Propagation
from geoprop.studies.common.settings.model import (
    DEFAULT_RX_HEIGHT_M,
    ClearAirSettings,
    LongleyRiceSettings,
    P1546Settings,
    PredictionSettings,
)
from geoprop.studies.common.setup.calibration import set_up_calibration
from geoprop.studies.common.setup.checks import LIST_SETTINGS, given, warn_of_idle
from geoprop.studies.common.setup.longley_rice import (
    read_environment,
    refuse_mixed_variability,
    warn_if_mode_ignores_time,
)

LOW_RECEIVER_M = 10.0
# These values are accepted with any model, because every study.toml states them.
_NEUTRAL_VALUES = {"location_pct": 50.0, "location_sigma_db": DEFAULT_SIGMA_DB}


@dataclass(frozen=True)
class ModelFiles:
    """What the user's files give for one model: ITU's maps, a calibration and Longley-Rice's environment."""

    model_name: str
    maps: Mapping[str, Floats]
    calibration: Calibration | None
    itm: Environment


def read_model_files(settings: PredictionSettings, model_name: str) -> ModelFiles:
    """Read the files that the settings name for one model."""
    model = MODELS[model_name]
    names = ("DN50", "N050") if model.clear_air else GRADIENT_MAPS
    maps = read_itu_maps(settings.itu_maps, names) if settings.itu_maps and model_name != "itm" else {}
    itm = read_environment(settings) if model_name == "itm" else Environment()
    return ModelFiles(model_name, maps, set_up_calibration(settings, model_name), itm)


def set_up_propagation(settings: PredictionSettings, model_files: ModelFiles | None = None) -> Propagation:
    """Return the model and its parameters, with the defaults filled in.

    The model is that of `model_files`. Without them it is the settings' own, and its files are read here.
    """
    model_files = model_files or read_model_files(settings, settings.model)
    refractivity = Refractivity()
    if MODELS[model_files.model_name].clear_air:
        refractivity = Refractivity(
            settings.delta_n or model_files.maps.get("DN50", DEFAULT_DELTA_N),
            settings.n0 or model_files.maps.get("N050", DEFAULT_N0),
        )
    return Propagation(
        model_name=model_files.model_name,
        step_m=settings.step_m or 0.0,
        environment=settings.environment,
        has_own_clutter=bool(given(settings, ("land_cover", "profile"))),
        rx_clutter_height_m=settings.rx_clutter_height_m,
        refractivity=refractivity,
        gradient_maps=[model_files.maps[name] for name in GRADIENT_MAPS if name in model_files.maps],
        calibration=model_files.calibration,
        calibration_file=settings.calibration,
        itm=model_files.itm,
        curves_for_all=settings.curves_for == "notified",
        time_pct=50.0 if settings.time_pct is None else settings.time_pct,
        location_pct=settings.location_pct or 50.0,
        location_sigma_db=settings.location_sigma_db or DEFAULT_SIGMA_DB,
        rx_height_m=settings.rx_height_m or DEFAULT_RX_HEIGHT_M,
        polarization="vertical" if settings.polarization == "vertical" else "horizontal",
        warm_sea=settings.warm_sea,
        area_width_m=settings.area_width_m,
        tx_clutter_height_m=settings.tx_clutter_height_m,
        negative_h1_from_terrain=settings.negative_h1_from_terrain,
        gradients_n_km=settings.gradients_n_km,
        tx_coast_km=settings.tx_coast_km,
        rx_coast_km=settings.rx_coast_km,
        pressure_hpa=settings.pressure_hpa,
        temperature_c=settings.temperature_c,
        worst_month=settings.worst_month,
        tx_clutter=settings.tx_clutter,
        rx_clutter=settings.rx_clutter,
        building_entry_loss_db=settings.building_entry_loss_db,
        building_entry_sigma_db=settings.building_entry_sigma_db,
    )


def propagation_defaults(propagation: Propagation) -> dict[str, object]:
    """Return the resolved values of the model's settings, for study.toml."""
    defaults: dict[str, object] = {
        "time_pct": propagation.time_pct,
        "rx_height_m": propagation.rx_height_m,
        "location_pct": propagation.location_pct,
        "location_sigma_db": propagation.location_sigma_db,
    }
    if propagation.model.clear_air:
        defaults |= {name: value for name, value in vars(propagation.refractivity).items() if isinstance(value, float)}
    if propagation.model_name == "itm":
        defaults |= propagation.itm._asdict()
    return defaults


def refuse_out_of_range(propagation: Propagation, station: Station) -> None:
    """Raise an InputError if the station or the settings lie outside the model's range.

    Call this before any terrain is fetched or read. The mast's height may not be known by then, so 10 m is assumed.
    """
    propagation.link(replace(station, height_m=10.0) if math.isnan(station.height_m) else station)


def check_receiver_clutter(propagation: Propagation) -> None:
    """Warn of settings that need clutter around the receiver, where there is none.

    P.1812 has no height loss of its own: all of it comes from clutter on the profile.
    """
    is_bare = not (propagation.has_own_clutter or propagation.land_clutter_m)
    if propagation.rx_clutter_height_m is not None and is_bare:
        warn_of_idle_rx_clutter_height()
    if propagation.model_name == "p1812" and propagation.rx_height_m < LOW_RECEIVER_M and is_bare:
        journal.warn(
            Notice(
                "receiver-without-clutter",
                f"The receiver is at {propagation.rx_height_m:g} m, and P.1812 was given no clutter, so it is as if "
                "on bare ground. Among houses or trees the field is far lower.",
                remedy="Give `land_cover` or `environment`.",
                values={"rx_height_m": propagation.rx_height_m},
            )
        )


def warn_of_idle_rx_clutter_height() -> None:
    """Warn that `rx_clutter_height_m` had no effect, because the receiver's surroundings are rural."""
    warn_of_idle(["rx_clutter_height_m"], "P.1546 has no clutter around a rural receiver", "Give `environment`.")


def check_median_settings(settings: PredictionSettings) -> None:
    """Check the settings of a study that predicts medians, and whose criteria allow for location variability."""
    refuse_mixed_variability(settings)
    warn_of_idle(given(settings, ["area_width_m"]), "the fields are medians, and `location_sigma_db` is their spread")


def check_location_settings(settings: PredictionSettings, propagation: Propagation) -> None:
    """Check the settings of a study without a service, in which the model itself allows for location variability."""
    if propagation.model_name == "itm":
        warn_if_mode_ignores_time(settings, propagation.itm)
    if propagation.location_pct == 50:
        spread_settings = given(settings, ("area_width_m", "building_entry_sigma_db"))
        if propagation.location_sigma_db != DEFAULT_SIGMA_DB:
            spread_settings.append("location_sigma_db")
        warn_of_idle(spread_settings, "a median does not depend on the spread", "Give `location_pct`.")
    elif propagation.model_name == "p1812" and not propagation.applies_location_pct:
        warn_of_idle(
            ["location_pct"],
            "P.1812's field does not vary with location 10 m above the clutter",
            "Give `land_cover` or `environment`.",
        )
    elif propagation.model_name == "itm" and not propagation.applies_location_pct:
        warn_of_idle(["location_pct"], "only `variability_mode` 3 and 23 respond to it")


def refuse_unused(settings: PredictionSettings, models: Sequence[str], criteria: Criteria | None = None) -> None:
    """Refuse a setting that none of the `models` takes, because it would otherwise be ignored in silence.

    Settings that the `criteria` use are accepted. A few others only give a warning.
    """
    used_elsewhere = set(_NEUTRAL_VALUES) if criteria else set()
    if criteria and criteria.has_building_loss:
        used_elsewhere |= {"building_entry_loss_db", "building_entry_sigma_db"}
    if given(settings, LIST_SETTINGS) and settings.curves_for != "none":
        used_elsewhere.add("warm_sea")  # Some stations may take the curves.
    if set(models) == {"itm"}:
        warn_of_idle(given(settings, ("environment", "land_cover")), "Longley-Rice has no clutter")
    if not given(settings, LIST_SETTINGS):
        warn_of_idle(given(settings, ["curves_for"]), "no station has notified effective heights")
    for name in (
        "location_pct",
        "itu_maps",
        *P1546Settings.model_fields,
        *ClearAirSettings.model_fields,
        *LongleyRiceSettings.model_fields,
    ):
        is_accepted = name in used_elsewhere or getattr(settings, name) == _NEUTRAL_VALUES.get(name)
        if settings.differs(name) and not is_accepted and not set(models) & set(_models_affected_by(name)):
            raise InputError(
                f"`{name}` has no effect in {' or '.join(models)}. Leave it out, or use `model` "
                f"{' or '.join(_models_affected_by(name))}."
            )


def _models_affected_by(name: str) -> list[str]:
    """Return the names of the models that a setting affects."""
    if name == "rx_clutter_height_m":
        return ["p1546", CURVES]
    if name == "lrp":
        return ["itm"]
    if name == "itu_maps":  # The maps give the year's mean N0, but Longley-Rice needs that of the lowest month.
        return [key for key in MODELS if key != "itm"]
    if name in ("tx_clutter", "rx_clutter"):
        return ["p452-13"]
    return [
        key
        for key, model in MODELS.items()
        if name in model.keywords or (model.clear_air and name in ("delta_n", "n0"))
    ]
