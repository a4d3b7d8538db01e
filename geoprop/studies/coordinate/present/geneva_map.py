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
from geoprop.studies.coordinate.compute.examination import Examination, GenevaInputs
from geoprop.studies.coordinate.present.maps import LayerPolygon, area_layer, grid_over, land_sea_backdrop
from geoprop.terrain.earth.grid import Grid

_TEST_POINTS = [Entry("over", styles.ORANGE, "Test point over its limit"), Entry("within", styles.GREEN, "Test point")]
_STATIONS = [Entry("over", styles.WHITE, "May object"), Entry("within", styles.SKY, "Examined")]
_INTERFERER = Entry("interferer", styles.GREY, "Other interferer")
_COUNTRIES = [Entry("other", styles.GREY, "Border"), Entry("entered", styles.PINK, "Country that must agree")]
_SERVICE = Entry("service", styles.BLUE, "Proposed service")


def add_map(product: Product, examination: Examination, inputs: GenevaInputs, points: list[Row]) -> None:
    """Add the layers and the map. If any station may object, also add a closer picture of the test points."""
    plane = inputs.curves.plane
    land_sea = inputs.curves.land_sea
    contours = []
    for area in examination.coordination_areas:
        row = {"name": area.network.name, "kind": "coordination", "level": area.network.trigger_dbuvm}
        contours.append(LayerPolygon(plane, area.contour, row))
    services = []
    for service in examination.services:
        shape = plane.contour(site_of(service.station), service.edge_km)
        services.append(LayerPolygon(plane, shape, {"name": service.station.name, "kind": "service"}))
    close_shapes = [area.shape for area in services] + [
        shapely.multipoints(np.transpose([usable.test_points.points.east_km, usable.test_points.points.north_km]))
        for usable in examination.usable_fields
        if usable.objects.any()
    ]
    shapes = close_shapes + [area.shape for area in contours]
    grid = grid_over(plane, shapes)
    label = "Coordination distance" if inputs.uses_distance_tables else "Coordination contour"
    product.vectors = [
        site_layer(grid, proposed=[service.station for service in examination.services]),
        *_examined_layers(examination, points, grid),
        *_interferer_layers(inputs, grid),
        area_layer("service_areas", "The proposed stations' service", grid, services, [_SERVICE]),
        area_layer("contours", "Coordination contour", grid, contours, [Entry("coordination", styles.RED, label)]),
    ]
    if countries := _country_polygons(examination, inputs, shapes):
        product.vectors.append(area_layer("countries", "Countries", grid, countries, _COUNTRIES))
    product.grid = grid
    product.backdrop = land_sea_backdrop(land_sea, grid)
    if any(usable.objects.any() for usable in examination.usable_fields):
        close_grid = grid_over(plane, close_shapes)
        chart = map_chart(replace(product, grid=close_grid, backdrop=land_sea_backdrop(land_sea, close_grid)), None)
        product.charts.append(replace(chart, name="test_points", title="Test points"))


def _examined_layers(examination: Examination, points: list[Row], grid: Grid) -> list[Vector]:
    """Return the layers of the examined stations and of their test points."""
    if not points:
        return []
    stations = [
        station_row(usable.protected.wanted.station) | {"verdict": "over" if usable.objects.any() else "within"}
        for usable in examination.usable_fields
    ]
    rows = [row | {"verdict": "over" if row["objects"] else "within"} for row in points]
    return [
        point_layer("examined", "Examined stations", stations, grid, _STATIONS, "verdict"),
        point_layer("test_points", "Test points", rows, grid, _TEST_POINTS, "verdict", labelled=False),
    ]


def _interferer_layers(inputs: GenevaInputs, grid: Grid) -> list[Vector]:
    """Return the layer of the existing stations that were not examined but count as interferers, if there are any."""
    interferers = [station for proposed in inputs.proposed for station in proposed.interferers]
    interferers += [station for protected in inputs.protected for station in protected.unchanged]
    drawn = {proposed.wanted.station for proposed in inputs.proposed}
    drawn |= {protected.wanted.station for protected in inputs.protected}
    rows = [station_row(station) for station in dict.fromkeys(interferers) if station not in drawn]
    return [point_layer("interferers", "Other interferers", rows, grid, [_INTERFERER])] if rows else []


def _country_polygons(
    examination: Examination, inputs: GenevaInputs, shapes: list[shapely.Geometry]
) -> list[LayerPolygon]:
    """Return the countries, clipped to a frame somewhat larger than the map."""
    west, south, east, north = shapely.total_bounds(shapes)
    frame = shapely.box(west, south, east, north).buffer(max(east - west, north - south) / 2, join_style="mitre")
    neighbours = [
        neighbour for coordination_area in examination.coordination_areas for neighbour in coordination_area.neighbours
    ]
    must_agree = {neighbour.country.name for neighbour in neighbours if neighbour.must_agree}
    return [
        LayerPolygon(inputs.curves.plane, part, {"name": name, "kind": "entered" if name in must_agree else "other"})
        for name, shape in inputs.countries
        if (part := shape.intersection(frame)).area
    ]
