"""`validate`'s comparison and its fit to the terrain. The measurements are predictions with known errors."""

import shutil
import tomllib

import numpy as np
import pandas
import pytest

import geoprop
from geoprop import InputError
from geoprop.engine.digests import digest
from geoprop.readers.calibrations import read_calibration
from geoprop.readers.toml import read_toml
from geoprop.results.result import product_of
from tests.conftest import ROOT
from tests.support import GEOD, HILLS, RIDGE, SMALL, some_pixels, values, warned, warning_codes, write_rows

TX = HILLS | RIDGE
STORED = ROOT / "tests/stored/format-2/calibration.toml"


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The ground has half of the model's excess over free space, and a town 10 dB down."""
    layer = geoprop.coverage(**SMALL).raster("field_strength")
    found = pandas.DataFrame(
        [(*place, float(layer.values[row, column])) for row, column, place in some_pixels(layer, 250)],
        columns=["lat", "lon", "predicted"],
    )
    found["km"] = GEOD.inv(*np.full((250, 2), RIDGE["tx"][::-1]).T, found.lon, found.lat)[2] / 1000
    found["free_space"] = 106.9 - 20 * np.log10(found.km)
    town_km = GEOD.inv(np.full(250, -84.24), np.full(250, 36.6), found.lon, found.lat)[2] / 1000
    found["field_dbuvm"] = (found.predicted + found.free_space) / 2 - 10 * np.exp(-((town_km / 1.5) ** 2))
    found["field_dbuvm"] += np.random.default_rng(0).normal(0, 1, 250)
    file = tmp_path_factory.mktemp("survey") / "synthetic.csv"
    return found, write_rows(file, found[["lat", "lon", "field_dbuvm"]].to_dict("records"))


@pytest.fixture(scope="module")
def fitted(survey):
    result = geoprop.validate(measurements=survey[1], fit="terrain", block_km=4, **TX)
    return result, result.save(survey[1].with_name("fit"), outputs="gpkg") / "calibration.toml"


def rms(errors):
    return float(np.sqrt(np.mean(errors**2)))


def test_the_fit_beats_the_line_and_its_figure_is_that_of_its_points(fitted):
    found = fitted[0].summary["models"]["p1546"]
    tested = found["cross_validation"]
    assert found["terrain_fit"]["kind"] == "terrain"
    assert 1 < tested["rms_after_db"] < 0.7 * tested["line_rms_db"]
    assert rms(fitted[0].table("residuals").p1546_held_out_db.dropna()) == pytest.approx(
        tested["rms_after_db"], abs=0.002
    )


def test_a_map_a_path_and_validate_apply_it_alike(survey, fitted):
    points, file = survey
    mapped = geoprop.coverage(**SMALL, calibration=fitted[1])
    again = geoprop.validate(measurements=file, calibration=fitted[1], block_km=4, **TX)
    errors_db = again.table("residuals").p1546_error_db
    assert rms(errors_db) < 2
    assert again.summary["models"]["p1546"]["fit"] == pytest.approx(fitted[0].summary["models"]["p1546"]["fit"])
    pixels = some_pixels(mapped.raster("field_strength"), 250)
    assert [values(mapped)[row, column] for row, column, _ in pixels] == pytest.approx(
        (points.field_dbuvm + errors_db).tolist(), abs=0.01
    )
    for row, column, place in pixels[:3]:
        path = geoprop.path(**TX, rx=place, calibration=fitted[1])
        assert path.field_strength_dbuvm == pytest.approx(values(mapped)[row, column], abs=0.01)
    assert [code for code in warning_codes(mapped) if code.startswith("calibration-")] == []


def given_calibration_caveats(result):
    notices = result.summary["notices"]
    return {notice["code"]: notice["caveat"] for notice in notices if notice["code"].startswith("given-calibration")}


