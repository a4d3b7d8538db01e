"""The FCC's lists of television stations: their classes, and the stations that have several transmitters."""

from collections import Counter

import pytest

import geoprop
from geoprop import InputError

HEADER = "FacID,SrcKey,DTSKey,Site,Country,Call,Ch,City,St,Lat,Lon,RCAMSL,ERP,DA,Type"
ROWS = [
    "1,10,,0,US,KAAA,20,TOWN,GU,13.4,144.7,300,10,ND,1",
    "2,20,20,0,US,KBBB,44,CITY,GU,13.5,144.8,,,,1",  # the reference point
    "2,21,20,0,,,44,,,13.6,144.8,400,1000,ND,1",  # the transmitter that the sites replace
    "2,22,20,1,,,,,,13.6,144.8,400,900,ND,1",
    "2,23,20,2,,,,,,13.3,144.7,200,40,ND,1",
]


def read(tmp_path, rows, **settings):
    file = tmp_path / "parameters.csv"
    file.write_text("\n".join([HEADER, *rows, ""]))
    return geoprop.stations(file, **settings)


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1]])
@pytest.mark.parametrize("where", ["Call=KBBB", "Ch=44", "City=CITY", "FacID=2"])
def test_the_sites_of_a_distributed_station_inherit_from_its_row_and_form_a_network(tmp_path, rows, where):
    result = read(tmp_path, rows, where=[where])
    keys = ("name", "sfn", "frequency_mhz", "erp_kw", "lon")
    assert sorted(tuple(station[key] for key in keys) for station in result.summary["stations"]) == [
        ("KBBB site 1", "KBBB", 653, 900, 144.8),  # Guam lies east of Greenwich.
        ("KBBB site 2", "KBBB", 653, 40, 144.7),
    ]
    assert len(result.summary["left_out"]) == 2
    assert result.warnings == []


def test_sites_without_their_station_and_a_station_without_its_sites_are_refused(tmp_path):
    with pytest.raises(InputError, match="column 'Ch': it is empty"):
        read(tmp_path, ROWS[3:])
    with pytest.raises(InputError, match="none of the chosen rows is a transmitter"):
        read(tmp_path, ROWS[1:3])


def test_tvstudy_s_type_gives_the_class(tmp_path):
    rows = [f"{kind},{kind},,0,US,K{kind},20,TOWN,KS,40,10{kind},900,10,ND,{kind}" for kind in range(1, 7)]
    stations = read(tmp_path, rows).summary["stations"]
    assert [station.get("fcc_class") for station in stations] == ["DT", None, "DC", "CA", "LD", "TX"]
    assert stations[1]["system"] == "tv"


def test_tvstudy_s_real_distributed_station(reference):
    stations = geoprop.stations(reference / "inputs/coordination/tvstudy-dts/parameters.csv").summary["stations"]
    sites = [(station["frequency_mhz"], station["erp_kw"]) for station in stations if station.get("sfn") == "KILM"]
    assert sites == [(653, 1000), (653, 169), (653, 40)]
    assert len(stations) == 4


def test_the_whole_baseline_loads(reference):
    """Its 93 rows of the service DD are 20 stations, each with two rows that are not transmitters."""
    stations = geoprop.stations(reference / "inputs/published/fcc-whole/fcc_baseline_2014.csv").summary["stations"]
    assert Counter(station["fcc_class"] for station in stations) == {"DT": 1763 + 53, "DC": 359, "CA": 74, "LD": 1}
    networks = Counter(station["sfn"] for station in stations if station.get("sfn"))
    assert (len(networks), networks.total(), networks["KILM"]) == (20, 53, 3)
