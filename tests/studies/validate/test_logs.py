"""Logs of several transmitters. Each value is what `path` predicts, so that every error is 0."""

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.readers.sg3 import read_sg3
from tests.support import HILLS, notices, warned, write_rows

STATIONS = {
    "A": {"lat": 36.5858, "lon": -84.2667, "height_m": 60, "frequency_mhz": 602, "erp_kw": 2},
    "B": {"lat": 36.68, "lon": -84.15, "height_m": 35, "frequency_mhz": 602, "erp_kw": 0.5},
    "C": {"lat": 36.5, "lon": -84.35, "height_m": 20, "frequency_mhz": 98.1, "erp_kw": 1},
}
PLACES = [(36.62, -84.2), (36.66, -84.18)]


def as_settings(name):
    own = STATIONS[name]
    settings = {"tx": (own["lat"], own["lon"]), "tx_height_m": own["height_m"]}
    return HILLS | settings | {key: own[key] for key in ("frequency_mhz", "erp_kw")}


@pytest.fixture(scope="module")
def rows():
    def row(name, place):
        field_dbuvm = geoprop.path(**as_settings(name), rx=place).field_strength_dbuvm
        return {"lat": place[0], "lon": place[1], "field_dbuvm": field_dbuvm, "BTS_ID": name}

    return [row(name, place) for name in STATIONS for place in PLACES]


@pytest.fixture
def validate(tmp_path):
    def run(rows, listed=None, **settings):
        if listed is not None:
            stations = [{"name": name, **own, "sfn": ""} | listed.get(name, {}) for name, own in STATIONS.items()]
            settings["stations"] = write_rows(tmp_path / "list.csv", stations)
        return geoprop.validate(measurements=write_rows(tmp_path / "log.csv", rows), **HILLS | settings)

    return run


def without(rows, *columns):
    return [{name: value for name, value in row.items() if name not in columns} for row in rows]


def assert_exact(result, count):
    errors_db = result.table("residuals").p1546_error_db.dropna()
    np.testing.assert_allclose(errors_db, np.zeros(count), atol=0.002)


def test_transmitters_by_name(rows, validate, tmp_path):
    result = validate([*rows, rows[0] | {"BTS_ID": "Stranger"}], {})
    assert_exact(result, 6)
    assert result.table("residuals").transmitter.tolist() == list("AABBCC")
    assert result.summary["rows"]["no_transmitter"] == 1
    (notice,) = notices(result, "points-without-transmitter", points=1)
    assert "'Stranger'" in notice["text"]
    assert_exact(geoprop.run(result.save(tmp_path / "out", outputs="tif") / "study.toml"), 6)


def test_transmitters_by_their_own_columns(rows, validate):
    def own(row):
        station = STATIONS[row["BTS_ID"]]
        return row | {f"tx_{name}" if name in ("lat", "lon", "height_m") else name: station[name] for name in station}

    result = validate([*map(own, rows), own(rows[0]) | {"tx_lat": 10}, own(rows[0]) | {"tx_lat": ""}])
    assert_exact(result, 6)
    assert [result.summary["rows"][reason] for reason in ("transmitter_off_terrain", "no_transmitter")] == [1, 1]


def test_transmitters_by_frequency(rows, validate):
    tuned = without([row | {"MHz": STATIONS[row["BTS_ID"]]["frequency_mhz"]} for row in rows], "BTS_ID")
    assert_exact(validate(tuned[:2] + tuned[4:], {"B": {"frequency_mhz": 610}}), 4)
    with pytest.raises(InputError, match="602 MHz could be any of 'A', 'B'"):
        validate(tuned, {})


def test_a_column_for_each_transmitter(rows, validate):
    wide = [a | {"A": a["field_dbuvm"], "B": b["field_dbuvm"]} for a, b in zip(rows[:2], rows[2:4], strict=True)]
    columns = {"field_dbuvm": ["A", "B"]}
    assert_exact(validate(without(wide, "BTS_ID"), {}, column=columns), 4)
    with pytest.raises(InputError, match="several columns of levels"):
        validate(without(wide, "BTS_ID"), column=columns, **as_settings("A"))


@pytest.mark.parametrize(("named", "settings"), [({"BTS_ID": "net"}, {}), ({"BTS_ID": ""}, {"station": "Net"})])
def test_an_sfn_is_the_sum_of_its_members(rows, validate, named, settings):
    summed = [
        a | named | {"field_dbuvm": 10 * np.log10(10 ** (a["field_dbuvm"] / 10) + 10 ** (b["field_dbuvm"] / 10))}
        for a, b in zip(rows[:2], rows[2:4], strict=True)
    ]
    network = {"A": {"sfn": "Net"}, "B": {"sfn": "Net"}}
    result = validate(summed, network, **settings)
    assert_exact(result, 2)
    stronger = ["A" if a["field_dbuvm"] > b["field_dbuvm"] else "B" for a, b in zip(rows[:2], rows[2:4], strict=True)]
    assert result.table("residuals").transmitter.tolist() == stronger
    with pytest.raises(InputError, match="basic loss is of one path"):
        validate(summed, network, column="basic_loss_db=field_dbuvm", **settings)


