"""Write the outlines of the great lakes, which the world coastline lacks.

    python -m scripts.lake_outlines FOLDER

FOLDER holds ne_10m_lakes.shp and ne_10m_ocean.shp from Natural Earth, which counts the Caspian as ocean.
"""

import csv
import sys
from pathlib import Path

import geopandas
import shapely

from geoprop.terrain.sources.great_lakes import GREAT_LAKES, OUTLINES, GreatLake

TOLERANCE_DEG = 0.01
SMALLEST_ISLAND_DEG2 = 0.002  # about 20 km²
SEAM_DEG = 0.001  # Natural Earth draws some bays as lakes of their own


def outline_of(lake: GreatLake, waters: geopandas.GeoSeries) -> shapely.Polygon:
    """Return the largest body of water that lies mostly in the lake's box, simplified."""
    box = shapely.box(lake.west, lake.south, lake.east, lake.north)
    inside = [water for water in waters[waters.intersects(box)] if (water & box).area > 0.9 * water.area]
    joined = shapely.union_all(shapely.buffer(inside, SEAM_DEG))
    largest = max(shapely.get_parts(joined), key=lambda part: part.area)
    islands = [ring for ring in largest.interiors if shapely.Polygon(ring).area >= SMALLEST_ISLAND_DEG2]
    return shapely.Polygon(largest.exterior, islands).simplify(TOLERANCE_DEG)


def main(folder: Path) -> None:
    layers = [geopandas.read_file(folder / f"ne_10m_{name}.shp").geometry for name in ("lakes", "ocean")]
    waters = geopandas.GeoSeries([part for layer in layers for part in layer.make_valid().explode()])
    with OUTLINES.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["name", "outline"])
        for lake in GREAT_LAKES:
            if lake.level_m:  # Maracaibo is open to the ocean, so the coastline has it
                writer.writerow([lake.name, shapely.to_wkt(outline_of(lake, waters), rounding_precision=3)])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
