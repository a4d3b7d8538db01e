"""The help, the QGIS dialog and the files of `satellite`."""

from geoprop.studies.spec import (
    DEMO_TERRAIN,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="satellite",
    summary="Map look angles, terrain shadow and attenuation towards a geostationary satellite.",
    help=Help(
        topic=Topic.SERVICE,
        listed_as="From a geostationary satellite.",
        required=["bounds", "satellite_lon", "frequency_mhz", "dish_m", "out"],
        often_used=[
            row("dem", text="Terrain, to map its shadows."),
            "eirp_dbw",
            row("time_pct", text="Of the worst month, for attenuation. By default 1."),
            "resolution_m",
        ],
        example=(
            "geoprop satellite --bounds -84.30,36.60,-84.15,36.70 --satellite-lon -148 --frequency-mhz 12000 "
            f"--dish-m 0.6 {DEMO_TERRAIN} --resolution-m 500 -o dishes"
        ),
        page="satellite",
    ),
    files=Files(tables=["areas", "whole_map"], rasters=["elevation", "azimuth"], pictures=["map"]),
    dialog=Dialog(
        title="Satellite reception",
        main=["bounds", "satellite_lon", "frequency_mhz", "dish_m", "eirp_dbw", "dem", "resolution_m"],
        needs_terrain=False,
    ),
)