@pytest.mark.parametrize("average_m", [None, 1000])
def test_a_given_calibration_is_told_apart_from_the_plain_model_and_the_new_fit(survey, fitted, tmp_path, average_m):
    """Here the plain model is 2 dB too weak everywhere, so the calibration of the other ground does harm."""
    rows = survey[0].assign(field_dbuvm=survey[0].predicted + 2)[["lat", "lon", "field_dbuvm"]]
    file = write_rows(tmp_path / "other.csv", rows.to_dict("records"))
    result = geoprop.validate(measurements=file, calibration=fitted[1], block_km=4, average_m=average_m, **TX)
    model = result.summary["models"]["p1546"]
    assert model["given_calibration"]["uncalibrated"]["mean_error_db"] == pytest.approx(-2, abs=0.01)
    answer = product_of(result).answer
    assert answer.startswith(f"With the given calibration, ITU-R P.1546-6 errs by {model['rms_error_db']:.1f} dB RMS")
    assert "Uncalibrated, it errs by 2.0 dB. With a new fit to these measurements instead, it errs by 0.0 dB" in answer
    caveats = given_calibration_caveats(result)
    assert set(caveats) == {"given-calibration-worse", "given-calibration-error-exceeded"}
    assert all(caveats.values())


def test_a_given_calibration_that_holds_has_no_caveat(survey, fitted):
    result = geoprop.validate(measurements=survey[1], calibration=fitted[1], block_km=4, **TX)
    given = result.summary["models"]["p1546"]["given_calibration"]
    plain_db = rms(survey[0].predicted - survey[0].field_dbuvm)
    assert given["uncalibrated"]["rms_error_db"] == pytest.approx(plain_db, abs=0.01)
    assert given["expected_error"]["points"] > 200
    assert not given_calibration_caveats(result)
    assert "given" not in product_of(fitted[0]).answer


@pytest.mark.parametrize(
    "change, code, expected",
    [
        ({"frequency_mhz": 100}, "calibration-other-band", {}),
        ({"tx": (36.59, -84.27)}, "calibration-other-site", {}),
        ({"tx": (36.68, -84.15)}, "calibration-other-region", {}),
        ({"tx_height_m": 150}, "calibration-other-tx-height", {"measured_height_m": [60, 60]}),
        ({"rx_height_m": 2}, "calibration-other-rx-height", {"measured_height_m": [10, 10]}),
        ({"step_m": 30}, "calibration-other-step", {"fitted_step_m": 90, "step_m": 30}),
        ({"environment": "urban"}, "calibration-other-clutter", {"fitted_clutter": "rural"}),
    ],
)
def test_other_conditions_are_warned_of(fitted, change, code, expected):
    assert warned(geoprop.path(**TX | change, rx=(36.6, -84.24), calibration=fitted[1]), code, **expected)


def test_the_percentages_keep_their_effect(fitted):
    def gain_db(**more):
        link = TX | {"rx": (36.7, -84.1)} | more
        return geoprop.path(**link).basic_loss_db - geoprop.path(**link, calibration=fitted[1]).basic_loss_db

    assert gain_db(time_pct=1, location_pct=95) == pytest.approx(gain_db())


def test_it_travels_with_a_result_and_an_older_release_refuses_it(fitted, tmp_path):
    file = shutil.copy(fitted[1], tmp_path / "mine.toml")
    with pytest.raises(InputError, match="upgrade geoprop"):
        read_toml(file, "calibration", newest_format=2)
    first = geoprop.path(**TX, rx=(36.6, -84.24), calibration=file)
    folder = first.save(tmp_path / "out", outputs="gpkg")
    file.unlink()
    assert geoprop.run(folder).basic_loss_db == first.basic_loss_db


def test_a_stored_fit_keeps_its_meaning():
    link = TX | {"rx": (36.6, -84.24)}
    plain = geoprop.path(**link)
    azimuth_deg, _, length_m = GEOD.inv(*RIDGE["tx"][::-1], -84.24, 36.6)
    east_km, north_km = length_m / 1000 * np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    distance_km, height_m = plain.profile.distance_km, plain.profile.height_m
    rise_m = height_m[-1] - height_m[:-1][distance_km[:-1] >= distance_km[-1] - 0.5].mean()
    expected_db = 1 - 0.5 * plain.prediction.clearance_correction_db + 3 * np.log10(2) + 2 * np.arcsinh(rise_m / 5)
    expected_db += -6 * (1 - np.hypot(east_km - 2, north_km - 1) / 2) ** 2
    assert plain.basic_loss_db - geoprop.path(**link, calibration=STORED).basic_loss_db == pytest.approx(
        expected_db, abs=1e-3
    )


