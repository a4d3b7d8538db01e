"""Checks for settings that a study requires, or would ignore."""

from collections.abc import Iterable, Sequence

from geoprop.errors import InputError, listed
from geoprop.models.ranges import CURVES
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.settings import Settings

# The settings that can name a list of stations. The first that is given is the study's main list.
LIST_SETTINGS = ("stations", "candidates", "proposed", "protected_stations")
_MOST_NAMES = 8


def require(settings: Settings, *names: str) -> None:
    """Raise an InputError if any of the named settings is missing.

    This is for settings that are optional in their group, but that this study cannot do without.
    """
    fields = type(settings).model_fields
    optional = ["dem"] if may_lack_dem(settings) else []
    if missing := [name for name in names if not getattr(settings, name) and name not in optional]:
        raise InputError("\n".join(f"`{name}` is needed. {fields[name].description}" for name in missing))


def may_lack_dem(settings: Settings) -> bool:
    """Return whether the study may run without a DEM.

    The P.1546 curves need none for listed stations that have notified effective heights.
    """
    is_listed = getattr(settings, "stations", None) or getattr(settings, "candidates", None)
    return bool(is_listed) and getattr(settings, "model", None) == CURVES


def given(settings: Settings, names: Iterable[str]) -> list[str]:
    """Return those of the named settings that differ from their defaults."""
    return [name for name in names if settings.differs(name)]


def warn_of_idle(names: Sequence[str], reason: str, remedy: str = "") -> None:
    """Warn that the named settings, if there are any, had no effect.

    `reason` is a clause without a full stop, and `remedy` is a sentence. The settings are not refused, because a stored
    study may hold them and must still run.
    """
    if not names:
        return
    text = f"{listed([f'`{name}`' for name in names])} had no effect: {reason}"
    journal.warn(
        Notice("setting-without-effect", text if remedy else f"{text}.", remedy, values={"settings": list(names)})
    )


def name_values(kind: str, names: Sequence[str]) -> dict[str, object]:
    """Return a warning's values for a list of names, such as the first few "stations" and their "station_count"."""
    plural = f"{kind}es" if kind.endswith("x") else f"{kind}s"
    return {plural: list(names[:_MOST_NAMES]), f"{kind}_count": len(names)}


def uses_itm(settings: Settings) -> bool:
    """Return whether Longley-Rice is the study's model, or one of its models."""
    model = getattr(settings, "model", None)
    return "itm" in model if isinstance(model, list) else model == "itm"
