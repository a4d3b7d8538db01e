"""The settings of `validate`."""

from typing import Annotated

from geoprop.settings import groups as g
from geoprop.settings.base import REQUIRED, Commas, Files, option
from geoprop.settings.fitting import Fitting
from geoprop.settings.studies import Predicting, Radiating


class ValidateSettings(Fitting, g.Running, g.Writing, g.RxAntenna, Predicting, Radiating):
    measurements: Files = option(
        REQUIRED,
        "A table of lat, lon and field_dbuvm or power_dbm; or SG3 databank files, or a folder of them.",
        "PATH",
    )
    model: Annotated[list[g.ModelName], Commas] = option(["p1546"], "The models to compare.", "NAME,...", min_length=1)  # type: ignore[assignment]
    noise_floor_dbuvm: float | None = option(
        None, "Points at or below this are counted, and left out of the statistics."
    )
    noise_floor_dbm: float | None = option(None, "The same as received power.")
    encoding: str | None = option(
        None, "The table's encoding, if that is not Unicode, or Windows-1250, 1251 or 1252.", "NAME"
    )
    export_sg3: bool = option(False, "Also write each measurement with its profile in the SG3 databank format.")
