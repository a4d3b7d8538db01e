"""`geoprop probe` gives a result's own numbers."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

import geoprop
from geoprop.errors import InputError
from geoprop.terrain.earth.geodesy import Site
from geoprop.tools.probe import probe
from tests.support import GEOD, HILLS, SMALL, STATIONS, VALLEYS, Dem, read_rows, warned, write_rows

COARSE = HILLS | VALLEYS | {"resolution_m": 2000}
CAUSES = ["served", "too_weak", "jammed", "self_interfered"]


def layer(folder, name):
    with rasterio.open(folder / f"{name}.tif") as dataset:
        return dataset.read(1)


def probes(folder, main="margin", where=None, count=3):
    """Pixels from across the main layer's range, each with the answer to a click near its corner."""
    with rasterio.open(folder / f"{main}.tif") as dataset:
        values, transform = dataset.read(1), dataset.transform
        to_degrees = Transformer.from_crs(dataset.crs, 4326, always_xy=True).transform
    rows, columns = np.nonzero(np.isfinite(values) & (True if where is None else where))
    for index in np.argsort(values[rows, columns])[np.linspace(0, rows.size - 1, count).astype(int)]:
        row, column = rows[index], columns[index]
        probed = probe(folder, Site(*to_degrees(*transform @ (column + 0.9, row + 0.1))[::-1]))
        assert (probed["lon"], probed["lat"]) == pytest.approx(
            to_degrees(*transform @ (column + 0.5, row + 0.5)), abs=1e-8
        )
        assert probed["warnings"] == []
        yield (row, column), probed


def close(value):
    return pytest.approx(float(value), abs=0.01)


def test_coverage_has_the_maps_field_and_the_profile_of_its_path(saved):
    folder = saved("coverage")
    for pixel, probed in probes(folder, "field_strength"):
        (reception,) = probed["receptions"]
        assert reception["signals"][0]["field_dbuvm"] == close(layer(folder, "field_strength")[pixel])
        profile = reception["profile"]
        lat, lon = SMALL["tx"]
        azimuth_deg, _, length_m = GEOD.inv(lon, lat, probed["lon"], probed["lat"])
        along_m = np.linspace(0, length_m, len(profile["height_m"]))
        lons, lats, _ = GEOD.fwd(*np.broadcast_arrays(lon, lat, azimuth_deg, along_m))
        np.testing.assert_allclose(profile["height_m"], Dem.read(HILLS["dem"]).at(lons, lats), atol=0.05)
        assert (profile["distance_km"][-1], profile["tx_height_m"]) == (close(length_m / 1000), 60)


def test_interference_has_the_maps_margin_cause_and_nuisance(saved):
    folder = saved("interference")
    for pixel, probed in probes(folder):
        (reception,) = probed["receptions"]
        for key, name in {"margin_db": "margin", "wanted_dbuvm": "wanted", "usable_dbuvm": "usable_field"}.items():
            assert reception[key] == close(layer(folder, name)[pixel])
        assert reception["state"] == CAUSES[layer(folder, "cause")[pixel]]
        powers = [
            10 ** (signal["nuisance_dbuvm"] / 10) for signal in reception["signals"] if signal["role"] == "interferer"
        ]
        assert 10 * np.log10(sum(powers)) == close(layer(folder, "nuisance")[pixel])


@pytest.mark.parametrize("study", ["network", "siting", "optimize", "impact"])
def test_a_plan_has_the_maps_margin(saved, study):
    folder = saved(study)
    for pixel, probed in probes(folder, count=2):
        assert probed["receptions"][0]["margin_db"] == close(layer(folder, "margin")[pixel])
        if study == "optimize":
            assert probed["receptions"][1]["margin_db"] == close(layer(folder, "margin_before")[pixel])


