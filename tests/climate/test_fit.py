"""The fitted environment, against published figures, known truths and simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known import as_peaks, copula_storms, simulated_extremes
from scipy import optimize, stats

import bayescde as bc
from bayescde.chains import rows_of
from bayescde.climate.dependence import keef
from bayescde.climate.dependence.regression import dependence_of, regression_data
from bayescde.convergence import Convergence
from bayescde.seastate import period_of

pytestmark = pytest.mark.xdist_group("plain")
FITS = ["two-stage", "joint"]
SMALL = bc.EnvironmentSettings(draws=1000)


def test_north_sea_gpd_matches_the_published_fit(shared_data, demo_peaks):
    hs = np.sort(pd.read_csv(shared_data / "north-sea" / "storm_peak_hs.csv").iloc[:, 0].to_numpy())
    storms = demo_peaks.data.sort_values("hs").assign(hs=hs, t2=lambda own: period_of(hs, own["steepness"]))
    settings = bc.EnvironmentSettings(hs_quantile=0.8)
    environment = bc.fit_environment(as_peaks(storms, demo_peaks.years), settings=settings)
    assert len(environment.sample.in_tail("hs")) == 493
    for name, estimate, error in (("hs_scale", 1.149, 0.076), ("hs_shape", -0.005, 0.048)):
        posterior = environment.parameter(name)
        assert posterior.median == pytest.approx(estimate, abs=error / 2)
        assert posterior.draws.std() == pytest.approx(error, rel=0.2)
    assert environment.hs_return_value(1000).probability_below(16.0) == pytest.approx(0.5, abs=0.2)


def test_the_demo_converges_inside_the_keef_constraints(demo_environment):
    assert demo_environment.convergence.converged and not any(
        "Keef" in text for text in demo_environment.warnings
    )
    posterior, pair = demo_environment.posterior["posterior"].to_dataset(), ("steepness", "hs")
    data = regression_data(demo_environment.joint.tails, demo_environment.sample, *pair)
    assert keef.satisfied(dependence_of(posterior, *pair), *data).all()
    assert len(demo_environment.storms_per_year) == 2000


@pytest.mark.parametrize(
    ("folder", "fit"),
    [
        ("buoy-44007", "two-stage"),
        ("buoy-44007", "joint"),
        ("buoy-46035", "joint"),
    ],
)
def test_real_records_converge(shared_data, folder, fit):
    peaks = bc.storm_peaks(bc.read_record(sorted((shared_data / folder).iterdir())))
    assert bc.fit_environment(peaks, settings=bc.EnvironmentSettings(fit=fit)).convergence.converged


def heffernan_tawn_storms(rng, count, alpha, beta, mean, sd):
    """GPD margins throughout. Below the regression, steepness fills what it leaves of a Laplace margin."""
    y1 = rng.laplace(size=count)
    extreme = y1 > stats.laplace.ppf(0.9)
    y2 = np.empty(count)
    y2[extreme] = alpha * y1[extreme] + y1[extreme] ** beta * rng.normal(mean, sd, extreme.sum())
    grid, many = (
        np.linspace(-12, 12, 2401),
        stats.laplace.ppf(0.9) - np.log(np.linspace(0.0005, 0.9995, 1000)),
    )
    taken = 0.1 * stats.norm.pdf(grid[:, None], alpha * many + mean * many**beta, sd * many**beta).mean(
        axis=1
    )
    left = np.maximum(stats.laplace.pdf(grid) - taken, 0)
    y2[~extreme] = rng.choice(grid, (~extreme).sum(), p=left / left.sum()) + rng.uniform(
        -0.005, 0.005, (~extreme).sum()
    )
    hs = 2 + stats.genpareto.isf(stats.laplace.sf(y1), -0.1, scale=1.5)
    steepness = 0.03 + stats.genpareto.isf(stats.laplace.sf(y2), -0.2, scale=0.008)
    return pd.DataFrame({"hs": hs, "t2": period_of(hs, steepness), "steepness": steepness})


@pytest.mark.parametrize("fit", FITS)
def test_known_parameters_are_recovered(fit):
    storms = heffernan_tawn_storms(np.random.default_rng(1), 8000, alpha=0.45, beta=0.2, mean=0.1, sd=0.8)
    settings = bc.EnvironmentSettings(fit=fit, hs_quantile=0.8, dependence_quantile=0.9, draws=1000)
    environment = bc.fit_environment(as_peaks(storms, 200), settings=settings)
    thresholds = environment.sample.thresholds
    truth = {
        "hs_shape": (-0.1, 0.03),
        "hs_scale": (1.5 - 0.1 * (thresholds["hs"][0] - 2), 0.06),
        "steepness_shape": (-0.2, 0.03),
        "steepness_scale": (0.008 - 0.2 * (thresholds["steepness"][0] - 0.03), 0.0003),
        "alpha": (0.45, 0.08),
        "beta": (0.2, 0.1),
        "storms_per_year": (40, 0.5),
    }
    for name, (value, widest) in truth.items():
        draws = environment.parameter(name).draws
        assert abs(np.median(draws) - value) < 3 * draws.std() < 3 * widest, name


def test_the_second_stage_follows_each_draw_of_the_margins(demo_environment):
    """Against maximum likelihood under each draw's own margins, for the mean of y₂ at a typical y₁."""
    posterior, sample = demo_environment.posterior["posterior"].to_dataset(), demo_environment.sample
    y1, y2, _ = regression_data(demo_environment.joint.tails, sample, "steepness", "hs")
    anchor = sample.rough_laplace["hs"][sample.in_regression("steepness", "hs")].mean()

    def best_level(draw):
        def cost(p):
            alpha, beta, level, log_spread = p
            power = (y1[draw] / anchor) ** beta
            mean = alpha * y1[draw] + (level - alpha * anchor) * power
            return -stats.norm.logpdf(y2[draw], mean, np.exp(log_spread) * power).sum()

        return optimize.minimize(cost, [0.5, 0.1, 2, 0], bounds=[(-1, 1), (-1, 0.9), (-9, 9), (-3, 3)]).x[2]

    order = np.argsort(y2.mean(axis=1) - 0.7 * y1.mean(axis=1))
    level = rows_of(posterior["level"])
    moved = level[order[-400:]].mean() - level[order[:400]].mean()
    expected = np.mean([best_level(d) for d in order[-390::20]]) - np.mean(
        [best_level(d) for d in order[10:400:20]]
    )
    assert expected > 0.1
    assert moved == pytest.approx(expected, rel=0.2)


