"""Read the points of KML, KMZ and GPX files, from all their folders, as one table."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from geoprop.errors import InputError, listed
from geoprop.readers.sheets.sheet import POINT_COLUMNS, Sheet, sheet_of_records
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.vectors.files import markup_roots
from geoprop.terrain.vectors.markup import Record, extended_data


def placemarks(file: Path) -> Sheet:
    """Return a file's points as a sheet, and warn of its features that are not points."""
    others: list[str] = []
    records = [record for root in markup_roots(file) for record in (*_waypoints(root), *_points(root, others))]
    if not records:
        raise InputError(f"{file} holds no placemark or waypoint that is a point.")
    if others:
        journal.warn(
            Notice(
                "non-points-skipped",
                f"{file}: only points are read, and these are lines, areas or links: {listed(others)}.",
                values={"file": str(file), "feature_count": len(others)},
            )
        )
    return sheet_of_records(list(enumerate(records, start=1)), POINT_COLUMNS)


def _waypoints(root: Element) -> Iterator[Record]:
    for point in root.iter("wpt"):
        yield {
            **dict(zip(POINT_COLUMNS, (point.get("lat"), point.get("lon")), strict=True)),
            "name": point.findtext("name"),
            "description": point.findtext("desc"),
            "point_z": point.findtext("ele"),
        }


def _points(root: Element, others: list[str]) -> Iterator[Record]:
    """Yield a record for each KML point, and add the quoted names of all other features to `others`."""
    folders = {mark: folder.findtext("name") for folder in root.iter("Folder") for mark in folder.iterfind("Placemark")}
    others += [repr(link.findtext("name", "")) for link in root.iter("NetworkLink")]
    for mark in root.iter("Placemark"):
        points = mark.findall(".//Point/coordinates")
        if not points:
            others.append(repr(mark.findtext("name", "")))
        for point in points:
            lon, lat, z, *_ = f"{point.text or ''},,".split(",")
            yield {
                **dict(zip(POINT_COLUMNS, (lat, lon), strict=True)),
                "name": mark.findtext("name"),
                "description": mark.findtext("description"),
                "folder": folders.get(mark),
                "point_z": z,
                **extended_data(mark),
            }
