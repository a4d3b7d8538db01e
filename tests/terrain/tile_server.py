"""A server on loopback that takes the place of the public buckets of tiles."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from affine import Affine

from geoprop.terrain.downloads import download
from tests.support import HILLS, Dem, write_raster

NAME = "Copernicus_DSM_COG_30_N36_00_W085_00_DEM"
TILE = f"/copernicus-dem-90m/{NAME}/{NAME}.tif"


@pytest.fixture
def server(monkeypatch, tmp_path):
    cover = write_raster(tmp_path / "cover.tif", np.full((30, 30), 50, np.uint8), Affine(0.1, 0, -87, 0, -0.1, 39))
    files = {
        "/copernicus-dem-90m/tileList.txt": f"{NAME}\n".encode(),
        "/copernicus-dem-30m/tileList.txt": b"Copernicus_DSM_COG_10_N00_00_E010_00_DEM\n",
        TILE: Dem.read(HILLS["dem"]).write(tmp_path / "tile.tif").read_bytes(),
        "/esa-worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_N36W087_Map.tif": cover.read_bytes(),
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            running.asked.append(self.path)
            fault, body = running.faults.pop(0) if self.path == TILE and running.faults else None, files.get(self.path)
            if fault == "slow":
                time.sleep(1)
                return
            if isinstance(fault, int) or body is None:
                self.send_error(fault or 404)
                return
            body = b"<html>Log in</html>" if fault == "page" else body
            self.send_response(200)
            if running.sends_length:
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    running = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    running.asked, running.faults, running.files = [], [], files
    running.sends_length = True
    threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("GEOPROP_DOWNLOAD_URL", f"http://127.0.0.1:{running.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "FIRST_PAUSE_S", 0)
    yield running
    running.shutdown()
    running.server_close()
