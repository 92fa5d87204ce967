"""The Rosenblatt transform and IFORM in p dimensions, against a multivariate normal."""

from itertools import combinations

import numpy as np
import pytest
from contours.analytic import Known, Normal
from scipy import stats

from bayescde.contours.iform import iform
from bayescde.contours.rosenblatt import inverse_rosenblatt, rosenblatt
from bayescde.contours.surface import iform_surface
from bayescde.errors import InputError

NAMES = ("hs", "steepness", "wind", "current")
MEAN, SPREAD = np.array([10, 0.05, 25, 1]), np.array([1.2, 0.005, 3, 0.1])
CORRELATION = np.array([[1, 0.5, 0.8, 0.2], [0.5, 1, 0.6, 0], [0.8, 0.6, 1, 0.3], [0.2, 0, 0.3, 1]])
COVARIANCE = CORRELATION * np.outer(SPREAD, SPREAD)
RATES, DRAWS = np.array([100.0, 10.0, 1000.0]), np.arange(3)


class Multivariate(Known):
    def __init__(self, dimensions):
        super().__init__(storms_per_year=RATES)
        self.variables = NAMES[:dimensions]

    def conditional(self, earlier):
        k = len(earlier)
        slopes = np.linalg.solve(COVARIANCE[:k, :k], COVARIANCE[:k, k])
        mean = MEAN[k] + sum(slopes[i] * (earlier[i] - MEAN[i]) for i in range(k))
        return mean, np.sqrt(COVARIANCE[k, k] - slopes @ COVARIANCE[:k, k])

    def further_at(self, name, score, earlier, draws):
        assert NAMES[len(earlier)] == name
        mean, spread = self.conditional(earlier)
        return mean + spread * score

    def further_score(self, name, values, earlier, draws):
        mean, spread = self.conditional(earlier)
        return (values - mean) / spread

    def hs_at(self, score, draws):
        return self.further_at("hs", score, [], draws)

    def hs_score(self, hs, draws):
        return self.further_score("hs", hs, [], draws)

    def steepness_at(self, score, hs, draws):
        return self.further_at("steepness", score, [hs], draws)

    def steepness_score(self, steepness, hs, draws):
        return self.further_score("steepness", steepness, [hs], draws)


def mahalanobis(values, variables):
    centred = np.stack(values, axis=-1) - MEAN[variables]
    return np.sqrt(
        np.sum(centred @ np.linalg.inv(COVARIANCE[np.ix_(variables, variables)]) * centred, axis=-1)
    )


def test_the_transform_is_the_cholesky_factor_and_inverts():
    scores = np.random.default_rng(0).standard_normal((4, 3, 50))
    values = inverse_rosenblatt(Multivariate(4), scores=scores, draws=DRAWS)
    expected = MEAN[:, None, None] + np.tensordot(np.linalg.cholesky(COVARIANCE), scores, 1)
    assert np.array(values) == pytest.approx(expected)
    assert np.array(rosenblatt(Multivariate(4), values=values, draws=DRAWS)) == pytest.approx(scores)


@pytest.mark.parametrize(("dimensions", "tolerance"), [(2, 1e-9), (3, 0.01), (4, 0.08)])
def test_the_surface_is_an_ellipsoid_and_its_outlines_are_ellipses(dimensions, tolerance):
    surface = iform_surface(Multivariate(dimensions), return_period=1000)
    beta, everything = stats.norm.isf(1e-3 / RATES)[:, None], list(range(dimensions))
    assert mahalanobis(list(surface.values.values()), everything) / beta == pytest.approx(1)
    sample = list(np.random.default_rng(1).multivariate_normal(MEAN, 6 * COVARIANCE, 500).T[:dimensions])
    inside = surface.contains(sample, np.array([2, 1]))
    assert np.array_equal(inside, mahalanobis(sample, everything) < beta[[2, 1]])
    assert 0.2 < inside.mean() < 0.9
    for pair in combinations(everything, 2):
        outline = surface.outline(*(NAMES[i] for i in pair))
        assert mahalanobis(outline, list(pair)) / beta[0] == pytest.approx(1, abs=tolerance)


def test_two_variables_give_the_contour():
    surface = iform_surface(Normal(), return_period=100, points=120)
    assert surface.values["steepness"] == pytest.approx(iform(Normal(), return_period=100).steepness[:, :-1])
    assert "hs, steepness (100 years" in repr(surface)


def test_bad_arguments_are_refused():
    surface = iform_surface(Multivariate(3), return_period=100, draws=2)
    for call, cause in [
        (lambda: surface.contains([10, 0.05], DRAWS), "one for each of hs, steepness, wind"),
        (lambda: surface.contains([10, 0.05, 25], DRAWS), "only 2 draws"),
        (lambda: surface.contains([10, 0.05, 25], np.array([7])), "from 0 to 2"),
        (lambda: surface.contains([[9, 10], [0.05] * 3, 25], DRAWS[:1]), "shapes"),
        (lambda: surface.outline("hs", "tp"), "choose two of"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
