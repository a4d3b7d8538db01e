"""Reading the overlays and the towns that are drawn on a map.

They are read before the map is computed, so that a wrong file is refused at once.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from geoprop.errors import InputError
from geoprop.readers.overlay_layer import Overlay
from geoprop.readers.towns import Towns, installed_list, read_tabled_towns, read_towns
from geoprop.runtime import journal
from geoprop.studies.common.settings.maps import MapOutputSettings

_DRAWN_OUTPUTS = {"png", "html", "qgz", "kmz"}
_earlier_table: ContextVar[Path | None] = ContextVar("earlier_table", default=None)


@dataclass(frozen=True)
class Landmarks:
    """The user's overlays and the towns, by which a reader finds places on a map."""

    overlays: list[Overlay]
    towns: Towns | None


def set_up_landmarks(settings: MapOutputSettings) -> Landmarks:
    """Read the overlays and the towns that the settings ask for."""
    return Landmarks(_read_overlays(settings), _read_towns(settings))


@contextmanager
def reusing_towns(result_folder: Path | None) -> Iterator[None]:
    """Let a study in this block take its towns from an earlier result, if the extra 'towns' is not installed."""
    token = _earlier_table.set(result_folder / "towns.csv" if result_folder else None)
    try:
        yield
    finally:
        _earlier_table.reset(token)


def inherited_overlays(paths: Sequence[str]) -> list[Overlay]:
    """Read the overlays of an earlier result.

    They change no figure, so they are left out with a remark if they can no longer be read.
    """
    try:
        return _read_overlays(MapOutputSettings.parse({"overlay": list(paths)})) if paths else []
    except InputError as error:
        journal.remark(f"The results' overlay was left out: {error}")
        return []


def _read_overlays(settings: MapOutputSettings) -> list[Overlay]:
    if not settings.overlay:
        return []
    from geoprop.readers.overlays import read_overlays

    encoding = getattr(settings, "encoding", None)
    return [layer for path in dict.fromkeys(settings.overlay) for layer in read_overlays(path, encoding)]


def _read_towns(settings: MapOutputSettings) -> Towns | None:
    """Return the towns, or None. By default they are read only if a map is drawn and the extra is installed."""
    if settings.towns == "none" or (settings.towns is None and _DRAWN_OUTPUTS.isdisjoint(settings.outputs)):
        return None
    if file := installed_list():
        return read_towns(file)
    if settings.towns is None:
        return None
    if table := _earlier_table.get():
        journal.remark("The extra 'towns' is not installed, so the towns are those of the earlier result.")
        return read_tabled_towns(table)
    raise InputError("`towns` geonames needs an extra: pip install 'geoprop[towns]'. Or give `towns` none.")