def test_the_same_seed_gives_the_same_draws_on_any_number_of_threads(demo_peaks, monkeypatch):
    def draws(seed, threads):
        monkeypatch.setenv("BAYESCDE_THREADS", threads)
        return bc.fit_environment(demo_peaks, settings=SMALL, seed=seed).parameter("alpha").draws

    first = draws(5, "1")
    assert not np.array_equal(first, draws(6, "2"))
    assert np.array_equal(first, draws(5, "2"))


def test_rounded_heights_and_binned_periods_change_little():
    storms = copula_storms(np.random.default_rng(3), 1500)
    hs, t2 = storms["hs"].round(1), 1.1 ** np.round(np.log(storms["t2"]) / np.log(1.1))
    tied = pd.DataFrame({"hs": hs, "t2": t2, "steepness": 2 * np.pi * hs / (9.81 * t2**2)})
    exact, rounded = (bc.fit_environment(as_peaks(own, 30), settings=SMALL) for own in (storms, tied))
    assert rounded.convergence.converged
    assert rounded.hs_return_value(1000).median == pytest.approx(exact.hs_return_value(1000).median, rel=0.03)
    assert np.isfinite(bc.iform(rounded, return_period=1000).steepness).all()


def test_a_fit_that_misses_the_checks_warns_in_everything_made_from_it(demo_environment):
    poor = replace(demo_environment, convergence=Convergence(1.05, 90, 3))
    for result in (
        poor,
        poor.parameter("alpha"),
        poor.hs_return_value(100),
        bc.iform(poor, return_period=100),
    ):
        assert "did not converge, so do not rely on its intervals: it has R-hat 1.050" in repr(result)


def test_cell_probabilities_match_simulation(demo_environment):
    density, years = demo_environment.density, 200_000
    storms = simulated_extremes(np.random.default_rng(0), demo_environment, years, draw=7)
    rates = density.rates(np.array([7]))[0, 0, 0].astype(float)
    assert rates.sum() == pytest.approx(demo_environment.storms_per_year[7], rel=1e-5)
    first = np.searchsorted(density.grid.hs, demo_environment.sample.dependence_thresholds["hs"][0] - 1e-9)
    counts = np.histogram2d(storms["hs"], storms["steepness"], (density.grid.hs, density.grid.steepness))[0]
    expected = rates[first:] * years
    full = expected > 20
    assert full.sum() > 500
    assert np.mean((counts[first:] - expected)[full] ** 2 / expected[full]) < 1.3


def test_the_rosenblatt_transform_makes_the_storms_standard_normal(demo_environment, demo_peaks):
    draws = np.arange(4)
    hs, steepness = demo_peaks.hs[None], demo_peaks.steepness[None]
    first, second = (
        demo_environment.hs_score(hs, draws),
        demo_environment.steepness_score(steepness, hs, draws),
    )
    np.testing.assert_allclose(demo_environment.hs_at(first, draws), np.tile(hs, (4, 1)), rtol=1e-6)
    reached = np.abs(second) < 7  # the kernel density's table ends there
    back = demo_environment.steepness_at(second, hs, draws)
    np.testing.assert_allclose(back[reached], np.tile(steepness, (4, 1))[reached], rtol=1e-3)
    assert reached.mean() > 0.997  # a few low storms of the least steepness lie beyond it
    for scores in (first[0], second[0], second[0][hs[0] > 6]):
        assert abs(scores.mean()) < 0.15 and abs(scores.std() - 1) < 0.12
    assert abs(np.corrcoef(first[0], second[0])[0, 1]) < 0.08


def test_the_hs_return_value_has_its_closed_form(single_gpd):
    draws = {name: single_gpd.parameter(f"hs_{name}").draws for name in ("scale", "shape", "exceedance")}
    probability = -np.log1p(-1 / 1000) / (single_gpd.storms_per_year * draws["exceedance"])
    expected = stats.genpareto.isf(
        probability, draws["shape"], single_gpd.sample.thresholds["hs"], draws["scale"]
    )
    np.testing.assert_allclose(single_gpd.hs_return_value(1000).draws, expected, rtol=2e-4)