def test_a_victim_has_the_maps_loss_of_margin(tmp_path):
    rows = read_rows(STATIONS)
    lists = {
        "stations": write_rows(tmp_path / "a.csv", rows[:1]),
        "proposed": write_rows(tmp_path / "b.csv", rows[1:2]),
    }
    folder = geoprop.impact(**COARSE, **lists, service="dvb-t2").save(tmp_path / "out", outputs="tif")
    for pixel, probed in probes(folder, "margin_loss", layer(folder, "victim") == 1, count=1):
        _, after, before = probed["receptions"]
        assert (after["title"], after["state"], before["state"]) == ("Ridge, after", "jammed", "served")
        assert before["margin_db"] - after["margin_db"] == close(layer(folder, "margin_loss")[pixel])


@pytest.mark.parametrize("criteria", [{"min_field_dbuvm": 30}, {"service": "dvb-t2", "model": "p1546-curves"}])
def test_a_networks_server_is_the_maps(tmp_path, criteria):
    rows = [
        row | {"erp_kw": 1, "frequency_mhz": mhz} for row, mhz in zip(read_rows(STATIONS), (474, 850), strict=False)
    ]
    rows = [row | {"effective_heights_m": " ".join(["150"] * 36)} for row in rows]
    result = geoprop.network(**COARSE, stations=write_rows(tmp_path / "list.csv", rows), **criteria)
    folder = result.save(tmp_path / "out", outputs="tif")
    servers = layer(folder, "best_server")
    # The higher frequency needs more field, so where it is only just the strongest, its margin is not the best.
    for pixel, probed in probes(folder, "best_field", servers == 2):
        (reception,) = probed["receptions"]
        assert (reception["server"], reception["margin_db"]) == ("North", close(layer(folder, "margin")[pixel]))
        assert [signal["station"] for signal in reception["signals"] if signal["role"] == "server"] == ["North"]


def test_inputs_that_were_edited_since_do_not_count_and_changed_terrain_is_named(tmp_path, cli):
    dem = shutil.copy(HILLS["dem"], tmp_path / "dem.tif")
    (pattern := tmp_path / "beam.txt").write_text(" ".join(["0"] + ["-12"] * 35))
    rows = [row | {"pattern": str(pattern)} for row in read_rows(STATIONS)]
    calibration = Path(shutil.copy(Path(__file__).parents[1] / "stored/format-1/calibration.toml", tmp_path))
    stations = write_rows(tmp_path / "list.csv", rows)
    settings = COARSE | {"dem": dem, "stations": stations, "calibration": calibration, "service": "dvb-t2"}
    folder = geoprop.interference(**settings, wanted="Ridge").save(tmp_path / "out", outputs="tif")
    write_rows(stations, [row | {"erp_kw": 50} for row in rows])
    pattern.write_text(" ".join(["0"] + ["-3"] * 35))
    calibration.unlink()
    for pixel, probed in probes(folder, count=1):
        assert probed["receptions"][0]["margin_db"] == close(layer(folder, "margin")[pixel])
    ground = Dem.read(dem)
    Dem(np.full_like(ground.heights, 300), ground.transform).write(dem)
    ran = cli("probe", folder, at=(probed["lat"], probed["lon"]), json=True)
    assert warned(json.loads(ran.out), "probe-differs-from-map")


def test_the_command_prints_the_signals(saved, cli):
    ran = cli("probe", saved("interference"), at="36.6,-84.2")
    assert (ran.status, ran.out.count(" interferer "), ran.out.count(" server ")) == (0, 3, 1)


@pytest.mark.parametrize(
    ("study", "place", "reason"),
    [
        ("coverage", Site(36.68, -84.15), "outside this result's map"),  # in the grid's corner
        ("coverage", Site(-36, 95), "outside this result's map"),
        ("heights", Site(36.6, -84.2), "'heights', which has no signals"),
    ],
)
def test_what_cannot_be_answered_is_said(saved, study, place, reason):
    with pytest.raises(InputError, match=reason):
        probe(saved(study), place)
