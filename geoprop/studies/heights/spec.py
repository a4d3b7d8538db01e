"""The help, the QGIS dialog and the files of `heights`."""

from geoprop.studies.spec import (
    OPTIONAL_FOLDER,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="heights",
    summary="Tabulate effective heights by azimuth, and draw the contours of P.1546 or the FCC.",
    help=Help(
        topic=Topic.HARM,
        listed_as="The effective heights and contours that regulators ask for.",
        required=["dem", "tx", "tx_height_m"],
        often_used=[
            row("frequency_mhz", text="With it, contours are drawn too."),
            "erp_kw",
            row("levels", text="Their field strengths, dB(µV/m)."),
            row("curves", text="p1546 by default, or fcc."),
            "azimuth_step_deg",
            OPTIONAL_FOLDER,
        ],
        example=(
            "geoprop heights --dem demo/data/salish_sea_dem.tif --tx 49.36,-122.96 --tx-height-m 80 "
            "--frequency-mhz 98.1 --levels 54,66 -o heights"
        ),
        page="path",
    ),
    files=Files(tables=["heights"], vectors=["sites"], pictures=["heights"]),
    dialog=Dialog(
        title="Effective heights and contours",
        main=["dem", "tx", "tx_height_m", "frequency_mhz", "erp_kw", "curves", "levels"],
    ),
)
