"""The help, the QGIS dialog and the files of `interference`."""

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
)

SPEC = StudySpec(
    name="interference",
    summary="Map who is served once other stations' interference counts.",
    help=Help(
        topic=Topic.SERVICE,
        listed_as="By a station or multiplex, once the others interfere.",
        required=["dem", "stations", "wanted", SERVICE_WITH_RATIO, AREA, "out"],
        often_used=["population", "model", "resolution_m", "land_cover", "where", "overlay"],
        example=f"geoprop interference {DEMO_PLAN} --wanted Valley {DEMO_AREA} -o served",
        page="interference",
    ),
    files=Files(
        tables=["areas", "whole_map", "causes", "servers"],
        rasters=["margin", "cause", "best_server", "wanted", "nuisance"],
        vectors=["sites", "interference_limited", "noise_limited"],
        pictures=["map"],
    ),
    dialog=Dialog(
        title="Interference to a station",
        main=[
            "dem",
            "stations",
            "wanted",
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
