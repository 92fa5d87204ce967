"""The environment as a PyMC user meets it: the model, a changed one, and the scripts in models/."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from known import as_peaks, directional_storms
from pytensor.compile.mode import Mode
from scipy import stats
from scipy.special import logsumexp

import bayescde as bc
from bayescde import studies
from bayescde.climate import stored
from bayescde.climate.margins.families import GPD
from bayescde.climate.margins.tail import Tail
from bayescde.climate.model_change import ModelChange
from bayescde.inference.fit import refit
from bayescde.inference.graph.average import add_average, average_data
from bayescde.inference.graph.places import places_of
from bayescde.inference.graph.user_model import UserModel
from bayescde.inference.members import members_of
from bayescde.inference.request import FitRequest

pytestmark = pytest.mark.xdist_group("sectors")
MODELS = Path(__file__).parents[2] / "models"
IN_NUMPY = {"compile_kwargs": {"mode": "FAST_COMPILE"}}


def run(script):
    return runpy.run_path(str(MODELS / script))


@pytest.mark.filterwarnings("error::UserWarning")
def test_pymc_predicts_and_scores_the_model(single_gpd):
    few = single_gpd.posterior.isel(draw=slice(25))
    with bc.environment_model(single_gpd.peaks) as model:
        prior = pm.sample_prior_predictive(300, random_seed=0, **IN_NUMPY)["prior"]
        predicted = pm.sample_posterior_predictive(few, random_seed=0, progressbar=False, **IN_NUMPY)
        pointwise = pm.compute_log_likelihood(few, extend_inferencedata=False, progressbar=False, **IN_NUMPY)
    assert not model.potentials
    assert stats.kstest(prior["hs_shape"].to_numpy().ravel(), stats.norm(0, 0.25).cdf).pvalue > 0.01
    for name, observed in predicted["observed_data"].data_vars.items():
        replicas = predicted["posterior_predictive"][name]
        assert float(replicas.mean()) == pytest.approx(float(observed.mean()), rel=0.04), name
    tail = stats.genpareto(
        few["posterior"]["hs_shape"][0, 0],
        single_gpd.sample.thresholds["hs"],
        few["posterior"]["hs_scale"][0, 0],
    )
    np.testing.assert_allclose(pointwise["hs_tail"][0, 0], tail.logpdf(predicted["observed_data"]["hs_tail"]))


def test_the_joint_model_with_sectors_predicts_from_its_prior():
    peaks = as_peaks(directional_storms(np.random.default_rng(0), 10), 10)
    settings = bc.EnvironmentSettings(fit="joint", covariates=["direction"], direction_sectors=[300, 60, 180])
    with bc.environment_model(peaks, settings):
        predicted = pm.sample_prior_predictive(20, random_seed=0, **IN_NUMPY)["prior_predictive"]
    assert predicted["storms"].shape == (1, 20, 3)
    assert not any(np.isnan(values).any() for values in predicted.data_vars.values())


@pytest.fixture(scope="module")
def regional():
    return run("regional_prior.py")


def test_a_regional_prior_multiplies_the_posterior_of_every_member(regional):
    plain = bc.fit_environment(regional["peaks"], settings=bc.EnvironmentSettings(draws=4000))
    changed = regional["analysis"].environment
    assert changed.convergence.converged and len(changed.tail_table(100)) == 6
    for member in range(6):
        shape, found = (each.of_tail(each.parameter("hs_shape"), member).draws for each in (plain, changed))
        expected = np.average(shape, weights=stats.norm.pdf(shape, -0.1, 0.05))
        assert found.mean() == pytest.approx(expected, abs=0.012) and found.std() < 0.05
    assert changed.hs_return_value(1000).upper < plain.hs_return_value(1000).upper - 2


def test_it_reaches_arviz_and_the_refits(regional):
    analysis = regional["analysis"]
    tree = bc.inference_data(analysis.environment)
    expected = stats.norm.logpdf(tree["posterior"]["hs_shape"], -0.1, 0.05)
    np.testing.assert_allclose(tree["log_prior"]["regional_shape"], expected)
    higher = analysis.environment.settings.model_copy(update={"steepness_quantile": 0.9, "draws": 1000})
    moved = refit(analysis.environment, higher)
    assert len(moved.sample.in_tail("steepness")) == 73 and moved.parameter("hs_shape").draws.std() < 0.05
    row = analysis.checks["thresholds"].query("moved == 'steepness' and quantile == 0.9 and name == 'Hs'")
    assert row["upper"].item() == moved.hs_return_value(100).upper
    assert len(regional["model"]["steepness_values"].get_value()) == 146, (
        "the user's model must stay as it was"
    )
    assert studies.prior_sensitivity(analysis).table["prior"][0] > 0.05


def test_it_is_saved_and_a_refit_needs_it_again(regional, tmp_path):
    analysis = regional["analysis"]
    bc.save_analysis(analysis, tmp_path, report=False)
    loaded = bc.load_analysis(tmp_path)
    assert loaded.summary() == analysis.summary() and loaded.environment.cache.folder is None
    assert "regional_shape" in loaded.summary()["environment"]["changed_model"]
    assert bc.inference_data(loaded.environment)["log_prior"].equals(
        bc.inference_data(analysis.environment)["log_prior"]
    )
    with pytest.raises(bc.InputError, match="pass the same one in `model=`"):
        bc.threshold_table(loaded.environment, {}, return_period=100)
    assert bc.load_analysis(tmp_path, model=regional["model"]).environment.change.user_model is not None
    with pytest.raises(bc.InputError, match="not the PyMC model"):
        bc.load_analysis(tmp_path, model=bc.environment_model(regional["peaks"]))


def test_a_model_of_other_storms_is_refused(regional, demo_peaks):
    with pytest.raises(bc.InputError, match="not those of these storms"):
        bc.fit_environment(demo_peaks, model=regional["model"])


def log_density_of(model):
    """Of the whole graph, as a function of its value variables. It needs no compiling."""
    total = sum(term.sum() for term in model.logp(jacobian=False, sum=False))
    outputs = [total, *model.replace_rvs_by_values(model.free_RVs)]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, mode=Mode("py", optimizer=None))

    def at(point):
        total, *values = evaluate({each.name: point[each.name] for each in model.value_vars})
        return total, {each.name: value for each, value in zip(model.free_RVs, values, strict=True)}

    return at


def test_the_graph_sums_the_member_out_of_the_regression_and_of_a_term_with_another_parameter():
    """Against SciPy, for the GPD above two thresholds. Both lie under the regression's storms."""
    peaks = bc.synthetic_peaks(years=5)
    settings = bc.EnvironmentSettings(hs_tails=["gpd"], hs_quantiles=[0.6, 0.7], dependence_quantile=0.8)
    request = FitRequest.of(peaks, settings, seed=0)
    fits = members_of(request, (GPD,)).fits
    places = places_of(fits, settings)
    with bc.environment_model(peaks, settings) as model:
        own = pm.Normal("nearby_shape", model["hs_shape"], 0.1)
    whole = model.copy()
    add_average(
        whole, places, average_data(request, fits, places, sectored=False), settings, [whole[own.name]]
    )

    rng = np.random.default_rng(0)
    point = {name: value + rng.normal(0, 0.1, value.shape) for name, value in whole.initial_point().items()}
    (total, at), (alone, _) = log_density_of(whole)(point), log_density_of(model)(point)
    storms = request.sample.in_regression("steepness", "hs")
    y2, anchor = request.sample.rough_laplace["steepness"][storms], model["anchor"].get_value()

    def of_the_rest(y1, shape):
        power = (y1 / anchor) ** at["beta"]
        mean = at["alpha"] * y1 + (at["level"] - at["alpha"] * anchor) * power
        return stats.norm.logpdf(y2, mean, at["spread"] * power).sum() + stats.norm.logpdf(
            at["nearby_shape"], shape, 0.1
        )

    as_written = of_the_rest(request.sample.rough_laplace["hs"][storms], at["hs_shape"])
    shared = []
    for fit, prefix in zip(fits, ("", "members_0::"), strict=True):
        exceedance, scale, shape = (
            at[f"{prefix}hs_{part}"].item() for part in ("exceedance", "scale", "shape")
        )
        tail = stats.genpareto(shape, fit.sample.thresholds["hs"], scale)
        shared.append(of_the_rest(stats.laplace.isf(exceedance * tail.sf(peaks.hs[storms])), shape))
    above = peaks.hs[fit.sample.in_tail("hs")]
    of_second = tail.logpdf(above).sum() + stats.binom.logpmf(len(above), len(peaks), exceedance)
    of_second += stats.beta.logpdf(exceedance, 0.5, 0.5) + stats.norm.logpdf(shape, 0, 0.25)
    of_second += stats.lognorm.logpdf(scale, 1.5, scale=peaks.hs.std())
    assert abs(shared[1] - shared[0]) > 0.5
    # The graph takes the change in the regression from groups of storms.
    assert total - alone == pytest.approx(of_second + logsumexp(shared, b=0.5) - as_written, abs=0.1)


