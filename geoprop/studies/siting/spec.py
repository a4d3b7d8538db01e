"""The help, the QGIS dialog and the files of `siting`."""

from geoprop.studies.spec import (
    DEMO_AREA,
    DEMO_TERRAIN,
    SERVICE,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="siting",
    summary="Rank candidate sites, and choose the best few.",
    help=Help(
        topic=Topic.IMPROVEMENT,
        listed_as="Choose the best new sites.",
        required=[
            "dem",
            row("frequency_mhz", text="Of the new sites, unless they join a network."),
            SERVICE,
            row("bounds", "target", text="What to serve: a box in degrees, or polygons."),
            "out",
        ],
        often_used=[
            row("erp_w", text="Each one's radiated power. By default 1000."),
            row("tx_height_m", text="Mast heights to try. By default 30."),
            row("sites", text="How many to choose. By default 3."),
            row("stations", text="The stations that serve already."),
            row("candidates", text="Sites to choose from. By default they are sought."),
            row("join_sfn", text="The single-frequency network that they join."),
            "population",
            "model",
        ],
        example=(
            f"geoprop siting {DEMO_TERRAIN} --frequency-mhz 602 --erp-w 50 --service dvb-t2 --candidate-count 6 "
            f"--sites 2 {DEMO_AREA} -o sites"
        ),
        page="siting",
    ),
    files=Files(
        tables=["choice", "ranking", "areas", "whole_map"],
        rasters=["best_server", "best_field", "margin"],
        vectors=["sites", "ranking"],
        pictures=["map"],
        with_setting={"stations": ["stations.csv", "network.csv"]},
    ),
    dialog=Dialog(
        title="Siting of new transmitters",
        main=[
            "dem",
            "target",
            "candidates",
            "allowed_land",
            "stations",
            "frequency_mhz",
            "erp_kw",
            "tx_height_m",
            "service",
            "min_field_dbuvm",
            "sites",
            "target_share_pct",
            "model",
            "radius_km",
            "bounds",
            "resolution_m",
        ],
    ),
    has_probe=True,
)
