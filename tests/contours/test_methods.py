"""Each method against closed forms, a direct integration and the published contours."""

import numpy as np
import pandas as pd
import pytest
import shapely
from contours.analytic import Known, Normal, WeibullLognormal
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayescde.contours.direct_sampling import direct_sampling
from bayescde.contours.highest_density import highest_density
from bayescde.contours.iform import iform, isorm
from bayescde.contours.methods import METHODS, method_named
from bayescde.errors import InputError
from bayescde.longterm.settings import ContourSettings
from bayescde.seastate import period_of, steepness_of

every_method = pytest.mark.parametrize("method", [entry.draw for entry in METHODS.values()], ids=METHODS)
FIRST = np.array([0])


def polygons(contour):
    return shapely.polygons(np.stack([contour.hs, contour.steepness], axis=-1))


def assert_sound(contour):
    assert np.array_equal(contour.hs[:, 0], contour.hs[:, -1])
    assert np.array_equal(contour.steepness[:, 0], contour.steepness[:, -1])
    assert contour.hs[:, 0] == pytest.approx(contour.hs.max(axis=1))
    assert contour.steepness.min() > 0
    assert shapely.is_valid(polygons(contour)).all()
    assert shapely.is_ccw(shapely.get_exterior_ring(polygons(contour))).all()


@pytest.mark.parametrize(
    ("method", "radius", "tolerance"),
    [
        (iform, stats.norm.isf, 1e-9),
        (isorm, stats.chi(2).isf, 1e-9),
        (highest_density, stats.chi(2).isf, 0.002),
        (direct_sampling, stats.norm.isf, 0.005),
    ],
)
@pytest.mark.parametrize("return_period", [1, 1000])
def test_bivariate_normal_gives_the_closed_form_ellipse(method, radius, tolerance, return_period):
    rates = np.array([100.0, 30.0, 300.0])
    environment = Normal(storms_per_year=rates, shifts=np.array([0.0, 1.0, -1.0]))
    contour = method(environment, return_period=return_period)
    expected = radius(1 / (rates * return_period))[:, None]
    assert np.abs(environment.radius(contour.hs, contour.steepness) / expected - 1).max() < tolerance
    assert contour.exceedance_probability == pytest.approx(1 / (rates * return_period))
    assert "storm peaks" in contour.meaning


@every_method
@given(
    shape=st.floats(0.9, 3),
    scale=st.floats(0.5, 3),
    decades=st.floats(-0.5, 4),
    plane=st.sampled_from(["steepness", "t2", "tp"]),
)
def test_rings_are_closed_simple_anticlockwise_and_nested(method, shape, scale, decades, plane):
    environment = WeibullLognormal(scales=np.array([scale]), shape=shape)
    small, large = (method(environment, return_period=f * 10**decades, plane=plane) for f in (1, 10))
    assert_sound(small)
    assert polygons(small)[0].difference(polygons(large)[0]).area < 1e-3 * polygons(small)[0].area


@every_method
def test_a_draw_does_not_depend_on_the_others(method):
    environment = WeibullLognormal(storms_per_year=np.linspace(50, 150, 21), scales=np.linspace(2, 3, 21))
    everything, few = method(environment, return_period=100), method(environment, return_period=100, draws=3)
    last = method(
        WeibullLognormal(storms_per_year=np.array([150.0]), scales=np.array([3.0])), return_period=100
    )
    assert few.draws == 3
    assert few.hs == pytest.approx(everything.hs[:3])
    assert last.steepness[0] == pytest.approx(everything.steepness[-1])


def hs_quadrature(environment):
    scores = np.linspace(-7, 7, 20_001)
    return environment.hs_at(scores[None], FIRST), stats.norm.pdf(scores) * (scores[1] - scores[0])


