"""Make the sample data from the two elevation sets that matplotlib ships. Run: python sample_data/build.py"""

from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from matplotlib.cbook import get_sample_data
from rasterio.transform import rowcol
from scipy import ndimage
from scipy.interpolate import RegularGridInterpolator

HERE = Path(__file__).parent
# Made up: latitude, longitude and people.
TOWNS = {
    "Millford": (36.505, -84.150, 9000),
    "Fairmead": (36.605, -84.205, 7000),
    "Eastbrook": (36.683, -84.108, 3000),
    "Highfield": (36.690, -84.255, 6000),
    "Longmeadow": (36.663, -84.365, 2500),
}
NEIGHBOURS_TOWN = (36.700, -84.385, 3000)


def write(name: str, values: np.ndarray, transform: Affine, unit: str = "") -> None:
    height, width = values.shape
    layout = {"width": width, "height": height, "count": 1, "dtype": values.dtype, "compress": "deflate"}
    with rasterio.open(HERE / name, "w", driver="GTiff", crs="EPSG:4326", transform=transform, **layout) as dataset:
        dataset.write(values, 1)
        dataset.set_band_unit(1, unit)


def jacksboro() -> None:
    source = get_sample_data("jacksboro_fault_dem.npz")
    # The file's "ymin" is the larger latitude: it belongs to the first row, which is the northern one.
    transform = Affine(source["dx"], 0, source["xmin"], 0, -source["dy"], source["ymin"])
    height_m = source["elevation"]
    write("jacksboro_dem.tif", height_m, transform, "m")
    # No census: people spread over the low, flat ground, so that the examples have someone to count.
    slope = ndimage.gaussian_gradient_magnitude(height_m.astype(float), 1.5)
    people = (
        (8 * np.exp(-slope / 4 - (height_m - height_m.min()) / 120))[:, :400].reshape(86, 4, 100, 4).sum(axis=(1, 3))
    )
    write("jacksboro_population_synthetic.tif", people.round(1).astype(np.float32), transform @ Affine.scale(4))


def story_people() -> None:
    """No census either: each made-up town's people lie around it, on gentle ground, with some farms between."""
    with rasterio.open(HERE / "jacksboro_dem.tif") as dem:
        transform = dem.transform
        height_m = dem.read(1)[:, :400].astype(float)
    gentle = np.exp(-ndimage.gaussian_gradient_magnitude(height_m, 1.5) / 6)
    rows, columns = np.indices(height_m.shape)
    lon, lat = transform @ (columns + 0.5, rows + 0.5)
    farms = gentle * np.exp(-height_m / 150)
    people = 3000 * farms / farms.sum()
    for town_lat, town_lon, count in [*TOWNS.values(), NEIGHBOURS_TOWN]:
        distance_km = np.hypot(111 * (lat - town_lat), 89 * (lon - town_lon))
        houses = gentle * np.exp(-0.5 * (distance_km / 0.9) ** 2)
        people += count * houses / houses.sum()
    people = people.reshape(172, 2, 200, 2).sum(axis=(1, 3))
    write("story_population_synthetic.tif", people.round(1).astype(np.float32), transform @ Affine.scale(2))
    lines = [f"{name},{town_lat},{town_lon}\n" for name, (town_lat, town_lon, _) in TOWNS.items()]
    (HERE / "made-up-towns.csv").write_text("".join(["name,lat,lon\n", *lines]))


def salish_sea() -> None:
    """The source's latitudes are uneven and run north; a GeoTIFF needs even ones."""
    source = get_sample_data("topobathy.npz")
    lat, lon = source["latitude"].astype(float), source["longitude"].astype(float) - 360
    surface = RegularGridInterpolator((lat, lon), source["topo"].astype(float))
    rows, columns = np.linspace(lat[-1], lat[0], 3 * lat.size - 2), np.linspace(lon[0], lon[-1], 3 * lon.size - 2)
    height_m = surface(tuple(np.meshgrid(rows, columns, indexing="ij"))).round().astype(np.int16)
    across, down = columns[1] - columns[0], rows[1] - rows[0]
    transform = Affine(across, 0, columns[0] - across / 2, 0, down, rows[0] - down / 2)
    write("salish_sea_dem.tif", height_m, transform, "m")
    labels, _ = ndimage.label(height_m < 0, np.ones((3, 3)))
    write(
        "salish_sea_mask.tif", ((labels > 0) & (np.bincount(labels.ravel()) >= 30)[labels]).astype(np.uint8), transform
    )


def drive_test() -> None:
    """No one measured these: free space from 2 kW on the ridge, less a made-up loss that is greatest in the valleys."""
    with rasterio.open(HERE / "jacksboro_dem.tif") as dem:
        turns = np.linspace(0.6, 3.6, 120)
        lat, lon = (
            36.5858 + 0.033 * turns * np.cos(2 * np.pi * turns),
            -84.2667 + 0.038 * turns * np.sin(2 * np.pi * turns),
        )
        height_m = dem.read(1)
        depth_m = np.maximum(ndimage.uniform_filter(height_m, 15) - height_m, 0)[rowcol(dem.transform, lon, lat)]
    field = 109.9 - 32 * np.log10(3.6 * turns) - 8 - 0.3 * depth_m + np.random.default_rng(1).normal(0, 4, turns.size)
    file = HERE / "jacksboro_measurements_synthetic.csv"
    np.savetxt(file, np.c_[lat, lon, field], "%.5f,%.5f,%.1f", header="lat,lon,field_dbuvm", comments="")


def time_series() -> None:
    """Nor these: a year of losses every four hours, with made-up enhancements in summer."""
    times = np.arange("2025-01-01", "2026-01-01", 240, dtype="datetime64[m]")
    generator, summer = np.random.default_rng(2), np.sin(np.linspace(0, np.pi, times.size)) ** 4
    loss_db = generator.normal(131, 1, times.size) - generator.exponential(0.3 + 1.5 * summer)
    lines = [f"{time},{value:.2f}\n" for time, value in zip(times, loss_db, strict=True)]
    (HERE / "jacksboro_series_synthetic.csv").write_text("".join(["time,basic_loss_db\n", *lines]))


if __name__ == "__main__":
    jacksboro()
    story_people()
    drive_test()
    time_series()
    salish_sea()
