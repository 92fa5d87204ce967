"""The environment's building blocks, against SciPy and slow direct versions."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known import as_peaks, copula_storms, directional_storms
from scipy import stats

import bayescde as bc
from bayescde.climate.dependence import keef
from bayescde.climate.dependence.regression import Dependence
from bayescde.climate.dependence.residuals import Residuals
from bayescde.climate.interpolation import interpolate
from bayescde.climate.margins import laplace
from bayescde.climate.margins.maximum_likelihood import fit_gpd
from bayescde.climate.storms.preparation import prepare
from bayescde.climate.storms.sectors import partition


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3])
def test_maximum_likelihood_matches_scipy(shape):
    samples = stats.genpareto.rvs(shape, scale=2, size=(3, 200), random_state=1)
    for sample, scale, xi in zip(samples, *fit_gpd(samples), strict=True):
        expected, _, expected_scale = stats.genpareto.fit(sample, floc=0)
        assert (scale, xi) == pytest.approx((expected_scale, expected), abs=2e-3)


def test_maximum_likelihood_matches_the_published_fit(shared_data):
    hs = pd.read_csv(shared_data / "north-sea" / "storm_peak_hs.csv").iloc[:, 0].to_numpy()
    excesses = hs[hs > 5.286976] - 5.286976
    assert len(excesses) == 493
    assert fit_gpd(excesses) == pytest.approx((1.149, -0.005), abs=1e-3)


def test_laplace_scale_matches_scipy():
    y = np.linspace(-30, 30, 41)
    np.testing.assert_allclose(laplace.log_survival(y), stats.laplace.logsf(y), rtol=1e-10)
    np.testing.assert_allclose(laplace.from_log_survival(stats.laplace.logsf(y)), y, atol=1e-9)
    np.testing.assert_allclose(laplace.to_score(y[21:]), stats.norm.isf(stats.laplace.sf(y[21:])), rtol=1e-9)
    np.testing.assert_allclose(laplace.to_score(-y), -laplace.to_score(y))


@given(st.lists(st.floats(-3, 3), min_size=1, max_size=20), st.integers(0, 99))
def test_interpolation_matches_numpy(points, seed):
    rng = np.random.default_rng(seed)
    knots, values = np.sort(rng.normal(size=(3, 7))), rng.normal(size=(3, 7))
    result = interpolate(np.array(points), knots, values, np.array([2, 0]))
    np.testing.assert_allclose(result, [np.interp(points, knots[n], values[n]) for n in (2, 0)], atol=1e-9)


def test_keef_constraints_match_a_search_over_levels():
    rng = np.random.default_rng(0)
    y1 = 2 + rng.exponential(size=60)
    y2 = 0.5 * y1 + y1**0.3 * rng.normal(size=60)
    alpha, beta = rng.uniform(-0.99, 0.99, (400, 1)), rng.uniform(-1, 0.9, (400, 1))
    levels, expected = np.geomspace(10, 1e40, 6000), np.ones(400, bool)
    for extreme in (np.min, np.max):
        quantile = alpha * levels + levels**beta * extreme((y2 - alpha * y1) / y1**beta, axis=1)[:, None]
        expected &= ((quantile <= levels + extreme(y2 - y1)) & (quantile >= extreme(y2 + y1) - levels)).all(
            axis=1
        )
    found = keef.satisfied(
        Dependence(alpha, beta, 0, 1), np.tile(y1, (400, 1)), np.tile(y2, (400, 1)), np.zeros(60, int)
    )
    assert 50 < expected.sum() < 350
    assert (found == expected).all()


@pytest.fixture(scope="module")
def residuals():
    rng = np.random.default_rng(2)
    covariance = 0.6 + 0.4 * np.eye(3)
    z = rng.multivariate_normal([1, 2, 3], covariance, 150).T[:, None, :]
    return z, Residuals.of(list(z), np.ones((1, 150)))


def test_kernel_density_matches_a_direct_sum(residuals):
    _, density = residuals
    first, at = density.components[0], np.linspace(-4, 4, 33)
    direct = stats.norm.cdf((at[:, None] - first.points[0]) / first.bandwidth).mean(axis=1)
    np.testing.assert_allclose(
        density.score(at[None], [], np.zeros(1, int))[0], stats.norm.ppf(direct), atol=0.01
    )


def test_kernel_density_keeps_the_residuals_joint_moments(residuals):
    z, density = residuals
    draws, whitened, simulated = np.zeros(1, int), [], []
    scores = stats.norm.ppf(stats.qmc.Sobol(3, rng=0).random(8192)).T[:, None]
    for component, score in zip(density.components, scores, strict=True):
        e = density.at(score, whitened, draws)
        np.testing.assert_allclose(density.score(e, whitened, draws), score, atol=1e-4)
        simulated.append((component.centre(whitened, draws) + component.spread * e)[0])
        whitened.append(e)
    np.testing.assert_allclose(np.mean(simulated, axis=1), z[:, 0].mean(axis=1), atol=0.01)
    np.testing.assert_allclose(np.cov(simulated), np.cov(z[:, 0], bias=True), atol=0.02)


def test_the_priors_predict_any_plausible_sea_and_few_absurd_ones():
    """The 1,000-year excess at 10 tail storms a year, in standard deviations of the storm peaks."""
    peaks = bc.synthetic_peaks(years=5)
    model = bc.environment_model(peaks)
    scale, shape = pm.draw([model["hs_scale"], model["hs_shape"]], 4000, random_seed=0, mode="FAST_COMPILE")
    excesses = stats.genpareto.isf(1e-4, shape, scale=scale) / peaks.hs.std()
    low, median, high = np.quantile(excesses, [0.05, 0.5, 0.95])
    # The North Sea's is 6.5.
    assert low < 1 and 5 < median < 20 and 100 < high < 500


def test_sectors_cross_north_and_small_ones_are_merged():
    storms = directional_storms(
        np.random.default_rng(0), 10, {(345, 375): (20, 1), (100, 170): (9, 1), (250, 260): (1, 1)}
    )
    index, sectors = partition(
        as_peaks(storms, 10), bc.EnvironmentSettings(covariates=["direction"], direction_sectors=4)
    )
    assert np.bincount(index).min() >= 40
    for number, sector in enumerate(sectors):
        start, end = (float(edge) for edge in sector.direction.replace("°", "").split("–"))
        assert ((storms["direction"][index == number] - start) % 360 < (end - start) % 360).all()
    assert len(set(index[(storms["direction"] + 15) % 360 < 30])) == 1


def test_a_season_is_exposed_for_its_own_observed_months():
    storms = copula_storms(np.random.default_rng(0), 400)
    storms["time"] = pd.date_range("2000-01-01", periods=400, freq="9D")
    days = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    monthly = np.array([0.5, 0.5, *[1] * 9, 0.5]) * 10 * days / days.sum()
    peaks = as_peaks(storms, monthly.sum(), monthly_years=monthly)
    _, sectors = partition(peaks, bc.EnvironmentSettings(covariates=["season"]))
    assert {sector.season: sector.years for sector in sectors} == pytest.approx(
        {"Dec–Feb": 5, "Mar–May": 10, "Jun–Aug": 10, "Sep–Nov": 10}
    )


def test_merged_sectors_are_noted_and_wrong_arguments_named():
    peaks = as_peaks(directional_storms(np.random.default_rng(0), 10), 10)
    sample = prepare(peaks, bc.EnvironmentSettings(covariates=["direction"], direction_sectors=[359, 1]))
    assert "merged, which leaves: all directions" in sample.notes[0]
    with pytest.raises(bc.InputError, match="a str will not do here: give the result of storm_peaks"):
        prepare("buoy.csv", bc.EnvironmentSettings())


def test_a_short_record_lowers_the_dependence_threshold_and_says_so():
    sample = prepare(as_peaks(copula_storms(np.random.default_rng(0), 600), 20), bc.EnvironmentSettings())
    assert len(sample.in_regression("steepness", "hs")) == 100
    assert "lowered" in sample.notes[0]


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda storms: storms[:30], {}, "30 storms"),
        (lambda storms: storms.assign(t2=8.0), {}, "period"),
        (lambda storms: storms.assign(hs=4.0), {}, "too few distinct"),
        (lambda storms: storms, {"hs_quantile": 0.99}, "only 3 storms"),
        (lambda storms: storms, {"covariates": ["direction"]}, "no wave direction"),
        (lambda storms: storms, {"covariates": ["season"]}, "no dates"),
        (lambda storms: storms, {"further_variables": ["current"]}, "no current"),
    ],
)
def test_storms_that_cannot_bear_the_model_are_refused(change, settings, message):
    peaks = as_peaks(change(copula_storms(np.random.default_rng(0), 300)), 10)
    with pytest.raises(bc.InputError, match=message):
        prepare(peaks, bc.EnvironmentSettings(**settings))
