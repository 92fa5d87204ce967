from dataclasses import replace

import arviz_stats
import numpy as np
import pytest
import xarray as xr
from pytensor.compile.mode import Mode
from scipy import stats
from scipy.special import logsumexp, ndtr

import bayescde as bc
from bayescde.chains import rows_of
from bayescde.climate.checks import held_out, pointwise
from bayescde.climate.checks import predictive as checks
from bayescde.climate.checks.observations import observations
from bayescde.climate.environment import Environment
from bayescde.climate.margins.average import Member, TailAverage
from bayescde.climate.margins.families import GPD
from bayescde.climate.margins.tail import Tail
from bayescde.climate.settings import EnvironmentSettings
from bayescde.climate.storms.preparation import prepare
from bayescde.convergence import Convergence
from bayescde.errors import InputError
from bayescde.inference.covariates import compare_environments
from bayescde.inference.graph.model import environment_model
from bayescde.records.synthetic import GEV_SHAPE, REFLECTION

pytestmark = pytest.mark.xdist_group("plain")

FORMS = {
    "plain": {},
    "sectors and wind": {"covariates": ["direction"], "direction_sectors": 3, "further_variables": ["wind"]},
}


@pytest.fixture(scope="module", params=FORMS)
def unfitted(request):
    """An environment of arbitrary draws, which needs no compiling, and PyMC's log density of each."""
    peaks, rng = bc.synthetic_peaks(years=6), np.random.default_rng(0)
    wind, direction = 3 * peaks.hs + rng.gamma(4, 1, len(peaks)), rng.uniform(0, 360, len(peaks))
    wind[::11] = direction[::13] = np.nan
    peaks = replace(peaks, data=peaks.data.assign(wind=wind, direction=direction))
    settings = EnvironmentSettings(
        fit="two-stage", hs_quantile=0.75, dependence_quantile=0.75, **FORMS[request.param]
    )
    model = environment_model(peaks, settings)
    variables = model.free_RVs + model.deterministics
    # Summed in pairs, as PyTensor's Python mode cannot add so many terms at once.
    density = sum(term.sum() for term in model.logp(model.observed_RVs, sum=False))
    outputs = [*model.replace_rvs_by_values(variables), density]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, mode=Mode("py", optimizer=None))
    shapes = {v.name: (3,) * v.ndim for v in model.value_vars}
    centres = {name: -3 * (name.startswith("steepness_scale")) - ("exceedance" in name) for name in shapes}
    *draws, logp = zip(
        *(
            evaluate({k: rng.normal(centres[k], 0.1, shape) for k, shape in shapes.items()})
            for _ in range(40)
        ),
        strict=True,
    )
    posterior = xr.Dataset(
        {
            v.name: (("draw", "chain", "sector")[: 2 + v.ndim], np.reshape(own, (10, 4, *own[0].shape)))
            for v, own in zip(variables, draws, strict=True)
        }
    ).transpose("chain", "draw", ...)
    tree, sample = xr.DataTree.from_dict({"posterior": posterior}), prepare(peaks, settings)
    tail = Tail.gpd_in(posterior, "hs", sample.thresholds["hs"])
    average = TailAverage((Member(GPD, 0.75, 0, 1.0),), np.zeros(40, int), tail, 40)
    return Environment(peaks, settings, sample, tree, Convergence(1, 1e3, 0), 1, 0, average=average), logp


@pytest.fixture(scope="module")
def tree(demo_environment):
    return bc.inference_data(demo_environment)


def test_the_terms_add_up_to_the_pymc_model(unfitted):
    environment, logp = unfitted
    seen = observations(environment, np.random.default_rng(0))
    by_storm = pointwise.storm_terms(environment, np.arange(len(environment.sample))).sum(axis=1)
    assert np.ptp(logp) > 1
    assert np.ptp(by_storm + seen["storms"].log_likelihood.sum(axis=1) - logp) < 1e-5
    of_margins = [seen[f"hs_{part}"].log_likelihood.sum(axis=1) for part in ("above", "tail")]
    own = pointwise.margin_terms(environment, "hs", np.arange(len(environment.sample))).sum(axis=1)
    assert np.ptp(sum(of_margins) - own) < 1e-8


def test_every_check_takes_sectors_and_missing_values(unfitted):
    environment = unfitted[0]
    last = environment.variables[-1]
    tables = (
        checks.tail_quantiles(environment, last),
        checks.tail_statistics(environment),
        checks.dependence_residuals(environment, last),
        checks.conditional_quantiles(environment, last),
        checks.steepness_curves(environment),
    )
    for table in tables:
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)
        assert (table["lower"] <= table["upper"]).all()
    scored = compare_environments(environment, environment).set_index("part")
    assert scored.loc[last, "storms"] == np.isfinite(environment.sample.values[last]).sum()
    assert np.isfinite(scored["elpd"]).all()
    storms = bc.inference_data(environment)["observed_data"][f"{last}_given_hs"]
    assert (storms == environment.peaks.data[last].to_numpy()[storms[storms.dims[0]]]).all()


