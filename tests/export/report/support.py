"""Reports read as text, and products made up to try the report at its limits."""

from html.parser import HTMLParser

import numpy as np
from affine import Affine
from pyproj import CRS

from geoprop.export import styles
from geoprop.export.product import Product, Raster
from geoprop.radio.antenna import CUTS, Antenna
from geoprop.radio.pattern import horizontal_cut
from geoprop.radio.station import Station
from geoprop.studies.common.present.layers import site_layer
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid, Projection


class Page(HTMLParser):
    """What a reader sees: `text`, and `texts` by tag."""

    def __init__(self, html):
        super().__init__()
        self.tags = []
        self.texts = {}
        self.text = ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        if self.tags and self.tags[-1] not in ("script", "style") and data.strip():
            self.texts.setdefault(self.tags[-1], []).append(data.strip())
            self.text += f" {data}"


def grid_around(lat, lon, crs, pixel, shape):
    projection = Projection(CRS(crs), Site(lat, lon))
    x, y = projection.forward(lon, lat)
    height, width = shape
    return Grid(projection, Affine(pixel, 0, x - pixel * width / 2, 0, -pixel, y + pixel * height / 2), width, height)


def noise_product(grid, layer_count=1):
    """Noise does not compress, and no pixel is like its neighbour."""
    random = np.random.default_rng(1)
    style = styles.diverging(0, (3, 10, 20), "dB")
    rasters = [
        Raster(f"layer_{number}", f"Layer {number}", "dB", 300 * random.random(grid.shape, np.float32) - 150, style)
        for number in range(layer_count)
    ]
    return Product("Noise", "", {}, [], grid, rasters=rasters)


def beam(azimuth_deg, back_db=20):
    cut = horizontal_cut([0, 90, 180, 270], [0, -back_db / 2, -back_db, -back_db / 2])
    return Antenna(CUTS, azimuth_deg=azimuth_deg, horizontal=cut)


def add_stations(product, pixels):
    lon, lat = product.grid.to_lonlat(*np.transpose(pixels))
    stations = [
        Station(f"Mast {number}", float(lat[number]), float(lon[number]), 30.0, 602.0, 0.0, beam(90 + number / 3))
        for number in range(len(pixels))
    ]
    product.transmitters = {"wanted": stations}
    product.vectors.insert(0, site_layer(product.grid, wanted=stations))
