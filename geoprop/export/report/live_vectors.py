"""The vector layers of the live map, in the pixels of its grid, with as much detail as the size limit allows."""

import numpy as np
import shapely

from geoprop.export.product import Landmark, Row, Vector
from geoprop.export.readable import readable_columns
from geoprop.export.report.layout import tidied
from geoprop.export.report.packing import packed, size_bytes
from geoprop.export.report.prose import Prose
from geoprop.export.report.sketches import FARTHEST_PIXELS, Sketch, entry_numbers, in_pixels, rows_of
from geoprop.export.report.transmitters import Transmitters, horizontal_outline
from geoprop.terrain.earth.grid import Grid

MOST_POINTS = 5_000


def vector_layer(sketch: Sketch, transmitters: Transmitters, prose: Prose, most_bytes: int) -> Row | None:
    """Encode a vector layer within `most_bytes`. Return None if it is empty or nothing of it fits."""
    vector = sketch.vector
    if vector.kind == "Point":
        layer = _point_layer(vector, sketch.grid, transmitters, prose, most_bytes)
    else:
        layer = _line_layer(sketch, prose, most_bytes)
    return layer and layer | {
        "name": vector.name,
        "title": prose.text(vector.title, 200),
        "kind": vector.kind,
        "legend": [[entry.colour, prose.text(entry.label, 120), entry.edge] for entry in vector.entries],
        "on": vector.pictured or vector.shown,
        "filled": vector.kind == "MultiPolygon"
        and not vector.pictured
        and any(entry.colour for entry in vector.entries),
        "is_landmark": isinstance(vector, Landmark),
        "only_named": isinstance(vector, Landmark) and vector.only_named,
    }


def _facts(rows: list[Row], prose: Prose) -> Row:
    """Return the headings and cells for the features' pop-ups."""
    columns = tidied(readable_columns(rows), prose)
    return {"headings": [column.title for column in columns], "cells": [column.cells for column in columns]}


def _point_layer(vector: Vector, grid: Grid, transmitters: Transmitters, prose: Prose, most_bytes: int) -> Row | None:
    whole = vector.whole()
    if not len(whole.geometry):
        return None
    places = in_pixels(np.stack([shapely.get_x(whole.geometry), shapely.get_y(whole.geometry)], axis=1), vector, grid)
    entries = np.array(entry_numbers(vector, whole))
    drawable = np.flatnonzero((np.abs(places) < FARTHEST_PIXELS).all(axis=1) & (entries >= 0))
    count = min(drawable.size, MOST_POINTS)
    while count:
        # Named points are sorted by importance, so the first are taken. Others, such as a route's, are thinned.
        chosen = drawable[np.arange(count) if vector.label_field else np.arange(count) * drawable.size // count]
        rows = rows_of(whole, chosen)
        layer = {
            "places": places[chosen].round(4).tolist(),
            "entries": entries[chosen].tolist(),
            "labels": [prose.text(str(row[vector.label_field] or ""), 40) for row in rows if vector.label_field],
            "facts": _facts(rows, prose),
            "stations": _stations(rows, transmitters, prose, most_bytes // 2),
            "note": f"{count:,} of {len(places):,} are shown." if count < len(places) else "",
        }
        if (needed_bytes := size_bytes(layer)) <= most_bytes:
            return layer
        count = int(0.95 * count * most_bytes / needed_bytes)
    return None


def _stations(rows: list[Row], transmitters: Transmitters, prose: Prose, pattern_bytes: int) -> Row | None:
    """Return the pop-up data of the points that are in the table of transmitters, with the patterns that fit."""
    known = {(station.name, round(station.lat, 7)): (station, role) for station, role in transmitters.listed}
    matched = {
        index: known[key] for index, row in enumerate(rows) if (key := (row.get("name"), row.get("lat"))) in known
    }
    if not matched:
        return None
    columns = transmitters.columns(list(matched.values()), prose)
    outlines = {"": 0}
    patterns = []
    for station, _ in matched.values():
        outline = horizontal_outline(station) if pattern_bytes > 0 else ""
        pattern_bytes -= 0 if outline in outlines else len(outline)
        patterns.append(outlines.setdefault(outline, len(outlines)))
    return {
        "points": list(matched),
        "headings": [column.title for column in columns],
        "cells": [column.cells for column in columns],
        "patterns": patterns,
        "outlines": list(outlines),
    }


def _line_layer(sketch: Sketch, prose: Prose, most_bytes: int) -> Row | None:
    sketch.complete()
    facts = _facts(sketch.rows, prose) if 0 < len(sketch.rows) <= MOST_POINTS else None
    if size_bytes(facts) > most_bytes / 2:
        facts = None
    lines = sketch.lines
    while lines.line.size:
        numbers, lengths = np.unique(lines.line, return_counts=True)
        features = np.array(sketch.owners)[numbers]
        layer = {
            "step": lines.step,
            "counts": [numbers.size, lines.line.size],
            "lengths": packed(lengths),
            "features": packed(features),
            "entries": packed(np.array(sketch.entries)[features]),
            "vertices": packed(lines.points, stride=2),
            "facts": facts,
            "note": "Simplified, without its smallest parts." if lines.step > 1 else "",
        }
        if size_bytes(layer) <= most_bytes:
            return layer
        lines = lines.coarsened(2 * lines.step)
    return None
