"""Downloads of public tiles, from a server on loopback."""

# ruff: noqa: F811 - the arguments named `server` ask pytest for the imported fixture

import os
import shutil
import ssl
import subprocess
import threading
import time
from http.server import ThreadingHTTPServer

import certifi
import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.runtime import journal, progress
from geoprop.terrain.downloads import download, synthetic_tiles
from geoprop.terrain.downloads.public_tiles import TileSource
from tests.support import SMALL, missing, values, warned, warning_codes
from tests.terrain.support import TerrainAt, round_lake, tile_name, write_tile
from tests.terrain.tile_server import NAME, TILE, server  # noqa: F401

LIST = "/copernicus-dem-90m/tileList.txt"
OTHER = b"Copernicus_DSM_COG_30_N00_00_E006_00_DEM\n"
JOB = SMALL | {"dem": "copernicus90"}


def test_from_a_coordinate_to_a_map_and_again_from_the_cache(server):
    result = geoprop.coverage(**JOB, land_cover="worldcover")
    np.testing.assert_allclose(values(result), values(geoprop.coverage(**SMALL, environment="urban")), atol=1e-4)
    server.asked.clear()
    geoprop.coverage(**JOB, land_cover="worldcover")
    assert server.asked == []


def test_the_command_fetches_all_that_a_study_needs(server, cli):
    ran = cli("terrain", tx=SMALL["tx"], radius_km=6, land_cover="worldcover")
    assert (ran.status, NAME in ran.out) == (0, True)
    server.asked.clear()
    geoprop.coverage(**JOB, model="p452")
    assert server.asked == []


