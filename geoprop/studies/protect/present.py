"""Presenting the table and chart of the interfering stations, and the map of the exclusion zone."""

import math
from collections import Counter
from functools import partial

import numpy as np

from geoprop.engine.curves.assumptions import Basis
from geoprop.errors import counted
from geoprop.export import styles
from geoprop.export.contours import level_areas
from geoprop.export.drawing.charts import draw_bars
from geoprop.export.formats.tables import quantities
from geoprop.export.product import Chart, Product, Raster, Row, Table
from geoprop.radio.summation import power_sum
from geoprop.studies.common.present.amounts import amount_summary, amount_tables, area_text
from geoprop.studies.common.present.descriptions import (
    conditions_of,
    erp_kw,
    model_method,
    model_summary,
    model_title,
    station_text,
)
from geoprop.studies.common.present.layers import graded_raster, receiver_site, site_layer
from geoprop.studies.common.present.maps import map_product
from geoprop.studies.common.present.models import add_station_models, model_warnings_summary
from geoprop.studies.protect.compute import Contribution, ExclusionZone, ProtectedReceiver, ProtectInputs, in_band_share

_ZONE_TITLES = {"exclusion_zone": "A new transmitter breaks the criterion"}


def present(
    contributions: list[Contribution], bases: list[Basis], zone: ExclusionZone | None, inputs: ProtectInputs
) -> Product:
    """Return the summary, tables and layers for the listed stations, the exclusion zone, or both."""
    victim = inputs.victim
    propagation = inputs.propagation
    title = f"Protection of {victim.name}"
    subtitle = f"{model_title(propagation)} · I/N up to {victim.limit_db:g} dB · {conditions_of(propagation, None)}"
    summary = model_summary(propagation)
    summary |= {"noise_dbw": round(victim.noise_dbw, 3), "max_interference_to_noise_db": victim.limit_db}
    product = Product(title, subtitle, summary, model_method(propagation))
    if zone:
        product = _with_map(product, zone, victim)
    if contributions:
        _add_stations(product, contributions, victim, (title, subtitle))
    add_station_models(product, bases)
    receiver = receiver_site(victim.name, victim.site, propagation.rx_height_m, victim.frequency_mhz, victim.site.lon)
    product.vectors.insert(0, site_layer(product.grid, receiver=[receiver], transmitter=inputs.stations))
    product.answer = _answer(product.summary, zone, victim)
    product.transmitters = {"interferer": [contribution.station for contribution in contributions]}
    product.criteria = [Table("criteria", f"The protection of {victim.name}", quantities(_criteria_row(inputs)))]
    return product


def _criteria_row(inputs: ProtectInputs) -> Row:
    """Return the receiver's values that the verdict rests on, for the report."""
    victim = inputs.victim
    return {
        "position": str(victim.site),
        "antenna_height_m": inputs.propagation.rx_height_m,
        "antenna_gain_dbi": victim.receiver.antenna.peak_gain_dbi,
        "frequency_mhz": victim.frequency_mhz,
        "bandwidth_mhz": victim.bandwidth_mhz,
        "noise_dbw": victim.noise_dbw,
        "greatest_I/N_db": victim.limit_db,
    }


def _answer(summary: Row, zone: ExclusionZone | None, victim: ProtectedReceiver) -> str:
    """Return the sentence that says whether the receiver is protected, and how large the exclusion zone is."""
    clauses = []
    if total := summary.get("total"):
        clauses.append(
            f"{victim.name} is {'protected' if total['criterion_met'] else 'not protected'}: the I/N from "
            f"{counted(len(summary['stations']), 'station')} is {total['interference_to_noise_db']:.1f} dB, against a "
            f"limit of {victim.limit_db:g} dB"
        )
    if zone:
        areas = [area_text(zone.stats.totals[name].area_km2) for name in ("exclusion_zone", "mapped")]
        clauses.append(
            f"{'a' if total else 'A'} new transmitter of {erp_kw(zone.new_transmitter):.4g} kW e.r.p. would by "
            f"itself break the limit from {areas[0]} of the {areas[1]} mapped"
        )
        if unknown_km2 := zone.stats.totals["no_data"].area_km2:
            clauses.append(f"another {area_text(unknown_km2)} has no result, and is not cleared")
    return f"{'; '.join(clauses)}."


