"""The map of the FCC's tests: the sites, their contours and the overlaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from geoprop.export import styles
from geoprop.export.product import Product
from geoprop.export.styles import Entry
from geoprop.radio.station import Station
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.coordinate.compute.overlap import OverlapStudy
from geoprop.studies.coordinate.present.maps import LayerPolygon, area_layer, grid_over, land_sea_backdrop
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.plane import Plane

_CONTOURS = [
    Entry("interfering", styles.ORANGE, "Others' interfering"),
    Entry("protected", styles.SKY, "Others' protected"),
    Entry("own interfering", styles.RED, "Proposed interfering"),
    Entry("own protected", styles.BLUE, "Proposed protected"),
]
_OVERLAPS = [
    Entry("prohibited", styles.BLACK, "Prohibited overlap"),
    Entry("water", styles.GREEN, "Overlap over water"),
    Entry("actual", styles.RED, "Actual interference"),
]
_MAPPED_WITHIN_KM = 20.0  # The picture shows all of another station's contour if it comes this close.


@dataclass
class MapShapes:
    """The shapes to draw, and the other stations that were tested."""

    plane: Plane
    contours: dict[tuple[str, str, float], LayerPolygon] = field(default_factory=dict)
    overlaps: list[LayerPolygon] = field(default_factory=list)
    framed: list[LayerPolygon] = field(default_factory=list)  # those that the picture must hold
    others: dict[str, Station] = field(default_factory=dict)

    @classmethod
    def of(cls, studies: Sequence[OverlapStudy]) -> "MapShapes":
        shapes = cls(studies[0].application.plane)
        for study in studies:
            shapes._add_spacings(study)
            shapes._add_contours(study)
        return shapes

    def grid_over(self, polygons: Sequence[LayerPolygon]) -> Grid:
        return grid_over(self.plane, [_on_plane(polygon, self.plane) for polygon in polygons])

    def _add_spacings(self, study: OverlapStudy) -> None:
        plane = study.application.plane
        self.framed.append(LayerPolygon(plane, plane.point(plane.centre), {}))
        for test in study.application.spacings:
            self.others[test.other.name] = test.other
            if test.clearance_km < _MAPPED_WITHIN_KM:
                self.framed.append(LayerPolygon(plane, plane.point(site_of(test.other)), {}))

    def _add_contours(self, study: OverlapStudy) -> None:
        plane = study.application.plane
        name = study.restriction.proposed.name

        def add(name: str, kind: str, level_dbuvm: float, shape: shapely.Polygon) -> LayerPolygon:
            row = {"name": name, "kind": kind, "level": level_dbuvm}
            return self.contours.setdefault((name, kind, level_dbuvm), LayerPolygon(plane, shape, row))

        if not study.service_area.is_empty:
            self.framed.append(add(name, "own protected", study.application.protected_dbuvm, study.service_area))
        for result in study.results:
            pair = result.pair
            other = pair.other.station
            self.others[other.name] = other
            kind = "own interfering" if pair.is_caused else "own protected"
            self.framed.append(add(name, kind, pair.proposed_contour.level_dbuvm, result.proposed_area))
            other_kind = "protected" if pair.is_caused else "interfering"
            polygon = add(other.name, other_kind, pair.other_contour.level_dbuvm, result.other_area)
            if result.proposed_area.distance(result.other_area) < _MAPPED_WITHIN_KM:
                self.framed.append(polygon)
            if result.overlap.area:
                row = {"name": other.name, "kind": "prohibited" if result.is_prohibited else "water"}
                self.overlaps.append(LayerPolygon(plane, result.overlap, row))


def add_map(
    product: Product, studies: Sequence[OverlapStudy], shapes: MapShapes, actual: Sequence[LayerPolygon]
) -> None:
    """Add the layers of sites, overlaps and contours. `actual` has the areas of actual interference."""
    grid = shapes.grid_over(shapes.framed)
    proposed = [study.restriction.proposed for study in studies]
    names = {station.name for station in proposed}
    others = {name: station for name, station in shapes.others.items() if name not in names}
    objecting = [others[name] for name in product.summary["may_object"] if name in others]
    clear = [station for station in others.values() if station not in objecting]
    product.transmitters = {"proposed": proposed, "overlapping": objecting, "clear": clear}
    product.vectors = [site_layer(grid, **product.transmitters)]
    if overlaps := [*shapes.overlaps, *actual]:
        product.vectors.append(area_layer("overlaps", "Overlaps", grid, overlaps, _OVERLAPS))
    product.vectors.append(area_layer("contours", "Contours", grid, list(shapes.contours.values()), _CONTOURS))
    product.grid = grid
    product.backdrop = land_sea_backdrop(studies[0].application.land_sea, grid)


def _on_plane(area: LayerPolygon, plane: Plane) -> shapely.Geometry:
    """Return a polygon's shape on another plane."""
    return shapely.transform(area.shape, lambda xy: np.stack(plane.to_km(*area.plane.to_lonlat(*xy.T)), axis=1))
