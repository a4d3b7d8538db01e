"""The tables of calibration.toml: their keys, their limits, and the objects that they become."""

import math
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PositiveFloat, StrictBool, model_validator

from geoprop.engine.calibration.correction import Calibration, TerrainFit
from geoprop.engine.calibration.ground import MeasuredGround
from geoprop.engine.calibration.kriging import Kriging, ResidualSurface
from geoprop.engine.calibration.scope import Scope, Span
from geoprop.engine.calibration.support import Support
from geoprop.engine.calibration.trend import TERMS, Term, Trend
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site

_LARGEST_CELL_VALUE = 21_000  # No place on the Earth is more kilometres away.


def _check_rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the least must come first")
    return span


def _check_term_name(name: str) -> str:
    if name not in TERMS:
        raise ValueError("there is no such term")
    return name


def _cell_columns(count: int, text: str) -> Floats:
    """Read a line for each cell: km east, km north, and for a kriged cell its weight in dB."""
    rows = [line.split() for line in text.splitlines() if line.strip()]
    if {len(row) for row in rows} != {count}:
        raise ValueError(f"each line must have {count} numbers")
    columns = np.array(rows, float).T.copy()
    if not (np.abs(columns) < _LARGEST_CELL_VALUE).all():
        raise ValueError("a number is out of range")
    return columns


_Span = Annotated[tuple[float, float], AfterValidator(_check_rising)]
_Position = tuple[Annotated[float, Field(ge=-90, le=90)], float]


class _Table(BaseModel):
    """The base of all tables. It refuses an unknown key, which might have changed the correction."""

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
    mean: float = 0.0  # Formats before 3 have no mean.


class _Trend(_Table):
    intercept_db: float
    headroom_db: float | None = Field(None, ge=0)
    terms: dict[Annotated[str, AfterValidator(_check_term_name)], _Term]

    def trend(self) -> Trend:
        terms = (Term(name, term.db_per_unit, *term.span, term.mean) for name, term in self.terms.items())
        return Trend(self.intercept_db, tuple(terms), math.inf if self.headroom_db is None else self.headroom_db)


class _Surface(_Table):
    site: _Position
    frequency_mhz: PositiveFloat
    cells: Annotated[str, AfterValidator(partial(_cell_columns, 3))]

    def surface(self) -> ResidualSurface:
        return ResidualSurface(Site(*self.site), self.frequency_mhz, *np.asarray(self.cells))


class _Kriging(_Table):
    range_km: float = Field(ge=0.01, le=1000)
    explained: float = Field(ge=0, le=1)
    transmitters: int
    surfaces: list[_Surface]

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if len(self.surfaces) != self.transmitters:
            raise ValueError(f"there must be {self.transmitters} surfaces")
        return self

    def kriging(self) -> Kriging:
        return Kriging(self.range_km, self.explained, tuple(table.surface() for table in self.surfaces))


class _Terrain(_Table):
    error_db: float = Field(ge=0)
    parts: list[str]  # They are listed so that a file which is cut short is not taken for a simpler fit.
    trend: _Trend | None = None
    kriging: _Kriging | None = None

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        present = [name for name in ("trend", "kriging") if getattr(self, name)]
        if present != self.parts or present == ["kriging"]:
            raise ValueError("it does not have the parts that it lists")
        return self

    def fit(self, scope: Scope) -> TerrainFit:
        trend = self.trend.trend() if self.trend else None
        kriging = self.kriging.kriging() if self.kriging else Kriging()
        return TerrainFit(trend, kriging, self.error_db, scope)


class _TerrainOfFormat2(_Terrain):
    measured: _Measured


class _Ground(_Table):
    site: _Position
    frequency_mhz: PositiveFloat
    cell_km: PositiveFloat
    margin_km: PositiveFloat
    cells: Annotated[str, AfterValidator(partial(_cell_columns, 2))]

    def ground(self) -> MeasuredGround:
        return MeasuredGround(
            Site(*self.site), self.frequency_mhz, self.cell_km, self.margin_km, *np.asarray(self.cells)
        )


class _Support(_Table):
    helps_elsewhere: StrictBool
    site_reach_km: PositiveFloat
    remote_error_db: PositiveFloat | None = None
    other_sites_error_db: PositiveFloat | None = None
    measured: _Measured
    grounds: list[_Ground]

    def support(self) -> Support:
        return Support(
            scope=self.measured.scope(),
            grounds=tuple(table.ground() for table in self.grounds),
            helps_elsewhere=self.helps_elsewhere,
            site_reach_km=self.site_reach_km,
            remote_error_db=self.remote_error_db,
            other_sites_error_db=self.other_sites_error_db,
        )


class Format1(_Table):
    """One model's table in format 1, which holds an offset and a slope over distance."""

    offset_db: float
    slope_db_per_decade: float
    nearest_km: float
    farthest_km: float
    frequency_mhz: Annotated[float, Field(gt=0, strict=True)] | None = None
    proven: StrictBool = True

    def calibration(self) -> Calibration:
        line = self.offset_db, self.slope_db_per_decade, self.nearest_km, self.farthest_km
        return Calibration(*line, is_proven=self.proven)


class Format2(Format1):
    """One model's table in format 2, which may add a fit to the terrain."""

    terrain: _TerrainOfFormat2 | None = None

    def calibration(self) -> Calibration:
        fit = self.terrain.fit(self.terrain.measured.scope()) if self.terrain else None
        return super().calibration()._replace(terrain=fit)


class Format3(Format1):
    """One model's table in format 3, which also says where the calibration holds."""

    terrain: _Terrain | None = None
    support: _Support

    def calibration(self) -> Calibration:
        support = self.support.support()
        fit = self.terrain.fit(support.scope) if self.terrain else None
        return super().calibration()._replace(terrain=fit, support=support)


TABLES_BY_FORMAT: dict[int, type[Format1]] = {1: Format1, 2: Format2, 3: Format3}
