import numpy as np
import pytest
import rasterio
from affine import Affine

import geoprop
from geoprop import InputError
from tests.support import (
    GEOD,
    HILLS,
    PEOPLE,
    RIDGE,
    STATIONS,
    VALLEYS,
    add_db,
    list_field,
    read_rows,
    some_pixels,
    values,
    warned,
    write_raster,
    write_rows,
)

ROWS = [row | {"erp_kw": 0.1} for row in read_rows(STATIONS)]
JOB = HILLS | VALLEYS | {"min_field_dbuvm": 50}


def test_servers(tmp_path):
    result = geoprop.network(stations=write_rows(tmp_path / "list.csv", ROWS), **JOB)
    for row, column, place in some_pixels(result.raster("best_field"), 20):
        fields = np.array([list_field(station, place) for station in ROWS])
        expected = {
            "best_field": fields.max(),
            "best_server": (fields.argmax() + 1) * (fields.max() >= 50),
            "server_count": (fields >= 50).sum(),
        }
        assert {name: values(result, name)[row, column] for name in expected} == pytest.approx(expected, abs=0.01)
    summary = result.summary
    assert summary["served"]["area_km2"] + summary["gaps"]["area_km2"] == pytest.approx(
        summary["mapped"]["area_km2"], abs=0.01
    )
    assert sum(row["best_km2"] for row in summary["stations"]) == pytest.approx(summary["served"]["area_km2"], abs=0.01)
    assert sum(row["sole_km2"] for row in summary["stations"]) == pytest.approx(
        summary["served"]["area_km2"] - summary["overlap"]["area_km2"], abs=0.01
    )
    assert result.vector("gaps").area.sum() + result.vector("service_area").area.sum() == pytest.approx(
        1e6 * summary["mapped"]["area_km2"], rel=0.03
    )


def test_a_single_frequency_network(tmp_path):
    rows = [row | {"sfn": "Mux 1", "delay_us": delay_us} for row, delay_us in zip(ROWS, (0, 10, 0, 40), strict=True)]
    timing = {
        "stations": write_rows(tmp_path / "list.csv", rows),
        "guard_interval_us": 28,
        "useful_symbol_us": 224,
        "protection_ratio_db": 15,
    }
    result, wanted = geoprop.network(**JOB, **timing), geoprop.interference(**JOB, **timing, wanted="Mux 1")
    for row, column, place in some_pixels(result.raster("best_field"), 15):
        usual, rare = (np.array([list_field(station, place, time_pct=pct) for station in rows]) for pct in (50, 1))
        arrival_us = np.array(
            [
                GEOD.inv(place[1], place[0], float(s["lon"]), float(s["lat"]))[2] / 299.792458 + s["delay_us"]
                for s in rows
            ]
        )
        t = arrival_us - np.r_[arrival_us, arrival_us - 28][:, None]  # each signal at either end of the window
        share = np.select([t < 0, t <= 28], [((224 + t) / 224) ** 2, 1], ((224 + 28 - t) / 224) ** 2)
        useful, late = 10 * np.log10(share @ 10 ** (usual / 10)), 10 * np.log10((1 - share) @ 10 ** (rare / 10) + 1e-30)
        useful, late = max(zip(useful, late, strict=True), key=lambda pair: pair[0] - add_db(50, pair[1] + 15))
        assert values(result, "network_gain")[row, column] == pytest.approx(useful - usual.max(), abs=0.01)
        assert values(result, "margin")[row, column] == pytest.approx(useful - add_db(50, late + 15), abs=0.01)
    np.testing.assert_allclose(values(wanted, "margin"), values(result, "margin"), atol=1e-4)
    with pytest.raises(InputError, match="guard_interval_us"):
        geoprop.network(**JOB, stations=timing["stations"], protection_ratio_db=15)


@pytest.mark.parametrize("model", ["p1546", "p1812"])
def test_the_reach_rule_saves_work_and_loses_no_service(tmp_path, model):
    flat = write_raster(tmp_path / "flat.tif", np.full((30, 120), 50.0), Affine(0.1, 0, 4, 0, -0.1, 51.5))
    rows = [
        {"name": lon, "lat": 50, "lon": lon, "height_m": 100, "frequency_mhz": 600, "erp_kw": 1} for lon in (5, 10, 15)
    ]
    job = {
        "dem": flat,
        "all_land": True,
        "stations": write_rows(tmp_path / "list.csv", rows),
        "min_field_dbuvm": 50,
        "resolution_m": 1500,
        "model": model,
    }
    ruled, everywhere = geoprop.network(**job), geoprop.network(**job, reach_km=990)
    assert ruled.summary["tiles"]["computed"] < everywhere.summary["tiles"]["computed"]
    np.testing.assert_array_equal(values(ruled, "best_server"), values(everywhere, "best_server"))


