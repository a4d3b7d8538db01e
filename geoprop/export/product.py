"""The layers, tables and charts that a study hands over to be written.

No code in this package depends on which study made them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from geoprop.engine.layers import Backdrop
from geoprop.export.storage.inputs import InputFile
from geoprop.export.styles import Entry, Style
from geoprop.radio.station import Station
from geoprop.runtime.journal import Journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Grid

Row = dict[str, Any]  # One row of a table: plain values by their columns' names.


@dataclass(frozen=True)
class Raster:
    """A raster layer on the product's grid, with its colours."""

    name: str
    title: str
    unit: str
    values: NDArray  # float32 with NaN for no data, or uint16 with NO_CATEGORY
    style: Style

    @property
    def heading(self) -> str:
        return f"{self.title}, {self.unit}" if self.unit else self.title


class Features(NamedTuple):
    """Some features of a vector layer: their shapes, and an array for each attribute."""

    geometry: NDArray[np.object_]
    columns: dict[str, NDArray]


@dataclass(frozen=True)
class Vector:
    """A vector layer with its legend. Its features come in chunks, so that a large layer is never held whole."""

    name: str
    title: str
    kind: str  # "Point", "MultiLineString" or "MultiPolygon"
    crs: CRS
    chunks: Callable[[], Iterator[Features]]  # It yields at least one chunk, which may be empty.
    entries: list[Entry]  # One entry for each value of `field`, or one for all features.
    field: str | None = None
    label_field: str | None = None
    shown: bool = True  # Whether the layer is visible when a project opens.
    pictured: bool = False  # Whether the layer is drawn in map.png.

    def whole(self) -> Features:
        """Return all the features in one chunk."""
        chunks = list(self.chunks())
        columns = {name: np.concatenate([chunk.columns[name] for chunk in chunks]) for name in chunks[0].columns}
        return Features(np.concatenate([chunk.geometry for chunk in chunks]), columns)


@dataclass(frozen=True)
class Landmark(Vector):
    """A layer that is not a result, but helps the reader to find places: the user's overlays, and towns.

    It is drawn plainly. Its features are sorted so that those which most deserve a label come first.
    """

    only_named: bool = False  # Whether a picture leaves out the points whose names do not fit.
    frame: tuple[float, float, float, float] | None = None  # Areas were cut just outside this box; it is no border.


@dataclass(frozen=True)
class Table:
    """A table, which is written as a CSV file and may also be shown to the reader."""

    name: str
    title: str
    rows: list[Row]
    shown: bool = True  # Whether the report shows it.
    printed: bool = True  # Whether the terminal also shows it.
    note: str = ""  # How to read the table, in plain words.
    key_columns: tuple[str, ...] = ()  # If any are given, the report and the terminal show only these.


@dataclass(frozen=True)
class Chart:
    """A picture that is drawn when it is needed."""

    name: str
    title: str
    draw: Callable[[Any], None]  # It draws on the matplotlib figure that it is given.
    size_in: tuple[float, float] = (9.0, 5.0)


@dataclass
class Product:
    """Everything that a study produced, ready to be written or shown."""

    title: str
    subtitle: str
    summary: dict[str, Any]
    method: list[str]  # The sentences of the report's section on the method.
    grid: Grid | None = None
    backdrop: Backdrop | None = None
    gaps: NDArray[np.uint8] | None = None  # Why each pixel has no result, as a cause of models.path.
    rasters: list[Raster] = field(default_factory=list)  # The first is pictured, unless `pictured` names another.
    vectors: list[Vector] = field(default_factory=list)  # In order from the top of the map down.
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)  # Further text files, by their paths in the folder.
    settings: dict[str, Any] = field(default_factory=dict)  # The content of study.toml.
    warnings: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)  # They stand beside the answer.
    credits: list[str] = field(default_factory=list)  # The attributions that the data's licences ask for.
    inputs: list[InputFile] = field(default_factory=list)
    # The layers and tables that describe the models. `finish` puts them after the study's own.
    model_rasters: list[Raster] = field(default_factory=list)
    model_tables: list[Table] = field(default_factory=list)
    pictured: str | None = None
    inherited_overlays: Sequence[str] = ()  # The files to draw if the user gives no `overlay`.
    # The rest is only for the report, and has no file of its own.
    answer: str = ""  # The answer to the study's question, in a sentence.
    # By role, with the most important first.
    transmitters: Mapping[str, Sequence[Station]] = field(default_factory=dict)
    criteria: list[Table] = field(default_factory=list)  # The planning criteria, in words.

    @property
    def pictured_raster(self) -> Raster | None:
        """The raster that the picture, the QGIS project, the KMZ and the report show first."""
        named = (raster for raster in self.rasters if raster.name == self.pictured)
        return next(named, self.rasters[0] if self.rasters else None)

    def prepend_messages(self, recorded: Journal) -> None:
        """Add a journal's messages before the product's own, since they come from an earlier step."""
        self.warnings[:0] = recorded.warnings
        self.credits[:0] = recorded.credits
        self.assumptions[:0] = recorded.assumptions
        self.summary["remarks"] = [*recorded.remarks, *self.summary.get("remarks", ())]


def features(geometry: Any, rows: list[Row], names: tuple[str, ...] = ()) -> Features:
    """Build features from shapes and rows. Missing numbers become NaN. `names` are the columns of an empty layer."""
    columns = {}
    for name in rows[0] if rows else names:
        values = [row[name] for row in rows]
        if any(isinstance(value, str) for value in values) or name == "name":
            columns[name] = np.array(values, dtype=object)
        else:
            columns[name] = np.array([np.nan if value is None else value for value in values])
    shapes = np.empty(len(geometry), object)
    shapes[:] = list(geometry)
    return Features(shapes, columns)
