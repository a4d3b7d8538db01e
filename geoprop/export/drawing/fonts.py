"""The choice of installed fonts for the scripts that matplotlib's own font lacks."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

OWN_FONT = "DejaVu Sans"
_PLACEHOLDERS = ("last resort", "lastresort", "adobe blank")  # These fonts draw a box, or nothing, for every character.


def fonts_for(characters: set[str]) -> tuple[list[str], set[str]]:
    """Return the font families to add to matplotlib's own, and the characters that no font has."""
    from matplotlib.font_manager import FontProperties, findfont

    missing = {character for character in characters if unicodedata.category(character) not in ("Cc", "Cf")}
    missing -= _characters_in(findfont(FontProperties(family=[OWN_FONT])), missing)
    if not missing:
        return [], missing
    offered = {family: _characters_in(file, missing) for family, file in _installed()}
    families = []
    while missing:
        best = max(sorted(offered), key=lambda family: (len(offered[family] & missing), "Sans" in family))
        if not offered[best] & missing:
            break
        families.append(best)
        missing -= offered[best]
    return families, missing


def set_fonts(text: Any, families: list[str]) -> None:
    """Give a matplotlib text its font families, and a face in which they have its characters.

    A slanted or bold face may lack a script that the plain face has, as with Arabic in matplotlib's own font.
    """
    if text.get_text().isascii() and len(families) == 1:
        return
    text.set_fontfamily(families)
    plain = text.get_fontproperties().copy()
    plain.set_style("normal")
    plain.set_weight("normal")
    drawable = _drawable(set(text.get_text()), plain)
    if _drawable(drawable, text.get_fontproperties()) != drawable:
        text.set_fontstyle("normal")
    if _drawable(drawable, text.get_fontproperties()) != drawable:
        text.set_fontweight("normal")


def _drawable(characters: set[str], properties: Any) -> set[str]:
    """Return the characters that exist in the faces which matplotlib picks for these font properties."""
    from matplotlib.font_manager import findfont

    drawable: set[str] = set()
    for family in properties.get_family():
        face = properties.copy()
        face.set_family([family])
        drawable |= _characters_in(findfont(face), characters - drawable)
    return drawable


def _installed() -> Iterator[tuple[str, str]]:
    """Yield each installed font's family and file, with the plainest faces last."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # matplotlib's list dates from its first run, and lacks a font that was installed on our advice.
    for file in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(file)
    for font in sorted(fontManager.ttflist, key=lambda font: (font.style == "normal", font.weight in (400, "normal"))):
        if not font.name.lower().lstrip(".").startswith(_PLACEHOLDERS):
            yield font.name, font.fname


def _characters_in(file: str, characters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}
