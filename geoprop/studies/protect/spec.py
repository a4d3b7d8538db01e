"""The help, the QGIS dialog and the files of `protect`."""

from geoprop.studies.spec import (
    DEMO_TERRAIN,
    OPTIONAL_FOLDER,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="protect",
    summary="Sum the interference at one receiver, and map where a new transmitter would harm it.",
    help=Help(
        topic=Topic.HARM,
        listed_as="The interference at one receiver.",
        required=[
            "dem",
            "rx",
            "frequency_mhz",
            "bandwidth_mhz",
            "noise_figure_db",
            row(
                "stations", "tx_height_m", text="The interferers, or a new one's height, to map where it may not stand."
            ),
        ],
        often_used=[
            "rx_height_m",
            row("rx_gain_dbi", text="Its peak gain. By default 0."),
            row("max_interference_to_noise_db", text="The criterion. By default -10."),
            row("erp_kw", text="The new one's radiated power. By default 1."),
            row("radius_km", text="How far to map. By default 30."),
            OPTIONAL_FOLDER,
        ],
        example=(
            f"geoprop protect {DEMO_TERRAIN} --rx 36.60,-84.20 --frequency-mhz 602 --bandwidth-mhz 8 "
            "--noise-figure-db 6 --stations demo/data/jacksboro_stations.csv -o victim"
        ),
        page="protect",
    ),
    files=Files(with_setting={"stations": ["stations.csv"]}),
    dialog=Dialog(
        title="Protection of a receiver",
        main=[
            "dem",
            "rx",
            "frequency_mhz",
            "bandwidth_mhz",
            "noise_figure_db",
            "rx_height_m",
            "stations",
            "tx_height_m",
            "erp_kw",
            "model",
            "radius_km",
            "bounds",
            "resolution_m",
        ],
    ),
)
