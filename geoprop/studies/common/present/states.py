"""A place's state, in names and colours."""

from geoprop.export import styles
from geoprop.export.styles import Entry
from geoprop.service.exposure import JAMMED, SELF_INTERFERED, SERVED, TOO_WEAK
from geoprop.studies.points.compute.places import NO_RESULT

STATES = {
    SERVED: Entry("served", styles.BLUE, "Served"),
    TOO_WEAK: Entry("too_weak", styles.DISTINCT[9], "Too weak"),
    JAMMED: Entry("jammed", styles.RED, "Jammed by other stations"),
    SELF_INTERFERED: Entry("self_interfered", styles.DISTINCT[6], "Self-interference"),  # yellow, as on maps
    NO_RESULT: Entry("no_result", styles.GREY, "No result"),
}
