"""Warnings for a level whose number points to another unit than the one that it is read in.

These are not refusals, because a stored study may hold such a number and must still run.
"""

from collections.abc import Sequence

from geoprop.radio.power import looks_like_dbm, looks_like_dbuvm, power_per_field_db
from geoprop.radio.service import Service
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.settings import DBM_TO_FIELD, Settings
from geoprop.studies.common.settings.levels import DBM, DBUVM, holds_field_levels

# Each setting of a field strength, and the setting that gives the same as a received power.
_IN_DBM = {"levels": "levels_dbm", "noise_floor_dbuvm": "noise_floor_dbm"}


def check_level_units(settings: Settings) -> None:
    """Warn of each setting in dB(µV/m) that looks like dBm, and of the reverse."""
    fields = type(settings).model_fields
    for name, field in fields.items():
        if not (name.endswith("_dbuvm") or holds_field_levels(field)):
            continue
        if _IN_DBM.get(name) in fields:
            warn_if_like_dbm(f"`{name}`", _numbers(settings, name), f"give `{_IN_DBM[name]}` instead.")
            warn_if_like_dbuvm(f"`{_IN_DBM[name]}`", _numbers(settings, _IN_DBM[name]), f"give `{name}` instead.")
        else:
            warn_if_like_dbm(
                f"`{name}`", _numbers(settings, name), frequency_mhz=getattr(settings, "frequency_mhz", None)
            )


def check_service_units(source: str, service: Service) -> None:
    """Warn if the minimum field of a service's file looks like dBm, in any band."""
    stated = service.get("min_field_dbuvm", [])
    bands = stated if isinstance(stated, list) else [{"value": stated}]
    warn_if_like_dbm(f"In {source}, min_field_dbuvm", [band["value"] for band in bands])


def warn_if_like_dbm(
    subject: str, levels: Sequence[float], remedy: str | None = None, frequency_mhz: float | None = None
) -> None:
    """Warn if a level in dB(µV/m) looks like dBm. Without a `remedy`, the warning says how to convert it."""
    level = min(levels, default=None)
    if level is None or not looks_like_dbm(level):
        return
    if remedy is None and frequency_mhz:
        field_dbuvm = level - power_per_field_db(frequency_mhz)
        remedy = f"give {field_dbuvm:.1f} less the receiving antenna's gain in dBi, for {frequency_mhz:g} MHz."
    remedy = remedy or f"convert it. {DBM_TO_FIELD}"
    journal.warn(
        Notice(
            "level-like-dbm",
            f"{subject} has {level:g}, which looks like dBm, but was taken as a field strength in dB(µV/m). No "
            "receiver can use so weak a field.",
            remedy=f"If it is a received power, {remedy}",
            values={"level_dbuvm": float(level)},
            caveat=_caveat(level, taken_as=DBUVM, looks_like=DBM),
        )
    )


def warn_if_like_dbuvm(subject: str, levels: Sequence[float], remedy: str) -> None:
    """Warn if a level in dBm looks like dB(µV/m)."""
    level = max(levels, default=None)
    if level is not None and looks_like_dbuvm(level):
        journal.warn(
            Notice(
                "level-like-dbuvm",
                f"{subject} has {level:g}, which looks like dB(µV/m), but was taken as a received power in dBm.",
                remedy=f"Check its sign. If it is a field strength, {remedy}",
                values={"level_dbm": float(level)},
                caveat=_caveat(level, taken_as=DBM, looks_like=DBUVM),
            )
        )


def _caveat(level: float, taken_as: str, looks_like: str) -> str:
    return (
        f"The level of {level:g} was taken as {taken_as}, but looks like {looks_like}. If so, these figures are wrong."
    )


def _numbers(settings: Settings, name: str) -> list[float]:
    """Return a setting's value as a list, which is empty if it was not given."""
    value = getattr(settings, name)
    if value is None:
        return []
    return value if isinstance(value, list) else [value]
