"""The settings that say how to read a list of stations."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from geoprop.settings import REQUIRED, Crs, File, Lower, Settings, option

_REPEATED = {"repeated": True}
_FORMATS = "A table, a layer of points, a regulator's register, ITU notices, or SPLAT! .qth files."


def _as_text_list(value: object) -> object:
    """Turn one value, or a mapping such as {"Status": "Issued"} or {"Block": ["11B", "12B"]}, into a list."""
    if isinstance(value, Mapping):
        pairs = []
        for key, given in value.items():
            choices = given if isinstance(given, list | tuple | set) else [given]
            pairs += [f"{key}={choice}" for choice in choices]
        return pairs
    return [value] if isinstance(value, str | int) else value


def _check_pair(text: str) -> str:
    if "=" not in text or not text.partition("=")[0].strip(" !"):
        raise ValueError("write a name, an equals sign and a value")
    return text


Texts = Annotated[list[str], BeforeValidator(_as_text_list)]
Pairs = Annotated[list[Annotated[str, AfterValidator(_check_pair)]], BeforeValidator(_as_text_list)]


class ListReadingSettings(Settings):
    """The rows and columns to take from a list of stations, and how to read them."""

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

    @property
    def protects_planned_stations(self) -> bool:
        """Whether a register's permits, applications and allotments are read, beside the stations on the air."""
        return False


class _ListFileSettings(Settings):
    """The list's file. It has a class of its own so that the help shows it before the settings for reading it."""

    panel = "Stations"

    stations: File | None = option(None, _FORMATS, "FILE")


class StationListSettings(ListReadingSettings, _ListFileSettings):
    """An optional list of stations, and how to read it."""


class StationsSettings(ListReadingSettings):
    """The settings of the command `stations`, which shows a list."""

    stations: File = option(REQUIRED, _FORMATS, "FILE")
