"""The help and the files of `scatter`."""

from geoprop.studies.spec import (
    OPTIONAL_FOLDER,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="scatter",
    summary="Predict interference by rain scatter between two beams (P.452-13 §5).",
    help=Help(
        topic=Topic.HARM,
        listed_as="Interference by rain scatter between two beams.",
        required=[
            "frequency_mhz",
            "distance_km",
            "tx_gain_dbi",
            "rx_gain_dbi",
            "tx_elevation_deg",
            "rx_elevation_deg",
            row(
                "site",
                ["rain_rates", "rain_height_km"],
                text="The rain: ITU's at a place, with the extra 'climate', or yours.",
            ),
        ],
        often_used=["tx_offset_deg", "rx_offset_deg", OPTIONAL_FOLDER],
        example=(
            "geoprop scatter --frequency-mhz 6000 --distance-km 50 --tx-gain-dbi 50 --rx-gain-dbi 40 "
            "--tx-elevation-deg 10 --rx-elevation-deg 1 --rain-rates demo/data/rain_rates_synthetic.csv "
            "--rain-height-km 3 -o rain"
        ),
        page="scatter",
    ),
    files=Files(),
)
