"""The routes of `points`: their stretches, their lengths served, and the charts along them."""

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
from geoprop.studies.points.compute.places import NO_RESULT, PlaceResults, PointsInputs
from geoprop.studies.points.compute.routes import Leg
from geoprop.terrain.earth.grid import LONLAT, Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CHARTS = 4
MOST_SERVERS_CHARTED = 8


class Stretch(NamedTuple):
    """A run of a leg's samples that have the same state and, if they are served, the same server."""

    leg: Leg
    first: int
    stop: int
    state: int
    server: str | None
    least_margin_db: float

    @property
    def span_km(self) -> Floats:
        """The distances along the route at which the stretch starts and ends."""
        return (self.leg.start_m + self.leg.edges_m[[self.first, self.stop]]) / 1000

    @property
    def length_km(self) -> float:
        return float(np.diff(self.span_km)[0])


@dataclass(frozen=True)
class SampledRoute:
    """One route, with its samples and its stretches."""

    name: str
    samples: np.ndarray  # The indices of its samples among all the places.
    along_km: Floats
    stretches: list[Stretch]

    @property
    def length_km(self) -> float:
        return float(self.stretches[-1].span_km[1])


def sampled_routes(results: PlaceResults, inputs: PointsInputs) -> list[SampledRoute]:
    """Group the legs into routes, and divide each route into stretches."""
    routes = []
    start = len(inputs.names)
    for name, route_legs in groupby(inputs.legs, lambda leg: leg.route):
        legs = list(route_legs)
        first = start
        stretches: list[Stretch] = []
        for leg in legs:
            stretches += _stretches(results, inputs, leg, slice(start, start + leg.count))
            start += leg.count
        along_km = np.concatenate([leg.start_m + leg.middles_m for leg in legs]) / 1000
        routes.append(SampledRoute(name, np.arange(first, start), along_km, stretches))
    return routes


def _stretches(results: PlaceResults, inputs: PointsInputs, leg: Leg, samples: slice) -> Iterator[Stretch]:
    """Divide a leg wherever its state or its server changes."""
    state = results.state[samples]
    server = np.where(state == SERVED, results.outcomes.server[samples], -1)
    margin_db = np.where(state == NO_RESULT, np.nan, results.outcomes.margin_db[samples])
    changes = np.flatnonzero((np.diff(state) != 0) | (np.diff(server) != 0)) + 1
    for first, stop in pairwise([0, *changes.tolist(), leg.count]):
        name = inputs.query.sources[server[first]].station.name if server[first] >= 0 else None
        yield Stretch(leg, first, stop, int(state[first]), name, float(margin_db[first:stop].min()))


def length_columns(lengths_km: Floats, state: np.ndarray) -> Row:
    """Return the length in each state. The percentage served is of the length that has a result."""
    by_state = np.bincount(state, lengths_km, len(STATES)).tolist()
    return {
        "length_km": round(sum(by_state), 3),
        "served_pct": share_pct(by_state[SERVED], sum(by_state) - by_state[NO_RESULT]),
        **{f"{entry.value}_km": round(by_state[code], 3) for code, entry in STATES.items()},
    }


def route_row(route: SampledRoute) -> Row:
    """Return a route's lengths in each state, and its longest unbroken length without service."""
    lengths_km = np.array([stretch.length_km for stretch in route.stretches])
    state = np.array([stretch.state for stretch in route.stretches])
    runs = groupby(route.stretches, lambda stretch: (stretch.leg.start_m, stretch.state in (SERVED, NO_RESULT)))
    gaps_km = [sum(stretch.length_km for stretch in run) for (_, is_no_gap), run in runs if not is_no_gap]
    longest = {"longest_gap_km": round(max(gaps_km, default=0.0), 3)}
    return {"name": route.name} | length_columns(lengths_km, state) | longest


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
    """Return the stretches as lines, coloured by state. Without a grid, they are in degrees."""
    shapes = []
    for stretch in stretches:
        line = stretch.leg.between(stretch.first, stretch.stop)
        xy = np.column_stack(grid.projection.forward(line.lon, line.lat) if grid else (line.lon, line.lat))
        shapes.append(shapely.MultiLineString([xy] if np.isfinite(xy).all() else []))
    layer = features(shapes, rows)
    entries = list(STATES.values())
    crs = grid.crs if grid else LONLAT
    return Vector("stretches", "Routes", "MultiLineString", crs, lambda: iter([layer]), entries, "cause", pictured=True)


