"""The families of tail, their average, and the limit on Hs."""

from dataclasses import replace

import numpy as np
import pytest
from known import Rayleigh
from scipy import integrate, stats
from scipy.special import logsumexp

import bayescde as bc
from bayescde.climate.margins.families import GENERALISED_WEIBULL, TAILS
from bayescde.climate.margins.quadrature import condensed
from bayescde.climate.margins.tail import Tail
from bayescde.climate.storms.preparation import prepare
from bayescde.inference.draws.selection import TILT, Offered, selected
from bayescde.inference.members import members_of
from bayescde.inference.request import FitRequest

pytestmark = pytest.mark.xdist_group("plain")


@pytest.mark.parametrize("shape", [-0.6, -1e-12, 0, 1e-9, 0.4])
def test_the_gpd_matches_scipy(shape):
    law, probability = stats.genpareto(shape, 2, 1.3), np.geomspace(1e-9, 0.99, 30)
    tail, x = Tail(2, 0.2, 1.3, shape), law.isf(probability)
    np.testing.assert_allclose(tail.rank_and_excess(np.log(0.2 * probability))[1], x - 2, rtol=1e-9)
    np.testing.assert_allclose(tail.log_survival(x, rank=1), np.log(0.2 * probability), rtol=1e-7)
    np.testing.assert_allclose(tail.log_density(x), law.logpdf(x), rtol=1e-7)


@pytest.mark.parametrize("k", [0.8, 1.0, 2.2])
def test_the_generalised_weibull_holds_every_weibull(k):
    law = stats.weibull_min(k, 1, 3)
    threshold, x = law.isf(0.2), law.isf(np.geomspace(1e-9, 0.19, 30))
    tail = Tail(threshold, 0.2, (threshold - 1) / k, 1 / k, (GENERALISED_WEIBULL,))
    np.testing.assert_allclose(tail.log_survival(x, rank=1), law.logsf(x))
    np.testing.assert_allclose(tail.log_density(x), law.logpdf(x) - np.log(0.2))
    np.testing.assert_allclose(threshold + tail.rank_and_excess(law.logsf(x))[1], x)


@pytest.mark.parametrize("family", TAILS.values())
def test_a_bounded_tail_has_nothing_past_its_end(family):
    tail = Tail(0, 0.2, 1.0, -0.25, (family,))
    assert tail.log_survival(4.5, rank=1) == tail.log_density(4.5) == -np.inf
    assert integrate.quad(lambda x: np.exp(tail.log_density(x)), 0, 4)[0] == pytest.approx(1)


def test_each_members_posterior_and_weight_match_a_grid(demo_peaks):
    """The grid holds the exceedance at its observed value, which the count pins down."""
    apart = bc.fit_environment(demo_peaks, settings=bc.EnvironmentSettings(fit="two-stage"))
    hs, members = demo_peaks.hs, apart.average.members
    assert [member.quantile for member in members] == [0.7, 0.7, 0.8, 0.8, 0.9, 0.9]
    request = FitRequest.of(demo_peaks, apart.settings, seed=0)
    rough = members_of(request, tuple(TAILS.values())).fits
    evidence = []
    for number in (4, 5):
        member = members[number]
        tail = apart.average.tail.of_draws(apart.tail_of_draw == number)
        threshold, (mean, sd) = tail.threshold[0, 0], member.family.shape_prior
        excess = hs[hs > threshold] - threshold
        depth = -np.log(len(excess) / len(hs))
        shape = mean + sd * np.linspace(-3, 4, 200)[:, None]
        scale = np.geomspace(0.5, 6, 200)
        base = 1 + shape[..., None] * excess / scale[:, None]
        with np.errstate(all="ignore"):
            if member.family.name == "gpd":
                terms = stats.genpareto.logpdf(excess, shape[..., None], scale=scale[:, None])
            else:
                power = base ** (1 / shape[..., None])
                terms = np.log(depth * power / base / scale[:, None]) - depth * (power - 1)
        log_joint = np.nan_to_num(terms.sum(axis=-1), nan=-np.inf)
        log_joint += stats.norm.logpdf((shape - mean) / sd) + stats.norm.logpdf(
            np.log(scale / hs.std()), 0, 1.5
        )
        evidence.append(logsumexp(log_joint))
        expected = (np.exp(log_joint - evidence[-1]) * shape).sum()
        assert rough[number].tail.shape.mean() == pytest.approx(expected, abs=0.02 * tail.shape.std())
        assert tail.shape.mean() == pytest.approx(expected, abs=0.15 * tail.shape.std())
        assert tail.shape.std() == pytest.approx(rough[number].tail.shape.std(), rel=0.1)
    by_evidence = np.exp(evidence - logsumexp(evidence))
    assert [3 * fit.weight for fit in rough[4:]] == pytest.approx(0.25 + 0.5 * by_evidence, abs=0.002)
    assert [member.weight for member in members] == pytest.approx([fit.weight for fit in rough], abs=1e-6)


