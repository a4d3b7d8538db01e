"""The vector layers of the live map, in the pixels of its grid, with as much detail as there is room for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.export.landmarks import Landmark
from geoprop.export.product import Features, Row, Vector
from geoprop.export.readable import readable_columns
from geoprop.export.report.layout import tidied
from geoprop.export.report.packing import packed, size_bytes
from geoprop.export.report.prose import Prose
from geoprop.export.report.transmitters import Transmitters, horizontal_outline
from geoprop.terrain.earth.grid import Grid, Projection

MOST_POINTS = 5_000
MOST_VERTICES = 200_000  # a browser draws these without a pause
_FINEST_STEP = 1 / 64  # of a pixel
_FARTHEST = 2**22  # pixels; what lies beyond does not belong on this map


class _Lines(NamedTuple):
    """Rings or lines, end to end."""

    points: NDArray[np.int64]  # in steps
    line: NDArray[np.int64]  # of each point
    step: float


def vector_layer(vector: Vector, grid: Grid, transmitters: Transmitters, prose: Prose, most_bytes: int) -> Row | None:
    """None if it is empty."""
    if vector.kind == "Point":
        found = _point_layer(vector, grid, transmitters, prose, most_bytes)
    else:
        found = _line_layer(vector, grid, prose, most_bytes)
    return found and found | {
        "name": vector.name,
        "title": prose.text(vector.title, 200),
        "kind": vector.kind,
        "legend": [[entry.colour, prose.text(entry.label, 120), entry.edge] for entry in vector.entries],
        "on": vector.pictured or vector.shown,
        "filled": vector.kind == "MultiPolygon" and not vector.pictured and any(it.colour for it in vector.entries),
        "is_landmark": isinstance(vector, Landmark),
        "only_named": isinstance(vector, Landmark) and vector.only_named,
    }


def _in_pixels(xy: NDArray, vector: Vector, grid: Grid) -> NDArray:
    """From the map's top left corner."""
    if vector.crs == grid.crs:
        return np.stack(grid.from_xy(*xy.T), axis=1) + 0.5
    return np.stack(grid.to_pixels(*Projection(vector.crs, grid.projection.near).inverse(*xy.T)), axis=1) + 0.5


def _entry_numbers(vector: Vector, chunk: Features) -> list[int]:
    """-1 for a feature that the legend does not have, and so no map shows."""
    if not vector.field:
        return [0] * len(chunk.geometry)
    numbers = {entry.value: number for number, entry in enumerate(vector.entries)}
    return [numbers.get(value, -1) for value in chunk.columns[vector.field].tolist()]


def _rows(chunk: Features, chosen: NDArray) -> list[Row]:
    columns = {name: values[chosen].tolist() for name, values in chunk.columns.items()}
    return [{name: values[index] for name, values in columns.items()} for index in range(len(chosen))]


def _facts(rows: list[Row], prose: Prose) -> Row:
    columns = tidied(readable_columns(rows), prose)
    return {"headings": [column.title for column in columns], "cells": [column.cells for column in columns]}


