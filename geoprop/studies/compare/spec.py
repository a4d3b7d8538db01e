"""The help, the QGIS dialog and the files of `compare`."""

from geoprop.studies.spec import (
    Dialog,
    Files,
    Help,
    StudySpec,
    Topic,
    row,
)

SPEC = StudySpec(
    name="compare",
    summary="Map the difference of two results, and count the area and people gained and lost.",
    help=Help(
        topic=Topic.IMPROVEMENT,
        listed_as="Count what is gained and lost between two results.",
        required=["before", "after", "out"],
        often_used=[
            row("population", text="A raster or census of people. By default the results' own."),
            "regions",
            "layer",
        ],
        example="geoprop compare demo/1-multiplex demo/5-delays -o change",
        page="compare",
    ),
    files=Files(tables=["areas", "whole_map"], rasters=["difference"], pictures=["map"]),
    dialog=Dialog(
        title="Compare two results",
        main=["before", "after", "layer", "level", "population", "regions"],
        needs_terrain=False,
    ),
    arguments={"before": "The folder of the earlier result.", "after": "The folder of the later one."},
)
