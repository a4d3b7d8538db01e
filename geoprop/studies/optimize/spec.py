"""The help, the QGIS dialog and the files of `optimize`."""

from geoprop.studies.spec import (
    AREA,
    DEMO_AREA,
    DEMO_PLAN,
    SERVICE_WITH_RATIO,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="optimize",
    summary="Find better delays, channels or powers, with interference counted.",
    help=Help(
        topic=Topic.IMPROVEMENT,
        listed_as="Find better delays, channels or powers.",
        required=[
            "dem",
            "stations",
            "wanted",
            row("vary", text="What to change: delays, channels or power."),
            SERVICE_WITH_RATIO,
            AREA,
            "out",
        ],
        often_used=[
            row("channels", text="For --vary channels: those allowed, as 21-30,39."),
            "population",
            "model",
            "resolution_m",
        ],
        example=f"geoprop optimize {DEMO_PLAN} --wanted Valley --vary channels --channels 37,40 {DEMO_AREA} -o better",
        page="optimize",
    ),
    files=Files(
        tables=["optimized", "before_after", "changes", "search", "areas", "whole_map", "causes", "servers"],
        rasters=["change", "margin", "cause", "best_server", "wanted", "nuisance", "margin_before", "cause_before"],
        vectors=["sites", "interference_limited", "noise_limited"],
        pictures=["map"],
    ),
    dialog=Dialog(
        title="Optimise delays, channels or powers",
        main=[
            "dem",
            "stations",
            "wanted",
            "vary",
            "channels",
            "service",
            "min_field_dbuvm",
            "protection_ratio_db",
            "model",
            "radius_km",
            "bounds",
            "resolution_m",
        ],
        required=["stations"],
    ),
    has_probe=True,
)
