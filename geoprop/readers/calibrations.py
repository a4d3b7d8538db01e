"""The calibration.toml that `geoprop validate` writes."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PositiveFloat, ValidationError, model_validator

from geoprop.compiled import Floats
from geoprop.engine.calibration import LINE_KEYS, NEWEST_FORMAT, Calibration, TerrainFit
from geoprop.engine.calibration.kriging import Kriging, Surface
from geoprop.engine.calibration.scope import Scope, Span
from geoprop.engine.calibration.trend import TERMS, Term, Trend
from geoprop.errors import InputError
from geoprop.readers.toml import read_toml
from geoprop.terrain.earth.geodesy import Site

_LARGEST_CELL_VALUE = 21_000  # no place is farther


def read_calibration(path: str, model: str) -> tuple[Calibration, float | None]:
    """The model's correction, and the frequency at which it was measured."""
    models = read_toml(path, "calibration", NEWEST_FORMAT).get("models")
    if not isinstance(models, dict) or not isinstance(models.get(model), dict):
        fitted = ", ".join(models) if isinstance(models, dict) and models else "no model"
        raise InputError(
            f"{path} calibrates {fitted}, not {model}. A calibration holds only for the model that it was fitted to."
        )
    values = [models[model].get(name) for name in LINE_KEYS]
    if (
        not all(isinstance(value, int | float) and math.isfinite(value) for value in values)
        or not 0 < values[2] <= values[3]
    ):
        raise InputError(
            f"{path} needs, under [models.{model}], the numbers {', '.join(LINE_KEYS)}, the last two above 0."
        )
    offset_db, slope_db, nearest_km, farthest_km = map(float, values)
    terrain = _terrain_fit(path, model, models[model]["terrain"]) if "terrain" in models[model] else None
    calibration = Calibration(
        offset_db, slope_db, nearest_km, farthest_km, terrain, models[model].get("proven") is not False
    )
    frequency_mhz = models[model].get("frequency_mhz")
    return calibration, frequency_mhz if isinstance(frequency_mhz, int | float) else None


def _terrain_fit(path: str, model: str, table: object) -> TerrainFit:
    try:
        return _Terrain.model_validate(table).fit()
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, ("models", model, "terrain", *first["loc"])))
        reason = first["msg"].removeprefix("Value error, ").lower()
        raise InputError(f"{path} is damaged at {key}: {reason}. Write it again with `geoprop validate`.") from None


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the least must come first")
    return span


def _known(name: str) -> str:
    if name not in TERMS:
        raise ValueError("there is no such term")
    return name


def _cell_columns(text: str) -> Floats:
    """A line for each cell: km east, km north, and its weight in dB."""
    rows = [line.split() for line in text.strip().splitlines()]
    if {len(row) for row in rows} != {3}:
        raise ValueError("each line must have three numbers")
    columns = np.array(rows, float).T.copy()
    if not (np.abs(columns) < _LARGEST_CELL_VALUE).all():
        raise ValueError("a number is out of range")
    return columns


_Span = Annotated[tuple[float, float], AfterValidator(_rising)]
_Position = tuple[Annotated[float, Field(ge=-90, le=90)], float]


class _Table(BaseModel):
    """A key that is not known might have changed the correction, so it is refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class _Measured(_Table):
    sites: list[_Position]
    farthest_km: PositiveFloat
    frequency_mhz: _Span
    tx_height_m: _Span
    rx_height_m: _Span
    step_m: float = Field(ge=0)
    clutter: str

    def scope(self) -> Scope:
        return Scope(
            sites=tuple(Site(*site) for site in self.sites),
            farthest_km=self.farthest_km,
            frequency_mhz=Span(*self.frequency_mhz),
            tx_height_m=Span(*self.tx_height_m),
            rx_height_m=Span(*self.rx_height_m),
            step_m=self.step_m,
            clutter=self.clutter,
        )


class _Term(_Table):
    db_per_unit: float
    span: _Span


class _Trend(_Table):
    intercept_db: float
    headroom_db: float | None = Field(None, ge=0)
    terms: dict[Annotated[str, AfterValidator(_known)], _Term]

    def trend(self) -> Trend:
        terms = (Term(name, term.db_per_unit, *term.span) for name, term in self.terms.items())
        return Trend(self.intercept_db, tuple(terms), math.inf if self.headroom_db is None else self.headroom_db)


class _Surface(_Table):
    site: _Position
    frequency_mhz: PositiveFloat
    cells: Annotated[str, AfterValidator(_cell_columns)]

    def surface(self) -> Surface:
        return Surface(Site(*self.site), self.frequency_mhz, *np.asarray(self.cells))


class _Kriging(_Table):
    range_km: float = Field(ge=0.01, le=1000)
    explained: float = Field(ge=0, le=1)
    transmitters: int
    surfaces: list[_Surface]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.surfaces) != self.transmitters:
            raise ValueError(f"there must be {self.transmitters} surfaces")
        return self

    def kriging(self) -> Kriging:
        return Kriging(self.range_km, self.explained, tuple(found.surface() for found in self.surfaces))


class _Terrain(_Table):
    error_db: float = Field(ge=0)
    parts: list[str]  # so that a file cut short is not taken for a simpler fit
    measured: _Measured
    trend: _Trend | None = None
    kriging: _Kriging | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        found = [name for name in ("trend", "kriging") if getattr(self, name)]
        if found != self.parts or found == ["kriging"]:
            raise ValueError("it does not have the parts that it lists")
        return self

    def fit(self) -> TerrainFit:
        trend = self.trend.trend() if self.trend else None
        kriging = self.kriging.kriging() if self.kriging else Kriging()
        return TerrainFit(trend, kriging, self.error_db, self.measured.scope())
