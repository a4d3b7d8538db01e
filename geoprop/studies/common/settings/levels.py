"""The types of settings that list levels, which may carry their unit, as in "-124 dBm" or "54,66dBuV/m"."""

import re
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from geoprop.settings import DBM_TO_FIELD, Levels

DEFAULT_LEVELS = [48.0, 54.0, 66.0]  # dB(µV/m)
DBM = "dBm"
DBUVM = "dB(µV/m)"
_SPELLINGS = {DBM: r"dbm", DBUVM: r"db ?\(?[uµμ]v(?:/?m)\)?|dbu"}
_UNITS = {
    unit: re.compile(rf"(?<=[\d.])\s*(?:{spelling})(?![^,;\s])", re.IGNORECASE) for unit, spelling in _SPELLINGS.items()
}
_BARE_POSITIVE = re.compile(r"(?<![^,;\s])\+?[\d.]+(?![\d.]|\s*dbm)", re.IGNORECASE)


def stated_units(levels: Any) -> list[str]:
    """Return the units that any of the levels is written with."""
    return [unit for unit, pattern in _UNITS.items() if pattern.search(_as_text(levels))]


def _as_text(levels: Any) -> str:
    """Return the levels as one text, or an empty text if they are all plain numbers."""
    parts = levels if isinstance(levels, list | tuple | set) else [levels]
    return ",".join(map(str, parts)).replace("−", "-") if any(isinstance(part, str) for part in parts) else ""


def _without_unit(levels: Any, unit: str) -> Any:
    return _UNITS[unit].sub("", _as_text(levels)) if _as_text(levels) else levels


def _field_levels(levels: Any) -> Any:
    """Remove the unit dB(µV/m), and refuse levels in dBm."""
    if DBM in stated_units(levels):
        raise ValueError(f"this study has no receiving antenna's gain, and takes {DBUVM}. {DBM_TO_FIELD}")
    return _without_unit(levels, DBUVM)


def _power_levels(levels: Any) -> Any:
    """Remove the unit. One "dBm" serves a whole list, but the 54 of "54,-100dBm" may be a field strength."""
    units = stated_units(levels)
    if DBUVM in units or (units and _BARE_POSITIVE.search(_as_text(levels))):
        raise ValueError("a map's levels are either all in dBm or all in dB(µV/m)")
    return _without_unit(levels, DBM)


_AS_FIELD_LEVELS = BeforeValidator(_field_levels)
FieldLevels = Annotated[Levels, _AS_FIELD_LEVELS]
PowerLevels = Annotated[Levels, BeforeValidator(_power_levels)]


def holds_field_levels(field: FieldInfo) -> bool:
    """Return whether a setting has the type FieldLevels, or that type or None."""
    return _AS_FIELD_LEVELS in field.metadata or FieldLevels in get_args(field.annotation)
