"""The table and chart of effective heights, and the map of contours."""

from functools import partial

import numpy as np
import shapely

from geoprop.export import styles
from geoprop.export.drawing.charts import Series, draw_curves
from geoprop.export.product import Chart, Product, Row, Table, Vector, features
from geoprop.models.fcc.rules import CARDINALS_DEG
from geoprop.radio.station import Station
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.amounts import area_text
from geoprop.studies.common.present.descriptions import FIELD_UNIT, conditions_text, in_kw, station_text
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.heights.compute.fcc import FccRadials
from geoprop.studies.heights.compute.inputs import FccContouring, HeightsInputs, P1546Contouring
from geoprop.studies.heights.compute.radials import Contours, Radials
from geoprop.terrain.earth.geodesy import WGS84, travel


def present(radials: Radials, contours: Contours | None, inputs: HeightsInputs) -> Product:
    """Return the summary, table and chart of the effective heights, with the map of any contours."""
    station = inputs.station
    heights_m = radials.effective_height_m
    rows = _rows(radials, contours)
    title = _title("Effective heights", inputs)
    subtitle = (
        f"Antenna {station.height_m:g} m above ground at {inputs.ground_m:.0f} m, over the mean ground from 3 to 15 km"
    )
    extremes = {
        f"{name}_effective_height_m": round(float(pick(heights_m)), 2)
        for name, pick in (("max", np.max), ("mean", np.mean), ("min", np.min))
    }
    method = ["Effective heights: ITU-R P.1546-6, Annex 5 §3."]
    product = Product(title, subtitle, {"ground_m": round(inputs.ground_m, 2), **extremes, "radials": rows}, method)
    charted_m = {"Effective height": heights_m}
    if contours and contours.fcc:
        charted_m["The FCC's HAAT"] = contours.fcc.haat_m
    closed_deg = [*radials.azimuth_deg, 360]
    curves = [Series(name, closed_deg, [*values_m, values_m[0]], ".-") for name, values_m in charted_m.items()]
    labels = "Azimuth, °", "Effective height, m"
    draw = partial(draw_curves, curves=curves, labels=labels, titles=(title, subtitle), level=0)
    product.charts = [Chart("heights", "Effective heights", draw)]
    product.tables = [Table("heights", "By azimuth", rows)]
    if contours:
        _add_contours(product, contours, radials, inputs)
    product.vectors.insert(0, site_layer(product.grid, transmitter=[station]))
    product.answer = _answer(station.name if inputs.is_named else "the antenna", radials, contours, product.summary)
    product.transmitters = {"transmitter": [station]}
    return product


def _title(subject: str, inputs: HeightsInputs) -> str:
    station = inputs.station
    return f"{subject} of {station.name}" if inputs.is_named else f"{subject} at {site_of(station)}"


def _answer(name: str, radials: Radials, contours: Contours | None, summary: Row) -> str:
    heights_m = radials.effective_height_m
    text = f"The effective height of {name} is from {heights_m.min():,.0f} to {heights_m.max():,.0f} m"
    if "haat_m" in summary:
        text = f"The height above average terrain of {name} is {summary['haat_m']:,.1f} m"
    if not contours:
        return f"{text}, and {heights_m.mean():,.0f} m on average."
    lowest = int(np.argmin(contours.contouring.levels_dbuvm))
    reach_km = contours.distance_km[:, lowest]
    area = summary["levels"][lowest]
    return (
        f"{text}; its contour of {area['level']:g} {FIELD_UNIT} lies {reach_km.min():.1f} to {reach_km.max():.1f} km "
        f"away, and holds {area_text(area['area_km2'])}."
    )


def _rows(radials: Radials, contours: Contours | None) -> list[Row]:
    rows = [
        {"azimuth_deg": float(azimuth), "effective_height_m": round(height_m, 2)}
        for azimuth, height_m in zip(radials.azimuth_deg, radials.effective_height_m, strict=True)
    ]
    if contours and contours.fcc:
        for row, haat_m, erp_dbkw in zip(rows, contours.fcc.haat_m, contours.fcc.erp_dbkw, strict=True):
            row.update(haat_m=round(haat_m, 2), erp_kw=in_kw(erp_dbkw, digits=5))
    if contours:
        names = [f"contour_{level:g}_km" for level in contours.contouring.levels_dbuvm]
        for row, reaches_km in zip(rows, contours.distance_km.round(3), strict=True):
            row.update(zip(names, reaches_km, strict=True))
    return rows


