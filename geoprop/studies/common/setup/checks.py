"""Settings that a study lacks, or would ignore."""

from collections.abc import Iterable, Sequence

from geoprop.errors import InputError, listed
from geoprop.models.ranges import CURVES
from geoprop.runtime import journal
from geoprop.settings import Settings

LISTS = ("stations", "candidates", "proposed", "protected_stations")


def require(settings: Settings, *names: str) -> None:
    """Refuse if settings are missing that this study needs, though another may not."""
    fields = type(settings).model_fields
    spared = ["dem"] if may_lack_dem(settings) else []
    if missing := [name for name in names if not getattr(settings, name) and name not in spared]:
        raise InputError("\n".join(f"`{name}` is needed. {fields[name].description}" for name in missing))


def may_lack_dem(settings: Settings) -> bool:
    """The curves need none for listed stations that have notified effective heights."""
    is_listed = getattr(settings, "stations", None) or getattr(settings, "candidates", None)
    return bool(is_listed) and getattr(settings, "model", None) == CURVES


def given(settings: Settings, names: Iterable[str]) -> list[str]:
    """Those that differ from their defaults."""
    return [name for name in names if settings.differs(name)]


def warn_of_idle(names: Sequence[str], reason: str) -> None:
    """A warning and not a refusal, since a stored study may hold such settings."""
    if names:
        journal.warn(f"{listed([f'`{name}`' for name in names])} had no effect: {reason}.")


def uses_itm(settings: Settings) -> bool:
    model = getattr(settings, "model", None)
    return "itm" in model if isinstance(model, list) else model == "itm"