@pytest.mark.parametrize("heading", ["BTS_ID", "gwaddr", "CellID", "PCI", "Transmitter", "sender name", "EARFCN"])
def test_several_transmitters_are_not_taken_as_one(rows, validate, heading):
    mixed = without([row | {f" {heading}": row["BTS_ID"]} for row in rows], "BTS_ID")
    with pytest.raises(InputError, match=rf"holds several .*'{heading}' has 'A' \(2\), 'B' \(2\).*`where`"):
        validate(mixed, **as_settings("A"))


def test_the_remedies_for_that(rows, validate):
    assert_exact(validate(rows, where="BTS_ID=B", **as_settings("B")), 2)
    assert validate(rows, column="ignore=BTS_ID", **as_settings("B")).summary["points"]["used"] == 6
    with pytest.raises(InputError, match="holds several"):
        validate(rows, {}, station="A")


@pytest.mark.parametrize(("heading", "values"), [("Quelle", "AABBCC"), ("site", "112233"), ("freq", [98, 602] * 3)])
def test_what_may_be_several_is_warned_of(rows, validate, heading, values):
    mixed = without([row | {heading: value} for row, value in zip(rows, values, strict=True)], "BTS_ID")
    code = "log-has-several-frequencies" if heading == "freq" else "log-may-mix-signals"
    assert warned(validate(mixed, **as_settings("A")), code)


def test_rows_beyond_the_model_are_counted(rows, validate):
    result = validate([rows[0] | {"rx_height_m": 10}, rows[1] | {"rx_height_m": 0.2}], **as_settings("A"))
    assert_exact(result, 1)
    assert result.summary["points"]["outside_model_range"] == 1


def test_gains_go_through_sg3_files(rows, validate, tmp_path):
    result = validate(rows[:1], export_sg3=True, tx_gain_dbi=12, rx_gain_dbi=7, **as_settings("A"))
    case = read_sg3(result.save(tmp_path / "out", outputs="tif") / "sg3/00001.csv", "file").cases[0]
    assert (case.tx_gain_dbi, case.rx_gain_dbi) == (12, 7)


def test_gains_of_an_sg3_file_count_in_troposcatter(tmp_path):
    def error_db(gain_dbi):
        profile = [f"{km},0,2,0,4" for km in range(0, 401, 10)]
        lines = ["Tx LAT:,50", "Tx LON:,10", "Rx LAT:,53.6", "Rx LON:,10", "{Begin of Profile}", *profile]
        lines += [
            "{End of Profile}",
            "{Begin of Measurements}",
            f"2000,10,,10,1,,,{gain_dbi},{gain_dbi},,,,30,,50,,,220",
        ]
        (tmp_path / "link.csv").write_text("\n".join(lines))
        found = geoprop.validate(measurements=tmp_path / "link.csv", model="p452")
        return found.summary["models"]["p452"]["mean_error_db"]

    # The coupling loss of P.452, 0.051 exp(0.055 (Gt + Gr)).
    assert error_db("") - error_db(40) == pytest.approx(0.051 * (np.exp(0.055 * 80) - 1), abs=0.01)


def test_each_row_has_its_own_polarization(validate):
    link = as_settings("C") | {"model": "itm", "conductivity_s_m": 5, "rx_height_m": 1}
    fields = {
        word: geoprop.path(**link, rx=PLACES[0], polarization=word).field_strength_dbuvm
        for word in ("horizontal", "vertical")
    }
    place = {"lat": PLACES[0][0], "lon": PLACES[0][1]}
    cells = {"H": "horizontal", "v": "vertical", "": "vertical", "circular": "vertical"}
    log = [place | {"field_dbuvm": fields[word], "Polarisation": cell} for cell, word in cells.items()]
    result = validate(log, **link, polarization="vertical")
    assert abs(fields["horizontal"] - fields["vertical"]) > 0.02
    assert result.table("residuals").itm_error_db.tolist() == pytest.approx([0] * 4, abs=0.006)
    (notice,) = notices(result, "polarization-not-modelled")
    assert "'circular'" in notice["text"]


def test_rows_with_their_own_sites_are_not_called_mixed(rows, validate):
    def own(row, **more):
        station = STATIONS[row["BTS_ID"]]
        return row | {f"tx_{key}" if key in ("lat", "lon", "height_m") else key: station[key] for key in station} | more

    log = [own(row, weather=word) for row in rows for word in ("dry", "wet") * 2]
    log.append(own(rows[0], weather="dry") | {"BTS_ID": "A2", "frequency_mhz": 610})
    assert not warned(validate(log), "log-may-mix-signals")
    log.append(own(rows[0], weather="dry") | {"BTS_ID": "Another sector"})
    assert warned(validate(log), "log-may-mix-signals", column="BTS_ID")