def _add_contours(product: Product, contours: Contours, radials: Radials, inputs: HeightsInputs) -> None:
    """Add the contours as a layer, the areas inside them as a table, and the description of their method."""
    station = inputs.station
    levels = contours.contouring.levels_dbuvm
    grid = contours.backdrop.grid
    outlines = [travel(station.lon, station.lat, radials.azimuth_deg, 1000 * km) for km in contours.distance_km.T]
    areas = [
        {"level": level, "area_km2": round(abs(WGS84.polygon_area_perimeter(*outline)[0]) / 1e6, 3)}
        for level, outline in zip(levels, outlines, strict=True)
    ]
    rings = [np.stack(grid.projection.forward(*outline), axis=1) for outline in outlines]
    shapes = features([shapely.MultiPolygon([shapely.Polygon(ring)]) for ring in rings], areas)
    entries = [
        styles.Entry(float(level), styles.DISTINCT[index % len(styles.DISTINCT)], f"{level:g} {FIELD_UNIT}")
        for index, level in enumerate(levels)
    ]
    title = "Terrain-free contours"
    product.vectors = [
        Vector("contours", title, "MultiPolygon", grid.crs, lambda: iter([shapes]), entries, "level", pictured=True)
    ]
    product.grid = grid
    product.backdrop = contours.backdrop
    product.summary["levels"] = areas
    product.tables.append(Table("areas", f"Area inside each contour, {FIELD_UNIT}", areas))
    if isinstance(contours.contouring, P1546Contouring):
        _describe_p1546(product, contours.contouring, station)
    elif contours.fcc:
        product.title = _title("FCC contours", inputs)
        _describe_fcc(product, contours.contouring, contours.fcc, station)


def _describe_fcc(product: Product, fcc: FccContouring, radials: FccRadials, station: Station) -> None:
    """Add the FCC's subtitle, method and table of the eight radials."""
    product.subtitle = f"FCC {fcc.curve.title} · {station_text(station)} · HAAT {radials.station_haat_m:.1f} m"
    if fcc.levels_of:
        product.subtitle += f" · levels of {fcc.levels_of.title}"
    rows = [
        {"azimuth_deg": azimuth_deg, "haat_m": round(haat_m, 2), "counted": bool(np.isfinite(haat_m))}
        for azimuth_deg, haat_m in zip(CARDINALS_DEG, radials.cardinal_haat_m, strict=True)
    ]
    product.summary |= {"curves": fcc.curve.title, "haat_m": round(radials.station_haat_m, 2)}
    product.tables.append(Table("haat", "The eight radials of the station's HAAT", rows))
    power = "the main lobe's power" if fcc.is_fm else "the power towards the radio horizon"
    heights = "each radial's own HAAT" if fcc.every_radial else "the HAAT of eight radials, interpolated,"
    product.method += [
        f"HAAT: 47 CFR {'73.313' if fcc.is_fm else '73.625'}, over {fcc.stretch_km.size} points from "
        f"{fcc.stretch_km[0]:g} to {fcc.stretch_km[-1]:g} km.",
        f"Contours: where the FCC's {fcc.curve.title} curves first fall to each level, from {heights} and {power}.",
    ]
    if fcc.levels_of:
        dipole_factor = ", with the dipole factor in UHF" if fcc.levels_of.is_digital else ""
        product.method.append(f"Level: that of {fcc.levels_of.title} in {fcc.levels_of.source}{dipole_factor}.")


def _describe_p1546(product: Product, contouring: P1546Contouring, station: Station) -> None:
    """Add the subtitle and method of P.1546."""
    conditions = contouring.conditions
    in_words = conditions_text(conditions.time_pct, conditions.location_pct, conditions.rx_height_m)
    product.subtitle = f"ITU-R P.1546-6 without terrain · {station_text(station)} · {in_words}"
    product.method.append(
        "Contours: the farthest that the curves reach each level, from the effective height and the antenna's gain on "
        "the horizontal."
    )