def _point_layer(vector: Vector, grid: Grid, transmitters: Transmitters, prose: Prose, most_bytes: int) -> Row | None:
    whole = vector.whole()
    if not len(whole.geometry):
        return None
    places = _in_pixels(np.stack([shapely.get_x(whole.geometry), shapely.get_y(whole.geometry)], axis=1), vector, grid)
    entries = np.array(_entry_numbers(vector, whole))
    drawable = np.flatnonzero((np.abs(places) < _FARTHEST).all(axis=1) & (entries >= 0))
    count = min(drawable.size, MOST_POINTS)
    while count:
        # Named points come with the foremost first; others, such as a route's, are taken evenly.
        chosen = drawable[np.arange(count) if vector.label_field else np.arange(count) * drawable.size // count]
        rows = _rows(whole, chosen)
        layer = {
            "places": places[chosen].round(4).tolist(),
            "entries": entries[chosen].tolist(),
            "labels": [prose.text(str(row[vector.label_field] or ""), 40) for row in rows if vector.label_field],
            "facts": _facts(rows, prose),
            "stations": _stations(rows, transmitters, prose, most_bytes // 2),
            "note": f"{count:,} of {len(places):,} are shown." if count < len(places) else "",
        }
        if (needed := size_bytes(layer)) <= most_bytes:
            return layer
        count = int(0.95 * count * most_bytes / needed)
    return None


def _stations(rows: list[Row], transmitters: Transmitters, prose: Prose, pattern_bytes: int) -> Row | None:
    """What the table of transmitters says of those points that are in it, and the patterns that fit."""
    known = {(station.name, round(station.lat, 7)): (station, role) for station, role in transmitters.listed}
    found = {index: known[key] for index, row in enumerate(rows) if (key := (row.get("name"), row.get("lat"))) in known}
    if not found:
        return None
    columns = transmitters.columns(list(found.values()), prose)
    outlines = {"": 0}
    patterns = []
    for station, _ in found.values():
        outline = horizontal_outline(station) if pattern_bytes > 0 else ""
        pattern_bytes -= 0 if outline in outlines else len(outline)
        patterns.append(outlines.setdefault(outline, len(outlines)))
    return {
        "points": list(found),
        "headings": [column.title for column in columns],
        "cells": [column.cells for column in columns],
        "patterns": patterns,
        "outlines": list(outlines),
    }


def _line_layer(vector: Vector, grid: Grid, prose: Prose, most_bytes: int) -> Row | None:
    kept = _Lines(np.zeros((0, 2), np.int64), np.zeros(0, np.int64), _FINEST_STEP)
    owners: list[int] = []  # the feature of each line
    entries: list[int] = []
    rows: list[Row] = []
    for chunk in vector.chunks():
        lines, features = _parts(chunk.geometry, vector.kind)
        xy, line = shapely.get_coordinates(lines, return_index=True)
        places = _in_pixels(xy, vector, grid)
        on_map = (np.abs(places) < _FARTHEST).all(axis=1)
        points = np.concatenate([kept.points, np.rint(places[on_map] / kept.step).astype(np.int64)])
        kept = _Lines(points, np.concatenate([kept.line, line[on_map] + len(owners)]), kept.step)
        kept = next(it for it in _ever_coarser(kept, grid) if len(it.line) <= MOST_VERTICES)
        owners += (features + len(entries)).tolist()
        entries += _entry_numbers(vector, chunk)
        rows += _rows(chunk, np.arange(len(chunk.geometry))) if "name" in chunk.columns else []
    facts = _facts(rows, prose) if 0 < len(rows) <= MOST_POINTS else None
    if size_bytes(facts) > most_bytes / 2:
        facts = None
    for tried in _ever_coarser(kept, grid):
        numbers, lengths = np.unique(tried.line, return_counts=True)
        if not numbers.size:
            return None
        features = np.array(owners)[numbers]
        layer = {
            "step": tried.step,
            "counts": [numbers.size, len(tried.line)],
            "lengths": packed(lengths),
            "features": packed(features),
            "entries": packed(np.array(entries)[features]),
            "vertices": packed(tried.points, stride=2),
            "facts": facts,
            "note": "Simplified, without its smallest parts." if tried.step > 1 else "",
        }
        if size_bytes(layer) <= most_bytes:
            return layer
    return None


def _parts(shapes: NDArray, kind: str) -> tuple[NDArray, NDArray]:
    """The lines or rings, and the shape that each is of."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    if kind != "MultiPolygon":
        return parts, owners
    rings, polygons = shapely.get_rings(parts, return_index=True)
    return rings, owners[polygons]


def _ever_coarser(lines: _Lines, grid: Grid) -> Iterator[_Lines]:
    """On a lattice twice as wide each time, without the lines that are then too small to see. The last is empty."""
    yield lines
    while lines.line.size:
        # Halves go to the even side, so that repeating this shifts nothing.
        points = np.rint(lines.points / 2).astype(np.int64)
        moves = np.r_[True, (np.diff(points, axis=0) != 0).any(axis=1) | (np.diff(lines.line) != 0)]
        points = points[moves]
        line = lines.line[moves]
        starts = np.flatnonzero(np.r_[True, np.diff(line) != 0])
        spans = (np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)).max(axis=1)
        step = 2 * lines.step
        is_seen = np.repeat(spans >= (3 if step > 1 else 1), np.diff(np.r_[starts, line.size]))
        is_seen &= step < max(grid.shape)
        lines = _Lines(points[is_seen], line[is_seen], step)
        yield lines
