"""Choosing the attribute that names each feature of a layer."""

import re
from collections.abc import Iterable, Mapping, Sequence

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.readers.sheets.sheet import is_blank
from geoprop.readers.tables.table import as_text
from geoprop.readers.units import simplified
from geoprop.terrain.vectors.layer import Columns, VectorLayer

SAMPLE_FEATURES = 20_000
NEARLY_AS_MANY = 0.8  # Names repeat by chance, and a translation may repeat less.
_COMMON_NAME_FIELDS = ("name", "nom", "название", "ref", "route", "road", "label", "title", "place", "town", "address")
_LIKE_A_NAME = re.compile("name|nom|naam|namn|navn|nimi|nazwa|nazev|назв|libell|label|nm$|^gen$|^adm\\d_[a-z]{2}$")
# NAME_2 of GADM, ADM2_EN and admin2Name of the UN, ADM2_NAME of GAUL, and their likes.
_OF_A_LEVEL = re.compile(r"name_?(\d)|adm(?:in)?_?(\d)_?(?:[a-z]{2}|name(?:_[a-z]{2})?)|(?:level|nuts)_?(\d)_?name")
_NO_NAME = re.compile("desc|note|comment|remark|url|wiki|type|source|date|^var_?name|code|iso|hasc|(?:^|_)g?id(?:_|$)")
_COUNTRY = re.compile(r"(?:country|cntry?)(?:_?name?)?(?:_en)?|name_?0|adm(?:in)?_?0_?(?:name)?(?:_?[a-z]{2})?|admin")


def naming_field(layer: VectorLayer) -> str | None:
    """Choose the attribute that names each feature, and not its parent: `name`, or else by `likeliest_field`."""
    columns = layer.attributes(most=SAMPLE_FEATURES)
    return _called_name(columns) or likeliest_field(columns) or _most_distinctive(columns, columns)


def country_field(layer: VectorLayer) -> str | None:
    """Choose the attribute that names each polygon's country. In a layer of provinces, that is their parent."""
    columns = layer.attributes(most=SAMPLE_FEATURES)
    texts = {field: cells for field, cells in columns.items() if any(isinstance(cell, str) for cell in cells)}
    countries = (field for field in texts if _COUNTRY.fullmatch(simplified(field)))
    return _called_name(texts) or next(countries, None) or likeliest_field(texts) or _most_distinctive(texts, texts)


def likeliest_field(columns: Columns) -> str | None:
    """Choose among the columns of words the lowest administrative level, or else the most distinctive one."""
    worded = {field: cells for field, cells in columns.items() if _holds_names(field, cells)}
    levels = {
        field: int(next(filter(None, match.groups())))
        for field, cells in worded.items()
        if (match := _OF_A_LEVEL.fullmatch(simplified(field))) and 2 * sum(map(is_blank, cells)) < len(cells)
    }
    if any(levels.values()):
        return max(levels, key=levels.__getitem__)
    return _most_distinctive(worded, sorted(worded, key=lambda field: not _LIKE_A_NAME.search(simplified(field))))


def given_field(layer: VectorLayer, field: str, setting: str) -> str:
    """Return the layer's own spelling of the attribute that the user named."""
    return field_among(list(layer.attributes(most=1)), field, setting, layer.source)


def field_among(fields: Sequence[str], field: str, setting: str, source: str) -> str:
    """Return the field that a setting names, in any letter case, or refuse the setting."""
    if matches := [name for name in fields if name.lower() == field.lower()]:
        return field if field in matches else matches[0]
    raise InputError(f"`{setting}` is {field!r}{nearest_hint(field, fields)}, but {source} has: {listed(fields, 30)}.")


def labels(columns: Columns, count: int, with_ids: bool = False) -> list[str]:
    """Name each feature by the first of the common name columns that it fills, or else by the likeliest other."""
    fields = {field.lower(): field for field in columns}
    chosen = [fields.get(heading) for heading in _COMMON_NAME_FIELDS]
    chosen.append(likeliest_field(named_like_names(columns)))
    chosen.append(fields.get("id") if with_ids else None)
    cells = [columns[field].tolist() for field in chosen if field]
    return [next((as_text(column[row]) for column in cells if not is_blank(column[row])), "") for row in range(count)]


def named_like_names(columns: Columns) -> Columns:
    """Return the columns whose headings suggest names, in any of several languages."""
    return {field: cells for field, cells in columns.items() if _LIKE_A_NAME.search(simplified(field))}


def _called_name(columns: Columns) -> str | None:
    return next(
        (field for field, cells in columns.items() if field.lower() == "name" and not all(map(is_blank, cells))), None
    )


def _holds_names(field: str, cells: Iterable[object]) -> bool:
    """Return whether a column holds names. Codes such as FRA.1_1 count only if the heading suggests a name."""
    heading = simplified(field)
    texts = [cell for cell in cells if isinstance(cell, str) and cell.strip()]
    if not texts or _NO_NAME.search(heading):
        return False
    words = sum(bool(re.search(r"[^\W\d_]{2}", text)) and not re.fullmatch(r"\S*\d\S*", text) for text in texts)
    return bool(_LIKE_A_NAME.search(heading)) or 2 * words > len(texts)


def _most_distinctive(columns: Mapping[str, Iterable[object]], preferred: Iterable[str]) -> str | None:
    """Return the first field that has nearly as many different values as any. Texts come before numbers."""
    distinct = {
        field: {as_text(cell) for cell in cells if isinstance(cell, str)} - {""} for field, cells in columns.items()
    }
    if not any(distinct.values()):
        distinct = {field: {str(cell) for cell in cells if not is_blank(cell)} for field, cells in columns.items()}
    most = max(map(len, distinct.values()), default=0)
    return next((field for field in preferred if most and len(distinct[field]) >= NEARLY_AS_MANY * most), None)
