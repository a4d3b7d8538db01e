"""Where the beams meet, and the distribution of the loss."""

import math
from functools import partial

from geoprop.export.drawing.charts import Series, draw_curves
from geoprop.export.product import Chart, Product, Table
from geoprop.models.p311 import TIME_PCTS
from geoprop.models.rain_scatter.loss import cumulative
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.scatter.compute import RainEvent, ScatterInputs

_UNVALIDATED = Notice(
    "rain-scatter-unvalidated",
    "No ITU test values exist for rain scatter, and eq. (65) to (67), (124), (125) and (128) of P.452-13 were "
    "reconstructed without a complete copy of the text. Check the result by other means before you rely on it.",
)


def present(events: list[RainEvent], inputs: ScatterInputs) -> Product:
    """Turn the rain events into the summary, tables, chart and answer of the result."""
    journal.warn(_UNVALIDATED)
    crossing = inputs.link.crossing
    subtitle = (
        f"ITU-R P.452-13 §5 · {inputs.frequency_mhz:g} MHz over {inputs.distance_km:g} km · both antennas' gains "
        "included"
    )
    geometry = {
        "scatter_angle_deg": math.degrees(crossing.scatter_angle),
        "tx_range_km": crossing.ranges_km[0],
        "rx_range_km": crossing.ranges_km[1],
        "beams_miss_by_km": crossing.miss_km,
    }
    summary = {
        "method": "ITU-R P.452-13 §5",
        "common_volume": bool(events),
        "rain_height_km": inputs.rain.median_height_km,
        "rain_rates": inputs.rain.source,
        **geometry,
    }
    method = [f"Rain scatter by ITU-R P.452-13 §5. Rain rates: {inputs.rain.source}."]
    if not events:
        journal.warn(
            Notice(
                "no-common-volume",
                "The beams have no common volume: they are parallel, meet behind both antennas, or meet where a "
                "horizon hides all rain.",
            )
        )
        answer = "Rain does not couple the two antennas, since their beams have no common volume."
        return Product("Rain scatter: no common volume", subtitle, summary, method, answer=answer)
    summary["crossing_height_km"] = crossing.cells[0].crossing_height_km
    product = Product("Rain scatter", subtitle, summary, method)
    rounded = {name: round(value, 3) for name, value in geometry.items()}
    product.tables = [Table("geometry", "Where the beams meet", [rounded])]
    _add_distribution(product, events)
    return product


def _add_distribution(product: Product, events: list[RainEvent]) -> None:
    """Add the cumulative distribution of the loss, and its values at the standard percentages of time."""
    steps = cumulative((event.transmission_loss_db, event.time_pct) for event in events)
    rows = [{"transmission_loss_db": loss_db, "time_pct": float(f"{time_pct:.6g}")} for loss_db, time_pct in steps]
    not_exceeded = []
    for pct in TIME_PCTS:
        losses_db = [loss_db for loss_db, share in steps if share >= pct * (1 - 1e-9)]
        if losses_db:
            not_exceeded.append({"time_pct": pct, "transmission_loss_db": losses_db[0]})
    product.summary |= {"rain_time_pct": rows[-1]["time_pct"], "not_exceeded": not_exceeded, "distribution": rows}
    least_db, least_pct = steps[0]
    product.answer = (
        f"Rain brings the transmission loss down to {least_db:g} dB for {least_pct:.3g} % of the year, and couples the "
        f"two antennas for {steps[-1][1]:.3g} % of it in all."
    )
    product.tables += [
        Table("losses", "The loss not exceeded; for longer times there is no rain", not_exceeded),
        Table("distribution", "The share of the year with this loss or less", rows, printed=False),
        Table("events", "Each rain rate and height", [event._asdict() for event in events], shown=False),
    ]
    curve = Series("", [share for _, share in steps], [loss_db for loss_db, _ in steps], "o-")
    labels = "Share of the year with this loss or less, %", "Transmission loss, dB"
    draw = partial(draw_curves, curves=[curve], labels=labels, titles=(product.title, product.subtitle), log_x=True)
    product.charts = [Chart("distribution", "Distribution", draw)]
