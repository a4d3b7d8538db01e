"""The base class and the value types with which settings are declared, parsed and checked."""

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
    """Declare a setting. `shown_as` is the placeholder for its value in the help, such as FILE."""
    return Field(default, description=description, title=shown_as, **limits)


def _split(value: Any) -> Any:
    """Turn a value into a list. Text is split at commas, semicolons and spaces."""
    if isinstance(value, str):
        return [part.strip() for part in re.split(r"[,;\s]+", value.strip()) if part]
    return list(value) if hasattr(value, "__iter__") else [value]


def _path_list(value: Any) -> Any:
    return [value] if isinstance(value, str | os.PathLike) else value


def _position(value: Any) -> tuple[float, float]:
    from geoprop.readers.coordinates import parse_position

    return parse_position(value)


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _crs_text(value: Any) -> Any:
    if str(value).isdecimal():
        return f"EPSG:{value}"
    return value.to_string() if hasattr(value, "to_string") else value


def _check_bounds(box: list[float]) -> list[float]:
    if len(box) != 4:
        raise ValueError("give four numbers: west, south, east, north")
    west, south, east, north = box
    if not (-90 <= south < north <= 90 and min(west, east) >= -180 and max(west, east) <= 360 and west != east):
        raise ValueError("give west, south, east, north in degrees, with south below north")
    if west > east and west - east < 180:
        raise ValueError("west must be less than east, unless the box crosses the antimeridian")
    return box


Lower = BeforeValidator(_lower_case)
Commas = BeforeValidator(_split)
File = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Files = Annotated[list[File], BeforeValidator(_path_list)]
Position = Annotated[tuple[float, float], BeforeValidator(_position)]
Numbers = Annotated[list[float], Commas, Field(min_length=1, max_length=100)]
Levels = Annotated[Numbers, AfterValidator(lambda levels: sorted(set(levels)))]
BoundsDegrees = Annotated[list[float], Commas, AfterValidator(_check_bounds)]
Crs = Annotated[str, BeforeValidator(_crs_text)]
Output = Literal["tif", "shp", "gpkg", "png", "qgz", "html", "kmz", "geojson"]
Outputs = Annotated[list[Annotated[Output, Lower]], Commas, Field(min_length=1)]
OUTPUTS = get_args(Output)


class Settings(BaseModel):
    """A frozen group of settings. Subclasses declare theirs with `option`."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, coerce_numbers_to_str=True
    )

    panel: ClassVar[str] = "Study"  # The heading under which the help lists this class's settings.
    exclusive: ClassVar[Groups] = ()  # At most one setting of each group may be given.

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Check the values and return them as settings, or raise an InputError.

        A value of None counts as not given. Paths become absolute, so that the study can be repeated from any folder.
        """
        try:
            settings = cls.model_validate({name: value for name, value in values.items() if value is not None})
        except ValidationError as error:
            raise InputError(
                "\n".join(dict.fromkeys(cls._explain(problem, values) for problem in error.errors()))
            ) from None
        for group in cls.exclusive_groups():
            if len(given := [name for name in group if settings.differs(name)]) > 1:
                raise InputError(f"Give `{given[0]}` or `{given[1]}`, not both.")
        return settings.changed(
            **cls.absolute_paths({name: getattr(settings, name) for name in settings.model_fields_set}, Path.cwd())
        )

    @classmethod
    def exclusive_groups(cls) -> list[tuple[str, ...]]:
        """Return the `exclusive` groups of this class and of all its bases."""
        return [group for base in cls.__mro__ for group in vars(base).get("exclusive", ())]

    @classmethod
    def absolute_paths(cls, values: Mapping[str, Any], base: Path) -> dict[str, Any]:
        """Return the settings that name files, with relative paths resolved from `base`.

        A word that names no file, such as copernicus90 or s465, stays as it is.
        """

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
        """Return the names of the settings whose values are files or folders."""
        return [name for name, field in cls.model_fields.items() if field.title in ("PATH", "FILE")]

    def paths(self) -> list[tuple[str, str]]:
        """Return a pair of the setting's name and the path, for each file or folder that was given."""
        values = {name: getattr(self, name) for name in self.naming_files()}
        return [(name, path) for name, value in values.items() for path in _path_list(value or [])]

    def changed(self, **values: Any) -> Self:
        """Return a copy with some values replaced. The new values are not checked."""
        return self.model_copy(update=values)

    def differs(self, name: str) -> bool:
        """Return whether a setting differs from its default.

        A study.toml spells out every default, so the presence of a setting does not show that the user chose it.
        """
        field = type(self).model_fields.get(name)
        return field is not None and getattr(self, name) != field.default

    @classmethod
    def _explain(cls, problem: Any, values: Mapping[str, Any]) -> str:
        """Turn one of pydantic's validation errors into a sentence that names the setting."""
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
