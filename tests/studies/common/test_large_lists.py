"""Large lists: shortcuts change no result, and lists beyond a limit are refused before the work."""

import numpy as np
import pytest
import shapely

import geoprop
from geoprop import InputError
from geoprop.studies.common.setup import zonal_counter
from geoprop.studies.coordinate.compute import usable_field
from geoprop.studies.impact.setup import proposal
from geoprop.studies.points import setup as points
from tests.support import HILLS, SMALL, VALLEYS, write_polygons, write_rows

MAST = {"lat": 36.5858, "lon": -84.2667, "height_m": 60, "frequency_mhz": 602, "erp_kw": 1}


def test_skipping_weak_interferers_changes_no_examination(tmp_path, monkeypatch):
    random = np.random.default_rng(1)
    rows = [
        MAST
        | {"name": f"S{number}", "lat": random.uniform(36, 37), "lon": random.uniform(-85, -84)}
        | {"frequency_mhz": random.choice([98.0, 98.1, 98.2]), "erp_kw": 10 ** random.uniform(-2, 0)}
        | {"effective_heights_m": " ".join(map(str, random.integers(-20, 300, 36)))}
        for number in range(8)
    ]
    lists = {"stations": write_rows(tmp_path / "a.csv", rows[1:]), "proposed": write_rows(tmp_path / "b.csv", rows[:1])}
    quick = geoprop.coordinate(procedure="ge84", most_interferers=2, **lists, all_land=True)
    monkeypatch.setattr(usable_field.WantedStation, "summed_fields", usable_field.WantedStation.point_fields)
    monkeypatch.setattr(usable_field, "_FEW_INTERFERERS", len(rows))
    full = geoprop.coordinate(procedure="ge84", most_interferers=2, **lists, all_land=True)
    for name in ("test_points", "permitted"):
        assert len(full.table(name)) >= 36
        assert quick.table(name).equals(full.table(name))


def test_too_many_places_and_stations_are_refused_before_any_is_placed(tmp_path, monkeypatch):
    monkeypatch.setattr(points, "MOST_PAIRS", 8)
    monkeypatch.setattr(points, "make_plan", None)
    near = [MAST | {"name": f"S{number}", "lat": 36.5 + number / 20} for number in range(3)]
    places = write_rows(tmp_path / "places.csv", [{"lat": 36.6, "lon": -84.2 - number / 100} for number in range(3)])
    stations = write_rows(tmp_path / "list.csv", [*near, MAST | {"name": "Far", "lat": 50}])
    with pytest.raises(InputError, match="3 places and 3 stations are too many"):
        geoprop.points(**HILLS, service="dvb-t2", stations=stations, points=places)


def test_too_many_regions_around_the_map_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(zonal_counter, "MOST_REGIONS", 1)
    shapes = [shapely.box(west, 36.5, west + 0.02, 36.6) for west in (-84.28, -84.26, 10)]
    with pytest.raises(InputError, match="has 2 polygons around the map"):
        geoprop.coverage(**SMALL, regions=write_polygons(tmp_path / "regions.gpkg", shapes, name=list("ABC")))


def test_too_many_proposed_stations_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(proposal, "MOST_PROPOSED", 1)
    stations = write_rows(tmp_path / "list.csv", [MAST | {"name": "A"}, MAST | {"name": "B", "lat": 36.6}])
    with pytest.raises(InputError, match="has 2 stations, and the limit is 1"):
        geoprop.impact(**HILLS | VALLEYS, service="dvb-t2", stations=stations, proposed=stations)