def _with_map(without_map: Product, zone: ExclusionZone, victim: ProtectedReceiver) -> Product:
    """Return a new product that has the exclusion zone's map, and the titles and summary of the one given."""
    description = station_text(zone.new_transmitter)
    method = [
        *without_map.method,
        "The map is for one omnidirectional transmitter at each pixel, by itself and wholly in the band: "
        f"{description}.",
    ]
    summary = without_map.summary | amount_summary(zone.stats, _ZONE_TITLES)
    product = map_product(
        zone.mapped, without_map.title, f"{without_map.subtitle} · from {description}", summary, method
    )
    layers = zone.mapped.layers
    ratio_db = layers["interference_to_noise"]
    ratio_style = styles.diverging(victim.limit_db, (10, 20, 40), "dB", good_above=False)
    product.rasters = [
        Raster("interference_to_noise", "I/N from here", "dB", ratio_db, ratio_style),
        graded_raster("max_erp", "Greatest e.r.p. allowed", "dBW", layers["max_erp"]),
        graded_raster("basic_loss", "Basic transmission loss", "dB", layers["basic_loss"], styles.MAGMA),
    ]
    grid = zone.mapped.canvas.grid
    product.vectors = [
        level_areas(
            "exclusion_zone", _ZONE_TITLES["exclusion_zone"], grid, ratio_db, [victim.limit_db], "dB", styles.RED
        )
    ]
    product.tables = amount_tables(zone.stats, _ZONE_TITLES)
    return product


def _add_stations(
    product: Product, contributions: list[Contribution], victim: ProtectedReceiver, titles: tuple[str, str]
) -> None:
    """Add the total interference, the table of stations and their chart to a product."""
    with_warnings = any(contribution.link.model.warns for contribution in contributions)
    rows = [_station_row(contribution, victim, with_warnings) for contribution in contributions]
    total_db = float(power_sum(np.array([row["interference_to_noise_db"] for row in rows])))
    total = {
        "interference_to_noise_db": round(total_db, 3),
        "noise_rise_db": round(10 * math.log10(1 + 10 ** (total_db / 10)), 3),
        "criterion_met": total_db <= victim.limit_db,
    }
    product.summary |= {"total": total, "stations": rows}
    if flags := Counter(contribution.path.warnings for contribution in contributions if contribution.link.model.warns):
        product.summary["station_warnings"] = model_warnings_summary(flags, "stations")
    product.method.append(
        "The total adds the stations' powers as if all were enhanced at the same time, which is the worst case."
    )
    product.tables[:0] = [Table("total", "All stations together", [total]), Table("stations", "Each station", rows)]
    bars = {"All together": total_db} | {row["name"]: row["interference_to_noise_db"] for row in rows[:24]}
    draw = partial(draw_bars, values=bars, label="I/N, dB", titles=titles, limit=victim.limit_db)
    product.charts = [Chart("stations", "I/N by station", draw)]


def _station_row(contribution: Contribution, victim: ProtectedReceiver, with_warnings: bool) -> Row:
    path = contribution.path
    figures = {
        "interference_to_noise_db": contribution.interference_to_noise_db,
        "interference_dbw": contribution.interference_to_noise_db + victim.noise_dbw,
        "distance_km": path.profile.length_km,
        "basic_loss_db": path.basic_loss_db,
        "rx_gain_dbi": victim.receiver.antenna.peak_gain_dbi + path.rx_pattern_db,
        "tx_pattern_db": path.tx_pattern_db,
    }
    return {
        "name": contribution.station.name,
        **{name: round(value, 3) for name, value in figures.items()},
        "criterion_met": bool(contribution.interference_to_noise_db <= victim.limit_db),
        "in_band_pct": round(100 * in_band_share(victim, contribution.station), 2),
        "bandwidth_mhz": contribution.station.bandwidth_mhz,
        "erp_kw": erp_kw(contribution.station),
        "model": contribution.link.model_name,
        **({"model_warnings": path.warnings} if with_warnings else {}),
    }
