"""The report in Chromium, cut off from any network."""

import io
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer

from geoprop.export.contours import contour_lines
from geoprop.export.product import Table
from geoprop.export.report.page import report_page
from tests.examples import NAMES
from tests.export.report.support import add_stations, grid_around, noise_product
from tests.support import missing, read_rows

FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
A4_PRINTED_PIXELS = 688  # 182 mm


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report by itself. `requests` has all that it asked for, none of which leaves the browser."""
    contexts = []
    errors = []

    def open_page(html, scripts=True):
        file = tmp_path / "report.html"
        file.write_text(html, encoding="utf-8")
        contexts.append(browser.new_context(viewport={"width": 1200, "height": 1100}, java_script_enabled=scripts))
        page = contexts[-1].new_page()
        page.requests = []
        page.on("request", lambda it: it.url.startswith(("data:", file.as_uri())) or page.requests.append(it.url))
        page.route(re.compile("^http"), lambda route: route.fulfill(body=tile_png(route.request.url)))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(file.as_uri())
        if scripts:
            page.wait_for_selector("body.is-live")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not errors


def tile_png(url):
    """Red and green count a tile's pixels, and blue tells it from its neighbours."""
    column, row = map(int, re.findall(r"\d+", url)[-2:])
    down, across = np.indices((256, 256))
    stream = io.BytesIO()
    blue = np.full((256, 256), 16 * (column % 16) + row % 16)
    Image.fromarray(np.dstack([across, down, blue]).astype(np.uint8)).save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def tile_colour(lon, lat, zoom):
    east = 256 * 2**zoom * ((lon + 180) % 360 / 360)
    south = 256 * 2**zoom * (0.5 - math.asinh(math.tan(math.radians(lat))) / (2 * math.pi))
    return east % 256, south % 256, 16 * (east // 256 % 16) + south // 256 % 16


def eventually(page, holds):
    for _ in range(100):
        page.wait_for_timeout(200)
        if holds():
            return True
    return False


def report_of(folder):
    return (folder / "report.html").read_text("utf-8")


def on_screen(page, column, row, shape):
    box = page.locator("#raster").bounding_box()
    return box["x"] + (column + 0.5) / shape[1] * box["width"], box["y"] + (row + 0.5) / shape[0] * box["height"]


def hover(page, column, row, shape):
    """The longitude, the latitude and each layer's words."""
    page.mouse.move(*map(round, on_screen(page, column, row, shape)))
    lat, north, lon, east = re.match(r"(\S+)° (.), (\S+)° (.)", page.inner_text("#position")).groups()
    values = page.eval_on_selector_all("#values dd", "cells => cells.map(it => [it.dataset.layer, it.textContent])")
    return float(lon) * (1 if east == "E" else -1), float(lat) * (1 if north == "N" else -1), dict(values)


def colour_at(page, x, y):
    return Image.open(io.BytesIO(page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1}))).getpixel((0, 0))[:3]


def test_the_values_under_the_pointer_are_those_of_the_geotiffs(saved, opened):
    folder = saved("interference")
    page = opened(report_of(folder))
    interferers = {int(row["number"]): row["name"].lstrip("'") for row in read_rows(folder / "interferers.csv")}
    for column, row in ((30, 40), (91, 77), (55, 101)):
        with rasterio.open(folder / "margin.tif") as dataset:
            lon, lat, values = hover(page, column, row, dataset.shape)
            place = Transformer.from_crs(dataset.crs, 4326, always_xy=True).transform(*dataset.xy(row, column))
        assert (lon, lat) == pytest.approx(place, abs=6e-6)
        assert set(values) == {file.stem for file in folder.glob("*.tif")} - {"hillshade"}
        for name, text in values.items():
            with rasterio.open(folder / f"{name}.tif") as dataset:
                value = dataset.read(1)[row, column]
            if name == "dominant_interferer":
                assert text == interferers[value]
            elif value.dtype == np.float32:
                assert float(text.split()[0]) == pytest.approx(value, abs=0.0501)
    assert page.requests == []


def test_layers_opacity_zoom_and_names_that_stay_text(saved, opened):
    page = opened(report_of(saved("interference")))
    assert not page.is_visible("#still-map")
    page.select_option("#layer", "dominant_interferer")
    assert set(NAMES[1:]) <= set(page.locator("#legend li").all_inner_texts())
    page.fill("#opacity", "0.25")
    assert page.eval_on_selector("#raster", "it => it.style.opacity") == "0.25"
    page.locator(".station").last.click()
    assert NAMES[0] in page.locator(".leaflet-popup td").all_inner_texts()
    assert set(NAMES) <= set(page.locator("#transmitters td").all_inner_texts())
    assert page.locator("b, img[src=x]").count() == 0
    page.uncheck("#vectors [name=sites]")
    assert page.locator(".station").count() == 0
    width = page.locator("#raster").bounding_box()["width"]
    page.click(".leaflet-control-zoom-in")
    assert eventually(page, lambda: abs(page.locator("#raster").bounding_box()["width"] - 2 * width) < 3)
    assert page.requests == []


