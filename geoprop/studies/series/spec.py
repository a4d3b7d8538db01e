"""The help and the files of `series`."""

from geoprop.studies.spec import (
    OPTIONAL_FOLDER,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="series",
    summary="Reduce a fixed link's time series to the distributions of P.311.",
    help=Help(
        topic=Topic.MEASUREMENTS,
        listed_as="Reduce one link's time series to distributions.",
        required=["measurements"],
        often_used=[
            row("dem", text="With the next four, the prediction is drawn too."),
            "tx",
            "rx",
            "tx_height_m",
            "frequency_mhz",
            OPTIONAL_FOLDER,
        ],
        example="geoprop series --measurements demo/data/jacksboro_series_synthetic.csv -o year",
        page="measurements",
    ),
    files=Files(tables=["criteria", "distribution"], pictures=["distribution"]),
)
