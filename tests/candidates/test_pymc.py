"""A user's own candidates, and the PyMC models. Each test here compiles a model, so there are few."""

import dataclasses

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

from bayescde.caching import Cache
from bayescde.candidates.candidate import Candidate
from bayescde.candidates.checkpoint import Checkpoint
from bayescde.candidates.curves import Curve
from bayescde.candidates.families import Family, Parameter
from bayescde.candidates.fit import fit_candidates
from bayescde.candidates.model import candidate_model
from bayescde.candidates.ranking import CandidateRanking
from bayescde.candidates.regression import Regression
from bayescde.candidates.sampler import laplace
from bayescde.candidates.settings import CandidateSettings
from bayescde.candidates.storms import Storms
from bayescde.errors import InputError

pytestmark = pytest.mark.xdist_group("plain")

NORMAL = Family(
    "normal",
    parameters=[Parameter("mean"), Parameter("sd", positive=True, constant=True)],
    log_density=lambda x, mean, sd, math: -0.5 * ((x - mean) / sd) ** 2 - math.log(sd * np.sqrt(2 * np.pi)),
    score=lambda x, mean, sd: (x - mean) / sd,
    quantile=lambda score, mean, sd: mean + sd * score,
    prior=lambda x: [(x.mean(), 2 * x.std()), (x.std(), 2)],
)
MINE = Candidate(NORMAL, [Curve("root", lambda u, c, math: math.sqrt(u))])


def test_a_users_family_and_curve_fit_save_and_open(short_record, tmp_path):
    faulty = dataclasses.replace(NORMAL, name="faulty", log_density=lambda *_: 1 / 0)
    candidates = [MINE, Candidate(faulty, ["linear"]), "C2"]
    ranking = fit_candidates(short_record, candidates, checkpoint=tmp_path)
    assert ranking.table["converged"].tolist() == [True, True, False]
    assert "ZeroDivisionError" in ranking.table["reason"][2]

    points = np.zeros(2), np.array([2.0, 10.0]), np.arange(2000)
    medians = ranking["normal-root"].steepness_at(*points)
    line = stats.linregress(np.sqrt(short_record.hs), short_record.steepness)
    np.testing.assert_allclose(
        medians.mean(axis=0), line.intercept + line.slope * points[1] ** 0.5, rtol=3e-3
    )
    assert (np.diff(medians) / np.diff(points[1] ** 0.5)).std() == pytest.approx(line.stderr, rel=0.08)

    ranking.to_datatree().to_netcdf(tmp_path / "ranking.nc", engine="h5netcdf")
    tree = xr.load_datatree(tmp_path / "ranking.nc", engine="h5netcdf")
    opened = CandidateRanking.from_datatree(tree)
    assert repr(opened) == repr(ranking)
    with pytest.raises(InputError, match="pass the same Candidate"):
        opened["normal-root"].steepness_at(*points)
    handed_in = CandidateRanking.from_datatree(tree, [MINE])["normal-root"]
    np.testing.assert_array_equal(handed_in.steepness_at(*points), medians)

    store = Checkpoint(Cache(tmp_path), ranking.storms, CandidateSettings(), 0)
    edited = Candidate(NORMAL, [Curve("root", lambda u, c, math: u ** (1 / 3))])
    assert store.load(MINE) is not None and store.load(edited) is None

    alone = fit_candidates(short_record, candidates[1:2])
    with pytest.raises(InputError, match="no candidate can be chosen"):
        alone.best  # noqa: B018
    assert "none can be chosen" in repr(alone)


@pytest.mark.parametrize("alias", ["C1", "C4", "C5", "C7"])
def test_the_pymc_model_has_the_density_that_is_sampled(short_record, alias):
    regression = Regression(Candidate.named(alias), Storms.of(short_record))
    target, model = laplace(regression), candidate_model(short_record, alias)
    logp = model.compile_fn(model.logp(), mode="FAST_COMPILE")
    gaps = []
    for z in np.random.default_rng(0).normal(size=(3, 7)) / 2:
        values = target.centre + target.factor @ z
        used = [(slot, value) for slot, value in zip(regression.slots, values, strict=False) if slot.name]
        point = {f"{slot.name}_scaled__": 10 * (value - slot.mean) / slot.sd for slot, value in used}
        idle = values @ values - sum(value**2 for _, value in used)
        gaps.append(logp(point) + target.objective()(z)[0] - idle / 2)
    assert np.ptp(gaps) < 1e-6


@pytest.mark.filterwarnings("ignore:The effect of Potentials")  # The only one is part of the prior.
def test_the_pymc_model_predicts_steepness_itself(paper_ranking, short_record):
    posterior = paper_ranking["C3"].posterior.isel(draw=slice(10))
    with candidate_model(short_record, "C3"):
        options = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
        predicted = pm.sample_posterior_predictive(posterior, random_seed=0, **options)
        pointwise = pm.compute_log_likelihood(posterior, extend_inferencedata=False, **options)
    mean = predicted["posterior_predictive"]["steepness"].mean()
    assert mean == pytest.approx(short_record.steepness.mean(), rel=0.02)
    fit = paper_ranking["C3"]
    np.testing.assert_allclose(
        pointwise["steepness"][:, 0], fit.regression.log_likelihood(fit.coefficients[:4])
    )
