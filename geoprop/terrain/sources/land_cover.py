"""Convert the codes of land-cover rasters to a receiver environment and a clutter height."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.errors import InputError
from geoprop.models.path import ENVIRONMENTS
from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.finding import find_rasters
from geoprop.terrain.rasters.mosaic import Layer, Values, build_layers
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.sampling.points import NO_COVER
from geoprop.terrain.sources.products import base_name, not_land_cover


class CoverClass(NamedTuple):
    """The receiver environment and clutter height of one kind of land cover."""

    environment: str
    height_m: float


# The heights are P.1812's defaults, and equal P.1546's R2. The land/sea mask decides whether water is sea.
CATEGORIES = {
    "water": CoverClass("rural", 0.0),
    "open": CoverClass("rural", 0.0),
    "suburban": CoverClass("suburban", 10.0),
    "urban": CoverClass("urban", 15.0),
    "forest": CoverClass("forest", 15.0),
    "dense_urban": CoverClass("dense_urban", 20.0),
}
Table = dict[int, CoverClass]


def _table(**codes: Iterable[int]) -> Table:
    return {code: CATEGORIES[category] for category, listed in codes.items() for code in listed}


_CORINE = _table(
    water=(511, 512, 521, 522, 523),
    open=(
        *(122, 124, 131, 132, 133, 141, 142, 211, 212, 213, 221, 222, 223, 231, 241, 242, 243, 244),
        *(321, 322, 323, 324, 331, 332, 333, 334, 335, 411, 412, 421, 422, 423),
    ),
    suburban=(112,),
    urban=(121, 123),
    forest=(311, 312, 313),
    dense_urban=(111,),
)
SCHEMES: dict[str, Table] = {
    "worldcover": _table(water=(80,), open=(20, 30, 40, 60, 70, 90, 100), urban=(50,), forest=(10, 95)),
    "corine": _CORINE,
    "corine-index": {index: _CORINE[code] for index, code in enumerate(sorted(_CORINE), start=1)},
    "nlcd": _table(
        water=(11,),
        open=(12, 21, 31, 51, 52, 71, 72, 73, 74, 81, 82, 95),
        suburban=(22,),
        urban=(23,),
        forest=(41, 42, 43, 90),
        dense_urban=(24,),
    ),
}
_NO_DATA_CODES = {
    "worldcover": {0},
    "corine": {0, 990, 995, 999},
    "corine-index": {0, 48, 49, 50, 255},
    "nlcd": {0, 250, 255},
}
_CORINE_NAME = r"corine|(?<![a-z])clc(?![a-z+])"  # but not CLC+ or China's CLCD, which count from 1 as well
_NAME_HINTS = {"worldcover": "worldcover", "corine": _CORINE_NAME, "corine-index": _CORINE_NAME, "nlcd": "nlcd"}
_OTHER_TENS = r"globeland|from[-_]?glc|glc[-_]?fcs|esacci|lccs|lc030"  # These also count in tens.
MOST_CLASSES = 254
LARGEST_CODE = 65_535
_UNKNOWN = 255


@dataclass(frozen=True)
class LandCover:
    """Land-cover rasters, with the table that turns their codes into class numbers."""

    layers: list[Layer]
    scheme: str  # a key of SCHEMES, or "table"
    classes: list[CoverClass]  # class 0 is NO_COVER
    class_by_code: Codes

    @classmethod
    def open(cls, sources: list[str], scheme: str | None, table: Table | None, near: Site) -> "LandCover":
        layers = build_layers([find_rasters(source, "land_cover", unwanted=not_land_cover) for source in sources], near)
        scheme = "table" if table else scheme or _detect_scheme(layers, near)
        table = table or SCHEMES[scheme]
        classes = [CATEGORIES["open"], *sorted(set(table.values()))]
        if len(classes) > MOST_CLASSES:
            raise InputError(
                f"`land_cover_table` has {len(classes) - 1} different classes; the limit is {MOST_CLASSES - 1}."
            )
        class_by_code = np.full(LARGEST_CODE + 1, _UNKNOWN, np.uint8)
        class_by_code[list(_NO_DATA_CODES.get(scheme, {0}))] = NO_COVER
        class_by_code[list(table)] = [classes.index(cover, 1) for cover in table.values()]
        return cls(layers, scheme, classes, class_by_code)

    @property
    def class_environment(self) -> Codes:
        return np.array([ENVIRONMENTS.index(cover.environment) for cover in self.classes], np.uint8)

    @property
    def class_height_m(self) -> Floats:
        return np.array([cover.height_m for cover in self.classes])

    def read(self, layer: Layer, box: Box) -> Codes:
        """Return the class number of each cell in a box, and refuse codes that the scheme does not have."""
        values, _ = layer.read(box, self._read_covered, Overlaps("land_cover"))
        missing = np.isnan(values)
        values[missing] = 0
        classes = self.class_by_code[values.astype(np.uint16)]
        classes[missing] = NO_COVER
        if classes.max() == _UNKNOWN:
            codes = ", ".join(f"{code:g}" for code in np.unique(values[classes == _UNKNOWN])[:8])
            where = "`land_cover_table`" if self.scheme == "table" else f"the {self.scheme} scheme"
            raise InputError(
                f"`land_cover` {layer.files[0].file.source} has codes that are not in {where}: {codes}. "
                "Give the right `land_cover_scheme`, or list every code in a `land_cover_table`."
            )
        return classes

    def _read_covered(self, file: RasterFile, box: Box) -> Values:
        """Read codes, with NaN for the scheme's no-data codes too, so that another file can fill them."""
        values = _read_codes(file, box)
        for code in np.flatnonzero(self.class_by_code == NO_COVER):
            values[values == code] = np.nan
        return values