@pytest.mark.parametrize(
    ("lat", "lon", "crs", "pixel"),
    [(-17, 180, 4326, 0.02), (71, 179.9, 32660, 5000), (89.9, 30, 5041, 8000)],
)
def test_places_are_exact_in_any_system_and_a_base_map_comes_only_by_choice(opened, lat, lon, crs, pixel):
    grid = grid_around(lat, lon, crs, pixel, (30, 40))
    product = noise_product(grid)
    add_stations(product, [(30, 8)])
    page = opened(report_page(product, {}))
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
    for column, row in ((3, 6), (36, 26), (21, 15)):
        found_lon, found_lat, values = hover(page, column, row, grid.shape)
        true_lon, true_lat = to_degrees.transform(*(grid.transform @ (column + 0.5, row + 0.5)))
        assert ((found_lon - true_lon + 180) % 360 - 180, found_lat - true_lat) == pytest.approx((0, 0), abs=1e-5)
        assert values["layer_0"] == f"{product.rasters[0].values[row, column]:.1f} dB"
    box = page.locator(".station").bounding_box()
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    assert centre == pytest.approx(on_screen(page, 30, 8, grid.shape), abs=1.5)
    page.fill("#opacity", "1")
    x, y = on_screen(page, 21, 15, grid.shape)
    assert colour_at(page, x, y) == tuple(product.rasters[0].style.colours(product.rasters[0].values)[15, 21, :3])
    assert page.requests == []
    if lat != 71:
        return
    page.select_option("#layer", "")
    page.select_option("#base-map", "OpenTopoMap")
    assert "OpenStreetMap contributors" in page.inner_text(".leaflet-control-attribution")

    def shows_the_right_tile_pixel():
        colour = colour_at(page, x, y)
        zooms = {int(url.split("/")[-3]) for url in page.requests}
        return any(colour == pytest.approx(tile_colour(true_lon, true_lat, zoom), abs=3) for zoom in zooms)

    assert eventually(page, shows_the_right_tile_pixel)


def test_openstreetmap_is_offered_only_where_a_referer_is_sent(opened):
    """Every request is answered within the browser, that for the page on a web server too."""
    html = report_page(noise_product(grid_around(44, 7, 32632, 50, (30, 40))), {})
    page = opened(html)
    option = page.locator("#base-map option[value=OpenStreetMap]")
    assert option.evaluate("option => option.disabled")
    assert "OpenStreetMap refuses a page that is opened from a file" in page.inner_text("#base-map-note")

    page.route("**/*.png", lambda route: route.fulfill(body="This is no picture."))
    with page.expect_request("**/*.png") as from_file:
        page.select_option("#base-map", "OpenTopoMap")
    assert "referer" not in from_file.value.headers or not from_file.value.headers["referer"]
    assert eventually(page, lambda: "OpenTopoMap sent no map" in page.inner_text("#base-map-note"))

    headers = {"Content-Type": "text/html", "Referrer-Policy": "no-referrer"}
    page.route("**/report.html", lambda route: route.fulfill(body=html, headers=headers))
    page.goto("http://localhost/private/report.html")
    page.wait_for_selector("body.is-live")
    assert "refuses" not in page.inner_text("#base-map-note")
    with page.expect_request("**/*.png") as from_server:
        page.select_option("#base-map", "OpenStreetMap")
    assert from_server.value.headers["referer"] == "http://localhost/"


def test_a_large_study_fits_and_shows_real_pixels(opened):
    grid = grid_around(44, 7, 32632, 50, (900, 1100))
    product = noise_product(grid, layer_count=6)
    product.vectors = [contour_lines("contours", "Contours", grid, product.rasters[0].values, [135], "dB")]
    add_stations(product, np.random.default_rng(2).uniform(0, 400, (1000, 2)))
    html = report_page(product, {})
    assert len(html.encode()) < 10**7
    page = opened(html)
    assert "thinned" in page.inner_text("#map-note")
    assert (page.locator(".station").count(), html.count("<td>Mast 999</td>")) == (1000, 1)
    lon, lat, values = hover(page, 800, 700, grid.shape)
    column, row = (round(float(index)) for index in grid.to_pixels(lon, lat))
    assert (column, row) == pytest.approx((800, 700), abs=3)
    assert [float(text.split()[0]) for text in values.values()] == pytest.approx(
        [raster.values[row, column] for raster in product.rasters], abs=0.0501
    )


def test_it_prints_whole_on_a4_and_needs_no_script(saved, opened, tmp_path):
    page = opened(report_of(saved("impact")), scripts=False)
    assert (page.is_visible("#still-map img"), page.locator("#live-map").count()) == (True, 0)
    product = noise_product(grid_around(44, 7, 32632, 50, (9, 9)))
    row = {"name": "W" * 80} | {f"part{number}_population": 88_888_000.4 + number for number in range(30)}
    product.tables = [Table("wide", "Wide", [row] * 30)]
    short = {"name": "A"} | {f"part{number}_population": 7_777_777.0 for number in range(14)}
    product.tables += [Table("near", "Near the limit", [dict(list(short.items())[:end])] * 2) for end in range(9, 15)]
    wide = opened(report_page(product, {}))
    for each in (page, wide):
        each.emulate_media(media="print")
        each.set_viewport_size({"width": A4_PRINTED_PIXELS, "height": 1000})
        assert each.eval_on_selector("html", "it => it.scrollWidth") == A4_PRINTED_PIXELS
    assert not wide.is_visible("#live-map")
    pdf = wide.pdf(path=tmp_path / "wide.pdf", prefer_css_page_size=True)
    assert [round(float(side)) for side in re.search(rb"MediaBox \[0 0 (\S+) (\S+)\]", pdf).groups()] == [595, 842]
    if not shutil.which("pdftotext"):
        missing("pdftotext, of poppler-utils, is not installed")
    text = subprocess.run(["pdftotext", tmp_path / "wide.pdf", "-"], capture_output=True, check=True, text=True).stdout
    assert all(text.count(f"{88_888_000 + number:,}") == 30 for number in range(30))
    assert all("people" in sheet for sheet in text.split("\f") if "88,888" in sheet)
