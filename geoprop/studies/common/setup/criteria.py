"""Setting up a service's planning criteria, with any values that the settings replace."""

from collections.abc import Collection
from dataclasses import replace

from geoprop.errors import InputError
from geoprop.radio.link_budget import DEFAULT_SIGMA_DB, completed, mode_of, with_changes
from geoprop.radio.service import Fact, Service
from geoprop.readers.services import read_stated_service
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.criteria import Criteria
from geoprop.service.propagation import Propagation
from geoprop.studies.common.settings.model import DEFAULT_RX_HEIGHT_M
from geoprop.studies.common.settings.reception import ServiceSettings
from geoprop.studies.common.setup.level_units import check_service_units

_DEFAULTS = {
    "rx_height_m": DEFAULT_RX_HEIGHT_M,
    "location_pct": 50.0,
    "location_sigma_db": DEFAULT_SIGMA_DB,
    "time_pct": 50.0,
    "interferer_time_pct": 1.0,
    "summation": "power-sum",
    "rx_antenna": "omni",
}
_MODE_SETTINGS = ("min_field_dbuvm", "protection_ratio_db", "guard_interval_us", "useful_symbol_us")
_BUILDING_SETTINGS = ("building_entry_loss_db", "building_entry_sigma_db")
_OVERRIDING_SETTINGS = ("mode", "required_cn_db", *_MODE_SETTINGS, *_BUILDING_SETTINGS, *_DEFAULTS)


def set_up_criteria(settings: ServiceSettings, left_to_model: Collection[str] = ()) -> Criteria:
    """Return the criteria of the `service`, or of the settings alone if none is named.

    The settings in `left_to_model` do not change the criteria, because the model applies them in this study.
    """
    stated = read_stated_service(settings.service) if settings.service else Service("Your own criteria", {})
    if settings.service and settings.min_field_dbuvm is None:
        check_service_units(settings.service, stated)
    if "building_entry_loss_db" not in stated.facts:
        left_to_model = [*left_to_model, "building_entry_loss_db"]  # The model subtracts it from the fields.
    given = {
        key: Fact(getattr(settings, key))
        for key in _OVERRIDING_SETTINGS
        if settings.differs(key) and key not in left_to_model
        # A study.toml repeats the service's values, which must not then count as the user's own.
        if key not in _DEFAULTS or getattr(settings, key) != stated.get(key, _DEFAULTS[key])
    }
    service = completed(_with_overrides(stated, given))
    _check_criteria(stated, service, given)
    if settings.service and given.keys() & {*_MODE_SETTINGS, *_BUILDING_SETTINGS}:
        service = replace(service, title=f"{service.title}; with your own values")
    values = {key: service.get(key, default) for key, default in _DEFAULTS.items()}
    return Criteria(
        name=settings.service,
        service=service,
        given=list(given),
        rx_height_m=float(values["rx_height_m"]),
        location_pct=float(values["location_pct"]),
        location_sigma_db=float(values["location_sigma_db"]),
        time_pct=float(values["time_pct"]),
        interferer_time_pct=float(values["interferer_time_pct"]),
        summation=values["summation"],
        rx_antenna=values["rx_antenna"],
    )


def apply_criteria(criteria: Criteria, propagation: Propagation) -> Propagation:
    """Return the propagation with the criteria's receiver height, percentage of time and deviation over locations.

    A building's loss must count once, so it is removed from the model if the minimum field includes it.
    """
    propagation = replace(
        propagation,
        rx_height_m=criteria.rx_height_m,
        time_pct=criteria.time_pct,
        location_sigma_db=criteria.location_sigma_db if criteria.name else propagation.location_sigma_db,
        mirrors_time=criteria.name is not None,
    )
    if criteria.has_building_loss:
        return replace(propagation, building_entry_loss_db=None, building_entry_sigma_db=0.0)
    return propagation


def _with_overrides(stated: Service, given: dict[str, Fact]) -> Service:
    """Return the service with the user's values in place of its own.

    A minimum field that the user gives is set first, and the building's settings then move it. With a named service, it
    already allows for the study's share of locations. Without one it does not, so the location settings move it too.
    """
    if "min_field_dbuvm" not in given:
        return with_changes(stated, given)
    adjusting = _BUILDING_SETTINGS if stated.facts else (*_BUILDING_SETTINGS, "location_pct", "location_sigma_db")
    service = with_changes(stated, {key: fact for key, fact in given.items() if key not in adjusting})
    return with_changes(service, {key: fact for key, fact in given.items() if key in adjusting})


def _check_criteria(stated: Service, service: Service, given: Collection[str]) -> None:
    """Refuse criteria that are incomplete, and warn of values that may not mean what the user intends."""
    if "required_cn_db" in given and "noise_figure_db" not in service.facts:
        raise InputError("`required_cn_db` needs a digital `service`, whose link budget turns it into a field.")
    if "min_field_dbuvm" not in service.facts:
        if "noise_figure_db" in service.facts and "required_cn_db" not in service.facts:
            raise InputError("This service needs the C/N of your mode; give `required_cn_db`.")
        raise InputError("Give a `service`, or the field that reception needs as `min_field_dbuvm`.")
    mode = mode_of(service)
    flaw = mode.flaw() if mode else None
    if flaw:
        journal.warn(Notice("impossible-mode", f"No transmitter has this mode: {flaw}.", remedy="Check `mode`."))
    if "protection_ratio_db" in given and (table := service.get("protection_table")):
        _explain_fm_ratio(service.get("protection_ratio_db"), table["tropospheric_db"][0], table["steady_db"][0])
    if "min_field_dbuvm" in given:
        if stated.facts and any(key in given for key in _BUILDING_SETTINGS):
            journal.warn(
                Notice(
                    "minimum-moved-for-building",
                    "`min_field_dbuvm` was taken to be for the service's own building, and was moved by the difference "
                    "to yours; the table of criteria has the result.",
                    remedy="If it already allows for your building, give it alone.",
                )
            )
        return
    for key, condition in (("rx_height_m", "a receiver at {:g} m"), ("time_pct", "{:g} % of time")):
        if key in given and key in stated.facts:
            journal.warn(
                Notice(
                    "conditions-differ-from-service",
                    f"The service's minimum field is for {condition.format(stated.get(key))}, and this study is for "
                    f"{condition.format(service.get(key))}.",
                    remedy=f"Leave out `{key}` to follow the service.",
                    values={f"service_{key}": stated.get(key), key: service.get(key)},
                )
            )


def _explain_fm_ratio(given_db: float, tropospheric_db: float, steady_db: float) -> None:
    """Say how `protection_ratio_db` moves an FM service's ratios, and warn if it equals the steady ratio."""
    explanation = (
        f"`protection_ratio_db` is the tropospheric co-channel ratio, so {given_db:g} dB moves all of the service's "
        f"ratios by {given_db - tropospheric_db:+g} dB."
    )
    if given_db == steady_db != tropospheric_db:
        journal.warn(
            Notice(
                "protection-ratio-like-steady",
                explanation,
                remedy="If you meant the steady ratio, leave it out.",
                values={"protection_ratio_db": given_db, "change_db": given_db - tropospheric_db},
            )
        )
    elif given_db != tropospheric_db:
        journal.remark(explanation)
