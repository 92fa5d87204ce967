import numpy as np
import pytest
from scipy import optimize, stats

from bayescde.studies.bootstrap import fit_regression, fit_tail


@pytest.mark.parametrize("shape", [-0.35, 0.0, 0.2])
def test_the_tail_of_each_resample_is_scipys(shape):
    rng = np.random.default_rng(0)
    excess = stats.genpareto.rvs(shape, scale=0.007, size=400, random_state=rng)
    counts = rng.poisson(size=(3, 400))
    for row, *found in zip(counts, *fit_tail(excess, counts), strict=True):
        fitted, _, scale = stats.genpareto.fit(np.repeat(excess, row) / 0.007, floc=0)
        assert found[0] == pytest.approx(0.007 * scale, rel=0.01)
        assert found[1] == pytest.approx(fitted, abs=0.005)


def test_the_regression_of_each_resample_is_a_general_optimisers():
    rng = np.random.default_rng(1)
    y1 = 2.3 + rng.exponential(size=2000)
    y2 = 0.4 * y1 + y1**0.3 * rng.normal(0.2, 0.6, 2000)
    counts = rng.poisson(size=(2, 2000))
    for row, found in zip(counts, fit_regression(np.tile(y1, (2, 1)), y2, counts).T, strict=True):

        def cost(p, row=row):
            return -row @ stats.norm.logpdf(y2, p[0] * y1 + p[2] * y1 ** p[1], np.abs(p[3]) * y1 ** p[1])

        assert found == pytest.approx(optimize.minimize(cost, [0.5, 0.2, 0, 1]).x, abs=0.02)
