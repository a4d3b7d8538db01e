"""The help, the QGIS dialog and the files of `coverage`."""

from geoprop.studies.spec import (
    DEMO_TERRAIN,
    DEMO_TRANSMITTER,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="coverage",
    summary="Map one transmitter's field strength and service areas.",
    help=Help(
        topic=Topic.SERVICE,
        listed_as="By one transmitter.",
        required=[
            "dem",
            row(
                "tx",
                text=(
                    "The site; south and west are negative. Or take it and the next two from --stations, by --station."
                ),
            ),
            "tx_height_m",
            "frequency_mhz",
            row("radius_km", "bounds", text="The area. Without either, 30 km around the site."),
            "out",
        ],
        often_used=[
            "erp_kw",
            "pattern",
            row("service", text="Map where fm, dab, dvb-t2 or the like is received."),
            "land_cover",
            "population",
            "model",
            "resolution_m",
        ],
        example=f"geoprop coverage {DEMO_TERRAIN} {DEMO_TRANSMITTER} --erp-kw 1 --radius-km 10 -o ridge",
        page="coverage",
    ),
    files=Files(
        tables=["areas", "whole_map"],
        rasters=["field_strength", "basic_loss"],
        vectors=["sites", "contours", "service_areas"],
        pictures=["map"],
    ),
    dialog=Dialog(
        title="Coverage of a transmitter",
        main=[
            "dem",
            "tx",
            "tx_height_m",
            "frequency_mhz",
            "erp_kw",
            "model",
            "radius_km",
            "bounds",
            "resolution_m",
            "service",
            "levels",
        ],
    ),
    has_probe=True,
)
