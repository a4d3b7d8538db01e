"""The FCC's FM rules against the list of Florida: what a whole band costs, and how its licensed stations fare.

Run `python -m benchmarks.fcc band` or `python -m benchmarks.fcc licensed`.
"""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import geoprop
from benchmarks.harness import TILES, table, workspace
from geoprop.radio.station import Station
from geoprop.readers.registers.fcc_query import LICENCE, record_of
from geoprop.runtime import journal
from geoprop.studies.coordinate.compute.channel_ranking import Channel, rank_channels
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.studies.coordinate.setup import fcc
from geoprop.studies.coordinate.setup.lists import read_lists

FLORIDA = TILES.parent / "inputs/published/fcc-whole/fm_query_florida.txt"
PROPOSALS = {"Translator": "0.25,60,FX", "Class A": "6,100,A", "Low power": "0.1,30,LP100"}


def write_proposal(folder: Path, cells: str) -> Path:
    """Write a proposal in the middle of the peninsula."""
    path = folder / "proposed.csv"
    path.write_text(f"name,lat,lon,frequency_mhz,erp_kw,haat_m,fcc_class\nProposal,28.3,-81.6,98.1,{cells}\n")
    return path


def band() -> None:
    """Compare the processor time of 100 channels with that of one. The first run only loads the code."""

    def seconds(proposed: Path, frequencies_mhz: str | None) -> float:
        start = time.process_time()
        geoprop.coordinate(procedure="fcc-fm", stations=FLORIDA, proposed=proposed, frequencies_mhz=frequencies_mhz)
        return time.process_time() - start

    def rows(folder: Path) -> Iterator[list[str]]:
        for kind, cells in PROPOSALS.items():
            proposed = write_proposal(folder, cells)
            _, one_s, all_s = (seconds(proposed, frequencies) for frequencies in (None, None, "88.1:107.9:0.2"))
            yield [kind, f"{one_s:.2f}", f"{all_s:.2f}", f"{all_s / one_s:.1f}"]

    with workspace() as folder:
        table(["Proposal", "One channel, s", "100 channels, s", "Ratio"], rows(folder))


def causes(channel: Channel, by_name: dict[str, Station]) -> set[str]:
    """Return the kinds of failed test that no showing excuses."""
    application = channel.application
    found = set()
    for name in channel.names(allows_showing=False):
        short = [test for test in application.spacings if test.other.name == name and test.is_prohibited]
        if short:
            found.add("intermediate frequency" if short[0].channels_apart > 3 else f"spacing of {short[0].section}")
        elif application.facility.station.directional or by_name[name].directional:
            found.add("overlap, with a missing pattern")
        else:
            found.add("overlap, without patterns")
    return found


def licensed() -> None:
    """Examine each licensed station as a change of itself, against the other licensed ones. The list is read once."""
    verdicts: dict[str, Counter[str]] = defaultdict(Counter)
    refusals = defaultdict(list)
    with workspace() as folder, journal.recording():
        proposed = write_proposal(folder, PROPOSALS["Class A"])
        settings = CoordinateSettings(procedure="fcc-fm", stations=str(FLORIDA), proposed=str(proposed))
        lists = read_lists(settings, "us")
        listing = lists.plan_listing
        stations = [
            station
            for station, row in zip(listing.stations, listing.rows, strict=True)
            if record_of(row).standing == LICENCE
        ]
        by_name = {station.name: station for station in stations}
        for station in stations:
            others = [other for other in stations if other is not station]
            alone = replace(lists, unchanged=others, proposed=[station], replaced={station: station})
            try:
                with patch.object(fcc, "read_lists", return_value=alone), journal.recording():
                    (channel,) = rank_channels(fcc.set_up_fcc(settings))
            except geoprop.InputError:
                if station.haat_m:
                    raise
                verdicts[fcc.TRANSLATOR_RULE if station.fcc_class == "FX" else "other"]["own HAAT unknown"] += 1
                continue
            rule = channel.application.rule
            verdicts[rule][channel.verdict] += 1
            for cause in causes(channel, by_name):
                refusals[rule, cause].append(station.name)
    columns = ["clear", "needs a showing", "undecided", "refused", "own HAAT unknown"]
    table(
        ["Rule", *columns], ([rule, *(counts[name] for name in columns)] for rule, counts in sorted(verdicts.items()))
    )
    table(
        ["Rule", "Cause of refusal", "Stations", "Examples"],
        ([*key, len(names), ", ".join(names[:4])] for key, names in sorted(refusals.items())),
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["band", "licensed"]:
        {"band": band, "licensed": licensed}[part]()