def test_the_held_out_density_integrates_to_one(unfitted):
    # Arbitrary draws can have very heavy tails.
    environment = unfitted[0]
    steepness = np.append(np.linspace(-0.02, 0.1, 800), 0.1 + np.geomspace(1e-4, 1e12, 400))
    storms = held_out.steepness_loo(environment)["storm"][:2]
    storms = np.searchsorted(environment.sample.rows, storms)
    density = np.exp(held_out.held_out_density(environment, storms, np.tile(steepness, (2, 1))))
    assert np.trapezoid(density, steepness) == pytest.approx(1, abs=0.02)


def test_the_held_out_density_is_close_to_the_predicted_distribution(demo_environment):
    storm = np.argsort(demo_environment.peaks.hs)[-30:-29]
    edges, draws = np.linspace(0.02, 0.08, 61), np.arange(2000)
    density = np.exp(held_out.held_out_density(demo_environment, storm, (edges[None, 1:] + edges[:-1]) / 2))
    score = demo_environment.steepness_score(edges[1:], demo_environment.peaks.hs[storm], draws)
    assert np.cumsum(density.mean(axis=0)) * 0.001 == pytest.approx(ndtr(score).mean(axis=0), abs=0.03)


def test_a_storm_does_not_predict_itself(demo_environment):
    sample = demo_environment.sample
    storm, steepness = sample.in_regression("steepness", "hs")[:1], sample.values["steepness"].copy()
    steepness[storm] = 0.025
    moved = replace(demo_environment, sample=replace(sample, values=sample.values | {"steepness": steepness}))
    before, after = (
        logsumexp(held_out.held_out_density(own, storm, np.array([[0.025]])))
        for own in (demo_environment, moved)
    )
    assert after == pytest.approx(before, abs=0.3)


def test_heffernan_tawn_scores_close_to_the_true_model_and_beats_a_wrong_one(demo_environment):
    hs, steepness = demo_environment.peaks.hs, demo_environment.peaks.steepness
    location = -0.0078996 + 0.0372808 * np.exp(-0.0928619 * hs)
    scale = 0.0036361 + 0.0037398 * np.exp(-0.686032 * hs)
    candidates = {
        "true": stats.genextreme.logpdf(REFLECTION - steepness, -GEV_SHAPE, location, scale),
        "independent": stats.norm.logpdf(steepness, steepness.mean(), steepness.std()),
    }
    table = held_out.tail_comparison(demo_environment, candidates).set_index("name")
    assert (table["storms"] == 124).all()
    assert 0 < table.loc["true", "elpd_diff"] < 3 * table.loc["true", "diff_se"]
    assert table.loc["true", "elpd_diff"] < 0.2 * (
        table.loc["true", "elpd"] - table.loc["independent", "elpd"]
    )
    assert table.loc["independent", "elpd_diff"] < -4 * table.loc["independent", "diff_se"]
    with pytest.raises(InputError, match="same peaks"):
        held_out.tail_comparison(demo_environment, {"short": np.zeros(5)})


def test_the_weights_are_those_of_arviz_loo(demo_environment, tree):
    storms = np.argsort(demo_environment.peaks.hs)[[0, 1, -2, -1]]
    terms = demo_environment.average.levelled(pointwise.storm_terms(demo_environment, storms))
    weights, pareto_k = pointwise.loo_weights(demo_environment, storms)
    own = xr.Dataset({"y": (("draw", "chain", "storm"), terms.reshape(-1, 4, 4))}).transpose("chain", ...)
    data = xr.DataTree.from_dict({"posterior": tree["posterior"].to_dataset(), "log_likelihood": own})
    loo = arviz_stats.loo(data, pointwise=True, reff=1.0)
    assert logsumexp(weights + terms, axis=0) == pytest.approx(loo.elpd_i.to_numpy())
    assert pareto_k == pytest.approx(loo.pareto_k.to_numpy())


def test_arviz_takes_the_tree(tree):
    for name in ("hs_tail", "steepness_given_hs"):
        assert stats.kstest(arviz_stats.loo_pit(tree, var_names=[name])[name], "uniform").pvalue > 0.05
        assert arviz_stats.loo(tree, var_name=name, pointwise=True).pareto_k.quantile(0.95) < 0.7
    assert arviz_stats.psense(tree, var_names=["hs_shape"], group="prior")["hs_shape"] < 0.05


def test_each_draws_likelihood_is_that_of_the_tail_behind_its_answers(demo_environment, tree):
    """Against the slope of the distribution function that the return values come from."""
    hs, draws = tree["observed_data"]["hs_tail"].to_numpy(), np.arange(40)
    margin = demo_environment.joint.margins["hs"][0]
    below, above = (np.exp(margin.log_survival(hs + step, draws)) for step in (-1e-7, 1e-7))
    share = np.exp(margin.log_survival(demo_environment.sample.thresholds["hs"], draws))
    assert len(set(rows_of(tree["posterior"]["tail_member"])[draws])) == 6
    found = rows_of(tree["log_likelihood"]["hs_tail"])[draws]
    np.testing.assert_allclose(found, np.log((below - above) / 2e-7 / share), atol=1e-4)


