"""Present the greatest e.r.p. by azimuth as tables, a chart, and station lists with their patterns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geoprop.errors import listed
from geoprop.export import styles
from geoprop.export.drawing.pictures import shortened
from geoprop.export.formats.station_lists import list_text
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.radio.antenna import DISH, Antenna
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.common.present.amounts import amount_columns
from geoprop.studies.common.present.descriptions import erp_kw, in_kw
from geoprop.studies.common.station_files import list_files, read_back
from geoprop.studies.impact.compute.harm import Harm
from geoprop.studies.impact.compute.limit import OutOfReach, PowerLimit, erps_dbkw
from geoprop.studies.impact.compute.ranking import total
from geoprop.studies.impact.compute.reductions import AZIMUTHS_DEG, DEEPEST_DB
from geoprop.studies.impact.present.loss_warnings import UNKNOWN_LOSS_CAVEAT
from geoprop.studies.impact.present.product import victim_rows

LIST = "limited.csv"


def add_limit(product: Product, harm: Harm, limit: PowerLimit | OutOfReach, limit_pct: float) -> None:
    """Add the verdict and the greatest e.r.p. to the product, or warn that no power meets the limit."""
    summary: Row = {"max_harm_pct": limit_pct, "proposal_meets_it": harm.is_within(limit_pct)}
    product.summary["limit"] = summary
    _warn_of_harm_to_own_networks(harm, limit_pct)
    if unassessed := harm.unassessed(limit_pct):
        summary["unassessed"] = list(unassessed)
    if isinstance(limit, OutOfReach):
        summary |= {"can_be_met": False, "out_of_reach": limit.victims}
        _warn_of_unreachable_limit(harm, limit, limit_pct)
        return
    checked = limit.checked
    served = total(own.interference_limited for own in checked.own)
    summary |= {
        "can_be_met": checked.is_within(limit_pct),
        "stations": [{"name": station.name, "erp_kw": erp_kw(station)} for station in limit.stations],
        "all_round_reduction_db": limit.reductions.all_round_db,
        "worst_harm_pct": round(max((victim.harm_pct for victim in checked.protected), default=0.0), 3),
        **amount_columns({"served": served}, harm.stats.has_people),
    }
    if unassessed := checked.unassessed(limit_pct):
        summary["unassessed"] = list(dict.fromkeys([*summary.get("unassessed", ()), *unassessed]))
        journal.warn(
            Notice(
                "erp-limit-not-cleared",
                f"The e.r.p. in {LIST} is not cleared for {listed(list(unassessed))}, whose loss is not known.",
                values={"stations": list(unassessed)},
                caveat=UNKNOWN_LOSS_CAVEAT,
            )
        )
    is_reduced = bool(harm.over(limit_pct))
    checks = [row | {"max_harm_pct": limit_pct} for row in victim_rows(checked, limit_pct)]
    product.tables += [
        Table("erp_limits", "The greatest e.r.p. by azimuth", _limit_rows(limit), shown=is_reduced, printed=False),
        Table("limited_victims", "What each loses at the greatest e.r.p.", checks, shown=is_reduced),
    ]
    product.texts |= _files(limit.stations)
    product.texts |= _network_files(harm.change.kept, product.texts)
    if any(station.polarized_cuts for station in harm.change.proposed):
        journal.remark(f"In {LIST} both polarisations have one pattern, and it was checked so.")
    if is_reduced:
        _report_reduction(product, harm, limit, limit_pct)
    elif not unassessed:
        journal.remark(f"The proposal keeps within `max_harm_pct` {limit_pct:g} at its full power.")


def _report_reduction(product: Product, harm: Harm, limit: PowerLimit, limit_pct: float) -> None:
    """Warn that the proposal needs less power, and add the method and the chart of the reduction."""
    over = sorted(harm.over(limit_pct), key=lambda victim: -victim.harm_pct)
    shares = [f"{victim.name} ({victim.harm_pct:.3g} %)" for victim in over]
    journal.warn(
        Notice(
            "harm-over-limit",
            f"The proposal takes more than `max_harm_pct` {limit_pct:g} from {listed(shares, 5)}. It keeps within "
            f"that with {limit.reductions.all_round_db:g} dB less all round, or with the greatest e.r.p. by azimuth. "
            "That pattern is fitted to this map's pixels, and needs a finer check.",
            remedy=f"Run {LIST} at a finer `resolution_m`.",
            values={
                "max_harm_pct": limit_pct,
                "stations": [victim.name for victim in over],
                "harms_pct": [round(victim.harm_pct, 3) for victim in over],
                "all_round_reduction_db": limit.reductions.all_round_db,
            },
        )
    )
    product.method.append(
        f"The greatest e.r.p. is the proposed one, less the least that keeps each loss within {limit_pct:g} %, to "
        "0.1 dB at every 10°. It was checked by an exact run."
    )
    draw = partial(_draw, harm.change.proposed, limit.stations, limit_pct)
    product.charts.append(Chart("erp_limits", "The greatest e.r.p. by azimuth", draw, (7.0, 7.5)))


def _warn_of_harm_to_own_networks(harm: Harm, limit_pct: float) -> None:
    """Warn if the proposal costs its own network more than the limit, which does not protect that network."""
    for victim in harm.victims:
        if victim.holds_proposal and victim.harm_pct > limit_pct:
            journal.warn(
                Notice(
                    "harm-to-own-network",
                    f"The proposal costs its own network, {victim.name}, {victim.harm_pct:.3g} % of its service, "
                    "which no limit of power covers. Either it arrives outside the guard interval; or antennas, which "
                    "are taken to point at the strongest member, turn to it and so towards an interferer.",
                    remedy="Check its delay_us.",
                    values={"network": victim.name, "harm_pct": round(victim.harm_pct, 3)},
                )
            )


def _warn_of_unreachable_limit(harm: Harm, limit: OutOfReach, limit_pct: float) -> None:
    text = (
        f"No power meets `max_harm_pct` {limit_pct:g}: even {DEEPEST_DB} dB under the proposed e.r.p., these lose "
        f"more: {listed(limit.victims)}."
    )
    remedy = "Try another frequency or site, or a higher limit."
    if left := [name for name in limit.victims if harm.change.changes_members(name)]:
        text += f" The proposal takes a station away from {listed(left)}."
        remedy = ""
    values = {"max_harm_pct": limit_pct, "stations": limit.victims}
    journal.warn(Notice("no-power-within-limit", text, remedy=remedy, values=values))


def _limit_rows(limit: PowerLimit) -> list[Row]:
    rows = []
    for index, station in enumerate(limit.stations):
        for node, erp_dbkw in enumerate(erps_dbkw(station).tolist()):
            row = {
                "name": station.name,
                "azimuth_deg": float(AZIMUTHS_DEG[node]),
                "erp_kw": in_kw(erp_dbkw),
                "erp_dbw": round(erp_dbkw + 30, 2),
                "reduction_db": float(limit.reductions.by_azimuth_db[index, node]),
                "bound_by": limit.reductions.bound_by[index][node],
            }
            rows.append(row)
    return rows


def _files(stations: Sequence[Station]) -> dict[str, str]:
    """Return the texts of the limited list, and of a pattern for each station that is not a dish.

    The pattern files are numbered, because a station's name may not be safe as a file name.
    """
    files = {}
    rows = []
    for number, station in enumerate(stations, start=1):
        antenna = station.antenna
        if antenna.kind == DISH:
            rows.append(station)
            continue
        name = "limited_pattern.csv" if len(stations) == 1 else f"limited_pattern_{number}.csv"
        files[name] = _pattern_text(antenna)
        mounting = {
            "azimuth_deg": antenna.azimuth_deg,
            "tilt_deg": antenna.tilt_deg,
            "electrical_tilt_deg": antenna.electrical_tilt_deg,
            "gain_dbi": antenna.peak_gain_dbi,
        }
        cells: dict[str, str | float] = {column: value for column, value in mounting.items() if value}
        rows.append(replace(station, antenna_cells=cells | {"pattern": name}))
    return files | {LIST: list_text(rows, Path())}


def _network_files(kept: Sequence[Station], limited_files: Mapping[str, str]) -> dict[str, str]:
    """Return the files of the whole plan with the limited proposal, for the next study to read.

    `limited_files` are limited.csv and its patterns, which this list shares.
    """
    limited = [_with_bare_pattern(station) for station in read_back("limited", limited_files)]
    return list_files("limited_network", [*kept, *limited], beside=limited_files)


def _with_bare_pattern(station: Station) -> Station:
    """Return the station with the file name of its pattern in place of the path."""
    cells = station.antenna_cells
    return replace(station, antenna_cells={**cells, "pattern": Path(str(cells["pattern"])).name})


def _pattern_text(antenna: Antenna) -> str:
    horizontal = [(angle_deg, gain_db) for angle_deg, gain_db in antenna.horizontal.T if 0 <= angle_deg < 360]
    if not antenna.vertical.size:
        lines = ["azimuth_deg,attenuation_db", *(f"{angle:.10g},{abs(gain):.10g}" for angle, gain in horizontal)]
    else:
        lines = ["azimuth_deg,depression_deg,attenuation_db"]
        lines += [f"{angle:.10g},,{abs(gain):.10g}" for angle, gain in horizontal]
        lines += [f",{angle:.10g},{abs(gain):.10g}" for angle, gain in antenna.vertical.T]
    return "\n".join(lines) + "\n"


def _draw(proposed: Sequence[Station], limited: Sequence[Station], limit_pct: float, figure: Any) -> None:
    """Draw the proposed and the greatest e.r.p. by azimuth."""
    axes = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    angles = np.radians(np.r_[AZIMUTHS_DEG, 360])
    lines = []
    labels = []
    for index, (asked, allowed) in enumerate(zip(proposed, limited, strict=True)):
        colour = styles.DISTINCT[index % len(styles.DISTINCT)]
        for station, dashes, words in ((asked, "--", "proposed"), (allowed, "-", "greatest")):
            lines += axes.plot(angles, np.resize(erps_dbkw(station) + 30, angles.size), dashes, color=colour)
            labels.append(f" {shortened(station.name, 26)}, {words}")
    low_dbw, high_dbw = axes.dataLim.intervaly
    axes.set_ylim(low_dbw - 10, high_dbw + 2)
    axes.yaxis.set_major_formatter("{x:g} dBW")
    axes.set_title(f"The greatest e.r.p. that takes at most {limit_pct:g} % of any service", fontweight="bold", pad=16)
    figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False)
