"""The method of an examination under GE84 or GE06, and what each of its rules rests on."""

from geoprop.studies.coordinate.compute.curves import TREATY_RX_HEIGHT_M
from geoprop.studies.coordinate.compute.examination import GenevaInputs
from geoprop.studies.coordinate.present.restrictions import DISCLAIMER

_GE84_DISTANCES = "the coordination distances (4.2.2 a, and Annex 4, Chapter 1)"
_GE84_REDUCTION = "the exemption of a change that only reduces the e.r.p. (4.2.4 a)"
_GE84_CHECKED = [
    "the 500 km for aeronautical radionavigation (4.2.2 f, and Annex 4, Chapter 3)",
    "the accepted usable field of 54 dB(µV/m), and the rise of 0.5 dB over the reference (4.3.7.1)",
]
_GE84_NOT_APPLIED = [
    "the limits for television and for the fixed and mobile services (4.2.2 b to e)",
    "the exemptions of other harmless changes and of a small move of the site (4.2.4 a and c)",
    "the compatibility with aeronautical radionavigation itself (Article 5)",
    "the curves of Annex 2, for which P.1546-6 stands and which may differ by some dB",
]
_GE84_SECONDARY = [
    "the protection ratios, the receiving antenna and the simplified multiplication of Annex 2, from a national "
    "planning program",
    "the limit of 20 interferers and the moving of test points, from memory",
]
_GE06_NOT_APPLIED = [
    "allotments",
    "the triggers of services other than broadcasting",
    "the agreement's own curves and climatic zones, for which P.1546-6 stands",
]
_GE06_SECONDARY = [
    "all of GE06, whose text was not at hand, from a national planning program",
    "the correction for locations and the moving of test points, from memory",
]
_HEADINGS = {
    "checked_against_text": "Checked against the agreement's text",
    "not_applied": "Not applied",
    "from_secondary_source": "Resting on a secondary source",
}


def rule_sources(inputs: GenevaInputs) -> dict[str, list[str]]:
    """Return the rules that were checked against their text, those not applied, and those from another source."""
    if inputs.procedure == "ge06":
        groups = [[], _GE06_NOT_APPLIED, _GE06_SECONDARY]
    elif inputs.uses_distance_tables:
        groups = [[_GE84_DISTANCES, _GE84_REDUCTION, *_GE84_CHECKED], _GE84_NOT_APPLIED, _GE84_SECONDARY]
    else:
        replaced = f"{_GE84_DISTANCES}, since a trigger field was given"
        groups = [_GE84_CHECKED, [replaced, _GE84_REDUCTION, *_GE84_NOT_APPLIED], _GE84_SECONDARY]
    return {key: list(rules) for key, rules in zip(_HEADINGS, groups, strict=True)}


def method_lines(inputs: GenevaInputs) -> list[str]:
    """Return the paragraphs that describe the method."""
    if inputs.uses_distance_tables:
        coordination = (
            "Coordination distances: GE84's Annex 4, for the e.r.p., the effective height and the shares of land and "
            "sea towards the nearest point of each border. The contour shows those distances on 36 radials."
        )
    else:
        coordination = (
            "Coordination contour: the outermost point, on each of 36 radials, where the field at 1 % of time and "
            f"{TREATY_RX_HEIGHT_M:g} m reaches the trigger. A single-frequency network's transmitters are power-summed."
        )
    return [
        DISCLAIMER,
        *(f"{_HEADINGS[key]}: {'; '.join(rules)}." for key, rules in rule_sources(inputs).items() if rules),
        "Fields: ITU-R P.1546-6 from 36 effective heights and 36 values of the horizontal pattern, with no clearance "
        "angle, clutter or vertical pattern.",
        coordination,
        "Test points that are not given lie every 10° on the edge of a station's service before the change, and move "
        "in from the sea and from abroad.",
        "Permitted e.r.p.: each point's cut goes to the azimuths on both sides of it. A second pass examines the "
        "station with that pattern.",
    ]
