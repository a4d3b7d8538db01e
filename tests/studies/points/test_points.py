import numpy as np
import pandas
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

import geoprop
from geoprop import InputError
from geoprop.engine.places import Places
from geoprop.studies.points.compute.routes import Leg
from tests.support import (
    GEOD,
    HILLS,
    STATIONS,
    VALLEYS,
    Including,
    read_rows,
    values,
    warned,
    write_polygons,
    write_rows,
    write_shapes,
)

JOB = HILLS | {"service": "dvb-t2"}
CAUSES = ["served", "too_weak", "jammed", "self_interfered"]
ROAD = [(-84.35, 36.5), (-84.25, 36.62), (-84.12, 36.68)]
TOWN = {"name": "Town", "lat": 36.63, "lon": -84.22}


@pytest.fixture(scope="module")
def stations(tmp_path_factory):
    """A network with a late member, a second channel of its multiplex, an interferer and an off-channel station."""
    sites = [{key: row[key] for key in ("lat", "lon", "height_m")} for row in read_rows(STATIONS)]
    shared = {"frequency_mhz": 602, "erp_kw": 0.05, "sfn": "", "multiplex": "M", "delay_us": 0}
    rows = [
        sites[0] | shared | {"name": "First", "sfn": "Net"},
        sites[1] | shared | {"name": "Second", "sfn": "Net", "delay_us": 20},
        sites[2] | shared | {"name": "Tardy", "sfn": "Net", "delay_us": 900, "erp_kw": 0.001},
        sites[3] | shared | {"name": "Relay", "frequency_mhz": 650, "erp_kw": 0.005},
        sites[3] | shared | {"name": "Foe", "multiplex": "", "erp_kw": 0.002},
        sites[0] | shared | {"name": "Bystander", "multiplex": "", "frequency_mhz": 498},
    ]
    return write_rows(tmp_path_factory.mktemp("points") / "stations.csv", rows)


@pytest.mark.parametrize("more", [{}, {"model": "p1812"}, {"service": "atsc", "guard_interval_us": 9}])
def test_a_point_agrees_with_the_pixel_that_it_centres(stations, tmp_path, more):
    job = JOB | {"stations": stations, "wanted": "M", "useful_symbol_us": 896} | more
    mapped = geoprop.interference(**job, **VALLEYS | {"resolution_m": 1500})
    layer = mapped.raster("margin")
    pixels = np.nonzero(np.isfinite(layer.values))
    x, y = layer.transform @ (pixels[1] + 0.5, pixels[0] + 0.5)
    lon, lat = Transformer.from_crs(layer.crs, 4326, always_xy=True).transform(x, y)
    pandas.DataFrame({"lat": lat, "lon": lon}).to_csv(tmp_path / "centres.csv", index=False)
    found = geoprop.points(**job, points=tmp_path / "centres.csv").table("points")
    for column, name in {"margin_db": "margin", "wanted_dbuvm": "wanted", "usable_dbuvm": "usable_field"}.items():
        np.testing.assert_allclose(found[column], values(mapped, name)[pixels], atol=0.01)
    assert found.cause.tolist() == [CAUSES[int(code)] for code in values(mapped, "cause")[pixels]]
    assert found.cause.nunique() >= 3
    names = mapped.table("servers").set_index("number").name
    served = found.cause == "served"
    assert found.server[served].tolist() == names[values(mapped, "best_server")[pixels][served]].tolist()


def test_each_signal_has_its_level_bearing_delay_and_role(stations, tmp_path):
    town = write_rows(tmp_path / "town.csv", [TOWN])
    signals = geoprop.points(**JOB, stations=stations, wanted="Net", points=town).table("signals").set_index("station")
    times_us = {}
    for row in read_rows(stations):
        site = float(row["lat"]), float(row["lon"])
        bearing_deg, _, length_m = GEOD.inv(TOWN["lon"], TOWN["lat"], *site[::-1])
        radio = {key: float(row[key]) for key in ("frequency_mhz", "erp_kw")}
        path = geoprop.path(**HILLS, **radio, tx=site, tx_height_m=row["height_m"], rx=(TOWN["lat"], TOWN["lon"]))
        assert signals.field_dbuvm[row["name"]] == pytest.approx(path.field_strength_dbuvm, abs=0.01)
        assert signals.bearing_deg[row["name"]] == pytest.approx(bearing_deg % 360, abs=0.051)
        times_us[row["name"]] = length_m / 299.792458 + float(row["delay_us"])
    server, helper = signals.field_dbuvm[["First", "Second"]].sort_values(ascending=False).index
    assert signals.delay_us.to_dict() == pytest.approx(
        {name: time_us - times_us[server] for name, time_us in times_us.items()}, abs=0.006
    )
    roles = {server: "server", helper: "helping", "Tardy": "late", "Foe": "interferer"}
    assert signals.role.to_dict() == roles | {"Relay": "off-channel", "Bystander": "off-channel"}
    assert (signals.useful_pct[helper], signals.useful_pct["Tardy"]) == (100, 0)


