"""The help, the QGIS dialog and the files of `points`."""

from geoprop.studies.spec import (
    DEMO_PLAN,
    SERVICE_WITH_RATIO,
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="points",
    summary="Give each signal, the margin and what is served, at places or along routes.",
    help=Help(
        topic=Topic.SERVICE,
        listed_as="At given places, or along roads.",
        required=["dem", "stations", "points", SERVICE_WITH_RATIO, "out"],
        often_used=[
            row("wanted", text="The station, network or multiplex. By default any."),
            "model",
            "land_cover",
            row("spacing_m", text="Between samples along lines. By default 100."),
        ],
        example=f"geoprop points {DEMO_PLAN} --points demo/data/made-up-towns.csv -o towns",
        page="points",
    ),
    files=Files(tables=["points"], vectors=["sites"], pictures=["map"]),
    dialog=Dialog(
        title="Reception at places and along routes",
        main=["dem", "stations", "points", "wanted", "service", "min_field_dbuvm", "protection_ratio_db", "model"],
        required=["stations"],
    ),
)
