"""A small plan whose inputs are of every kind, for the tests of what results do with them."""

import shutil

import shapely

from tests.support import HILLS, RIDGE, VALLEYS, write_polygons, write_rows

QUICK = HILLS | VALLEYS | {"resolution_m": 1500, "min_field_dbuvm": 54, "outputs": "tif"}
LINK = HILLS | RIDGE | {"rx": (36.7, -84.1), "outputs": "tif"}
SITES = [
    {"name": "Ridge", "lat": 36.5858, "lon": -84.2667, "height_m": 60, "frequency_mhz": 602, "erp_kw": 1},
    {"name": "North", "lat": 36.68, "lon": -84.2, "height_m": 30, "frequency_mhz": 610, "erp_kw": 0.1},
]


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")
    return file


def write_pattern(file, back_db=20):
    lines = [f"{angle} {back_db * min(angle, 360 - angle) / 180:.2f}" for angle in range(360)]
    return write(file, "\n".join(["NAME test", "HORIZONTAL 360", *lines]))


def write_list(file, patterns=("", ""), **changes):
    file.parent.mkdir(parents=True, exist_ok=True)
    return write_rows(file, [site | {"pattern": name} | changes for site, name in zip(SITES, patterns, strict=True)])


def write_plan(home):
    """The settings of a network, with all its files under `home`."""
    write_pattern(home / "antennas/panel.msi")
    elsewhere = write_pattern(home / "library/panel.msi", back_db=10)
    stations = write_list(home / "lists/plan.csv", ("../antennas/panel.msi", elsewhere))
    (home / "gis").mkdir()
    return QUICK | {
        "dem": shutil.copy(HILLS["dem"], home / "gis/dem.tif"),
        "stations": stations,
        "service": write(home / "mine.toml", 'base = "dvb-t2"\n'),
        "regions": write_polygons(home / "gis/county.shp", [shapely.box(-84.3, 36.5, -84.2, 36.6)], name=["Shire"]),
    }
