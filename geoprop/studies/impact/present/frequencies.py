"""Present the ranking of frequencies as a table and a chart."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import rankdata

from geoprop.errors import listed
from geoprop.export import styles
from geoprop.export.drawing.pictures import add_titles
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.common.present.amounts import amount_columns
from geoprop.studies.impact.compute.ranking import FrequencyCandidate, FrequencyRanking, people_or_land

_NOTE = "Served is by the proposal itself, whether or not its multiplex served there already. Lost is by the others."
_COLOURS = {True: styles.BLUE, False: styles.RED, None: styles.GREY}  # by whether it keeps within the limit


def add_ranking(product: Product, ranking: FrequencyRanking, limit_pct: float, has_people: bool) -> None:
    """Add the ranking to the product, and warn if the best frequency breaks the limit."""
    candidates = ranking.candidates
    best = candidates[0]
    rows = _rows(ranking, limit_pct, has_people)
    product.summary |= {
        "best_frequency_mhz": best.frequency_mhz,
        "scan": {"sampled_pixels": ranking.sampled_pixels, "traced_mhz": list(ranking.traced_mhz)},
        "frequencies": rows,
    }
    product.tables.insert(0, Table("frequencies", "Frequencies, the best first", rows, note=_NOTE))
    draw = partial(_draw, candidates, limit_pct, has_people)
    product.charts.insert(0, Chart("frequencies", "Service and harm by frequency", draw, (10.0, 6.5)))
    product.method.append(
        f"Frequencies that keep within the limit of {limit_pct:g} % rank first, by the "
        f"{'people' if has_people else 'land'} served less the sum of the others' losses; the rest follow by their "
        "worst harm. The first row, the map and all other tables are exact."
    )
    if len(ranking.traced_mhz) < len(candidates):
        product.method.append(
            f"In the other rows the proposal's field is interpolated between {len(ranking.traced_mhz)} frequencies."
        )
    if ranking.sampled_pixels is not None:
        line = f"The frequencies were ranked on a sample of {ranking.sampled_pixels:,} pixels"
        product.method.append(f"{line}; the errors in the table are two standard errors of that.")
        journal.remark(f"{line}; `scan_pixels` takes more. The figures of the best are exact.")
    if all(candidate.worst_harm_pct > limit_pct for candidate in candidates):
        journal.warn(
            Notice(
                "no-frequency-within-limit",
                "None of `frequencies_mhz` keeps within `max_harm_pct` at the proposed power. "
                f"{best.frequency_mhz:g} MHz comes nearest, and takes {best.worst_harm_pct:.3g} % from "
                f"{best.worst_victim}.",
                values={
                    "frequency_mhz": best.frequency_mhz,
                    "harm_pct": round(best.worst_harm_pct, 3),
                    "station": best.worst_victim,
                },
            )
        )
    elif best.worst_harm_pct > limit_pct:
        journal.warn(
            Notice(
                "best-frequency-over-limit",
                f"{best.frequency_mhz:g} MHz ranked first by its estimate, but its exact harm is over `max_harm_pct`.",
                remedy="Try the next rows, or give more `scan_pixels`.",
                values={"frequency_mhz": best.frequency_mhz},
            )
        )


def _rows(ranking: FrequencyRanking, limit_pct: float, has_people: bool) -> list[Row]:
    candidates = ranking.candidates
    harm_ranks = rankdata([people_or_land(candidate.lost, has_people) for candidate in candidates], "min")
    service_ranks = rankdata([-people_or_land(candidate.served, has_people) for candidate in candidates], "min")
    rows = []
    for index, candidate in enumerate(candidates):
        row: Row = {"rank": index + 1, "frequency_mhz": candidate.frequency_mhz}
        row |= amount_columns({"lost": candidate.lost, "served": candidate.served}, has_people)
        row |= {
            "worst_harm_pct": round(candidate.worst_harm_pct, 3),
            "worst_victim": candidate.worst_victim,
            "within_limit": candidate.is_within(limit_pct),
            "harm_rank": int(harm_ranks[index]),
            "service_rank": int(service_ranks[index]),
            "lost_land_km2": round(candidate.lost.land_km2, 3),
            "served_land_km2": round(candidate.served.land_km2, 3),
        }
        row |= amount_columns({"noise_limited": candidate.noise_limited}, has_people)
        if ranking.sampled_pixels is not None:
            errors = {"lost_error": candidate.lost_error, "served_error": candidate.served_error}
            row |= amount_columns(errors, has_people)
        if any(other.unassessed or other.unsampled for other in candidates):
            row["unassessed"] = listed([*candidate.unassessed, *candidate.unsampled]) or None
        rows.append(row)
    return rows


def _draw(candidates: Sequence[FrequencyCandidate], limit_pct: float, has_people: bool, figure: Any) -> None:
    """Draw what the proposal serves and what the others lose on each frequency."""
    from matplotlib.patches import Patch

    upper, lower = figure.subplots(2, 1, sharex=True)
    frequencies_mhz = [candidate.frequency_mhz for candidate in candidates]
    width_mhz = 0.8 * min(np.diff(sorted(frequencies_mhz)), default=0.1)
    colours = [_COLOURS[candidate.is_within(limit_pct)] for candidate in candidates]
    served = [people_or_land(candidate.served, has_people) for candidate in candidates]
    lost = [people_or_land(candidate.lost, has_people) for candidate in candidates]
    unit = "people" if has_people else "km² of land"
    for axes, values, label in ((upper, served, "Served by the proposal"), (lower, lost, "Lost by the others")):
        axes.bar(frequencies_mhz, values, width_mhz, color=colours)
        axes.set(ylabel=f"{label}, {unit}", ylim=(0, 1.1 * max(values) or 1))
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.grid(alpha=0.3, axis="y")
    lower.set(xlabel="Frequency, MHz")
    best = upper.plot(frequencies_mhz[0], served[0], "v", color=styles.BLACK, clip_on=False)
    labels = [f"Best: {frequencies_mhz[0]:g} MHz", "Within the limit", f"Takes over {limit_pct:g} % of some service"]
    handles = [*best, Patch(color=styles.BLUE), Patch(color=styles.RED)]
    if styles.GREY in colours:
        labels.append("Not known")
        handles.append(Patch(color=styles.GREY))
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    add_titles(upper, "Service and harm by frequency", "With all stations' interference counted")
