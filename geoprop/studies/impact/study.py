"""What a new or changed station would cost the others."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.impact.compute.harm import assess
from geoprop.studies.impact.compute.limit import Limit, find_limit
from geoprop.studies.impact.compute.ranking import run_best
from geoprop.studies.impact.compute.scan import rank_frequencies
from geoprop.studies.impact.present.frequencies import add_ranking
from geoprop.studies.impact.present.power import add_limit
from geoprop.studies.impact.present.product import harm_product
from geoprop.studies.impact.present.whole_list import whole_list
from geoprop.studies.impact.settings import ImpactSettings
from geoprop.studies.impact.setup import question_change, set_up_impact


@study(ImpactSettings)
def impact(settings: ImpactSettings) -> Result:
    """Find what new or changed stations cost the others, their best frequency, and the power that they may have."""
    question = set_up_impact(settings)
    venue = question.venue
    limit_pct = question.limit_pct
    if question.frequencies_mhz:
        estimated = rank_frequencies(venue, question.change, question.frequencies_mhz, question.scan_pixels, limit_pct)
        ranking, harm = run_best(venue, question.change, estimated, limit_pct)
    else:
        ranking = None
        harm = assess(venue, question.change)
    question_change(harm.change, harm.plan)
    product = harm_product(harm, limit_pct, len(ranking.candidates) if ranking else 0)
    if ranking:
        add_ranking(product, ranking, limit_pct, harm.stats.has_people)
    limit = find_limit(venue, harm, limit_pct)
    add_limit(product, harm, limit, limit_pct)
    if isinstance(limit, Limit):
        product.texts |= whole_list(harm.change.kept, product.texts)
    return Result(finish(product, venue.resolved(harm.plan)))
