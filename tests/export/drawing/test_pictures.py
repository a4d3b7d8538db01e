"""The main map of a plan, the sea, and names that keep apart."""

import io
import zipfile
from itertools import combinations
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import geoprop
from geoprop.engine.area import Circle, lay_grid
from geoprop.export.drawing.labels import Labels
from geoprop.export.drawing.map_image import MapImage
from geoprop.export.drawing.map_vectors import draw_vectors
from geoprop.radio.station import Station
from geoprop.results.result import product_of
from geoprop.studies.common.present.layers import site_layer
from geoprop.terrain.earth.geodesy import Site
from tests.support import HILLS, STATIONS, VALLEYS, read_rows, write_rows

PLAN = HILLS | VALLEYS | {"stations": STATIONS, "min_field_dbuvm": 54, "outputs": "tif"}
COAST = {
    "dem": geoprop.sample_path("salish_sea_dem.tif"),
    "sea_mask": geoprop.sample_path("salish_sea_mask.tif"),
    "tx": (49.36, -122.96),
    "tx_height_m": 80,
    "frequency_mhz": 98.1,
    "radius_km": 40,
    "resolution_m": 2000,
    "outputs": "tif",
}


@pytest.fixture(scope="module")
def plan():
    return geoprop.interference(**PLAN, wanted="Ridge", protection_ratio_db=20)


def legend_of(result):
    return [" ".join(text.get_text().split()) for text in result.plot().axes[0].get_legend().get_texts()]


def test_the_service_layer_is_the_cause_graded_by_the_margin(plan):
    service, cause, margin = (plan.raster(name).values for name in ("service", "cause", "margin"))
    graded = 4 + (margin >= 3).astype(int) + (margin >= 10) + (margin >= 20)
    np.testing.assert_array_equal(service, np.where(cause == 0, graded, cause))
    assert {1, 2, 4, 5, 6, 7} <= set(service.ravel().tolist())
    assert {"Jammed by other stations", "No signal, or too weak", "Edge of service"} <= set(legend_of(plan))


def test_a_networks_service_layer_agrees_with_its_totals(tmp_path):
    rows = [row | {"sfn": "A", "delay_us": 300 * index} for index, row in enumerate(read_rows(STATIONS))]
    job = PLAN | {"stations": write_rows(tmp_path / "sfn.csv", rows), "service": "dvb-t2"}
    result = geoprop.network(**job)
    service = result.raster("service").values
    areas = {"served": np.isin(service, [4, 5, 6, 7]), "self_interfered": service == 3, "gaps": service <= 3}
    for name, where in areas.items():
        assert where.any()
        assert where.sum() * 0.5**2 == pytest.approx(result.summary[name]["area_km2"], rel=0.003)


def test_grey_print_tells_served_from_jammed_from_no_signal(plan):
    image = MapImage.of(product_of(plan), product_of(plan).pictured_raster)
    pixels = image.pixels([8 * side for side in image.values.shape])
    grey = (pixels @ [0.299, 0.587, 0.114]).reshape(len(image.values), 8, -1, 8)
    lightness, texture = grey.mean(axis=(1, 3)), grey.std(axis=(1, 3))
    weak, jammed, served = image.values == 1, image.values == 2, np.isin(image.values, [4, 5, 6, 7])
    assert lightness[served].max() < lightness[jammed].min()
    assert np.median(lightness[jammed]) + 30 < np.median(lightness[weak])
    assert texture[jammed].min() > 10 > texture[weak | served].max()


def test_the_project_and_the_kmz_open_with_the_service_and_its_outline(plan, tmp_path):
    plan.save(tmp_path, outputs="qgz,kmz")
    project = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "project.qgz").read("project.qgs"))
    shown = [node.get("source") for node in project.iter("layer-tree-layer") if node.get("checked") == "Qt::Checked"]
    layers = [f"./layers.gpkg|layername={name}" for name in ("sites", "interference_limited")]
    assert shown == [*layers, "./service.tif", "./hillshade.tif"]
    kml = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "map.kmz").read("doc.kml"))
    assert kml.findtext(".//{*}GroundOverlay/{*}name") == "Service and its causes"
    (outline,) = (
        folder for folder in kml.iterfind(".//{*}Folder") if folder.findtext("{*}name") == "Served with interference"
    )
    alphas = [outline.findtext(f".//{{*}}{part}/{{*}}color")[:2] for part in ("LineStyle", "PolyStyle")]
    assert (outline.findtext("{*}visibility"), alphas) == ("1", ["ff", "00"])


def test_the_sea_is_pale_in_the_picture_the_project_and_the_kmz(tmp_path):
    result = geoprop.coverage(**COAST)
    image = MapImage.of(product_of(result), product_of(result).pictured_raster)
    covered = image.values >= 48
    pixels = image.pixels(image.values.shape)
    assert pixels[covered & image.sea].min() > 170 > pixels[covered & ~image.sea].min(axis=1).max()
    result.save(tmp_path, outputs="qgz,kmz")
    project = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "project.qgz").read("project.qgs"))
    names = [node.get("name") for node in project.iter("layer-tree-layer")]
    assert names.index("Sites") < names.index("Sea, paler") < names.index("Field strength, dB(µV/m)")
    overlay = matplotlib.image.imread(io.BytesIO(zipfile.ZipFile(tmp_path / "map.kmz").read("overlay.png")))
    assert np.unique(overlay[..., 3]) == pytest.approx([0, 0.7 * 0.2, 0.7], abs=0.01)


def test_a_sea_without_results_is_plain_and_the_legend_says_so():
    result = geoprop.coverage(**COAST, rx_height_m=1.5)
    image = MapImage.of(product_of(result), product_of(result).pictured_raster)
    assert result.summary["pixels"]["no_data"]["receiver_too_low_at_sea"] > 50
    assert len(np.unique(image.pixels(image.values.shape)[image.sea], axis=0)) == 2  # inside the circle, and beyond
    legend = legend_of(result)
    assert ("Sea: no result for so low a receiver" in legend, "No result" in legend) == (True, False)


@settings(max_examples=4, phases=[Phase.generate])
@given(count=st.sampled_from([3, 30, 1000]), spread_deg=st.sampled_from([0.02, 0.3]), seed=st.integers(0, 99))
def test_no_name_covers_another_or_a_site_or_leaves_the_map(count, spread_deg, seed):
    random = np.random.default_rng(seed)
    grid = lay_grid(Circle(Site(45, 9), 20), 500, None)
    places = random.normal((45, 9), spread_deg, (count, 2))
    stations = [Station("WiЖ"[n % 3] * (2 + n % 17), *place, 30, 600, 0) for n, place in enumerate(places)]
    figure = Figure(figsize=(7, 7))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.5, grid.width - 0.5), ylim=(grid.height - 0.5, -0.5))
    draw_vectors(axes, grid, [site_layer(grid, wanted=stations)], Labels(axes, grid.shape[::-1], (504, 504)))
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in axes.texts]
    sites = axes.transData.transform(np.stack(grid.to_pixels(places[:, 1], places[:, 0]), axis=1))
    assert boxes
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not any(box.count_contains(sites) for box in boxes)
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
