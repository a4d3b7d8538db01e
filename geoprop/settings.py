"""How settings are declared, parsed and refused."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from geoprop.errors import InputError, nearest_hint

Groups = tuple[tuple[str, ...], ...]
REQUIRED: Any = ...
DBM_TO_FIELD = "To turn dBm into dB(µV/m), add 77.2 + 20 log10(MHz), and subtract the receiving antenna's gain in dBi."
_SUBDATASET = re.compile(r"(?i)(netcdf|hdf5|gpkg):")


def option(default: Any, description: str, shown_as: str | None = None, **limits: Any) -> Any:
    """`shown_as` stands for the value in the help."""
    return Field(default, description=description, title=shown_as, **limits)


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in re.split(r"[,;\s]+", value.strip()) if part]
    return list(value) if hasattr(value, "__iter__") else [value]


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | os.PathLike) else value


def _position(value: Any) -> tuple[float, float]:
    from geoprop.readers.coordinates import parse_position

    return parse_position(value)


def _lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _crs_text(value: Any) -> Any:
    return f"EPSG:{value}" if str(value).isdecimal() else value.to_string() if hasattr(value, "to_string") else value


def _bounds(box: list[float]) -> list[float]:
    if len(box) != 4:
        raise ValueError("give four numbers: west, south, east, north")
    west, south, east, north = box
    if not (-90 <= south < north <= 90 and min(west, east) >= -180 and max(west, east) <= 360 and west != east):
        raise ValueError("give west, south, east, north in degrees, with south below north")
    if west > east and west - east < 180:
        raise ValueError("west must be less than east, unless the box crosses the antimeridian")
    return box


Lower = BeforeValidator(_lowered)
Commas = BeforeValidator(_split)
File = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Files = Annotated[list[File], BeforeValidator(_listed)]
Position = Annotated[tuple[float, float], BeforeValidator(_position)]
Numbers = Annotated[list[float], Commas, Field(min_length=1, max_length=100)]
Levels = Annotated[Numbers, AfterValidator(lambda levels: sorted(set(levels)))]
BoundsDegrees = Annotated[list[float], Commas, AfterValidator(_bounds)]
Crs = Annotated[str, BeforeValidator(_crs_text)]
Output = Literal["tif", "shp", "gpkg", "png", "qgz", "html", "kmz", "geojson"]
Outputs = Annotated[list[Annotated[Output, Lower]], Commas, Field(min_length=1)]
OUTPUTS = get_args(Output)


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, coerce_numbers_to_str=True
    )

    panel: ClassVar[str] = "Study"  # the heading, in the help, of the settings that a class declares
    exclusive: ClassVar[Groups] = ()  # groups of which one at most may be given

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """None means not given. Paths become absolute, so that the study repeats from anywhere."""
        try:
            settings = cls.model_validate({name: value for name, value in values.items() if value is not None})
        except ValidationError as error:
            raise InputError(
                "\n".join(dict.fromkeys(cls._explain(problem, values) for problem in error.errors()))
            ) from None
        for group in (group for part in cls.__mro__ for group in vars(part).get("exclusive", ())):
            if len(given := [name for name in group if settings.differs(name)]) > 1:
                raise InputError(f"Give `{given[0]}` or `{given[1]}`, not both.")
        return settings.changed(
            **cls.absolute_paths({name: getattr(settings, name) for name in settings.model_fields_set}, Path.cwd())
        )

    @classmethod
    def absolute_paths(cls, values: Mapping[str, Any], base: Path) -> dict[str, Any]:
        """The settings that name files. A word that names no file, such as copernicus90 or s465, stays a word."""

        def absolute(text: Any) -> Any:
            if not isinstance(text, str) or not text or _SUBDATASET.match(text):
                return text
            path = base / Path(text).expanduser()
            word = re.fullmatch(r"[\w+-]+|[A-Za-z]\.\d+", text) and not path.exists()
            return text if word else os.path.normpath(path.absolute())

        named = {name: values[name] for name in cls.naming_files() if name in values}
        return {
            name: [absolute(item) for item in value] if isinstance(value, list) else absolute(value)
            for name, value in named.items()
        }

    @classmethod
    def naming_files(cls) -> list[str]:
        return [name for name, field in cls.model_fields.items() if field.title in ("PATH", "FILE")]

    def paths(self) -> list[tuple[str, str]]:
        """Each setting that names files, with each of its values."""
        values = {name: getattr(self, name) for name in self.naming_files()}
        return [(name, path) for name, value in values.items() for path in _listed(value or [])]

    def changed(self, **values: Any) -> Self:
        return self.model_copy(update=values)

    def differs(self, name: str) -> bool:
        """From its default. A study.toml spells out every default, so being given proves nothing."""
        field = type(self).model_fields.get(name)
        return field is not None and getattr(self, name) != field.default

    @classmethod
    def _explain(cls, problem: Any, values: Mapping[str, Any]) -> str:
        name = str(problem["loc"][0])
        if problem["type"] == "extra_forbidden":
            return f"'{name}' is not a setting of this study{nearest_hint(name, cls.model_fields)}."
        if problem["type"] == "missing":
            return f"`{name}` is needed. {cls.model_fields[name].description}"
        reason = (
            problem["msg"]
            .removeprefix("Value error, ")
            .replace("Input should", "it should")
            .replace("List should", "it should")
        )
        reason = re.sub(r", unable to parse string as \w+ \w+| after validation, not \d+", "", reason).rstrip(".")
        if name.endswith("_dbuvm") and re.search(r"(?i)^\s*-\d\d|dbm", str(values[name])):
            return f"`{name}` is {values[name]!r}, which looks like dBm, but it takes dB(µV/m). {DBM_TO_FIELD}"
        return f"`{name}` is {values[name]!r}: {reason}{'' if reason.endswith('?') else '.'}"