def test_only_a_changed_station_is_computed_again(tmp_path):
    first = geoprop.network(stations=write_rows(tmp_path / "list.csv", ROWS), **JOB).summary["tiles"]["computed"]
    changed = write_rows(tmp_path / "list.csv", [ROWS[0] | {"height_m": 90}, ROWS[1] | {"erp_kw": 3}, *ROWS[2:]])
    again = geoprop.network(stations=changed, **JOB)
    assert again.summary["tiles"] == {"computed": first / 4, "reused": 3 * first / 4}
    np.testing.assert_array_equal(
        values(again, "best_field"), values(geoprop.network(stations=changed, fresh=True, **JOB), "best_field")
    )


@pytest.mark.parametrize(("resolution_m", "crs"), [(150, None), (1000, None), (400, "EPSG:4326")])
def test_people_are_conserved_through_resampling(resolution_m, crs):
    wide = {"radius_km": 30, "resolution_m": resolution_m, "crs": crs, "missing_as_sea": True}
    summary = geoprop.coverage(dem=HILLS["dem"], population=PEOPLE, levels=[-200], **RIDGE, **wide).summary
    with rasterio.open(PEOPLE) as dataset:
        assert summary["levels"][0]["population"] == pytest.approx(dataset.read(1).sum(dtype=float), rel=1e-4)


def test_the_best_server_is_one_that_serves(tmp_path):
    jammed = [row | {"sfn": "A", "erp_kw": 10, "delay_us": 900 * index} for index, row in enumerate(ROWS[:2])]
    rows = [*jammed, ROWS[2] | {"frequency_mhz": 650}]
    job = HILLS | VALLEYS | {"service": "dvb-t2"}
    result = geoprop.network(stations=write_rows(tmp_path / "all.csv", rows), **job)
    network_alone = geoprop.network(stations=write_rows(tmp_path / "sfn.csv", jammed), **job)
    assert network_alone.summary["self_interfered"]["area_km2"] > 0
    assert (values(network_alone, "margin")[np.isin(values(result, "best_server"), [1, 2])] >= 0).all()


@pytest.mark.parametrize(
    ("last", "code", "expected"),
    [
        ({"sfn": "AZUR"}, None, None),
        ({"sfn": "Azure"}, "sfn-of-one-station", {"stations": ["East"]}),
        ({"delay_us": 30}, "delay-without-sfn", {"stations": ["East"]}),
        ({}, "interference-not-counted", {"frequencies_mhz": [602], "stations": ["Azur", "East"]}),
    ],
)
def test_a_station_that_may_belong_to_a_network(tmp_path, last, code, expected):
    rows = [ROWS[0] | {"sfn": "Azur"}, ROWS[1] | {"sfn": "Azur"}, ROWS[2] | {"name": "East"} | last]
    result = geoprop.network(stations=write_rows(tmp_path / "list.csv", rows), **HILLS, **VALLEYS, service="dvb-t2")
    if code:
        assert warned(result, code, **expected)
    else:
        for absent in ("sfn-of-one-station", "delay-without-sfn", "unlikely-sfn-name", "interference-not-counted"):
            assert not warned(result, absent)


def test_labels_keep_apart_and_a_shared_mast_has_one(tmp_path):
    mast = read_rows(STATIONS)[0]
    rows = [mast | {"name": "First on the mast"}, mast | {"name": "Second on the mast", "frequency_mhz": 650}]
    rows.append(mast | {"name": "A near neighbour", "lon": float(mast["lon"]) + 0.01, "frequency_mhz": 700})
    job = HILLS | VALLEYS | {"stations": write_rows(tmp_path / "list.csv", rows), "resolution_m": 1000}
    figure = geoprop.network(**job, min_field_dbuvm=54).plot()
    figure.canvas.draw()
    boxes = {text.get_text(): text.get_window_extent() for text in figure.axes[0].texts}
    assert "Second on the mast" not in boxes
    assert not boxes["First on the mast"].overlaps(boxes["A near neighbour"])