def test_by_default_any_station_may_serve(stations, tmp_path):
    job = JOB | {"stations": stations, "points": write_rows(tmp_path / "town.csv", [TOWN]), "min_field_dbuvm": 10}
    each = {name: geoprop.points(**job, wanted=name).table("points").margin_db[0] for name in ("M", "Foe", "Bystander")}
    result = geoprop.points(**job)
    assert result.table("points").margin_db[0] == max(each.values())
    assert "alternative" in result.table("signals").role.tolist()


def test_the_kilometres_of_a_route(stations, tmp_path):
    road = write_shapes(tmp_path / "road.geojson", Road=shapely.LineString(ROAD), Town=shapely.Point(-84.22, 36.63))
    west = write_polygons(tmp_path / "west.geojson", [shapely.box(-85, 36, -84.25, 37)], name=["West"])
    result = geoprop.points(**JOB, stations=stations, wanted="M", points=road, spacing_m=400, regions=west)
    length_km = GEOD.geometry_length(shapely.LineString(ROAD)) / 1000
    samples = result.table("points").query("name == 'Road'")
    (route,) = result.summary["routes"]
    assert (len(samples), result.summary["points"]["count"]) == (np.ceil(length_km / 0.4), 1)
    assert route["length_km"] == pytest.approx(length_km, abs=1e-3)
    assert 0 < route["served_km"] < length_km
    assert route["served_km"] == pytest.approx(length_km * (samples.margin_db >= 0).mean(), abs=1e-3)
    gaps = "".join(" " if cause == "served" else "x" for cause in samples.cause).split()
    assert route["longest_gap_km"] == pytest.approx(max(map(len, gaps)) * length_km / len(samples), abs=1e-3)
    stretches = result.vector("stretches").to_crs(4326)
    drawn_km = [GEOD.geometry_length(line) / 1000 for line in stretches.geometry]
    assert drawn_km == pytest.approx(stretches.length_km.tolist(), abs=1e-3)
    west_km = GEOD.geometry_length(shapely.LineString(ROAD[:2])) / 1000
    assert result.table("regions").length_km[0] == pytest.approx(west_km, abs=0.2)


def test_places_without_a_result_are_counted_and_kept(stations, tmp_path):
    ridge = read_rows(stations)[0]
    strays = [("Beyond", 36.6, -83.5), ("Nowhere", 0, 0), ("Mast", ridge["lat"], ridge["lon"])]
    places = write_rows(tmp_path / "places.csv", [TOWN, *(dict(zip(TOWN, it, strict=True)) for it in strays)])
    result = geoprop.points(**JOB, stations=stations, points=places, model="p1812")
    assert result.table("points").no_result.tolist() == ["", "missing_terrain", "path_too_long", "path_too_short"]
    assert (result.summary["points"]["no_result"], set(result.table("signals").name)) == (3, {"Town"})
    assert warned(result, "places-without-result", missing_tiles=Including("N36W084"))
    assert result.vector("points").to_crs(4326).geometry.x.tolist()[:3] == pytest.approx([-84.22, -83.5, 0])
    with pytest.raises(InputError, match="No place"):
        geoprop.points(**JOB, stations=stations, points=write_rows(tmp_path / "far.csv", [TOWN | {"lon": -83.5}]))


def test_an_off_channel_station_beyond_the_terrain_stops_nothing(stations, tmp_path):
    rows = read_rows(stations)
    more = write_rows(tmp_path / "more.csv", [*rows, rows[-1] | {"name": "Abroad", "lon": -83.9}])
    result = geoprop.points(**JOB, stations=more, wanted="M", points=write_rows(tmp_path / "town.csv", [TOWN]))
    assert result.summary["places"] == {"computed": 1, "no_data": {}}
    assert any("Abroad" in remark for remark in result.summary["remarks"])


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.tuples(st.floats(179, 181), st.floats(-70, -69)), min_size=2, max_size=5), st.floats(500, 50_000))
def test_a_leg_is_cut_into_equal_lengths_that_make_it_up(vertices, spacing_m):
    leg = Leg("", Places(*np.array(vertices).T), 0, spacing_m)
    assert leg.length_m == pytest.approx(GEOD.geometry_length(shapely.LineString(vertices)))
    for sample in range(min(leg.count, 5)):
        line = leg.between(sample, sample + 1)
        assert GEOD.line_length(line.lon, line.lat) == pytest.approx(leg.length_m / leg.count, abs=1e-3)
        assert leg.length_m / leg.count <= spacing_m
