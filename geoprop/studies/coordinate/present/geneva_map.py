"""The layers of an examination under GE84 or GE06."""

from dataclasses import replace

import numpy as np
import shapely

from geoprop.export import styles
from geoprop.export.drawing.map_picture import map_chart
from geoprop.export.product import Product, Row, Vector
from geoprop.export.styles import Entry
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.layers import point_layer, site_layer, station_row
from geoprop.studies.coordinate.compute.examination import Examination, Proposal
from geoprop.studies.coordinate.present.maps import Area, area_layer, grid_over, land_and_sea
from geoprop.terrain.earth.grid import Grid

_VERDICTS = [Entry("over", styles.ORANGE, "Test point over its limit"), Entry("within", styles.GREEN, "Test point")]
_STATIONS = [Entry("over", styles.WHITE, "May object"), Entry("within", styles.SKY, "Examined")]
_COUNTRIES = [Entry("other", styles.GREY, "Border"), Entry("entered", styles.PINK, "Country that must agree")]
_SERVICE = Entry("service", styles.BLUE, "Proposed service")


def add_map(product: Product, examination: Examination, proposal: Proposal, points: list[Row]) -> None:
    plane = proposal.curves.plane
    surface = proposal.curves.surface
    contours = [
        Area(plane, it.contour, {"name": it.network.name, "kind": "coordination", "level": it.network.trigger_dbuvm})
        for it in examination.consultations
    ]
    services = [
        Area(plane, plane.contour(site_of(it.station), it.edge_km), {"name": it.station.name, "kind": "service"})
        for it in examination.services
    ]
    close_by = [area.shape for area in services] + [
        shapely.multipoints(np.transpose([it.places.points.east_km, it.places.points.north_km]))
        for it in examination.findings
        if it.objects.any()
    ]
    shapes = close_by + [area.shape for area in contours]
    grid = grid_over(plane, shapes)
    label = "Coordination (stand-in)" if proposal.procedure == "ge84" else "Coordination contour"
    product.vectors = [
        site_layer(grid, proposed=[service.station for service in examination.services]),
        *_examined_layers(examination, points, grid),
        area_layer("service_areas", "The proposed stations' service", grid, services, [_SERVICE]),
        area_layer("contours", "Coordination contour", grid, contours, [Entry("coordination", styles.RED, label)]),
    ]
    if countries := _countries(examination, proposal, shapes):
        product.vectors.append(area_layer("countries", "Countries", grid, countries, _COUNTRIES))
    product.grid = grid
    product.backdrop = land_and_sea(surface, grid)
    if any(finding.objects.any() for finding in examination.findings):
        near = grid_over(plane, close_by)
        vectors = [replace(vector, pictured=True) for vector in product.vectors]
        chart = map_chart(replace(product, grid=near, backdrop=land_and_sea(surface, near), vectors=vectors), None)
        product.charts.append(replace(chart, name="test_points", title="Test points"))


def _examined_layers(examination: Examination, points: list[Row], grid: Grid) -> list[Vector]:
    """The stations' names would crowd the picture of a whole contour, so only the closer one has them."""
    if not points:
        return []
    stations = [
        station_row(finding.protected.audience.station) | {"verdict": "over" if finding.objects.any() else "within"}
        for finding in examination.findings
    ]
    rows = [row | {"verdict": "over" if row["objects"] else "within"} for row in points]
    return [
        replace(point_layer("examined", "Examined stations", stations, grid, _STATIONS, "verdict"), pictured=False),
        point_layer("test_points", "Test points", rows, grid, _VERDICTS, "verdict", labelled=False),
    ]


def _countries(examination: Examination, proposal: Proposal, shapes: list[shapely.Geometry]) -> list[Area]:
    """As far as the map goes, and somewhat more."""
    west, south, east, north = shapely.total_bounds(shapes)
    frame = shapely.box(west, south, east, north).buffer(max(east - west, north - south) / 2, join_style="mitre")
    neighbours = [neighbour for consultation in examination.consultations for neighbour in consultation.neighbours]
    asked = {it.country.name for it in neighbours if it.is_entered and not it.is_home}
    return [
        Area(proposal.curves.plane, part, {"name": name, "kind": "entered" if name in asked else "other"})
        for name, shape in proposal.countries
        if (part := shape.intersection(frame)).area
    ]
