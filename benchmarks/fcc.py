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

import numpy as np
import rasterio
from affine import Affine

import geoprop
from benchmarks.harness import TILES, table, workspace
from geoprop.readers.registers.fcc_query import LICENCE, record_of
from geoprop.runtime import journal
from geoprop.studies.coordinate.compute.channel_ranking import Channel, rank_channels
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.studies.coordinate.setup import fcc
from geoprop.studies.coordinate.setup.lists import StationLists, read_lists

FLORIDA = TILES.parent / "inputs/published/fcc-whole/fm_query_florida.txt"
PROPOSALS = {"Translator": "0.25,60,FX,60", "Class A": "6,100,A,100", "Low power": "0.1,30,LP100,30"}


def write_proposal(folder: Path, cells: str) -> Path:
    """Write a proposal in the middle of the peninsula."""
    path = folder / "proposed.csv"
    path.write_text(f"name,lat,lon,frequency_mhz,erp_kw,haat_m,fcc_class,height_m\nProposal,28.3,-81.6,98.1,{cells}\n")
    return path


def write_terrain(folder: Path) -> Path:
    """Write made-up hills of up to 15 m over the whole state, so that every radial has a height of its own."""
    rows, columns = np.ogrid[:1600, :1800]
    heights_m = (8 + 7 * np.sin(rows / 23) * np.cos(columns / 31)).astype("float32")
    path = folder / "hills.tif"
    transform = Affine(0.005, 0, -88, 0, -0.005, 32)
    with rasterio.open(path, "w", "GTiff", 1800, 1600, 1, "EPSG:4326", transform, "float32", tiled=True) as file:
        file.write(heights_m, 1)
    return path


def band() -> None:
    """Compare the processor time of 100 channels with that of one. The first run only loads the code."""

    def seconds(proposed: Path, dem: Path | None, frequencies_mhz: str | None) -> float:
        start = time.process_time()
        geoprop.coordinate(
            procedure="fcc-fm", stations=FLORIDA, proposed=proposed, dem=dem, frequencies_mhz=frequencies_mhz
        )
        return time.process_time() - start

    def rows(folder: Path) -> Iterator[list[str]]:
        for heights, dem in (("listed", None), ("terrain", write_terrain(folder))):
            for kind, cells in PROPOSALS.items():
                proposed = write_proposal(folder, cells)
                _, one_s, all_s = (seconds(proposed, dem, channels) for channels in (None, None, "88.1:107.9:0.2"))
                yield [kind, heights, f"{one_s:.2f}", f"{all_s:.2f}", f"{all_s / one_s:.1f}"]

    with workspace() as folder:
        table(["Proposal", "Heights", "One channel, s", "100 channels, s", "Ratio"], rows(folder))


def examined(settings: CoordinateSettings, lists: StationLists) -> Channel:
    """Test the one proposed station of lists that have already been read."""
    with patch.object(fcc, "read_lists", return_value=lists), journal.recording():
        (channel,) = rank_channels(fcc.set_up_fcc(settings))
    return channel


def cause_of_refusal(settings: CoordinateSettings, lists: StationLists, channel: Channel) -> str:
    """Return the hardest to explain of the reasons for which a station is refused."""
    application = channel.application
    names = channel.names(allows_showing=False)
    if short := [test for test in application.spacings if test.other.name in names and test.is_prohibited]:
        return "intermediate frequency" if short[0].channels_apart > 3 else f"spacing of {short[0].section}"
    without_pattern = [other.name for other in lists.unchanged if other.name in names and not other.directional]
    if application.facility.station.directional or not without_pattern:
        return "overlap, with a missing pattern"
    as_they_are = examined(settings.model_copy(update={"contour_protected": names}), lists)
    remains = set(as_they_are.names(allows_showing=False)).intersection(without_pattern)
    return "other overlap" if remains else "overlap, only at full facilities"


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
        for station in stations:
            others = [other for other in stations if other is not station]
            alone = replace(lists, unchanged=others, proposed=[station], replaced={station: station})
            try:
                channel = examined(settings, alone)
            except geoprop.InputError:
                if station.haat_m:
                    raise
                verdicts[fcc.TRANSLATOR_RULE if station.fcc_class == "FX" else "other"]["own HAAT unknown"] += 1
                continue
            rule = channel.application.rule
            verdicts[rule][channel.verdict] += 1
            if channel.verdict == "refused":
                refusals[cause_of_refusal(settings, alone, channel), rule].append(station.name)
    columns = ["clear", "needs a showing", "undecided", "refused", "own HAAT unknown"]
    table(
        ["Rule", *columns], ([rule, *(counts[name] for name in columns)] for rule, counts in sorted(verdicts.items()))
    )
    table(
        ["Cause of refusal", "Rule", "Stations", "Examples"],
        ([*key, len(names), ", ".join(names[:4])] for key, names in sorted(refusals.items())),
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["band", "licensed"]:
        {"band": band, "licensed": licensed}[part]()
