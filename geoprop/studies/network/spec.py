"""The help, the QGIS dialog and the files of `network`."""

from geoprop.studies.spec import (
    AREA,
    DEMO_AREA,
    DEMO_PLAN,
    SERVICE,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
)

SPEC = StudySpec(
    name="network",
    summary="Map a network: best server, overlaps, gaps and single-frequency gain.",
    help=Help(
        topic=Topic.SERVICE,
        listed_as="By several: best server, overlaps and gaps.",
        required=["dem", "stations", SERVICE, AREA, "out"],
        often_used=["population", "model", "resolution_m", "land_cover", "where"],
        example=f"geoprop network {DEMO_PLAN} --where sfn=Valley {DEMO_AREA} -o valley",
        page="network",
    ),
    files=Files(
        tables=["areas", "whole_map", "stations"],
        rasters=["best_server", "best_field", "margin"],
        vectors=["sites", "overlaps", "gaps", "service_area"],
        pictures=["map"],
    ),
    dialog=Dialog(
        title="Network: best server, overlaps and gaps",
        main=["dem", "stations", "service", "min_field_dbuvm", "model", "radius_km", "bounds", "resolution_m"],
        required=["stations"],
    ),
    has_probe=True,
)
