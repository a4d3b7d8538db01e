"""All measurements here are synthetic: predictions with a known error added."""

import math

import numpy as np
import pandas
import pytest

import geoprop
from geoprop import InputError
from geoprop.readers.sg3 import read_sg3
from tests.support import GEOD, HILLS, RIDGE, SMALL, some_pixels, values, warned, write_rows

TX = HILLS | RIDGE | {"erp_kw": 2}


@pytest.fixture(scope="module")
def points():
    layer = geoprop.coverage(**TX, radius_km=12, resolution_m=300).raster("field_strength")
    found = pandas.DataFrame(
        [(*place, float(layer.values[row, column])) for row, column, place in some_pixels(layer, 150)],
        columns=["lat", "lon", "predicted"],
    )
    found["km"] = GEOD.inv(np.full(150, RIDGE["tx"][1]), np.full(150, RIDGE["tx"][0]), found.lon, found.lat)[2] / 1000
    found["field_dbuvm"] = found.predicted - 4 + 6 * np.log10(found.km) + np.random.default_rng(0).normal(0, 1, 150)
    return found


def saved(file, points, *more):
    return write_rows(file, points[["lat", "lon", "field_dbuvm"]].to_dict("records") + list(more))


def test_statistics_and_what_is_left_out(points, tmp_path):
    odd = [
        {"lat": 36.6, "lon": -84.2, "field_dbuvm": 5},
        {"lat": 0, "lon": 0, "field_dbuvm": 50},
        {"lat": 36.6, "lon": -84.2, "field_dbuvm": "NaN"},
    ]
    result = geoprop.validate(
        measurements=saved(tmp_path / "synthetic.csv", points, *odd), model="p1546,p1812", noise_floor_dbuvm=5, **TX
    )
    found, errors = result.summary["models"]["p1546"], points.predicted - points.field_dbuvm
    assert [found[name] for name in ("count", "mean_error_db", "std_error_db", "rms_error_db")] == pytest.approx(
        [150, errors.mean(), errors.std(), (errors**2).mean() ** 0.5], abs=0.002
    )
    assert next(band for band in found["by_distance"] if band["from_km"] == 5)["mean_error_db"] == pytest.approx(
        errors[points.km.between(5, 10)].mean(), abs=0.002
    )
    assert result.summary["points"] == {
        "total": 153,
        "used": 150,
        "no_value": 1,
        "noise_floor": 1,
        "off_terrain": 1,
        "outside_model_range": 0,
    }
    assert (len(result.vector("residuals")), result.summary["models"]["p1812"]["count"]) == (153, 150)


def test_received_power_gives_the_same_errors(points, tmp_path):
    power = points.assign(rssi_dbm=points.field_dbuvm - 20 * math.log10(602) - 77.22 + 7 - 2)[
        ["lat", "lon", "rssi_dbm"]
    ]
    found = geoprop.validate(
        measurements=write_rows(tmp_path / "synthetic.csv", power.to_dict("records")),
        rx_gain_dbi=7,
        rx_feeder_loss_db=2,
        **TX,
    )
    assert found.summary["models"]["p1546"]["mean_error_db"] == pytest.approx(
        (points.predicted - points.field_dbuvm).mean(), abs=0.002
    )


def test_a_calibration_is_recovered_applied_and_declared(points, tmp_path):
    result = geoprop.validate(measurements=saved(tmp_path / "synthetic.csv", points), **TX)
    fit, tested = (result.summary["models"]["p1546"][name] for name in ("fit", "cross_validation"))
    assert (fit["offset_db"], fit["slope_db_per_decade"], tested["rms_after_db"]) == pytest.approx((-4, 6, 1), abs=0.7)
    file = result.save(tmp_path / "out", outputs="gpkg") / "calibration.toml"
    plain, calibrated = geoprop.coverage(**SMALL), geoprop.coverage(**SMALL, calibration=file)
    for row, column, (lat, lon) in some_pixels(plain.raster("field_strength"), 10):
        distance_km = max(GEOD.inv(*RIDGE["tx"][::-1], lon, lat)[2] / 1000, points.km.min())
        assert (values(calibrated) - values(plain))[row, column] == pytest.approx(
            fit["offset_db"] + fit["slope_db_per_decade"] * math.log10(distance_km), abs=1e-3
        )
    assert warned(calibrated, "results-calibrated")
    again = geoprop.validate(measurements=tmp_path / "synthetic.csv", calibration=file, **TX).summary["models"]["p1546"]
    assert (again["mean_error_db"], again["fit"]) == (pytest.approx(0, abs=1e-3), pytest.approx(fit))
    with pytest.raises(InputError, match="not p1812"):
        geoprop.coverage(**SMALL, calibration=file, model="p1812")


def test_blocks_expose_a_fit_to_local_quirks(points, tmp_path):
    east = points.lon > -84.19
    two_towns = points[east | (points.lon < -84.34)].assign(field_dbuvm=points.predicted + np.where(east, 5, -5))
    result = geoprop.validate(measurements=saved(tmp_path / "synthetic.csv", two_towns), block_km=12, **TX)
    assert warned(result, "fit-does-not-help")


