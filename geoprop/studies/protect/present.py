"""The stations' table and chart, and the map of the exclusion zone."""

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
from geoprop.studies.common.present.answers import area_text
from geoprop.studies.common.present.layers import graded, receiver_site, site_layer
from geoprop.studies.common.present.maps import map_product
from geoprop.studies.common.present.models import add_bases, warnings_summary
from geoprop.studies.common.present.phrases import (
    conditions_of,
    erp_kw,
    model_method,
    model_summary,
    model_title,
    station_text,
)
from geoprop.studies.common.present.tallies import tally_summary, tally_tables
from geoprop.studies.protect.compute import Arrival, Zone, in_band_share
from geoprop.studies.protect.setup import ProtectInputs, Victim

_ZONE = {"exclusion_zone": "A new transmitter breaks the criterion"}


def present(arrivals: list[Arrival], bases: list[Basis], zone: Zone | None, question: ProtectInputs) -> Product:
    victim = question.victim
    propagation = question.propagation
    title = f"Protection of {victim.name}"
    subtitle = f"{model_title(propagation)} · I/N up to {victim.limit_db:g} dB · {conditions_of(propagation, None)}"
    summary = model_summary(propagation)
    summary |= {"noise_dbw": round(victim.noise_dbw, 3), "max_interference_to_noise_db": victim.limit_db}
    product = Product(title, subtitle, summary, model_method(propagation))
    if zone:
        product = _with_map(product, zone, victim)
    if arrivals:
        _add_stations(product, arrivals, victim, (title, subtitle))
    add_bases(product, bases)
    receiver = receiver_site(victim.name, victim.site, propagation.rx_height_m, victim.frequency_mhz, victim.site.lon)
    product.vectors.insert(0, site_layer(product.grid, receiver=[receiver], transmitter=question.stations))
    product.answer = _answer(product.summary, zone, victim)
    product.transmitters = {"interferer": [arrival.station for arrival in arrivals]}
    product.criteria = [Table("criteria", f"The protection of {victim.name}", quantities(_criteria(question)))]
    return product


def _criteria(question: ProtectInputs) -> Row:
    victim = question.victim
    return {
        "position": str(victim.site),
        "antenna_height_m": question.propagation.rx_height_m,
        "antenna_gain_dbi": victim.receiver.antenna.peak_gain_dbi,
        "frequency_mhz": victim.frequency_mhz,
        "bandwidth_mhz": victim.bandwidth_mhz,
        "noise_dbw": victim.noise_dbw,
        "greatest_I/N_db": victim.limit_db,
    }


def _answer(summary: Row, zone: Zone | None, victim: Victim) -> str:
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
            f"{'a' if total else 'A'} new transmitter of {erp_kw(zone.newcomer):.4g} kW e.r.p. would by itself break "
            f"the limit from {areas[0]} of the {areas[1]} mapped"
        )
        if unknown_km2 := zone.stats.totals["no_data"].area_km2:
            clauses.append(f"another {area_text(unknown_km2)} has no result, and is not cleared")
    return f"{'; '.join(clauses)}."


def _with_map(plain: Product, zone: Zone, victim: Victim) -> Product:
    newcomer = station_text(zone.newcomer)
    method = [
        *plain.method,
        f"The map is for one omnidirectional transmitter at each pixel, by itself and wholly in the band: {newcomer}.",
    ]
    summary = plain.summary | tally_summary(zone.stats, _ZONE)
    product = map_product(zone.mapped, plain.title, f"{plain.subtitle} · from {newcomer}", summary, method)
    layers = zone.mapped.layers
    ratio_db = layers["interference_to_noise"]
    ratio_style = styles.diverging(victim.limit_db, (10, 20, 40), "dB", good_above=False)
    product.rasters = [
        Raster("interference_to_noise", "I/N from here", "dB", ratio_db, ratio_style),
        graded("max_erp", "Greatest e.r.p. allowed", "dBW", layers["max_erp"]),
        graded("basic_loss", "Basic transmission loss", "dB", layers["basic_loss"], styles.MAGMA),
    ]
    grid = zone.mapped.canvas.grid
    product.vectors = [
        level_areas("exclusion_zone", _ZONE["exclusion_zone"], grid, ratio_db, [victim.limit_db], "dB", styles.RED)
    ]
    product.tables = tally_tables(zone.stats, _ZONE)
    return product


def _add_stations(product: Product, arrivals: list[Arrival], victim: Victim, titles: tuple[str, str]) -> None:
    with_warnings = any(arrival.link.model.warns for arrival in arrivals)
    rows = [_row(arrival, victim, with_warnings) for arrival in arrivals]
    total_db = float(power_sum(np.array([row["interference_to_noise_db"] for row in rows])))
    total = {
        "interference_to_noise_db": round(total_db, 3),
        "noise_rise_db": round(10 * math.log10(1 + 10 ** (total_db / 10)), 3),
        "criterion_met": total_db <= victim.limit_db,
    }
    product.summary |= {"total": total, "stations": rows}
    if flags := Counter(arrival.path.warnings for arrival in arrivals if arrival.link.model.warns):
        product.summary["station_warnings"] = warnings_summary(flags, "stations")
    product.method.append(
        "The total adds the stations' powers as if all were enhanced at the same time, which is the worst case."
    )
    product.tables[:0] = [Table("total", "All stations together", [total]), Table("stations", "Each station", rows)]
    bars = {"All together": total_db} | {row["name"]: row["interference_to_noise_db"] for row in rows[:24]}
    draw = partial(draw_bars, values=bars, label="I/N, dB", titles=titles, limit=victim.limit_db)
    product.charts = [Chart("stations", "I/N by station", draw)]


def _row(arrival: Arrival, victim: Victim, with_warnings: bool) -> Row:
    path = arrival.path
    found = {
        "interference_to_noise_db": arrival.to_noise_db,
        "interference_dbw": arrival.to_noise_db + victim.noise_dbw,
        "distance_km": path.profile.length_km,
        "basic_loss_db": path.basic_loss_db,
        "rx_gain_dbi": victim.receiver.antenna.peak_gain_dbi + path.rx_pattern_db,
        "tx_pattern_db": path.tx_pattern_db,
    }
    return {
        "name": arrival.station.name,
        **{name: round(value, 3) for name, value in found.items()},
        "criterion_met": bool(arrival.to_noise_db <= victim.limit_db),
        "in_band_pct": round(100 * in_band_share(victim, arrival.station), 2),
        "bandwidth_mhz": arrival.station.bandwidth_mhz,
        "erp_kw": erp_kw(arrival.station),
        "model": arrival.link.model_name,
        **({"model_warnings": path.warnings} if with_warnings else {}),
    }