@pytest.mark.parametrize(
    "old, new",
    [
        ("rise_500_m", "rise_600_m"),
        (" 4.0000", ""),
        (" 4.0000", " four"),
        ("error_db = 5.0", "error_db = nan"),
        (".kriging", ".krig"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new):
    (tmp_path / "damaged.toml").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=r"damaged at models\.p1546\.terrain"):
        geoprop.path(**TX, rx=(36.6, -84.24), calibration=tmp_path / "damaged.toml")


def test_models_are_ranked_on_the_same_points_beside_the_baselines(survey, tmp_path):
    points, file = survey
    near = write_rows(tmp_path / "near.csv", [{"lat": 36.5868, "lon": -84.2667, "field_dbuvm": 60}])
    result = geoprop.validate(measurements=[file, near], model="p1546,p1812", **TX)
    kept = points[points.km >= 0.25]
    ranking = result.table("ranking").set_index("model")
    assert result.summary["models"]["p1546"]["count"] == 251
    assert ranking["count"].tolist() == [len(kept)] * 4
    assert ranking.rms_error_db.is_monotonic_increasing
    line = np.polyval(np.polyfit(np.log10(kept.km), kept.field_dbuvm, 1), np.log10(kept.km))
    assert ranking.rms_error_db[["p1546", "free_space", "log_distance"]].tolist() == pytest.approx(
        [rms(found - kept.field_dbuvm) for found in (kept.predicted, kept.free_space, line)], abs=0.1
    )
    assert (
        tomllib.loads((result.save(tmp_path / "out", outputs="gpkg") / "calibration.toml").read_text())["format"] == 3
    )


def test_averaging_over_squares(survey, tmp_path):
    points = survey[0][:30]
    rows = [
        {"lat": point.lat, "lon": point.lon, "field_dbuvm": point.predicted - 4 + fading_db}
        for point in points.itertuples()
        for fading_db in (-6, 1, 5)
    ]
    result = geoprop.validate(measurements=write_rows(tmp_path / "faded.csv", rows), average_m=100, **TX)
    found = result.summary["models"]["p1546"]
    assert [found["count"], found["rms_error_db"], found["cross_validation"]["rms_after_db"]] == pytest.approx(
        [30, 4, 0], abs=0.005
    )
    assert (len(result.table("residuals")), result.table("squares").points.tolist()) == (90, [3] * 30)


def test_errors_by_frequency_and_percentage_of_time(survey, tmp_path):
    folders = []
    for frequency_mhz, time_pct, count in ((200, 50, 2), (600, 10, 3), (600, 50, 1)):
        file = write_rows(tmp_path / "few.csv", survey[0][["lat", "lon", "field_dbuvm"]][:count].to_dict("records"))
        part = geoprop.validate(
            measurements=file, export_sg3=True, time_pct=time_pct, **TX | {"frequency_mhz": frequency_mhz}
        )
        folders.append(part.save(tmp_path / f"out{count}", outputs="gpkg") / "sg3")
    found = geoprop.validate(measurements=folders).summary["models"]["p1546"]
    assert [(row["frequency_mhz"], row["count"]) for row in found["by_frequency"]] == [(200, 2), (600, 4)]
    assert [(row["time_pct"], row["count"]) for row in found["by_time_pct"]] == [(10, 3), (50, 3)]


def test_stored_tiles_are_named_after_the_values_of_a_fit(tmp_path):
    (tmp_path / "other.toml").write_text(STORED.read_text().replace(" 4.0000", " 4.1000"))
    first, again, other = (read_calibration(file, "p1546")[0] for file in (STORED, STORED, tmp_path / "other.toml"))
    assert digest(first) == digest(again) != digest(other)