def test_a_row_of_an_analysis_holds_its_parameters_and_its_answers(demo_analysis):
    tree = bc.inference_data(demo_analysis)
    posterior, result = tree["posterior"], demo_analysis.structures["B"]
    load = rows_of(posterior["return_value"].sel(structure="B"))
    assert np.array_equal(load, result.return_value.draws)
    assert np.array_equal(rows_of(posterior["zeta"].sel(structure="B")), result.zeta.draws)
    assert stats.spearmanr(rows_of(posterior["hs_return_value"]), load).statistic > 0.8
    assert stats.spearmanr(rows_of(posterior["hs_shape"]), load).statistic > 0.6
    best = demo_analysis.candidates.best
    name = best.regression.names[0]
    assert np.array_equal(rows_of(posterior[f"{best.name}::{name}"]), best.coefficients[: len(load), 0])
    assert len(arviz_stats.psense_summary(tree, var_names=["return_value", "zeta"])) == 6


def test_arviz_ranks_the_candidates_as_we_do(demo_analysis):
    ranking = demo_analysis.candidates
    trees = {name: bc.inference_data(ranking[name]) for name in ranking.table["name"]}
    compared = arviz_stats.compare(trees, round_to="none")
    assert list(compared.index) == list(ranking.table["name"])
    assert compared["elpd"].to_numpy() == pytest.approx(ranking.table["elpd_loo"], abs=1.5)
    assert (arviz_stats.psense_summary(trees[ranking.best.name])["likelihood"] > 0.05).all()
    with pytest.raises(InputError, match=r"such as candidates\.best"):
        bc.inference_data(ranking)


def test_arviz_sees_a_prior_that_moves_the_answers(demo_environment, tree):
    """A regional prior of light tails, about two standard errors from the storms' own."""
    means = {"gpd": (-0.12, -0.1, -0.15), "generalised-weibull": (0.6, 0.7, 0.45)}
    shapes = [
        {"family": family, "quantile": quantile, "mean": mean, "error": 0.04 if family == "gpd" else 0.1}
        for family in means
        for quantile, mean in zip((0.7, 0.8, 0.9), means[family], strict=True)
    ]
    settings = EnvironmentSettings(regional_prior={"sites": ["elsewhere"], "shapes": shapes})
    moved = bc.fit_environment(demo_environment.peaks, settings=settings)
    assert not moved.outside_region
    assert moved.hs_return_value(1000).median < demo_environment.hs_return_value(1000).median - 0.3
    trees = {"usual": tree, "moved": bc.inference_data(moved)}
    assert arviz_stats.compare(trees, var_name="hs_tail", round_to="none")["elpd_diff"].abs().max() > 0.1
    usual, tight = (
        arviz_stats.psense(each, var_names=["hs_shape"], group="prior") for each in trees.values()
    )
    assert usual["hs_shape"] < 0.05 < tight["hs_shape"], "ArviZ's own limit"


def test_a_sound_model_passes_its_checks(demo_environment):
    tables = [checks.tail_quantiles(demo_environment, name) for name in ("hs", "steepness")]
    for table in (*tables, checks.conditional_quantiles(demo_environment)):
        assert table["observed"].between(table["lower"], table["upper"]).mean() > 0.8
    assert checks.tail_statistics(demo_environment).attrs["warnings"] == ()
    residuals = checks.dependence_residuals(demo_environment)
    assert residuals.attrs["warnings"] == ()
    assert (residuals["median"].mean(), residuals["median"].std()) == pytest.approx((0, 1), abs=0.1)
    with pytest.raises(InputError, match="choose from hs, steepness"):
        checks.tail_quantiles(demo_environment, "wind")


def test_steepness_that_rises_and_falls_with_hs_fails_them(demo_peaks):
    place = np.clip((stats.rankdata(demo_peaks.hs) / len(demo_peaks) - 0.95) / 0.05, 0, 1)
    data = demo_peaks.data.assign(
        steepness=demo_peaks.steepness * (1 - 0.3 * np.abs(2 * place - 1) * (place > 0))
    )
    environment = bc.fit_environment(replace(demo_peaks, data=data), settings=EnvironmentSettings(draws=400))
    residuals = checks.dependence_residuals(environment)
    assert residuals.attrs["trend"]["curvature"]["tau"] < -0.3
    assert any(checks.TRENDS["curvature"].format("steepness") in text for text in residuals.attrs["warnings"])
    bands = checks.conditional_quantiles(environment)
    assert bands["observed"].between(bands["lower"], bands["upper"]).mean() < 0.6


def test_a_tail_that_the_model_cannot_reproduce_is_named(demo_environment):
    sample = demo_environment.sample
    hs = np.minimum(sample.values["hs"], 9)  # as from a sensor that saturates
    sample = replace(sample, values=sample.values | {"hs": hs})
    warnings = checks.tail_statistics(replace(demo_environment, sample=sample)).attrs["warnings"]
    assert any("for hs, the largest" in text for text in warnings)
