"""The help, the QGIS dialog and the files of `validate`."""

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
    name="validate",
    summary="Compare models with measurements, and fit a calibration.",
    help=Help(
        topic=Topic.MEASUREMENTS,
        listed_as="Compare the models with a drive test, and calibrate them.",
        required=[
            row(
                "measurements",
                text="A table of lat, lon and field_dbuvm or power_dbm. SG3 databank files need nothing else.",
            ),
            "dem",
            "tx",
            "tx_height_m",
            "frequency_mhz",
        ],
        often_used=[
            "erp_kw",
            "pattern",
            "rx_height_m",
            row("model", text="The models to compare, such as p1546,p1812."),
            "land_cover",
            "fit",
            row("out", text="A folder for the calibration, pictures and report."),
        ],
        example=(
            f"geoprop validate --measurements demo/data/jacksboro_measurements_synthetic.csv {DEMO_TERRAIN} "
            f"{DEMO_TRANSMITTER} --erp-kw 2 -o check"
        ),
        page="measurements",
    ),
    files=Files(
        tables=["errors", "residuals"],
        pictures=["errors"],
        others=["calibration.toml"],
        with_setting={"export_sg3": ["sg3/00001.csv"]},
    ),
    dialog=Dialog(
        title="Validate against measurements",
        main=[
            "measurements",
            "dem",
            "stations",
            "tx",
            "tx_height_m",
            "frequency_mhz",
            "erp_kw",
            "rx_height_m",
            "model",
            "fit",
        ],
        needs_terrain=False,
    ),
)
