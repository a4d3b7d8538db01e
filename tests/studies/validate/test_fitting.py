"""The fits of `validate`, on made-up arrays whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.spatial.distance import cdist

from geoprop.engine.calibration.expected_error import expected_error_db
from geoprop.engine.calibration.kriging import Kriging, ResidualSurface
from geoprop.engine.calibration.scope import Scope, Span
from geoprop.engine.calibration.sites import SitePaths
from geoprop.engine.features import FEATURES
from geoprop.models.profile import Profile
from geoprop.studies.validate.compute.fitting import residuals
from geoprop.studies.validate.compute.fitting.held_out import calibrate, fit_and_test
from geoprop.studies.validate.compute.fitting.observations import Emitter, Groups, Observations
from geoprop.studies.validate.compute.sg3_predictions import evenly_spaced
from geoprop.terrain.earth.geodesy import Site

SITE = Site(45.0, 7.0)
SCOPE = Scope((SITE,), 6.0, Span(600, 600), Span(30, 30), Span(2, 2), 30.0, "rural")
OBSTRUCTION = FEATURES.index("obstruction_loss_db")


def scattered(count, seed=0, side_km=4.0):
    """Places in a square beside the site, and features that are only noise."""
    random = np.random.default_rng(seed)
    east_km, north_km = 0.3 + side_km * random.random((2, count))
    return east_km, north_km, random.uniform(1, 30, (count, len(FEATURES))).astype(np.float32), random


def observed(east_km, north_km, features, gain_db, floor_db=-np.inf, block_km=1.5):
    floor_db = np.broadcast_to(floor_db, gain_db.shape)
    return Observations(
        gain_db=np.maximum(gain_db, floor_db),
        floor_db=floor_db,
        censored=gain_db <= floor_db,
        distance_km=np.hypot(east_km, north_km),
        frequency_mhz=np.full(gain_db.size, 600.0),
        east_km=east_km,
        north_km=north_km,
        features=features,
        emitter=np.zeros(gain_db.size, int),
        block=Groups.by(east_km // block_km, north_km // block_km).of_point,
        emitters=[Emitter(SITE, 600.0)],
    )


def applied(calibration, east_km, north_km, features, site=SITE, frequency_mhz=600.0, site_receives=False):
    polar = np.hypot(east_km, north_km), np.degrees(np.arctan2(east_km, north_km))
    return calibration.gain_db(SitePaths(site, site_receives, frequency_mhz, *polar, features))


def decades(east_km, north_km):
    return np.log10(np.hypot(east_km, north_km))


def test_points_at_the_floor_are_censored():
    east, north, features, random = scattered(3000, side_km=20)
    truth_db = 4 - 12 * decades(east, north) + random.normal(0, 6, 3000)
    floor_db = -32 + 20 * decades(east, north)
    points = observed(east, north, features, truth_db, floor_db, block_km=8)
    assert 0.4 < points.censored.mean() < 0.8

    def cost(guess):
        z = (points.gain_db - guess[0] - guess[1] * decades(east, north)) / guess[2]
        return -np.where(points.censored, stats.norm.logcdf(z), stats.norm.logpdf(z) - np.log(guess[2])).sum()

    fit = fit_and_test(points)
    assert fit.fitted.mean() > 0.99
    likeliest = optimize.minimize(cost, [4, -12, 6], method="Nelder-Mead").x
    assert fit.calibration[:2] == pytest.approx(likeliest[:2], abs=0.2)
    assert fit.calibration[:2] == pytest.approx((4, -12), abs=1.5)
    assert fit_and_test(points.part(~points.censored)).calibration.slope_db_per_decade > -6


def test_a_fit_to_the_terrain_is_censored_too():
    east, north, features, random = scattered(500)
    truth_db = -0.8 * features[:, OBSTRUCTION] + random.normal(0, 3, 500)
    found = calibrate(observed(east, north, features, truth_db, -12.0), SCOPE).calibration.terrain
    assert found.trend.terms[0].db_per_unit == pytest.approx(-0.8, abs=0.08)
    assert found.error_db == pytest.approx(3, abs=0.5)


@pytest.mark.parametrize("nearest_km, short_km", [(0.5, 0.03), (0.5, 0.2), (20, 0.6)])
def test_short_paths_do_not_lever_the_slope(nearest_km, short_km):
    distance_km = np.r_[np.linspace(nearest_km, nearest_km + 20, 100), np.full(8, short_km)]
    gain_db = np.r_[3 + 5 * np.log10(distance_km[:100]), np.full(8, -40.0)]
    fit = fit_and_test(observed(distance_km, 0 * distance_km, np.zeros((108, len(FEATURES))), gain_db))
    assert fit.calibration[:3] == pytest.approx((3, 5, nearest_km))


def test_a_survey_of_short_paths_keeps_them():
    distance_km = np.linspace(0.05, 0.28, 40)
    fit = fit_and_test(observed(distance_km, 0 * distance_km, np.zeros((40, len(FEATURES))), 7 * np.log10(distance_km)))
    assert fit.calibration[:3] == pytest.approx((0, 7, 0.05))


def bump_db(east_km, north_km):
    return 12 * np.exp(-((east_km - 2) ** 2 + (north_km - 2) ** 2))


@pytest.fixture(scope="module")
def bumpy():
    east, north, features, random = scattered(300)
    gain_db = 0.5 * features[:, OBSTRUCTION] + bump_db(east, north) + random.normal(0, 2, 300)
    points = observed(east, north, features, gain_db)
    return points, calibrate(points, SCOPE)


def test_the_terrain_and_the_residuals_are_learnt(bumpy):
    _, fit = bumpy
    east, north, features, _ = scattered(500, seed=1)
    left_db = applied(fit.calibration, east, north, features) - 0.5 * features[:, OBSTRUCTION] - bump_db(east, north)
    assert np.sqrt(np.mean(left_db**2)) < 1.2
    assert 2 < fit.tested.after_db == fit.tested.terrain_db < fit.tested.line_db


def test_a_held_out_block_has_no_say_in_its_own_prediction(bumpy):
    points, fit = bumpy
    own = points.block == 4
    spoilt = observed(points.east_km, points.north_km, points.features, points.gain_db + 3 * own)
    assert calibrate(spoilt, SCOPE).held_out_db[own] == pytest.approx(fit.held_out_db[own])


def test_residuals_are_of_one_transmitter_and_fade(bumpy):
    points, fit = bumpy
    terrain = fit.calibration.terrain
    east, north = np.array([2.0, 13.0]), np.array([2.0, 2.0])
    features = points.features[:2]
    trend_db = terrain.trend.gain_db(np.hypot(east, north), 600.0, features, remoteness=1.0)
    near_db, far_db = applied(fit.calibration, east, north, features) - trend_db
    assert (near_db > 4, far_db) == (True, 0)
    for other in ({"site": Site(45.002, 7.0)}, {"frequency_mhz": 350.0}, {"site_receives": True}):
        assert applied(fit.calibration, east, north, features, **other)[0] == pytest.approx(trend_db[0])
    # A pixel that transmits is judged by its own distance from the measured site.
    as_pixel_db = applied(fit.calibration, east, north, features, site_receives=True)[1]
    assert as_pixel_db == pytest.approx(trend_db[1] * np.log(18 / np.hypot(13, 2)) / np.log(3))


def expected(calibration, east_km, north_km, site=SITE):
    polar = np.hypot(east_km, north_km), np.degrees(np.arctan2(east_km, north_km))
    return expected_error_db(calibration, SitePaths(site, False, 600.0, *polar))


def test_the_expected_error_holds_in_a_half_that_is_unlike_the_one_measured():
    east, north, features, random = scattered(500)
    is_west = east < 2.3
    gain_db = 10 + 0.5 * features[:, OBSTRUCTION] + random.normal(0, 2, 500) - 8 * np.clip(2 * (east - 2.3), 0, 1)
    fit = calibrate(observed(east, north, features, gain_db).part(is_west), SCOPE)
    errors_db = applied(fit.calibration, east, north, features) - gain_db
    expected_db = expected(fit.calibration, east, north)
    assert expected_db[is_west].max() < 3
    assert np.mean(np.abs(errors_db[~is_west]) <= 2 * expected_db[~is_west]) >= 0.9


def test_a_line_that_fails_on_the_other_half_stays_on_its_own_ground():
    east, north, features, _ = scattered(400)
    fit = calibrate(
        observed(east, north, features, np.where(east > north, 7.0, -5.0) + 4 * (east - north)), SCOPE, False
    )
    assert fit.halves.after_db > fit.halves.before_db
    assert applied(fit.calibration, east, north, features) == pytest.approx(
        fit.calibration.correction_db(np.hypot(east, north)), rel=0.15
    )
    assert not applied(fit.calibration, -east, north, features)[east > 1].any()
    assert not applied(fit.calibration, east, north, features, site=Site(45.01, 7.0)).any()


def test_the_other_half_is_judged_by_a_fit_that_never_saw_it():
    east, north = (axis.ravel() for axis in np.meshgrid(np.linspace(10, 12, 10), np.linspace(10, 12, 10)))
    points = observed(east, north, np.zeros((100, len(FEATURES))), np.where(east > 11, 14.0, 6.0))
    halves = calibrate(points, SCOPE, with_terrain=False).halves
    # An offset from the east errs by 8 dB in the west, and one from the north by 4 dB in the south.
    assert (halves.after_db, halves.worst_db) == pytest.approx((np.sqrt((8**2 + 4**2) / 2), 8))


@pytest.mark.parametrize("count, is_known", [(2, False), (6, True)])
def test_another_site_has_an_expected_error_only_if_enough_sites_were_left_out(count, is_known):
    east, north, features, random = scattered(120)
    emitter = np.arange(120) % count
    emitters = [Emitter(Site(45 + 0.1 * index, 7 + 0.2 * index), 600.0) for index in range(count)]
    gain_db = 30 + 12 * (-1) ** emitter + random.normal(0, 1, 120)
    points = replace(observed(east, north, features, gain_db), emitter=emitter, emitters=emitters)
    calibration = calibrate(points, SCOPE._replace(sites=tuple(site for site, _ in emitters))).calibration
    error_db = expected(calibration, east, north, site=Site(45.02, 7.0))
    assert (error_db >= 12).all() if is_known else np.isnan(error_db).all()
    assert np.isnan(expected(calibration, east, north, site=Site(50.0, 7.0))).all()
    far_only = calibration._replace(nearest_km=20.0, farthest_km=30.0)
    assert np.isnan(expected(far_only, east, north, site=Site(45.02, 7.0))).all()


def test_a_handful_of_points_claims_no_error():
    east, north, features, _ = scattered(12)
    calibration = calibrate(observed(east, north, features, np.full(12, 5.0)), SCOPE).calibration
    assert np.isnan(expected(calibration, east, north)).all()


def test_terms_stay_within_their_measured_range(bumpy):
    points, fit = bumpy
    features = np.repeat(points.features[:1], 2, axis=0)
    features[:, OBSTRUCTION] = points.features[:, OBSTRUCTION].max(), 200
    at_edge_db, beyond_db = applied(fit.calibration, np.full(2, 15.0), np.zeros(2), features)
    assert at_edge_db == beyond_db


@pytest.mark.parametrize("count", [12, 200])
def test_the_line_stays_where_there_is_nothing_more_to_learn(count):
    east, north, features, random = scattered(count)
    points = observed(east, north, features, 3 - 8 * decades(east, north) + random.normal(0, 4, count))
    fit, line = calibrate(points, SCOPE), fit_and_test(points)
    assert fit.calibration.terrain.trend is None
    assert fit.tested.after_db == line.tested.after_db == pytest.approx(fit.calibration.terrain.error_db)
    assert applied(fit.calibration, east, north, features) == pytest.approx(
        applied(line.calibration, east, north, features)
    )


def test_crowded_cells_grow(monkeypatch):
    monkeypatch.setattr(residuals, "MOST_CELLS", 100)
    east, north, features, _ = scattered(3000)
    kriging = residuals.krige(observed(east, north, features, 0 * east), bump_db(east, north))
    assert kriging.surfaces[0].weight_db.size <= 100
    assert kriging.at(kriging.surfaces[0], east, north).gain_db == pytest.approx(bump_db(east, north), abs=1.5)


@given(st.integers(0, 1000), st.floats(0.2, 9))
def test_a_surface_is_the_plain_sum_of_its_bumps(seed, range_km):
    random = np.random.default_rng(seed)
    cells, places = random.normal(0, 3, (2, 2, 40))
    surface = ResidualSurface(SITE, 600.0, *cells, random.normal(0, 3, 40))
    correlation = np.maximum(1 - cdist(places.T, cells.T) / range_km, 0) ** 2
    found = Kriging(range_km, 0.5, (surface,)).at(surface, *places)
    assert found.gain_db == pytest.approx(correlation @ surface.weight_db, abs=1e-9)
    assert found.unexplained == pytest.approx(1 - 0.5 * correlation.max(axis=1) ** 2)


@given(
    st.integers(0, 1000), st.integers(1, 40), st.sampled_from([1e-3, 0.3, 3.0]), st.sampled_from([-np.inf, 0.0, 6.0])
)
def test_any_small_survey_gives_a_finite_calibration(seed, count, side_km, floor_db):
    east, north, features, random = scattered(count, seed, side_km)
    gain_db = np.r_[7.0, random.choice([0, 5]) * random.normal(size=count - 1)]
    fit = calibrate(observed(east + 1.1, north, features * (seed % 2), gain_db, floor_db), SCOPE)
    assert np.isfinite([*applied(fit.calibration, east, north, features), fit.calibration.terrain.error_db]).all()


def test_a_dense_survey_keeps_its_detail():
    east, north, features, random = scattered(20_000, side_km=10)
    waves_db = 6 * np.sin(east / 0.3) * np.sin(north / 0.4) + 1.5 * (east - 5)
    kriging = residuals.krige(observed(east, north, features, 0 * east), waves_db + random.normal(0, 2, east.size))
    assert np.std(kriging.at(kriging.surfaces[0], east, north).gain_db - waves_db) < 1


def test_an_uneven_profile_is_resampled_for_longley_rice():
    distance_km = np.r_[0:2:0.1, 2:10.1:0.5]
    even = evenly_spaced(Profile(distance_km, 30 * distance_km))
    assert even.distance_km == pytest.approx(np.arange(101) / 10)
    assert even.height_m == pytest.approx(3 * np.arange(101))
    assert evenly_spaced(even) is even


def test_a_fit_made_in_shadow_lifts_nothing_above_free_space():
    east, north, features, random = scattered(600)
    free_space_db = 32.45 + 20 * np.log10(600 * np.hypot(east, north))
    features[:, FEATURES.index("basic_loss_db")] = free_space_db + 30
    gain_db = 12 + 0.3 * features[:, OBSTRUCTION] + random.normal(0, 1, 600)
    calibration = calibrate(observed(east, north, features, gain_db), SCOPE).calibration
    assert applied(calibration, east, north, features) == pytest.approx(gain_db, abs=4)
    features[:, FEATURES.index("basic_loss_db")] = free_space_db + 2
    assert applied(calibration, east, north, features, site=Site(45.02, 7.0)) == pytest.approx(2, abs=1e-3)


def test_a_weak_station_does_not_become_a_law_of_frequency():
    east, north, features, random = scattered(600)
    is_weak = np.arange(600) % 3 == 0
    gain_db = 0.5 * features[:, OBSTRUCTION] - 12 * is_weak + random.normal(0, 1, 600)
    points = replace(observed(east, north, features, gain_db), frequency_mhz=np.where(is_weak, 618.0, 530.0))
    trend = calibrate(points, SCOPE).calibration.terrain.trend
    assert "log_frequency" not in [term.name for term in trend.terms]
