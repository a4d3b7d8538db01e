"""The settings that say how to read a list of stations."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from geoprop.settings import REQUIRED, Crs, File, Lower, Settings, option

_REPEATED = {"repeated": True}
_FORMATS = "A table, a layer of points, a regulator's register, ITU notices, or SPLAT! .qth files."


def _texts(value: object) -> object:
    """From Python, {"Status": "Issued"} or {"Block": ["11B", "12B"]} will do too."""
    if isinstance(value, Mapping):
        own = {key: given if isinstance(given, list | tuple | set) else [given] for key, given in value.items()}
        return [f"{key}={given}" for key in own for given in own[key]]
    return [value] if isinstance(value, str | int) else value


def _pair(text: str) -> str:
    if "=" not in text or not text.partition("=")[0].strip(" !"):
        raise ValueError("write a name, an equals sign and a value")
    return text


Texts = Annotated[list[str], BeforeValidator(_texts)]
Pairs = Annotated[list[Annotated[str, AfterValidator(_pair)]], BeforeValidator(_texts)]


class ListReadingSettings(Settings):
    panel = "Stations"

    where: Pairs | None = option(
        None,
        "Keep the rows that have this value; also !=, LOW..HIGH and *. May be repeated.",
        "COLUMN=VALUE",
        json_schema_extra=_REPEATED,
    )
    column: Pairs | None = option(
        None,
        "Read the column with this heading as NAME, such as erp_w, or as ignore. May be repeated.",
        "NAME=HEADING",
        json_schema_extra=_REPEATED,
    )
    fill: Pairs | None = option(
        None,
        "Give this value, such as height_m=30 or erp_w=50, to every row that has none. May be repeated.",
        "NAME=VALUE",
        json_schema_extra=_REPEATED,
    )
    sheet: Texts | None = option(
        None, "The worksheet or layer to read. May be repeated.", "NAME", json_schema_extra=_REPEATED
    )
    stations_crs: Crs | None = option(None, "The coordinate system of its positions, if that is not WGS 84.", "CRS")
    skip_bad_rows: bool = option(False, "Go on without the rows that have errors, and list them.")
    channel_plan: Annotated[Literal["europe", "us"], Lower] | None = option(
        None, "What its channel numbers mean. By default the service's."
    )
    encoding: str | None = option(None, "Its encoding, if that is not Unicode, or Windows-1250, 1251 or 1252.", "NAME")


class _ListFile(Settings):
    panel = "Stations"

    stations: File | None = option(None, _FORMATS, "FILE")


class StationListSettings(ListReadingSettings, _ListFile):
    pass


class StationsSettings(ListReadingSettings):
    """Of the command that shows a list."""

    stations: File = option(REQUIRED, _FORMATS, "FILE")
