"""Warnings for the report's reader, who cannot run the study again.

They are known by their words, since a comparison has only the text of its results' warnings.
"""

import re
from collections.abc import Sequence

# Those that change how the answer is to be taken, and what stands beside it for each.
_FLAGS = {
    r"has (\S+), which looks like (\S+), but was taken as .*? in (\S+)\.": (
        r"The level of \1 was taken as \3, but looks like \2. If so, these figures are wrong."
    ),
    r"the levels of .* were read as .* the result is wrong": (
        "The measurements may be in another unit than they were read in. If so, these figures are wrong."
    ),
    r"clearance angle takes (\d+(?: to \d+)? dB) from": (
        r"In some places with a clear view of a high transmitter, the model predicts \1 too little signal. Both "
        "service and interference may be greater there than these figures say."
    ),
    r"runs off the map": "The map's edge cuts off part of the result. Only what lies on the map is counted.",
    r"([\d,]+) people \(.*\) live in pixels without a result": r"\1 people live where there is no result, uncounted.",
    r"`population` does not cover": "The population map lacks part of the area, where nobody is counted.",
    r"loss is not known|may lose more than": "Some stations' losses lie where the map has no result, and are unknown.",
    r"the world coastline tells land from sea, to a few km, on the paths of (.* km of sea\).*?)\.(?: The sea|$)": (
        r"Land and sea come partly from a coarse world coastline, on the paths of \1."
    ),
    r"tells land from sea on part of the paths of (.*)\. It was taken as sea": (
        r"Unknown ground was taken as sea on the paths of \1. Where it is land, these fields are too strong."
    ),
    r"contours take every path as land": "Sea was counted as land. Over the sea, the real contours lie farther out.",
    r"two results have different criteria|Each is served by its own rules": (
        "The two results were judged by different rules, which may account for some of the difference."
    ),
}
_VERBS = "give|try|run|split|leave out|lower|raise|repeat|choose|install|use|add"
# A sentence or a last clause that tells the operator what to type.
_ORDER = re.compile(rf"[.;:] (?:{_VERBS}) (?:(?!\. ).)*`\w+`(?:(?!\. ).)*(?=\.(?: |$))", re.IGNORECASE)


def flags(lines: Sequence[str]) -> list[str]:
    """Return what stands beside the answer, from a result's warnings and remarks."""
    found = []
    for pattern, words in _FLAGS.items():
        matches = filter(None, (re.search(pattern, line) for line in lines))
        if match := next(matches, None):
            found.append(match.expand(words))
    return found


def without_orders(warning: str) -> str:
    return _ORDER.sub("", warning)
