"""The study of how much coverage a new or changed station takes from existing ones."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.impact.compute.harm import assess
from geoprop.studies.impact.compute.limit import find_limit
from geoprop.studies.impact.compute.ranking import run_best
from geoprop.studies.impact.compute.scan import rank_frequencies
from geoprop.studies.impact.present.frequencies import add_ranking
from geoprop.studies.impact.present.power import add_limit
from geoprop.studies.impact.present.product import harm_product
from geoprop.studies.impact.settings import ImpactSettings
from geoprop.studies.impact.setup import check_placed_change, set_up_impact


@study(ImpactSettings)
def impact(settings: ImpactSettings) -> Result:
    r"""Find what new or changed stations cost the others, their best frequency, and the power that they may have.

    Returns
    -------
    Result
        The table "victims" has what each existing station or network loses, and "own_service" has what each proposed
        station serves. "erp_limits" has the greatest e.r.p. by azimuth, and "frequencies" ranks `frequencies_mhz`.
        The main layers are "effect", "victim" and "margin_loss". The verdict is
        ``summary["limit"]["proposal_meets_it"]``, which is None if some station's loss is not known.

    Examples
    --------
    >>> import geoprop
    >>> from pathlib import Path
    >>> rows = "name,lat,lon,height_m,frequency_mhz,erp_kw\nNew,36.5,-84.3,30,602,0.01"
    >>> _ = Path("proposed.csv").write_text(rows)
    >>> result = geoprop.impact(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"),
    ...     all_land=True,
    ...     stations=geoprop.sample_path("jacksboro_stations.csv"),
    ...     proposed="proposed.csv",
    ...     service="dvb-t2",
    ...     bounds=[-84.40, 36.46, -84.09, 36.72],
    ...     resolution_m=1000,
    ... )
    >>> victims = result.table("victims")
    """
    inputs = set_up_impact(settings)
    study_map = inputs.study_map
    limit_pct = inputs.limit_pct
    if inputs.frequencies_mhz:
        estimated = rank_frequencies(study_map, inputs.change, inputs.frequencies_mhz, inputs.scan_pixels, limit_pct)
        ranking, harm = run_best(study_map, inputs.change, estimated, limit_pct)
    else:
        ranking = None
        harm = assess(study_map, inputs.change)
    check_placed_change(harm.change, harm.plan)
    product = harm_product(harm, limit_pct, len(ranking.candidates) if ranking else 0)
    if ranking:
        add_ranking(product, ranking, limit_pct, harm.stats.has_people)
    limit = find_limit(study_map, harm, limit_pct)
    add_limit(product, harm, limit, limit_pct)
    return Result(finish(product, study_map.resolved(harm.plan)))
