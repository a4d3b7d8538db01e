"""Routes: their stretches, their kilometres served, and the chart along them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from geoprop.export import styles
from geoprop.export.drawing.pictures import add_titles, shortened
from geoprop.export.product import Chart, Row, Vector, features
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import SERVED
from geoprop.service.zonal_stats import share_pct
from geoprop.studies.common.present.descriptions import FIELD_UNIT
from geoprop.studies.common.present.service_classes import STATES
from geoprop.studies.points.compute.places import NO_RESULT, Received
from geoprop.studies.points.compute.routes import Leg
from geoprop.studies.points.setup import PointsInputs
from geoprop.terrain.earth.grid import LONLAT, Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CHARTS = 4
MOST_SERVERS_CHARTED = 8


class Stretch(NamedTuple):
    """Consecutive samples of a leg in one state, and with one server if they are served."""

    leg: Leg
    first: int
    stop: int
    state: int
    server: str | None
    least_margin_db: float

    @property
    def span_km(self) -> Floats:
        return (self.leg.start_m + self.leg.edges_m[[self.first, self.stop]]) / 1000

    @property
    def length_km(self) -> float:
        return float(np.diff(self.span_km)[0])


@dataclass(frozen=True)
class Journey:
    """One route."""

    name: str
    samples: np.ndarray  # indices of the question's places
    along_km: Floats
    stretches: list[Stretch]

    @property
    def length_km(self) -> float:
        return float(self.stretches[-1].span_km[1])


def journeys_of(received: Received, question: PointsInputs) -> list[Journey]:
    journeys = []
    start = len(question.names)
    for name, own in groupby(question.legs, lambda leg: leg.route):
        legs = list(own)
        first = start
        stretches: list[Stretch] = []
        for leg in legs:
            stretches += _stretches(received, question, leg, slice(start, start + leg.count))
            start += leg.count
        along_km = np.concatenate([leg.start_m + leg.middles_m for leg in legs]) / 1000
        journeys.append(Journey(name, np.arange(first, start), along_km, stretches))
    return journeys


def _stretches(received: Received, question: PointsInputs, leg: Leg, samples: slice) -> Iterator[Stretch]:
    state = received.state[samples]
    server = np.where(state == SERVED, received.outcomes.server[samples], -1)
    margin_db = np.where(state == NO_RESULT, np.nan, received.outcomes.margin_db[samples])
    changes = np.flatnonzero((np.diff(state) != 0) | (np.diff(server) != 0)) + 1
    for first, stop in pairwise([0, *changes.tolist(), leg.count]):
        name = question.query.sources[server[first]].station.name if server[first] >= 0 else None
        yield Stretch(leg, first, stop, int(state[first]), name, float(margin_db[first:stop].min()))


def length_columns(lengths_km: Floats, state: np.ndarray) -> Row:
    """The percentage is of the length with a result."""
    by_state = np.bincount(state, lengths_km, len(STATES)).tolist()
    return {
        "length_km": round(sum(by_state), 3),
        "served_pct": share_pct(by_state[SERVED], sum(by_state) - by_state[NO_RESULT]),
        **{f"{entry.value}_km": round(by_state[code], 3) for code, entry in STATES.items()},
    }


def route_row(journey: Journey) -> Row:
    lengths_km = np.array([stretch.length_km for stretch in journey.stretches])
    state = np.array([stretch.state for stretch in journey.stretches])
    runs = groupby(journey.stretches, lambda stretch: (stretch.leg.start_m, stretch.state in (SERVED, NO_RESULT)))
    gaps_km = [sum(stretch.length_km for stretch in run) for (_, is_no_gap), run in runs if not is_no_gap]
    longest = {"longest_gap_km": round(max(gaps_km, default=0.0), 3)}
    return {"name": journey.name} | length_columns(lengths_km, state) | longest


def stretch_row(stretch: Stretch) -> Row:
    from_km, to_km = stretch.span_km.round(3).tolist()
    return {
        "name": stretch.leg.route,
        "from_km": from_km,
        "to_km": to_km,
        "length_km": round(stretch.length_km, 3),
        "cause": STATES[stretch.state].value,
        "server": stretch.server or "",
        "least_margin_db": round(stretch.least_margin_db, 2) if np.isfinite(stretch.least_margin_db) else None,
    }


def stretch_layer(stretches: Sequence[Stretch], rows: list[Row], grid: Grid | None) -> Vector:
    shapes = []
    for stretch in stretches:
        line = stretch.leg.between(stretch.first, stretch.stop)
        xy = np.column_stack(grid.projection.forward(line.lon, line.lat) if grid else (line.lon, line.lat))
        shapes.append(shapely.MultiLineString([xy] if np.isfinite(xy).all() else []))
    layer = features(shapes, rows)
    entries = list(STATES.values())
    crs = grid.crs if grid else LONLAT
    return Vector("stretches", "Routes", "MultiLineString", crs, lambda: iter([layer]), entries, "cause", pictured=True)


def route_charts(journeys: Sequence[Journey], received: Received, question: PointsInputs) -> list[Chart]:
    """Of the longest."""
    longest = sorted(journeys, key=lambda journey: -journey.length_km)[:MOST_CHARTS]
    names = [source.station.name for source in question.query.sources]
    return [
        Chart(
            "route" if number == 1 else f"route_{number}",
            f"Along {shortened(journey.name)}",
            partial(_draw, journey, received, names),
            (10, 6.5),
        )
        for number, journey in enumerate(longest, start=1)
    ]


def _draw(journey: Journey, received: Received, names: list[str], figure: "Figure") -> None:
    above, below = figure.subplots(2, sharex=True)
    known = received.state[journey.samples] != NO_RESULT

    def along(values: Floats) -> Floats:
        return np.where(known & np.isfinite(values[journey.samples]), values[journey.samples], np.nan)

    for code, entry in STATES.items():
        if spans := [(it.span_km[0], it.length_km) for it in journey.stretches if it.state == code]:
            style = {"color": entry.colour, "alpha": 0.12 if code == SERVED else 0.5, "linewidth": 0}
            above.broken_barh(spans, (0, 1), transform=above.get_xaxis_transform(), label=entry.label, **style)
    above.plot(journey.along_km, along(received.outcomes.margin_db), color="black", linewidth=0.8)
    above.axhline(0, color="black", linewidth=0.5)
    above.set(ylabel="Margin, dB", xlim=(0, journey.length_km))
    server = received.outcomes.server[journey.samples]
    for place, row in enumerate(_commonest(server[server >= 0])):
        own_dbuvm = np.where(server == row, along(received.outcomes.wanted_dbuvm), np.nan)
        label = f" {shortened(names[row], 26)}"
        below.plot(journey.along_km, own_dbuvm, ".-", ms=1.5, lw=0.9, color=styles.DISTINCT[place], label=label)
        server = np.where(server == row, -1, server)
    if (server >= 0).any():
        rest_dbuvm = np.where(server >= 0, along(received.outcomes.wanted_dbuvm), np.nan)
        below.plot(journey.along_km, rest_dbuvm, ".-", ms=1.5, lw=0.9, color=styles.GREY, label=" Other servers")
    below.plot(journey.along_km, along(received.outcomes.usable_dbuvm), "k", lw=0.7, label=" Usable field")
    below.set(xlabel="Along the route, km", ylabel=f"Wanted field, {FIELD_UNIT}")
    for axes in (above, below):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    totals = route_row(journey)
    served = f"{totals['served_km']:,.1f} of {totals['length_km']:,.1f} km served"
    add_titles(above, f"Along {journey.name}", f"{served} · the longest gap is {totals['longest_gap_km']:,.1f} km")


def _commonest(servers: np.ndarray) -> list[int]:
    rows, counts = np.unique(servers, return_counts=True)
    return rows[np.argsort(-counts, kind="stable")[:MOST_SERVERS_CHARTED]].tolist()
