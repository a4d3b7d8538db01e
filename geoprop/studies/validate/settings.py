"""The settings of `validate`."""

from typing import Annotated, Literal

from geoprop.settings import REQUIRED, Commas, Files, Lower, Settings, option
from geoprop.studies.common.settings.maps import MapOutputSettings, ResourceSettings
from geoprop.studies.common.settings.model import ModelName, PredictionSettings
from geoprop.studies.common.settings.reception import RxAntennaSettings
from geoprop.studies.common.settings.stations import Pairs
from geoprop.studies.common.settings.transmitter import ListedTransmitterSettings


class FitSettings(Settings):
    """How the points are grouped, and which calibration is fitted to them."""

    fit: Annotated[Literal["line", "terrain"], Lower] = option(
        "line", "The calibration: an offset and a slope, or a fit to each path's terrain with kriged residuals."
    )
    block_km: float | None = option(
        None, "The side of the squares held out in cross-validation. By default a fifth of the data's extent.", gt=0
    )
    average_m: float | None = option(
        None, "Average the errors, in dB, over squares of this side before the statistics and the fit.", ge=1, le=50_000
    )


class ValidateSettings(
    FitSettings, ResourceSettings, MapOutputSettings, RxAntennaSettings, PredictionSettings, ListedTransmitterSettings
):
    measurements: Files = option(
        REQUIRED,
        "A table of lat, lon and field_dbuvm or power_dbm; or SG3 databank files, or a folder of them.",
        "PATH",
    )
    model: Annotated[list[ModelName], Commas] = option(["p1546"], "The models to compare.", "NAME,...", min_length=1)  # type: ignore[assignment]
    noise_floor_dbuvm: float | None = option(
        None, "Points at or below this are counted, and left out of the statistics."
    )
    noise_floor_dbm: float | None = option(None, "The same as received power.")
    station: str | None = option(
        None,
        "The station, or single-frequency network, of `stations` that every row is of. By default each row's own.",
        "NAME",
    )
    where: Pairs | None = option(
        None,
        "Keep the measurements that have this value; also !=, LOW..HIGH and *. May be repeated.",
        "COLUMN=VALUE",
        json_schema_extra={"repeated": True},
    )
    column: Pairs | None = option(
        None,
        "Read the measurements' column with this heading as NAME, such as power_dbm, transmitter or ignore. May be "
        "repeated.",
        "NAME=HEADING",
        json_schema_extra={"repeated": True},
    )
    sheet: str | None = option(None, "The measurements' worksheet or layer.", "NAME")  # type: ignore[assignment]
    encoding: str | None = option(
        None, "The table's encoding, if that is not Unicode, or Windows-1250, 1251 or 1252.", "NAME"
    )
    export_sg3: bool = option(False, "Also write each measurement with its profile in the SG3 databank format.")