def route_charts(routes: Sequence[SampledRoute], results: PlaceResults, inputs: PointsInputs) -> list[Chart]:
    """Return a chart for each of the longest routes."""
    longest = sorted(routes, key=lambda route: -route.length_km)[:MOST_CHARTS]
    names = [source.station.name for source in inputs.query.sources]
    return [
        Chart(
            "route" if number == 1 else f"route_{number}",
            f"Along {shortened(route.name)}",
            partial(_draw_route, route, results, names),
            (10, 6.5),
        )
        for number, route in enumerate(longest, start=1)
    ]


def _draw_route(route: SampledRoute, results: PlaceResults, names: list[str], figure: "Figure") -> None:
    """Draw the margin along a route, and below it each server's field and the usable field."""
    margin_axes, field_axes = figure.subplots(2, sharex=True)
    has_result = results.state[route.samples] != NO_RESULT

    def along(values: Floats) -> Floats:
        return np.where(has_result & np.isfinite(values[route.samples]), values[route.samples], np.nan)

    for code, entry in STATES.items():
        if spans := [(stretch.span_km[0], stretch.length_km) for stretch in route.stretches if stretch.state == code]:
            style = {"color": entry.colour, "alpha": 0.12 if code == SERVED else 0.5, "linewidth": 0}
            margin_axes.broken_barh(
                spans, (0, 1), transform=margin_axes.get_xaxis_transform(), label=entry.label, **style
            )
    margin_axes.plot(route.along_km, along(results.outcomes.margin_db), color="black", linewidth=0.8)
    margin_axes.axhline(0, color="black", linewidth=0.5)
    margin_axes.set(ylabel="Margin, dB", xlim=(0, route.length_km))
    server = results.outcomes.server[route.samples]
    for rank, row in enumerate(_commonest_servers(server[server >= 0])):
        server_dbuvm = np.where(server == row, along(results.outcomes.wanted_dbuvm), np.nan)
        label = f" {shortened(names[row], 26)}"
        field_axes.plot(route.along_km, server_dbuvm, ".-", ms=1.5, lw=0.9, color=styles.DISTINCT[rank], label=label)
        server = np.where(server == row, -1, server)
    if (server >= 0).any():
        rest_dbuvm = np.where(server >= 0, along(results.outcomes.wanted_dbuvm), np.nan)
        field_axes.plot(route.along_km, rest_dbuvm, ".-", ms=1.5, lw=0.9, color=styles.GREY, label=" Other servers")
    field_axes.plot(route.along_km, along(results.outcomes.usable_dbuvm), "k", lw=0.7, label=" Usable field")
    field_axes.set(xlabel="Along the route, km", ylabel=f"Wanted field, {FIELD_UNIT}")
    for axes in (margin_axes, field_axes):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    totals = route_row(route)
    served = f"{totals['served_km']:,.1f} of {totals['length_km']:,.1f} km served"
    add_titles(margin_axes, f"Along {route.name}", f"{served} · the longest gap is {totals['longest_gap_km']:,.1f} km")


def _commonest_servers(servers: np.ndarray) -> list[int]:
    """Return the servers that serve the most samples, with the commonest first."""
    rows, counts = np.unique(servers, return_counts=True)
    return rows[np.argsort(-counts, kind="stable")[:MOST_SERVERS_CHARTED]].tolist()