@pytest.mark.parametrize("plane", ["steepness", "t2"])
@pytest.mark.parametrize("method", [isorm, highest_density])
def test_the_probability_outside_is_alpha(method, plane):
    environment = WeibullLognormal()
    contour = method(environment, return_period=1000, plane=plane, points=400)
    hs, weights = hs_quadrature(environment)
    x, y = contour.hs[0], contour.steepness[0]
    upper, lower = np.interp(hs, x[199::-1], y[199::-1]), np.interp(hs, x[200:-1], y[200:-1])
    within = stats.norm.cdf([environment.steepness_score(s, hs, FIRST)[0] for s in (lower, upper)])
    outside = np.where(hs[0] > x.max(), 1, 1 - within[1] + within[0])
    assert outside @ weights == pytest.approx(1e-5, rel=0.03)


@pytest.mark.parametrize("plane", ["steepness", "t2"])
def test_the_highest_density_contour_has_one_density_in_its_plane(plane):
    environment = WeibullLognormal()
    contour = highest_density(environment, return_period=1000, plane=plane)
    hs, steepness = contour.hs[contour.hs > 1.2], contour.steepness[contour.hs > 1.2]
    period = period_of(hs, steepness)
    log_density = stats.weibull_min(1.471, 0.8888, 2.776).logpdf(hs)
    spread, median = 0.04 + 0.1748 * np.exp(-0.2243 * hs), np.exp(0.1 + 1.489 * hs**0.1901)
    log_density += stats.lognorm(spread, scale=median).logpdf(period)
    if plane == "steepness":
        log_density += np.log(period / (2 * steepness))
    assert np.ptp(log_density) < 0.05


def test_alpha_lies_beyond_each_edge_of_the_direct_sampling_contour():
    environment = WeibullLognormal()
    (x,), (y,) = direct_sampling(environment, return_period=1000, plane="t2").coordinates()
    hs, weights = hs_quadrature(environment)
    beyond = []
    for i in np.flatnonzero(np.abs(np.diff(x)) > 0.03):
        period = np.maximum(y[i] + (hs - x[i]) * (y[i + 1] - y[i]) / (x[i + 1] - x[i]), 1e-3)
        score = environment.steepness_score(steepness_of(hs, period), hs, FIRST)[0]
        beyond.append(stats.norm.cdf(score if x[i + 1] > x[i] else -score) @ weights)
    assert len(beyond) > 100
    assert np.array(beyond) == pytest.approx(1e-5, rel=0.03)


class PublishedSecond(Known):
    """The upper tail of Hs and candidate C2 of Speers et al. (2024)."""

    def hs_at(self, score, draws):
        return stats.genpareto(-0.0054, 5.286976, 1.1493).isf(np.minimum(stats.norm.sf(score) / 0.2, 1))

    def steepness_at(self, score, hs, draws):
        scale = 0.0635452 - 0.000119839 * (hs - 14.4256) ** 2
        return stats.weibull_min(4.64449 + 1.88306 * hs, scale=scale).isf(stats.norm.sf(score))


def test_iform_recovers_the_published_contour_c2(shared_data):
    published = pd.read_csv(shared_data / "north-sea" / "contours.csv").query("contour == 'C2' and hs > 5.5")
    contour = iform(PublishedSecond(storms_per_year=np.array([72.0])), return_period=1000, points=720)
    ring = shapely.LineString(np.column_stack([contour.hs[0] / 0.01, contour.steepness[0] / 1e-5]))
    assert shapely.distance(ring, shapely.points(published.hs / 0.01, published.steepness / 1e-5)).max() < 1.5


def test_candidates_replace_only_the_steepness():
    environment, rival = Normal(), Normal(name="rival", correlation=0.0, warnings=("Not converged.",))
    default = iform(environment, return_period=100)
    other = iform(environment, rival, return_period=100)
    assert np.array_equal(other.hs, default.hs)
    assert (other.name, other.warnings, default.warnings) == ("rival", ("Not converged.",), ())
    assert rival.radius(other.hs, other.steepness) == pytest.approx(stats.norm.isf(1e-4))