def test_a_changed_model_is_kept_when_its_covariate_is_dropped(sectored_environment, monkeypatch):
    monkeypatch.setattr("bayescde.sampling.ATTEMPTS", 1)  # the first mixes well enough for this
    first = sectored_environment
    peaks, settings = first.peaks, first.settings
    with bc.environment_model(peaks, settings) as model:
        pm.Normal("nearby_shapes", model["hs_shape"], 0.04, observed=[0.19, 0.21])
        pm.Deterministic("twice_the_shape", 2 * model["hs_shape"])
        pm.Normal("nearby_beta", model["beta"], 0.05)
    # A refit takes no draw from the first fit, so that one may use the standard model.
    change = ModelChange("", {}, UserModel(model, first.sample, first.settings))
    simpler = refit(
        replace(first, change=change), first.settings.model_copy(update={"covariates": (), "draws": 200})
    )
    assert len(simpler.sample.sectors) == 1
    assert all(simpler.of_tail(simpler.parameter("hs_shape"), member).median > 0.12 for member in (0, 1))
    assert simpler.convergence.rhat < 1.05
    assert "nearby_shapes" in bc.inference_data(simpler)["log_likelihood"]
    draws = simpler.draws
    np.testing.assert_allclose(draws["twice_the_shape"], 2 * draws["hs_shape"])
    assert float((draws["nearby_beta"] - draws["beta"]).std()) == pytest.approx(0.05, rel=0.25)