@pytest.mark.parametrize("true_shape", [-0.4, 0.0, 0.3])
@pytest.mark.parametrize("count", [10, 70, 5000])
def test_condensed_excesses_have_the_likelihood_of_them_all(true_shape, count):
    excesses = stats.genpareto.rvs(true_shape, size=count, random_state=0)
    values, counts = condensed(excesses)
    assert len(values) <= 52 and counts.sum() == pytest.approx(count)
    for law in (
        stats.genpareto(-0.99 / excesses.max()),
        stats.genpareto(0.5, 0, 0.7),
        stats.weibull_min(1.3),
    ):
        assert counts @ law.logpdf(values) == pytest.approx(law.logpdf(excesses).sum(), abs=2e-3)


def test_the_nearest_gpd_to_a_gpd_is_itself_at_any_threshold():
    law = stats.genpareto(-0.15, 0, 1.3)
    higher = Tail(law.isf(0.1), 0.1, 1.3 - 0.15 * law.isf(0.1), np.array(-0.15))
    assert higher.as_gpd(0.2) == pytest.approx((1.3 - 0.15 * law.isf(0.2), -0.15))


def test_the_nearest_gpd_to_a_weibull_is_about_the_one_that_its_storms_give():
    law = stats.weibull_min(1.6, scale=3)
    threshold = law.isf(0.2)
    shape, _, scale = stats.genpareto.fit(law.isf(0.2 * (np.arange(500) + 0.5) / 500) - threshold, floc=0)
    tail = Tail(threshold, 0.2, threshold / 1.6, np.array(1 / 1.6), (GENERALISED_WEIBULL,))
    # Within half of each standard error, from these 500 storms.
    assert tail.as_gpd(0.2) == (pytest.approx(scale, abs=0.045), pytest.approx(shape, abs=0.02))


def test_the_kept_draws_have_the_far_tail_of_the_untilted_posterior():
    """Two members with lognormal far quantiles, and a load's chance that goes as their sixth power."""
    rng, means, sd, weights = np.random.default_rng(0), np.array([0.0, 0.1]), 0.25, np.array([0.7, 0.3])
    first, second = (weights @ np.exp(power * means + (power * sd) ** 2 / 2) for power in (6, 12))
    errors = []
    for _ in range(20):
        scores = rng.normal(TILT, 1, (4000, 2))
        log_odds = np.tile(np.log(weights), (4000, 1))
        offered = Offered(np.exp(means + sd * scores), log_odds, log_odds, TILT * scores)
        kept = selected(offered, chains=4, per_chain=500, rng=rng)
        errors.append(np.mean(offered.far[kept.rows, kept.member_of] ** 6) / first - 1)
    by_chance = np.sqrt((second / first**2 - 1) / 2000)
    assert np.sqrt(np.mean(np.square(errors))) < by_chance / 2 and abs(np.mean(errors)) < 0.015
    assert kept.weights == pytest.approx(weights) and kept.pull == pytest.approx(1)
    assert (kept.rows % 4 == np.arange(2000) % 4).all(), "each chain keeps its own draws"


def test_the_design_load_states_how_far_another_seed_moves_it():
    peaks = bc.synthetic_peaks(years=5)
    settings = bc.EnvironmentSettings(draws=400, resolution=0.5)
    fits = (bc.fit_environment(peaks, settings=settings, seed=seed) for seed in range(6))
    runs = [bc.long_term_response(environment, Rayleigh()) for environment in fits]
    seen = np.std(np.log([run.predictive_return_value for run in runs]), ddof=1)
    assert 1 / 3 < np.mean([run.predictive_mc_error for run in runs]) / seen < 3


def test_a_tail_that_steepness_shortens_is_warned_of(shared_data):
    """This site's largest storms are typhoons, which are far steeper than the rest."""
    peaks = bc.storm_peaks(bc.read_record(sorted((shared_data / "era5-vietnam").iterdir())))
    joint, apart = (
        bc.fit_environment(peaks, settings=bc.EnvironmentSettings(fit=fit)) for fit in ("joint", "two-stage")
    )
    ratio = joint.hs_return_value(1000).upper / apart.hs_return_value(1000).upper
    assert joint.convergence.converged and joint.average.pull == pytest.approx(ratio, abs=0.06)
    assert any("run --fit two-stage" in text for text in joint.hs_return_value(1000).warnings)
    assert not any("two-stage" in text for text in apart.warnings)


