"""The help, the QGIS dialog and the files of `coordinate`."""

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
    name="coordinate",
    summary="Estimate a regulator's examination of a new or changed station: GE84, GE06 or the FCC's.",
    help=Help(
        topic=Topic.HARM,
        listed_as="A regulator's examination: GE84, GE06 or the FCC's.",
        required=[
            row("procedure", text="ge84 for FM, ge06 for DVB-T and DAB, or fcc-fm."),
            "proposed",
            row("dem", text="Terrain, unless all stations have effective heights."),
        ],
        often_used=[
            row("stations", text="The existing stations, which may object."),
            "sea_mask",
            "borders",
            row("service", text="The criteria. By default by the station's kind."),
            "at_sites",
            OPTIONAL_FOLDER,
        ],
        example=(
            "geoprop coordinate --procedure ge84 --stations demo/data/salish_fm_stations.csv --proposed "
            "demo/data/salish_fm_proposed.csv --dem demo/data/salish_sea_dem.tif --at-sites -o ge84"
        ),
        page="coordination",
    ),
    files=Files(
        tables=["proposed", "permitted", "permits"], vectors=["sites", "contours"], pictures=["map", "permitted"]
    ),
    dialog=Dialog(
        title="Coordination: GE84, GE06 or the FCC",
        main=["procedure", "stations", "proposed", "dem", "service", "borders"],
        required=["stations"],
        needs_terrain=False,
    ),
)