def test_a_tail_of_ones_own_is_fitted_saved_and_opened():
    script = run("own_tail.py")
    scale = pt.dscalar()
    heavy = Tail(3.0, 0.1, scale, -0.5, (script["weibull_excess"],))
    slope = pt.grad(heavy.log_survival(2.0, 0.9, pt), scale).eval({scale: 1}, mode=Mode("py", optimizer=None))
    assert slope == pytest.approx(0), "a storm below the threshold says nothing of the scale"

    environment = script["environment"]
    member, tail = (
        environment.average.members[1],
        environment.average.tail.of_draws(environment.tail_of_draw == 1),
    )
    excess = environment.peaks.hs[environment.peaks.hs > tail.threshold[0, 0]] - tail.threshold[0, 0]
    k, _, scale = stats.weibull_min.fit(excess, floc=0)
    assert environment.convergence.converged and member.family.name == "weibull-excess"
    assert [np.exp(tail.shape.mean()), tail.scale.mean()] == pytest.approx([k, scale], rel=0.01)

    tree = stored.to_datatree(environment)
    opened = stored.from_datatree(tree, tails=[script["weibull_excess"]])
    assert np.array_equal(opened.hs_return_value(1000).draws, environment.hs_return_value(1000).draws)
    with pytest.raises(bc.InputError, match="pass its TailFamily in `tails=`"):
        stored.from_datatree(tree)


@pytest.fixture(scope="module")
def scripted_joint():
    return run("joint.py")


def test_the_joint_model_gives_the_candidate_its_separate_posterior(scripted_joint):
    joint, fit = scripted_joint["environment"], bc.fit_candidates(scripted_joint["peaks"], ["C3"]).best
    assert joint.convergence.converged and scripted_joint["extremes"].return_value.lower > 0
    for name, separate in fit.posterior["posterior"].data_vars.items():
        draws = joint.draws[f"{fit.name}::{name}"]
        assert abs(draws.mean() - separate.mean()) < 0.2 * separate.std(), name
        assert float(draws.std() / separate.std()) == pytest.approx(1, abs=0.15), name


def test_the_leading_candidates_are_saved_in_the_environments_tree(scripted_joint, small_study, tmp_path):
    analysis = bc.analyse(
        scripted_joint["peaks"], small_study.changed(threshold_table=False, structures=["A"])
    )
    bc.save_analysis(analysis, tmp_path, report=False)
    loaded = bc.load_analysis(tmp_path)
    joint, scripted = loaded.environment.draws, scripted_joint["environment"].draws
    assert loaded.environment.convergence.converged and loaded.summary() == analysis.summary()
    for candidate in ("C2", "C3"):
        fit = loaded.candidates[candidate]
        for name, draws in fit.posterior["posterior"].data_vars.items():
            assert np.array_equal(draws[:, :250], joint[f"{fit.name}::{name}"])
    # The script samples the candidate inside the graph, and has the same posterior.
    for name, draws in scripted.data_vars.items():
        assert abs(joint[name].mean() - draws.mean()) < 0.25 * draws.std(), name