def test_the_sg3_export_reads_back_unchanged(tmp_path):
    salish = {
        "dem": geoprop.sample_path("salish_sea_dem.tif"),
        "tx": (49.36, -122.96),
        "tx_height_m": 80,
        "frequency_mhz": 600,
        "environment": "suburban",
        "time_pct": 10,
    }
    rows = [
        {"name": "=a,b", "lat": lat, "lon": lon, "field_dbuvm": 41.25}
        for lat, lon in ((49.1, -123.05), (49.2, -123.7), (48.9, -123.9))
    ]
    first = geoprop.validate(
        measurements=write_rows(tmp_path / "synthetic.csv", rows),
        model="p1546,p452,p1812",
        export_sg3=True,
        erp_kw=3,
        **salish,
    )
    folder = first.save(tmp_path / "out", outputs="gpkg") / "sg3"
    file, profile = (
        read_sg3(folder / "00003.csv", "file"),
        geoprop.path(**salish, rx=(48.9, -123.9), model="p452").profile,
    )
    assert (file.rx, file.cases[0].field_dbuvm) == ((48.9, -123.9), 41.25)
    np.testing.assert_allclose(file.points[:, :2].T, [profile.distance_km, profile.height_m], atol=1e-6)
    columns = ["measured_dbuvm", "distance_km", "p1546_error_db", "p452_error_db", "p1812_error_db"]
    np.testing.assert_allclose(
        geoprop.validate(measurements=folder, model="p1546,p452,p1812").table("residuals")[columns],
        first.table("residuals")[columns],
        atol=0.002,
    )


@pytest.mark.parametrize(("model", "count"), [("p1546", 52), ("p1812", 63)])
def test_itus_examples_as_measurements_have_no_error(reference, model, count):
    found = geoprop.validate(measurements=reference / "validation/sg3" / model / "profiles", model=model).summary[
        "models"
    ][model]
    assert (found["count"], found["rms_error_db"]) == (count, 0)


def test_an_ambiguous_column_is_refused(tmp_path):
    with pytest.raises(InputError, match="ambiguous"):
        geoprop.validate(
            measurements=write_rows(tmp_path / "synthetic.csv", [{"lat": 36.6, "lon": -84.2, "level": 50}]), **TX
        )


def year(start="2021-01-01", end="2022-01-01"):
    times = pandas.date_range(start, end, freq="h", inclusive="left")
    return pandas.DataFrame(
        {"time": times, "basic_loss_db": np.random.default_rng(1).normal(150, 5, times.size) - 8 * (times.month == 8)}
    )


def series(tmp_path, table, date_format=None, **settings):
    table.to_csv(tmp_path / "synthetic.csv", index=False, date_format=date_format)
    return geoprop.series(measurements=tmp_path / "synthetic.csv", **settings)


@pytest.mark.parametrize(
    "date_format", [None, "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M:%SZ", "%d %b %Y %H:%M"]
)
def test_annual_and_worst_month_distributions(tmp_path, date_format):
    table = year()
    result = series(tmp_path, table, date_format)
    found = result.table("distribution").set_index("time_pct")
    assert result.summary["accepted"]
    for pct in (1, 10, 50):
        assert found.annual_db[pct] == pytest.approx(
            np.percentile(table.basic_loss_db, pct, method="interpolated_inverted_cdf"), abs=0.01
        )
        assert found.worst_month_db[pct] == pytest.approx(
            np.percentile(table.basic_loss_db[table.time.dt.month == 8], pct, method="interpolated_inverted_cdf"),
            abs=0.02,
        )
    # One hour is 0.0114 % of a year, and the first four hours are steps of over a quarter.
    assert found.annual_db.isna().tolist() == [pct <= 0.05 for pct in found.index]


def test_coarse_levels_are_not_interpolated(tmp_path):
    table = year()
    assert (
        series(tmp_path, table.assign(basic_loss_db=5 * (table.basic_loss_db // 5)))
        .table("distribution")
        .annual_db.isna()
        .all()
    )


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        (lambda table: year(end="2022-04-01"), ["whole_years"]),
        (lambda table: table[table.time.dt.hour > 2], ["up_time"]),
        (
            lambda table: table.assign(
                basic_loss_db=table.basic_loss_db.mask(table.time.between("2021-03-05", "2021-03-15"))
            ),
            ["monthly_up_time"],
        ),
        (lambda table: year("2021-03-20", "2023-03-20"), []),
    ],
)
def test_acceptance_criteria(tmp_path, change, failed):
    assert [
        name for name, found in series(tmp_path, change(year())).summary["criteria"].items() if not found["passed"]
    ] == failed


def test_beside_p452(tmp_path):
    table, link = year(), TX | {"rx": (36.7, -84.1)}
    fields = table.assign(field_dbuvm=139.36 + 20 * math.log10(602) + 3.0103 - table.basic_loss_db).drop(
        columns="basic_loss_db"
    )
    found = series(tmp_path, fields, **link).table("distribution").set_index("time_pct")
    assert found.annual_db[50] == pytest.approx(table.basic_loss_db.median(), abs=0.01)
    assert found.predicted_worst_month_db[1] == pytest.approx(
        geoprop.path(**link, model="p452", time_pct=1, worst_month=True).basic_loss_db, abs=1e-3
    )


def test_dates_that_could_be_either_way_round_are_refused(tmp_path):
    with pytest.raises(InputError, match="day or the month"):
        series(tmp_path, year(end="2021-01-09"), "%d/%m/%Y %H:%M")
