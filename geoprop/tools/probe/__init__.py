"""One place of a stored result: each signal there, and the profile to its server."""

import math
from pathlib import Path
from typing import Any

import rasterio
from pyproj import Transformer

from geoprop.errors import InputError
from geoprop.results.stored import StoredResult
from geoprop.runtime import journal
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.opening import open_stored
from geoprop.studies.common.probe import Pixel
from geoprop.terrain.earth.geodesy import Site
from geoprop.tools.probe.reopening import reopened

AGREEMENT_DB = 0.1


def probe(folder: Path, place: Site) -> dict[str, Any]:
    """At the centre of the pixel that holds `place`. The first of the "receptions" is that which the map shows."""
    stored = open_stored(str(folder), "result")
    with_probe = [name for name, spec in STUDIES.items() if spec.has_probe]
    if stored.study not in with_probe:
        raise InputError(
            f"This is a result of '{stored.study}', which has no signals to list at a place. Those of these studies "
            f"have: {', '.join(with_probe)}."
        )
    with journal.recording(), reopened(stored) as settings:  # the result has its warnings already
        pixel, receptions = STUDIES[stored.study].probe()(settings, stored, place)
    return {
        "study": stored.study,
        "title": stored.summary.get("title", ""),
        "lat": pixel.centre.lat,
        "lon": pixel.centre.lon,
        "receptions": receptions,
        "warnings": _disagreements(stored, pixel, receptions[0]),
    }


def _disagreements(stored: StoredResult, pixel: Pixel, reception: dict[str, Any]) -> list[str]:
    """Terrain is not copied into a result, and so may have changed."""
    layer, key = ("field_strength", "wanted_dbuvm") if stored.study == "coverage" else ("margin", "margin_db")
    if layer not in stored.layer_names:
        return [f"The result has no {layer}.tif, so these numbers could not be checked against its map."]
    with rasterio.open(stored.layer(layer).file) as dataset:
        point = Transformer.from_crs(4326, dataset.crs, always_xy=True).transform(pixel.centre.lon, pixel.centre.lat)
        if dataset.crs.is_geographic and not dataset.bounds.left <= point[0] <= dataset.bounds.right:
            point = (dataset.bounds.left + (point[0] - dataset.bounds.left) % 360, point[1])
        mapped = float(next(dataset.sample([point]))[0])
    found = math.nan if reception[key] is None else reception[key]
    if abs(found - mapped) <= AGREEMENT_DB or (math.isnan(found) and math.isnan(mapped)):
        return []
    if math.isnan(mapped):
        return [f"These numbers are not the map's: {layer}.tif has no value here. The result's warnings may say why."]
    found_text = "none" if math.isnan(found) else f"{found:.1f}"
    return [
        f"These numbers are not the map's: {layer}.tif has {mapped:.1f} here, and its study gives {found_text} now. "
        "The terrain or geoprop has changed since. Repeat the study with 'geoprop run'."
    ]