class Rounded(WeibullLognormal):
    """An empirical body: Hs has ties, gaps and a least value, and steepness has bounds."""

    knots = np.linspace(-2.9, 1, 300)

    def hs_at(self, score, draws):
        body = np.round(super().hs_at(self.knots[None], FIRST)[0], 1)
        return np.where(score < 1, np.interp(score, self.knots, body), super().hs_at(score, draws) + 0.05)

    def hs_score(self, hs, draws):
        scores = np.linspace(-9, 9, 9001)
        return np.interp(hs, self.hs_at(scores[None], FIRST)[0], scores, left=-np.inf)

    def steepness_at(self, score, hs, draws):
        return np.clip(super().steepness_at(score, hs, draws), 0.012, 0.09)


@every_method
def test_ties_and_bounds_still_give_a_sound_ring(method):
    rough, smooth = (method(kind(), return_period=1000) for kind in (Rounded, WeibullLognormal))
    assert_sound(rough)
    assert not rough.warnings
    if method is highest_density:
        # The bounds take away probability that lay outside at low Hs, so the level rises.
        assert iform(Rounded(), return_period=1000).hs.max() < rough.hs.max() < smooth.hs.max()
    else:
        assert rough.hs.max() == pytest.approx(smooth.hs.max() + 0.05, rel=0.002)


@every_method
def test_negative_steepness_is_cut_off_with_a_warning(method):
    contour = method(Normal(mean=(10.0, 0.02), spread=(1.2, 0.006)), return_period=1000)
    assert_sound(contour)
    assert "zero steepness" in contour.warnings[0]


@every_method
@pytest.mark.parametrize(("sunk", "end"), [(lambda hs: hs > 12, 12), (lambda hs: abs(hs - 12) < 0.5, 15)])
def test_a_ring_that_sinks_wholly_below_zero_steepness_stays_simple(method, sunk, end):
    class Sinking(Normal):
        def steepness_at(self, score, hs, draws):
            return super().steepness_at(score, hs, draws) - 0.1 * sunk(hs)

    contour = method(Sinking(), return_period=1000)
    assert_sound(contour)
    assert contour.hs.max() < 16
    if method is not direct_sampling:  # which bridges the hollow
        assert contour.hs.max() == pytest.approx(end, abs=0.9)


def test_a_density_of_period_that_cannot_hold_enough_probability_is_flagged():
    contour = highest_density(Normal(mean=(10.0, 0.02), spread=(1.2, 0.006)), return_period=1000, plane="t2")
    assert any("no line of constant density" in warning for warning in contour.warnings)


def test_passing_the_limit_of_a_candidate_is_flagged():
    assert "held constant" in iform(Normal(hs_limit=14.0), return_period=1000).warnings[0]
    assert not iform(Normal(hs_limit=16.0), return_period=1000).warnings


@every_method
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"return_period": -1}, "positive number of years"),
        ({"return_period": np.nan}, "positive number of years"),
        ({"return_period": "100"}, "positive number of years"),
        ({"return_period": 0.01}, "above 0.02 years"),
        ({"plane": "tz"}, "no plane"),
        ({"points": 31}, "even whole number"),
        ({"draws": 0}, "above zero"),
        ({"model": [Normal()]}, "one candidate"),
        pytest.param(
            {"model": Normal(spread=(1.2, np.nan))},
            "no finite sea state",
            marks=pytest.mark.filterwarnings("ignore::RuntimeWarning"),
        ),
    ],
)
def test_bad_arguments_are_refused(method, options, cause):
    with pytest.raises(InputError, match=cause):
        method(Normal(), **{"return_period": 100} | options)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="choose one of iform, isorm"):
        method_named("form")


def test_a_study_takes_the_methods_of_the_table_and_no_others():
    assert ContourSettings(methods=list(METHODS)).methods == tuple(METHODS)
    with pytest.raises(InputError, match=r"methods\.1: .*choose one of iform, isorm"):
        ContourSettings(methods=["isorm", "form"])
