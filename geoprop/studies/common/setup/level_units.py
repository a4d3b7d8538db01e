"""Warnings for a level whose number points to another unit than the one that it is read in.

These are not refusals, because a stored study may hold such a number and must still run.
"""

from collections.abc import Sequence

from geoprop.radio.power import looks_like_dbm, looks_like_dbuvm, power_per_field_db
from geoprop.radio.service import Service
from geoprop.runtime import journal
from geoprop.settings import DBM_TO_FIELD, Settings
from geoprop.studies.heights.settings import HeightsSettings

# Each setting of a field strength, and the setting that gives the same as a received power.
_IN_DBM = {"levels": "levels_dbm", "noise_floor_dbuvm": "noise_floor_dbm"}


def check_level_units(settings: Settings) -> None:
    """Warn of each setting in dB(µV/m) that looks like dBm, and of the reverse."""
    fields = type(settings).model_fields
    has_field_levels = "levels_dbm" in fields or isinstance(settings, HeightsSettings)
    for name in fields:
        if not (name.endswith("_dbuvm") or (name == "levels" and has_field_levels)):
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
    journal.warn(
        f"{subject} has {level:g}, which looks like dBm, but was taken as a field strength in dB(µV/m). No receiver "
        f"can use so weak a field. If it is a received power, {remedy or f'convert it. {DBM_TO_FIELD}'}"
    )


def warn_if_like_dbuvm(subject: str, levels: Sequence[float], remedy: str) -> None:
    """Warn if a level in dBm looks like dB(µV/m)."""
    if levels and looks_like_dbuvm(max(levels)):
        journal.warn(
            f"{subject} has {max(levels):g}, which looks like dB(µV/m), but was taken as a received power in dBm. "
            f"Check its sign. If it is a field strength, {remedy}"
        )


def _numbers(settings: Settings, name: str) -> list[float]:
    value = getattr(settings, name)
    return [] if value is None else value if isinstance(value, list) else [value]
