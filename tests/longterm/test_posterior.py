"""The posterior carried to r_P, against brute force; whole storms; and the uncertainty budget."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known import (
    Rayleigh,
    annual_maxima,
    as_peaks,
    assert_exceeded_once_in,
    copula_storms,
    evolution_of,
    largest_responses,
    simulated_extremes,
)

import bayescde as bc
from bayescde.longterm import cde
from bayescde.longterm.budget import variance_shares
from bayescde.seastate import period_of, steepness_of

pytestmark = pytest.mark.xdist_group("plain")
RESPONSE = Rayleigh()


@pytest.fixture(scope="module")
def extremes(demo_environment):
    return bc.long_term_response(demo_environment, RESPONSE, return_period=20)


def test_return_value_and_zeta_match_brute_force(demo_environment, extremes):
    rng, years, draw = np.random.default_rng(0), 400_000, 3
    storms = simulated_extremes(rng, demo_environment, years, draw=draw)
    responses, level = largest_responses(rng, RESPONSE, storms), extremes.return_value.draws[draw]
    assert_exceeded_once_in(20, level, annual_maxima(rng, responses, years))

    near, rows = storms[np.abs(responses / level - 1) < 0.03], np.array([draw])
    hs = near["hs"].to_numpy()[None]
    radius = np.hypot(
        demo_environment.hs_score(hs, rows), demo_environment.steepness_score(near["steepness"], hs, rows)
    )
    contour = bc.iform(demo_environment, return_period=20)
    inside = radius < demo_environment.hs_score(contour.hs[rows].max(), rows)
    assert extremes.zeta(contour).draws[draw] == pytest.approx(
        2 * inside.mean() - 1, abs=3.5 / np.sqrt(len(near))
    )


def test_the_predictive_value_averages_the_annual_distribution(extremes):
    thousand = extremes.at(1000)
    assert thousand.failure_probability(thousand.predictive_return_value).draws.mean() == pytest.approx(
        1e-3, rel=0.005
    )
    assert thousand.predictive_return_value > thousand.return_value.median


def test_the_cde_lies_in_its_interval(extremes):
    data = extremes.cde
    assert float(data["probability"].sum()) == pytest.approx(1, abs=1e-4)
    core = data.where(data["density"] > 0.3 * data["density"].max())
    assert ((core["lower"] < core["density"]) & (core["density"] < core["upper"])).sum() == core[
        "density"
    ].count()


def test_results_do_not_depend_on_threads_or_on_what_is_kept(monkeypatch, demo_environment, extremes):
    contour = bc.iform(demo_environment, return_period=20)
    expected = extremes.zeta(contour).draws
    monkeypatch.setenv("BAYESCDE_THREADS", "3")
    monkeypatch.setattr(cde, "KEPT_DRAWS", 500)
    again = bc.long_term_response(replace(demo_environment), RESPONSE, return_period=20)
    assert np.array_equal(again.zeta(contour).draws, expected)


def test_doubling_the_grid_moves_little(demo_environment, extremes):
    finer = replace(demo_environment, settings=bc.EnvironmentSettings(resolution=2))
    coarse, fine = extremes.at(1000), bc.long_term_response(finer, RESPONSE)
    contour = bc.iform(demo_environment, return_period=1000)
    assert fine.return_value.median == pytest.approx(coarse.return_value.median, rel=0.003)
    assert fine.zeta(contour).median == pytest.approx(coarse.zeta(contour).median, abs=0.01)


def test_a_tail_that_leaves_the_grid_is_reported():
    storms = copula_storms(np.random.default_rng(0), 200, shape=0.35)
    environment = bc.fit_environment(as_peaks(storms, 5), settings=bc.EnvironmentSettings(draws=1000))
    warnings = " ".join(bc.long_term_response(environment, RESPONSE).return_value.warnings)
    assert "top of the grid" in warnings and "spans a factor" in warnings and "record is short" in warnings

    limited = bc.fit_environment(environment.peaks, settings=bc.EnvironmentSettings(draws=1000, hs_limit=60))
    assert "top of the grid" not in repr(bc.long_term_response(limited, RESPONSE))


def test_a_cde_in_the_empirical_body_is_reported(demo_environment):
    def swell_alone(r, hs, t2):
        return np.exp(-((steepness_of(hs, t2) * r) ** -20.0))

    extremes = bc.long_term_response(demo_environment, bc.ResponseFunction(swell_alone))
    assert "Loads come from lesser storms" in repr(extremes)


def test_variance_shares_recover_a_known_mixture(demo_environment):
    def standard(values):
        return (values - values.mean()) / values.std()

    rng, labels = np.random.default_rng(0), np.arange(2000) % 2
    tail = standard(np.log(demo_environment.hs_return_value(1000).draws))
    rate = standard(np.log(demo_environment.storms_per_year))
    values = 2 * tail + rate + np.sqrt(2) * standard(labels) + np.sqrt(2) * rng.normal(size=2000)
    shares = variance_shares(
        demo_environment, values, return_period=1000, mc_error=1.0, candidates=labels, versions=0 * labels
    )
    members = demo_environment.tail_of_draw
    between = 0.4 * np.var((np.bincount(members, tail) / np.bincount(members))[members])
    expected = {
        "tail_choice": between,
        "hs_tail": 0.4 - between,
        "steepness_and_dependence": 0.2,
        "storm_rate": 0.1,
        "candidate": 0.2,
        "calibration": 0,
        "response": 0,
        "monte_carlo": 0.1,
    }
    assert shares == pytest.approx(expected, abs=0.035)
    assert sum(shares.values()) == pytest.approx(1)


@pytest.fixture(scope="module")
def stormy():
    rng = np.random.default_rng(4)
    storms = copula_storms(rng, 4000).drop(columns="wind")
    states = evolution_of(rng, storms)
    peaks = as_peaks(storms, 200, evolution=states, sea_states=states)
    return bc.fit_environment(peaks, settings=bc.EnvironmentSettings(draws=1000))


def test_whole_storms_recover_a_known_truth(stormy):
    rng, years = np.random.default_rng(5), 20_000
    storms = copula_storms(rng, rng.poisson(20 * years)).drop(columns="wind").query("hs > 5")
    whole, peak = (
        np.quantile(annual_maxima(rng, largest_responses(rng, RESPONSE, storms, evolution), years), 0.9)
        for evolution in (evolution_of(rng, storms), None)
    )
    fitted, fitted_peak = (
        bc.long_term_response(stormy, RESPONSE, return_period=10, whole_storms=on).return_value
        for on in (True, False)
    )
    assert 0.005 < fitted.probability_below(whole) < 0.995
    assert whole / peak > 1.02
    assert fitted.median / fitted_peak.median == pytest.approx(whole / peak, abs=0.015)


def test_whole_storms_cure_a_brief_sea_state_and_a_resonance_in_lesser_seas(stormy):
    class Brief(Rayleigh):
        duration = 1.0

        def log_hazard(self, levels, hs, t2):
            return super().log_hazard(levels, hs, t2) - np.log(3)

    class Resonant(Rayleigh):
        def mean(self, hs, t2):
            return hs / (1 + (t2 / 6 - 1) ** 2 / 0.04)

    rng, years = np.random.default_rng(5), 4000
    storms = copula_storms(rng, rng.poisson(20 * years)).drop(columns="wind")
    evolution = evolution_of(rng, storms)
    for response, doubt in ((Brief(), "one sea state of under"), (Resonant(), "lesser seas")):
        peaks, whole = (
            bc.long_term_response(stormy, response, return_period=5, whole_storms=on) for on in (False, True)
        )
        assert doubt in repr(peaks) and doubt not in repr(whole)
        truth = np.quantile(
            annual_maxima(rng, largest_responses(rng, response, storms, evolution), years), 0.8
        )
        assert whole.return_value.median == pytest.approx(truth, rel=0.04)


def test_whole_storms_of_an_earlier_format_match_brute_force(stormy):
    stormy = replace(stormy, peaks=replace(stormy.peaks, sea_states=None))
    rng, years, peaks = np.random.default_rng(6), 40_000, stormy.peaks
    storms = simulated_extremes(rng, stormy, years)
    hs, steepness = (storms[name].to_numpy()[:, None] for name in ("hs", "steepness"))
    large = np.argsort(-peaks.hs)[:300]
    near = large[np.argpartition(np.abs(peaks.hs[large] - hs), 60, axis=1)[:, :60]]
    nearest = np.take_along_axis(near, np.argsort(np.abs(peaks.steepness[near] - steepness))[:, :20], axis=1)
    analogue = nearest[np.arange(len(storms)), rng.integers(20, size=len(storms))]
    seen_hs, seen_t2 = (
        peaks.evolution[name].to_numpy().reshape(len(peaks), -1)[analogue] for name in ("hs", "t2")
    )
    heights = hs * seen_hs / peaks.hs[analogue, None]
    periods = period_of(heights, steepness * steepness_of(seen_hs, seen_t2) / peaks.steepness[analogue, None])
    storm = np.repeat(np.arange(len(storms)), heights.shape[1])
    states = pd.DataFrame({"storm": storm, "hs": heights.ravel(), "t2": periods.ravel(), "hours": 1.0})
    maxima = annual_maxima(rng, largest_responses(rng, RESPONSE, storms, states), years)
    level = bc.long_term_response(stormy, RESPONSE, return_period=10, whole_storms=True).return_value.draws[0]
    assert_exceeded_once_in(10, level, maxima)


@pytest.mark.parametrize("states", [1, 3])
def test_storms_of_one_sea_state_are_their_peaks_at_any_sampling_interval(stormy, states):
    one = stormy.peaks.data[["hs", "t2"]].assign(storm=np.arange(len(stormy.peaks)), hours=3 / states)
    brief = replace(stormy, peaks=replace(stormy.peaks, sea_states=pd.concat([one] * states).sort_index()))
    whole, peak = (
        bc.long_term_response(brief, RESPONSE, return_period=10_000, whole_storms=on) for on in (True, False)
    )
    np.testing.assert_allclose(whole.levels, peak.levels, rtol=0.01)


def test_whole_storms_need_sea_states(demo_environment):
    with pytest.raises(bc.InputError, match="ready-made peaks"):
        bc.long_term_response(demo_environment, RESPONSE, whole_storms=True)
