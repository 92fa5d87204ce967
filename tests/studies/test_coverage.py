import numpy as np
import pandas as pd
import pytest
from known import Rayleigh
from scipy import stats

import bayescde as bc
from bayescde.climate.settings import Priors
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import period_of
from bayescde.studies.bootstrap import bootstrap_candidate, bootstrap_environment
from bayescde.studies.coverage import LIGHT, Coverage, counted, coverage_study
from bayescde.studies.tail_coverage import tail_coverage_study
from bayescde.studies.tail_truths import TAIL_TRUTHS, simulate_hs, true_hs
from bayescde.studies.truths import TRUTHS

pytestmark = pytest.mark.xdist_group("coverage")

SMALL = LIGHT.changed(structures=["A"], simulator={"waves": 2048})


def test_the_table_of_a_case_worked_by_hand():
    bounds = pd.DataFrame({"lower": [0.0, 0.2, -0.4, 0.0], "upper": [0.2, 0.4, 0.0, 0.4]})
    zeta = bounds.assign(estimate=bounds.mean(axis=1), true=0.1)
    case = {"truth": "own", "method": "joint", "years": 34.0, "structure": "A"}
    records = pd.concat([zeta.assign(quantity="zeta"), np.exp(zeta).assign(quantity="return_value")])
    table = Coverage(records.assign(**case).reset_index(), 1000).table
    for _, row in table.iterrows():
        found = row[["records", "covered", "too_low", "too_high", "bias", "width", "score"]].tolist()
        assert found == pytest.approx([4, 0.5, 0.25, 0.25, 0.05, 0.3, 0.3 + 20 * 0.2 / 4])


def test_ranks_and_failures_are_counted():
    true = TRUTHS["own"].hs_return_value(1000)
    result = {
        "estimates": {"hs/": true},
        "percentiles": {"hs/": list(true + (np.arange(1, 100) - 20.5) / 10)},
    }
    cases = [{"truth": "own", "method": "joint", "years": 34.0, "number": number} for number in range(2)]
    found = counted(cases, [result, {"failure": "no luck"}], [{"hs/": true}] * 2, 1000)
    assert found.records[["rank", "upper"]].iloc[0].tolist() == pytest.approx([0.205, true + 7.45])
    assert "1 of 2 fits failed and are not counted: no luck" in repr(found)


@pytest.mark.parametrize(
    "options",
    [
        {"truths": "own"},
        {"methods": ["mle"]},
        {"records": 0},
        {"years": 34},
        {"years": [0.1]},
        {"study": bc.Study(whole_storms=True)},
    ],
)
def test_bad_options_are_refused_before_any_fit(options):
    with pytest.raises(bc.InputError):
        coverage_study(**options)


def test_a_very_long_record_finds_the_truth():
    """The fit and the truth share no code, so this checks each against the other."""
    study = SMALL.changed(environment={"draws": 100}, return_period=50)
    records = coverage_study(
        truths=["own"], methods=["bootstrap"], records=1, years=[600], study=study
    ).records
    found = records.set_index("quantity")
    assert found["estimate"].iloc[:2].tolist() == pytest.approx(found["true"].iloc[:2].tolist(), rel=0.04)
    assert found.loc["zeta", "estimate"] == pytest.approx(found.loc["zeta", "true"], abs=0.08)


def test_the_bayesian_fit_finds_the_truth_from_end_to_end():
    study = SMALL.changed(return_period=50, candidates={"names": ["C1", "C2"]})
    found = coverage_study(truths=["demo"], methods=["two-stage"], records=1, years=[80], study=study)
    records = found.records.set_index("quantity")
    assert list(records.index) == ["hs", "return_value", "zeta", "candidate_zeta", "polygon_zeta"]
    # A polygon that reaches past the true contour's Hs truly holds more of the CDE, and a shorter one less.
    reach = records.loc["hs", "estimate"] - records.loc["hs", "true"]
    assert np.sign(records.loc["polygon_zeta", "true"] - records.loc["zeta", "true"]) == np.sign(reach)
    # The half-width of a 90% interval is 1.64 standard deviations, so this allows 3.3.
    assert ((records["estimate"] - records["true"]).abs() < records["upper"] - records["lower"]).all()
    assert records.loc["hs", "upper"] < 1.3 * records.loc["hs", "lower"]
    (decision,) = found.decisions.itertuples()
    assert 0.3 < decision.load_exceeded < decision.median_exceeded < 3 and decision.with_polygon == 1


