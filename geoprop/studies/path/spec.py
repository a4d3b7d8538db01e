"""The help, the QGIS dialog and the files of `path`."""

from geoprop.studies.spec import (
    DEMO_TERRAIN,
    DEMO_TRANSMITTER,
    OPTIONAL_FOLDER,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="path",
    summary="Predict one path, with the breakdown of its loss and a picture of its profile.",
    help=Help(
        topic=Topic.SERVICE,
        listed_as="Over one path, with the terrain profile that explains it.",
        required=["dem", "tx", "tx_height_m", "frequency_mhz", "rx"],
        often_used=[
            "erp_kw",
            "rx_height_m",
            "model",
            "time_pct",
            row("profile", text="A table of heights, in place of the terrain and sites."),
            OPTIONAL_FOLDER,
        ],
        example=f"geoprop path {DEMO_TERRAIN} {DEMO_TRANSMITTER} --rx 36.66,-84.35 -o why",
        page="path",
    ),
    files=Files(tables=["result", "breakdown", "profile"], pictures=["profile"]),
    dialog=Dialog(
        title="Path between two points", main=["dem", "tx", "rx", "tx_height_m", "frequency_mhz", "erp_kw", "model"]
    ),
)
