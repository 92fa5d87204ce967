import numpy as np
import pytest
from scipy import stats

import bayescde as bc
from bayescde.climate.dependence import keef
from bayescde.climate.dependence.regression import Dependence
from bayescde.response.model import ResponseModel
from bayescde.seastate import period_of, steepness_of
from bayescde.studies import truths
from bayescde.studies.truths import TRUTHS


class Gumbel(ResponseModel):
    """log R = 2 log Hs + ½ log S2 + 0.1 G, for a standard Gumbel G."""

    name, quantity, units, convention, duration = "gumbel", "load", "N", "user", 3.0

    def centre(self, hs, t2):
        return 2 * np.log(hs) + np.log(steepness_of(hs, t2)) / 2

    def log_hazard(self, levels, hs, t2):
        return (self.centre(hs, t2)[:, None] - np.log(levels)) / 0.1

    def quantile(self, probability, hs, t2):
        return np.exp(self.centre(hs, t2) + 0.1 * stats.gumbel_r.ppf(probability))


def test_steepness_of_the_own_family_is_laplace_on_its_latent_scale():
    scores, _ = truths.own_body()
    assert (np.diff(scores) > 0).all()  # or the regression would take more than the margin has
    y2 = truths.own_laplace(*np.random.default_rng(0).standard_normal((2, 2_000_000)))
    for level in (-6, -2, 0, 1, 2, 4, 6, 8):
        assert stats.binomtest(int((y2 > level).sum()), len(y2), stats.laplace.sf(level)).pvalue > 0.005


def test_the_own_family_meets_the_keef_constraints():
    first, second = np.random.default_rng(1).standard_normal((2, 1, 2500))
    y1, y2 = stats.laplace.isf(stats.norm.sf(first)), truths.own_laplace(first, second)
    high = first[0] > stats.norm.ppf(0.95)
    regression = Dependence(*np.reshape([truths.ALPHA, truths.BETA, 0.1, 0.7], (4, 1, 1)))
    assert keef.satisfied(regression, y1[:, high], y2[:, high], np.zeros(high.sum(), int)).all()


def test_the_demo_truth_is_the_demos_generator():
    ours, demo = TRUTHS["demo"].simulate(500, np.random.default_rng(2)), bc.synthetic_peaks(years=500)
    assert stats.ks_2samp(ours.hs, demo.hs).pvalue > 0.01
    assert stats.ks_2samp(ours.steepness, demo.steepness).pvalue > 0.01
    assert stats.ks_2samp(ours.steepness[ours.hs > 7], demo.steepness[demo.hs > 7]).pvalue > 0.01
    assert TRUTHS["demo"].hs_return_value(1000) == pytest.approx(16.0, abs=0.05)  # as published


def test_storm_counts_are_poisson():
    rng = np.random.default_rng(3)
    counts = [len(TRUTHS["copula"].simulate(2, rng)) for _ in range(300)]
    assert np.mean(counts) == pytest.approx(146, rel=0.02)
    assert np.var(counts) == pytest.approx(146, rel=0.25)


@pytest.mark.parametrize("name", TRUTHS)
def test_the_quadrature_agrees_with_brute_force(name):
    rng, period, response = np.random.default_rng(4), 3, Gumbel()
    scores = rng.standard_normal((2, 1_500_000))
    hs, steepness = TRUTHS[name].sea_states(*scores)
    loads = response.quantile(rng.random(len(hs)), hs, period_of(hs, steepness))
    level = np.quantile(loads, 1 + np.log(1 - 1 / period) / 73)
    inside = np.hypot(*scores) < stats.norm.isf(1 / (73 * period))
    loaded = TRUTHS[name].loaded(response, period)
    found = loaded.return_value, loaded.zeta
    likelihood = stats.gumbel_r.pdf(np.log(found[0]), response.centre(hs, period_of(hs, steepness)), 0.1)
    assert found[0] == pytest.approx(level, rel=0.01)
    assert found[1] == pytest.approx(2 * np.average(inside, weights=likelihood) - 1, abs=0.02)


def test_a_noisy_record_has_the_same_storms_as_a_buoy_would_measure_them():
    true, noisy = (
        TRUTHS["copula"].simulate(100, np.random.default_rng(3), noisy=noisy).data for noisy in (False, True)
    )
    errors = np.log(noisy[["hs", "t2"]] / true[["hs", "t2"]])
    assert errors.std().tolist() == pytest.approx([0.05, 0.03], rel=0.03)
    assert errors.mean().abs().max() < 0.002
    np.testing.assert_allclose(noisy["steepness"], steepness_of(noisy["hs"], noisy["t2"]))