def test_the_truth_scores_a_polygon_and_a_load_as_it_does_its_own():
    loaded = TRUTHS["copula"].loaded(Rayleigh(), 100)
    angles, radius = np.linspace(0, 2 * np.pi, 2000), stats.norm.isf(1 / 7300)
    ring = TRUTHS["copula"].sea_states(radius * np.cos(angles), radius * np.sin(angles))
    assert loaded.zeta_of(*ring) == pytest.approx(loaded.zeta, abs=0.005)
    assert loaded.times_exceeded(loaded.return_value) == pytest.approx(1)


@pytest.mark.parametrize("truth", TAIL_TRUTHS)
def test_a_truth_of_hs_passes_its_return_value_as_often_as_it_says(truth):
    exceeded = np.sum(simulate_hs(truth, 5000, np.random.default_rng(0)) > true_hs(truth, 20))
    assert abs(exceeded - 5000 * -np.log1p(-1 / 20)) < 3.5 * 16


def test_both_tails_are_counted_on_the_same_record():
    counted = tail_coverage_study(truths=["Weibull 1.6"], records=1, study=bc.Study(return_period=10))
    table = counted.records
    assert table["method"].tolist() == ["averaged", "single GPD"]
    assert not any("divergences" in text for text in counted.warnings)
    assert table["estimate"].to_numpy() == pytest.approx(table["true"].to_numpy(), rel=0.06)
    assert table["estimate"][0] == pytest.approx(table["estimate"][1], rel=0.02)


def test_the_bootstrap_of_a_candidate_spreads_like_its_posterior():
    peaks = TRUTHS["demo"].simulate(15, np.random.default_rng(0))
    resampled = bootstrap_candidate(bootstrap_environment(peaks, bc.EnvironmentSettings(draws=150), 0), "C3")
    posterior = bc.fit_candidates(peaks, ["C3"]).best
    ours, theirs = (
        own.steepness_at(0.0, np.array([[8.0]]), np.arange(150)) for own in (resampled, posterior)
    )
    assert ours[0, 0] == pytest.approx(np.median(theirs), abs=theirs.std() / 2)
    assert ours.std() == pytest.approx(theirs.std(), rel=0.35)


def test_the_samplers_ranks_are_uniform():
    """Simulation-based calibration. ξ is drawn from its prior; the other priors are nearly flat."""
    rng, priors, ranks = np.random.default_rng(0), Priors(), []
    settings = bc.EnvironmentSettings(hs_quantile=0.8, draws=100)
    for seed in range(20):
        shape, rate = rng.normal(priors.shape_mean, priors.shape_sd), rng.lognormal(np.log(30), 0.2)
        count = rng.poisson(10 * rate)
        hs = 2 + stats.genpareto.rvs(shape, size=count, random_state=rng)
        steepness = 0.03 + stats.genpareto.rvs(-0.2, scale=0.005, size=count, random_state=rng)
        data = pd.DataFrame({"hs": hs, "t2": period_of(hs, steepness), "steepness": steepness})
        environment = bc.fit_environment(StormPeaks(data, 10), settings=settings, seed=seed)
        excess = environment.sample.thresholds["hs"][0] - 2
        true = {"hs_shape": shape, "hs_scale": 1 + shape * excess, "storms_per_year": rate}
        ranks.append([environment.parameter(name).probability_below(true[name]) for name in true])
    for own in np.transpose(ranks):
        assert stats.kstest(own, "uniform").pvalue > 0.01
    # The ranks' spread, which Kolmogorov and Smirnov hardly see: it fails if intervals are 40% out.
    scores = stats.norm.ppf((100 * np.array(ranks) + 0.5) / 101)
    assert 0.75 < np.sqrt(np.mean(scores**2)) < 1.3
