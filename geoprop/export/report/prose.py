"""The rewording of a study's text for a reader who has neither run geoprop nor seen the author's machine."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePath, PureWindowsPath

from geoprop.export.formats.tables import plain, shown
from geoprop.export.product import Product
from geoprop.runtime.wording import capitalised, in_plain_words, model_names, plain_name, unit_of

MOST_CHARACTERS = 2000  # The limit is for each message.
_CODED = ("layer", "climate", "environment", "tx_clutter", "rx_clutter", "land_cover_scheme", "population_unit")
_IN_WORDS = {
    ("curves_for", "missing-terrain"): "those whose paths lack terrain",
    ("curves_for", "notified"): "all with notified heights",
    ("polarization", "unknown"): "as listed, or else unknown",
    ("rx_antenna", "bt419"): "directional (ITU-R BT.419)",
    ("towns", "geonames"): "GeoNames",
}
_STEP = r"[^\s\\/'\"<>]+[\\/]+"
_STARTS = r"(?<![^\s'\"(\[{=,])"
_THEN_A_NAME = r"(?=[^\s\\/'\"])"
_ROOT = r"(?:file://|[A-Za-z]:|~)?[\\/]+"
# This matches the folders of a path that no setting names, if it starts at a root or ends in a file's name.
_FOLDERS = re.compile(
    rf"{_STARTS}(?:{_ROOT}(?:{_STEP})+{_THEN_A_NAME}|(?:[\w.-]+[\\/])+(?=[\w.-]+\.[a-z][a-z0-9]{{1,6}}\b))"
)


class Prose:
    """Rewrites a product's text for the report: it removes folders from paths, and puts settings in plain words."""

    def __init__(self, product: Product) -> None:
        # Known folders may have spaces in their names, where a search could not tell their end.
        folders = sorted(set(_known_folders(product)), key=len, reverse=True)
        known = "|".join(map(re.escape, folders)) or "(?!)"
        self._known = re.compile(rf"(?<![\w/.])(?:{known})[\\/]+(?:{_STEP})*{_THEN_A_NAME}")
        names = {station.name for stations in product.transmitters.values() for station in stations}
        self._names = sorted((name for name in names if re.search(r"[_`/\\]|--", name)), key=len, reverse=True)

    def text(self, text: str, most: int = MOST_CHARACTERS) -> str:
        """Remove known folders from a title or a cell, and shorten it.

        Its words may be the user's, so they are kept.
        """
        text = self._known.sub("", text) if "/" in text or "\\" in text else text
        return text if len(text) <= most else f"{text[: most - 1]}…"

    def message(self, message: str) -> str:
        """Reword a warning, a remark or a line of the method. Stations' names stay as they are."""
        message = self.text(message)
        named = "|".join(re.escape(name) for name in self._names if name in message)
        parts = re.split(rf"((?<![\w`])(?:{named})(?![\w`]))", message) if named else [message]
        parts[::2] = [in_plain_words(_FOLDERS.sub("", part)) for part in parts[::2]]
        return "".join(parts)

    def value(self, text: str) -> str:
        """Return a setting's value with each path reduced to its file name. Commas may separate several paths."""
        parts = re.split(rf"(, )(?={_ROOT})", text)
        return self.text("".join(PureWindowsPath(part).name if re.match(_ROOT, part) else part for part in parts), 400)

    def settings(self, settings: Mapping[str, object]) -> list[tuple[str, str]]:
        """Return the name and value of each setting in plain words, without the options that are off."""
        return [
            (capitalised(plain_name(name)), f"{self.value(text)} {unit_of(name)}".strip().replace(" °", "°"))
            for name, value in settings.items()
            if value is not False and (text := _setting_text(name, value))
        ]


def _setting_text(name: str, value: object) -> str:
    text = shown(value)
    if name in ("model", "curves"):
        return model_names(text)
    return text.replace("_", " ") if name in _CODED else _IN_WORDS.get((name, text), text)


def _known_folders(product: Product) -> Iterator[str]:
    """Yield the folders of the inputs, the working folder and the home folder, with all the folders above them."""
    values = [
        item for value in plain(product.settings).values() for item in (value if isinstance(value, list) else [value])
    ]
    paths = [PurePath(value) for value in values if isinstance(value, str) and PurePath(value).is_absolute()]
    paths += [PurePath(path) for file in product.inputs for path in (file.path, file.original)]
    folders = {path.parent for path in paths}
    for find in (Path.cwd, Path.home):
        with suppress(OSError, RuntimeError):  # A process may have no working folder or no home.
            folders.add(find())
    for folder in folders:
        yield from (str(ancestor) for ancestor in (folder, *folder.parents) if ancestor.name)