def test_passing_faults_are_retried(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_S", 0.5)
    server.faults += [503, "cut", "slow"]
    assert geoprop.coverage(**JOB).summary["pixels"]["no_data"] == {}
    assert server.asked.count(TILE) >= 4


@pytest.mark.parametrize("fault", [404, 403, 500, "cut", "page"])
def test_a_failure_is_never_ocean_and_leaves_no_file(server, cache, fault):
    server.faults += [fault] * 9
    with pytest.raises(InputError, match="Could not download"):
        geoprop.coverage(**JOB)
    assert [file.name for file in cache.rglob("*") if file.is_file()] == ["tileList.txt"]


def test_a_tile_that_the_list_lacks_is_ocean(server):
    profile = geoprop.path(
        dem="copernicus90", tx=(30.5, -40.5), rx=(30.6, -40.5), tx_height_m=30, frequency_mhz=600
    ).profile
    assert (set(profile.zone), set(profile.height_m)) == ({"sea"}, {0})


@pytest.mark.parametrize("kept", [20, 27, 39])
def test_a_list_that_is_cut_within_a_name_is_refused(server, cache, kept):
    server.sends_length = False
    server.files[LIST] = OTHER + NAME.encode()[:kept]
    with pytest.raises(InputError, match=r"tileList.txt: the file arrived incomplete"):
        fetched(36.5, -84.5)
    assert not any(cache.rglob("tileList.txt"))


def test_a_list_that_is_cut_after_a_line_hides_no_tile(server, cache, tmp_path):
    """The world coastline has no land in the second square, as happens with a small island."""
    publish(server, tmp_path / "bucket", [(30, -41)], lambda lon, lat: (np.full(lon.shape, 9.0), lon > 0))
    server.sends_length = False
    server.files[LIST] = OTHER
    assert [file.parent.name for file in fetched(36.5, -84.5)] == ["copernicus-dem-90m"]
    assert TerrainAt(fetched(30.5, -40.5), (30.5, -40.5)).heights_m == [9]
    assert not any(cache.rglob("tileList.txt"))


def leave_cut_list(cache, content, corner=None):
    """Leave the cache as an earlier release did, with sea in place of the tile at `corner`."""
    folder = cache / "tiles/copernicus-dem-90m"
    folder.mkdir(parents=True)
    (folder / "tileList.txt").write_bytes(content)
    if corner:
        synthetic_tiles.write_sea(folder / "ocean" / f"{tile_name(*corner)}_DEM.tif", 90, *corner, 0)


@pytest.mark.parametrize("corner", [None, (36, -85)])
@pytest.mark.parametrize("content", [OTHER, OTHER + NAME.encode()[:25], b""])
def test_a_cut_list_in_the_cache_is_healed(server, cache, content, corner):
    leave_cut_list(cache, content, corner)
    (file,) = fetched(36.5, -84.5)
    assert file.read_bytes() == server.files[TILE]
    assert list(cache.rglob("*_DEM.tif")) == [file]


def test_offline_an_older_cache_keeps_its_ocean_but_makes_no_sea_of_land(server, cache):
    leave_cut_list(cache, OTHER, (36, -85))
    server.shutdown()
    server.server_close()
    assert TerrainAt(fetched(30.5, -40.5), (30.5, -40.5)).zones == ["sea"]
    with pytest.raises(InputError, match="offline"):
        fetched(36.5, -84.5)


def test_land_that_the_server_lacks_is_a_gap(server):
    with journal.recording() as recorded:
        assert [file.stem for file in TileSource().files("copernicus90", (-84.5, 36.4, -83.5, 36.6))] == [NAME]
    assert warned(recorded, "land-tile-missing", tile="N36W084")


def test_a_small_island_that_the_server_lacks_is_warned_of(server):
    with journal.recording() as recorded:
        fetched(-25.07, -130.1)  # Pitcairn Island has 5 km²
    assert warned(recorded, "missing-tile-taken-as-sea", tile="S26W131")


def test_a_missing_tile_is_asked_for_again_after_a_week(server, cache):
    fetched(30.5, -40.5)
    server.asked.clear()
    fetched(30.5, -40.5)
    assert server.asked == []
    (note,) = cache.rglob("*.absent")
    os.utime(note, (0, time.time() - 8 * 86400))
    fetched(30.5, -40.5)
    assert len(server.asked) == 1


@pytest.mark.parametrize("share", [0, 0.01, 0.99])
def test_cut_files_in_the_cache_are_replaced(server, cache, tmp_path, share):
    publish(server, tmp_path / "bucket", [(10, 20)], estuary)

    def fetch_all():
        fetched(10.5, 20.5)
        fetched(30.5, -40.5)
        TileSource().files("worldcover", (-84.6, 36.4, -84.5, 36.5))
        return {file: file.read_bytes() for file in cache.rglob("*.tif")}

    whole = fetch_all()
    assert len(whole) == 4
    for file, content in whole.items():
        file.write_bytes(content[: int(share * len(content))])
    assert fetch_all() == whole


def test_glo90_stands_in_for_a_withheld_tile(server):
    assert warned(geoprop.coverage(**JOB | {"dem": "copernicus30"}), "tile-withheld")


def test_offline(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="offline"):
        geoprop.coverage(**JOB)


def publish(server, folder, corners, scene):
    """Put made-up tiles, and their water masks, into the bucket."""
    for corner in corners:
        write_tile(folder, *corner, scene)
        server.files["/copernicus-dem-90m/tileList.txt"] += f"{tile_name(*corner)}_DEM\n".encode()
    for file in folder.rglob("*.tif"):
        server.files[f"/copernicus-dem-90m/{file.relative_to(folder).as_posix()}"] = file.read_bytes()


def fetched(lat, lon):
    return TileSource().files("copernicus90", (lon - 0.01, lat - 0.01, lon + 0.01, lat + 0.01))


def estuary(lon, lat):
    """All at sea level; only the mask knows that the east is land."""
    return np.zeros(lon.shape), lon < 20.5


def test_water_masks_come_with_the_tiles_and_are_added_to_an_older_cache(server, cache, tmp_path):
    publish(server, tmp_path / "bucket", [(10, 20)], estuary)
    places = (10.5, 20.4), (10.5, 20.6)
    assert TerrainAt(fetched(10.5, 20.5), *places).zones == ["sea", "inland"]
    shutil.rmtree(cache / "tiles/copernicus-dem-90m/AUXFILES")
    server.asked.clear()
    assert TerrainAt(fetched(10.5, 20.5), *places).zones == ["sea", "inland"]
    assert [path[-7:] for path in server.asked] == ["WBM.tif"]


def test_a_cache_without_water_masks_works_offline(server, cache):
    folder = cache / "tiles/copernicus-dem-90m"
    folder.mkdir(parents=True)
    (folder / f"{NAME}.tif").write_bytes(server.files[TILE])
    server.shutdown()
    server.server_close()
    result = geoprop.coverage(**JOB | {"all_land": False})
    np.testing.assert_allclose(values(result), values(geoprop.coverage(**SMALL)), atol=1e-4)
    assert not warned(result, "water-mask-not-fetched")
    assert not [code for code in warning_codes(result) if "mask" in code or code.endswith("taken-as-sea")]


def test_a_lake_is_followed_into_tiles_that_the_map_does_not_need(server, tmp_path):
    corners = [(south, west) for south in (0, 1) for west in (20, 21)]
    publish(server, tmp_path / "bucket", corners, round_lake(9000, 1, 21))
    assert len(fetched(0.1, 20.1)) == 1
    assert TerrainAt(fetched(0.8, 20.8), (0.8, 20.8)).zones == ["sea"]


@pytest.mark.parametrize(("place", "level_m"), [((41.5, 50.5), -28), ((47.5, -86.5), 183)])
def test_a_tile_that_the_list_lacks_amid_a_great_lake_is_at_its_level(server, place, level_m):
    sampled = TerrainAt(fetched(*place), place)
    assert (sampled.zones, sampled.heights_m) == (["sea"], [level_m])


def test_open_ocean_needs_no_land_cover_but_land_does(server):
    link = {"tx_height_m": 30, "frequency_mhz": 600, "dem": "copernicus90", "tx": (30.5, -40.5), "rx": (30.6, -40.5)}
    assert geoprop.path(**link, land_cover="worldcover").prediction == geoprop.path(**link).prediction
    del server.files["/esa-worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_N36W087_Map.tif"]
    with pytest.raises(InputError, match="Nothing could be mapped"):
        geoprop.coverage(**JOB, land_cover="worldcover")


def test_progress_shows_within_the_first_file_and_not_for_the_cache(server, monkeypatch, cache):
    steps = []

    class Recorder(progress.Reporter):
        def advance(self, stage, done, total):
            steps.append((done / total, any(cache.rglob("*_DEM.tif"))))

    monkeypatch.setattr(progress, "reporter", Recorder())
    fetched(36.5, -84.5)
    assert (steps[0], steps[-1]) == ((0, False), (1, True))
    assert len([share for share, arrived in steps if share and not arrived]) >= 3
    steps.clear()
    fetched(36.5, -84.5)
    assert steps == []


@pytest.fixture
def secure(server, tmp_path, monkeypatch):
    """The same files over HTTPS, with a certificate that nobody trusts yet."""
    if not shutil.which("openssl"):
        missing("openssl is not installed")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test -days 2"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    running = ThreadingHTTPServer(("127.0.0.1", 0), server.RequestHandlerClass)
    running.socket = context.wrap_socket(running.socket, server_side=True)
    threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("GEOPROP_DOWNLOAD_URL", f"https://127.0.0.1:{running.server_port}")
    yield certificate
    running.shutdown()
    running.server_close()


def test_a_certificate_failure_is_named(secure):
    with pytest.raises(InputError, match="certificate could not be verified") as refusal:
        fetched(36.5, -84.5)
    assert "offline" not in str(refusal.value)


@pytest.mark.parametrize("store", ["system", "certifi"])
def test_either_store_of_roots_will_do(secure, monkeypatch, store):
    if store == "system":
        monkeypatch.setenv("SSL_CERT_FILE", str(secure))
    else:
        monkeypatch.setattr(certifi, "where", lambda: str(secure))
    assert [file.stem for file in fetched(36.5, -84.5)] == [NAME]