def test_each_draw_follows_its_member(demo_environment):
    table, levels = demo_environment.tail_table(1000), demo_environment.hs_return_value(1000).draws
    shares = np.bincount(demo_environment.tail_of_draw) / len(levels)
    assert shares == pytest.approx(table["weight"].to_numpy(), abs=0.025)  # three standard errors
    tail, per_storm = demo_environment.average.tail, -np.log1p(-1 / 1000) / demo_environment.storms_per_year
    threshold, exceedance, scale, shape = (
        part[:, 0] for part in (tail.threshold, tail.exceedance, tail.scale, tail.shape)
    )
    gpd = table["family"].to_numpy()[demo_environment.tail_of_draw] == "gpd"
    ratio = np.where(gpd, exceedance / per_storm, np.log(per_storm) / np.log(exceedance))
    np.testing.assert_allclose(levels, threshold + scale * (ratio**shape - 1) / shape, rtol=3e-4)


def test_the_body_is_the_storms_whichever_threshold_a_draw_has(demo_environment):
    hs = np.quantile(demo_environment.peaks.hs, [0.3, 0.65, 0.75, 0.85, 0.95])
    below = stats.norm.cdf(demo_environment.hs_score(hs, np.arange(2000)))
    for member in range(6):
        found = below[demo_environment.tail_of_draw == member].mean(axis=0)
        assert found == pytest.approx([0.3, 0.65, 0.75, 0.85, 0.95], abs=0.01)


def test_the_budget_counts_the_choice_of_tail(demo_environment):
    extremes = bc.long_term_response(demo_environment, Rayleigh())
    log_levels, member = np.log(extremes.return_value.draws), demo_environment.tail_of_draw
    means = np.bincount(member, log_levels) / np.bincount(member)
    between = means[member].var() / log_levels.var()
    assert between > 0.05 and extremes.variance_shares()["tail_choice"] == pytest.approx(between, abs=0.01)


def test_a_stated_quantile_is_an_average_of_one(demo_environment, single_gpd):
    assert single_gpd.tail_table(1000)[["family", "weight"]].to_numpy().tolist() == [
        ["gpd", pytest.approx(1)]
    ]
    alone, in_average = single_gpd.hs_return_value(1000), demo_environment.hs_return_value(1000)
    assert demo_environment.of_tail(in_average, 2).median == pytest.approx(alone.median, rel=0.02)


@pytest.mark.parametrize(("settings", "limit"), [({"site_depth": 26}, 15.6), ({"hs_limit": 14.0}, 14.0)])
def test_a_limit_holds_storms_under_it_and_loses_none(demo_environment, settings, limit):
    limited = replace(demo_environment, settings=bc.EnvironmentSettings(**settings))
    free, held = (each.hs_return_value(1000).draws for each in (demo_environment, limited))
    assert 0.1 < np.mean(free > limit) < 0.95
    assert held.max() < limit and held == pytest.approx(np.minimum(free, limit), rel=0.011)
    assert bc.iform(limited, return_period=1e6).hs.max() < limit == limited.density.grid.hs[-1]

    # With the Hs of 14 or 15.6 m as the largest, r_P is that of capping every storm of the free climate.
    class Capped(Rayleigh):
        def mean(self, hs, t2):
            return np.minimum(hs, limit) ** 2

        def log_hazard(self, levels, hs, t2):
            return np.log(1000) - levels / self.mean(hs, t2)[:, None]

    capped, extremes = (bc.long_term_response(each, Capped()) for each in (demo_environment, limited))
    assert extremes.predictive_return_value == pytest.approx(capped.predictive_return_value, rel=0.01)
    assert not any("grid" in text or "ever measured" in text for text in extremes.at(10_000).warnings)


def test_an_interval_past_any_measured_sea_says_so(demo_environment):
    for period, past in ((100, False), (100_000, True)):
        estimate = demo_environment.hs_return_value(period)
        assert (estimate.upper > 20) == past == ("past any sea ever measured" in repr(estimate))


def test_a_threshold_with_too_few_storms_is_left_out(demo_peaks):
    short = replace(demo_peaks, data=demo_peaks.data[:120])
    assert any(
        "leaves out the quantile 0.9" in note for note in prepare(short, bc.EnvironmentSettings()).notes
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settings": {"site_depth": 10}}, "check the depth"),
        ({"settings": {"hs_tails": ["frechet"]}}, "no tail called 'frechet'"),
        ({"settings": {"hs_quantile": 0.9, "hs_tails": ["generalised-weibull"]}}, "single GPD"),
        ({"settings": {"hs_quantiles": [0.8, 0.8]}}, "repeats"),
        ({"tails": [stats.norm]}, "is not a tail"),
        ({"tails": [replace(GENERALISED_WEIBULL, name="gpd")]}, "already called"),
    ],
)
def test_bad_tails_are_refused(demo_peaks, options, message):
    with pytest.raises(bc.InputError, match=message):
        settings = bc.EnvironmentSettings(**options.get("settings", {}))
        bc.fit_environment(demo_peaks, settings=settings, tails=options.get("tails"))
