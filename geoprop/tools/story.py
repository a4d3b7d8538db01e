"""The story of the demo, the tutorial and the notebook: six studies that fill a gap in a multiplex's coverage."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import geoprop
from geoprop.results.result import Result

SCENE = (
    "Valley is a television multiplex, sent by two transmitters on one frequency, which a neighbour uses too. The "
    "hills are real; the stations, towns and people are made up."
)
_CAUSES = {"too_weak": "too weak", "jammed": "jammed", "self_interfered": "lost to self-interference"}


class Step(NamedTuple):
    """One step of the story: its question, and a function that words the answer from the step's result."""

    question: str
    answer: Callable[[Result], str]


def story_studies(folder: Path) -> dict[str, Callable[[], Result]]:
    """Return a function that runs each step, by the subfolder in which it must be saved before the next is run."""
    data = folder / "data"
    stations = data / "story_stations.csv"
    towns = data / "made-up-towns.csv"
    named: dict[str, Any] = {"overlay": towns, "towns": "none"}  # Real towns would appear among the made-up ones.
    rules: dict[str, Any] = named | {
        "dem": data / "jacksboro_dem.tif",
        "all_land": True,
        "model": "p1812",
        "service": "dvb-t2",
        "mode": "1/128,pp7",
    }
    mapped: dict[str, Any] = rules | {
        "bounds": [-84.41, 36.46, -84.09, 36.72],
        "resolution_m": 150,
        "population": data / "story_population_synthetic.tif",
    }
    return {
        "1-multiplex": lambda: geoprop.interference(**mapped, stations=stations, wanted="Valley"),
        "2-gap": lambda: geoprop.points(**rules, stations=stations, wanted="Valley", points=towns),
        "3-filler": lambda: geoprop.siting(
            **mapped,
            stations=stations,
            wanted="Valley",
            join_sfn="Valley",
            candidates=data / "story_masts.csv",
            erp_w=50,
            sites=1,
        ),
        "4-harm": lambda: geoprop.impact(**mapped, stations=stations, proposed=folder / "3-filler/new_sites.csv"),
        "5-delays": lambda: geoprop.optimize(
            **mapped, stations=folder / "4-harm/limited_network.csv", wanted="Valley", vary="delays"
        ),
        "6-change": lambda: geoprop.compare(folder / "1-multiplex", folder / "5-delays", **named),
    }


def _people(count: float) -> str:
    """Format a number of people, rounded to tens or hundreds because no prediction is more exact than that."""
    return f"{round(count, -1 if count < 1000 else -2):,.0f}"


def _served(result: Result) -> str:
    served = result.summary["interference_limited"]
    return f"{_people(served['population'])} people, {served['population_pct']:.0f} % of those on the map."


def _gaps(result: Result) -> str:
    towns = result.table("points")
    names = {words: towns.name[towns.cause == cause].tolist() for cause, words in _CAUSES.items()}
    gaps = [f"{words} in {' and '.join(places)}" for words, places in names.items() if places]
    return f"The signal is {'; and '.join(gaps)}." if gaps else "Every town is served."


def _filler(result: Result) -> str:
    gains = [f"{site['name']} adds {_people(site['gain_population'])} people." for site in result.summary["chosen"]]
    return " ".join(gains) or "None of the masts adds anyone."


def _harm(result: Result) -> str:
    worst = result.table("victims").iloc[0]
    loss = f"{worst['name']} would lose {_people(worst.lost_population)} people, {worst.harm_pct:.0f} % of its own."
    limit = result.summary["limit"]
    if limit["proposal_meets_it"] or not limit["can_be_met"]:
        return loss
    cut = result.table("erp_limits").sort_values("reduction_db").iloc[-1]
    return (
        f"{loss} An antenna that sends {cut.reduction_db:.0f} dB less towards {cut.azimuth_deg:.0f}° keeps that "
        f"within {limit['max_harm_pct']:g} %."
    )


def _delays(result: Result) -> str:
    delays = [f"{row.name} by {row.delay_us:g} µs" for row in result.table("changes").itertuples() if row.changed]
    gain = result.summary["gain"]["population"]
    return f"Delaying {' and '.join(delays)} adds {_people(gain)} people." if delays else "No delay does better."


def _change(result: Result) -> str:
    before, after, gained, lost = (result.summary[name] for name in ("before", "after", "gained", "lost"))
    return (
        f"The share served goes from {before['population_pct']:.0f} to {after['population_pct']:.0f} %: "
        f"{_people(gained['population'])} people gain the multiplex, and {_people(lost['population'])} lose it."
    )


STORY = {
    "1-multiplex": Step("Whom does Valley serve?", _served),
    "2-gap": Step("Which towns lack it, and why?", _gaps),
    "3-filler": Step("Which mast is best for a filler of 50 W?", _filler),
    "4-harm": Step("Whom would the filler harm?", _harm),
    "5-delays": Step("Can delays mend the self-interference?", _delays),
    "6-change": Step("What has changed in all?", _change),
}
