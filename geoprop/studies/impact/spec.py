"""The help, the QGIS dialog and the files of `impact`."""

from geoprop.studies.spec import (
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
    name="impact",
    summary="Find what a new or changed station costs the others, and its best frequency and power.",
    help=Help(
        topic=Topic.HARM,
        listed_as="The others' losses, and its best frequency and power.",
        required=[
            "dem",
            "stations",
            "proposed",
            SERVICE_WITH_RATIO,
            row("radius_km", "bounds", text="The area. Without either, around all it may harm."),
            "out",
        ],
        often_used=[
            "max_harm_pct",
            row("frequencies_mhz", text="Rank these frequencies, and map the best."),
            "population",
            "model",
            "resolution_m",
        ],
        example=f"geoprop impact {DEMO_PLAN} --proposed demo/3-filler/new_sites.csv {DEMO_AREA} -o harm",
        page="impact",
    ),
    files=Files(
        tables=["own_service", "areas", "whole_map"],
        rasters=["effect", "victim", "margin_loss", "own_service", "margin"],
        vectors=["sites", "lost", "interference_limited"],
        pictures=["map", "victims"],
    ),
    dialog=Dialog(
        title="Impact of a new or changed station",
        main=[
            "dem",
            "stations",
            "proposed",
            "frequencies_mhz",
            "max_harm_pct",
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