def _read_codes(file: RasterFile, box: Box) -> Values:
    values = file.read(box)
    if file.dtype not in ("uint8", "uint16"):
        wrong = (values < 0) | (values > LARGEST_CODE) | (np.abs(values - np.round(values)) > 0)
        if wrong.any():
            raise InputError(
                f"`land_cover` {file.source} holds {values[wrong][0]:g}, which is no class code. "
                "Land cover may be resampled by nearest neighbour only."
            )
    return values


def _detect_scheme(layers: list[Layer], near: Site) -> str:
    """Detect the classification scheme from the file's name and the codes around the study."""
    codes: set[int] = set()
    for layer in layers:
        box = layer.extent_in(Box.around(*layer.grid.to_pixels([near.lon], [near.lat])).grown(1500))
        if not box.size:
            box = layer.files[0].box.overlap(Box(*layer.files[0].box[:2], 3000, 3000))
        values, _ = layer.read(box, _read_codes)
        codes |= set(np.flatnonzero(np.bincount(values[~np.isnan(values)].astype(np.uint16))).tolist())
    file = layers[0].files[0].file
    names = " ".join([file.source.name, *map(base_name, (file.name, *file.parts))]).lower()
    fitting = [name for name, table in SCHEMES.items() if codes <= table.keys() | _NO_DATA_CODES[name]]
    named = [name for name in fitting if re.search(_NAME_HINTS[name], names)]
    if len(named) == 1:
        return named[0]
    scheme = None if re.search(_OTHER_TENS, names) else _scheme_by_codes(codes, fitting)
    subject = f"The codes in {file.source} ({', '.join(str(code) for code in sorted(codes)[:12])})"
    if scheme:
        journal.remark(f"{subject} were taken as those of {scheme}.")
        return scheme
    if fitting:
        raise InputError(
            f"{subject} fit {' and '.join(fitting)}, but other maps use the same numbers. Say what they mean with "
            "`land_cover_scheme`, or in a `land_cover_table`."
        )
    raise InputError(
        f"{subject} are not those of WorldCover, CORINE or NLCD. Say what they mean in a `land_cover_table`."
    )


def _scheme_by_codes(codes: set[int], fitting: list[str]) -> str | None:
    """Return the scheme that the codes alone identify, if any.

    It is never CORINE's indices, because nearly every home-made map also counts its classes from 1.
    """
    if len(fitting) == 1 and fitting != ["corine-index"]:
        return fitting[0]
    if "worldcover" in fitting and (50 in codes or len(codes - {0}) >= 3):  # No CORINE map has only tens.
        return "worldcover"
    return None
