import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayescde.candidates.candidate import Candidate, as_candidates
from bayescde.candidates.curves import Curve
from bayescde.candidates.families import WEIBULL
from bayescde.candidates.fit import fit_candidates
from bayescde.candidates.regression import Regression
from bayescde.candidates.settings import ALL_CANDIDATES, PAPER_CANDIDATES, CandidateSettings
from bayescde.candidates.storms import Storms
from bayescde.errors import InputError


def test_names_aliases_and_patterns():
    assert len(set(CandidateSettings().chosen)) == 72
    assert [Candidate.named(name).name for name in ALL_CANDIDATES] == list(ALL_CANDIDATES)
    assert CandidateSettings(names=["C?"]).chosen == PAPER_CANDIDATES
    chosen = CandidateSettings(names=["c2", "weibull-linear-*"]).chosen
    assert chosen == ("weibull-linear-quadratic", "weibull-linear-linear", "weibull-linear-exponential")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: CandidateSettings(names=["C9"]), "no candidate is called 'C9'"),
        (lambda: CandidateSettings(names=[]), "list is empty"),
        (lambda: CandidateSettings(chains=1), "chains"),
        (lambda: Candidate.named("gev-*"), "stands for 18"),
        (lambda: Candidate("weibull", ("linear",)), "one for each of k, lambda"),
        (lambda: Candidate("cauchy", ("linear", "linear")), "not a family"),
        (lambda: Candidate(WEIBULL, ("linear", Curve("a/b"))), "lower-case"),
        (lambda: Candidate(WEIBULL, ("linear", Curve("linear", quadratic=True))), "already called"),
        (lambda: Curve("bent", curvature=(0, 1)), "give a shape"),
        (lambda: as_candidates([3]), "not a candidate"),
        (
            lambda: as_candidates(Candidate("gev", ("linear", Curve("mine", quadratic=q))) for q in (0, 1)),
            "two candidates",
        ),
    ],
)
def test_bad_definitions_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.head(10), "10 storms are too few"),
        (lambda data: data.assign(steepness=0.05), "steepness takes hardly any"),
        (lambda data: data.assign(hs=data["hs"].where(data.index > 0)), "Hs is missing"),
    ],
)
def test_unusable_storms_are_refused(short_record, change, message):
    with pytest.raises(InputError, match=message):
        fit_candidates(dataclasses.replace(short_record, data=change(short_record.data)))


def test_settings_load_nothing_heavy():
    code = "import sys, bayescde.candidates.settings; sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_curves_are_the_papers(short_record):
    storms, hs = Storms.of(short_record), np.linspace(1, 12, 12)
    regression = Regression(Candidate.named("lognormal-quadratic-exponential"), storms)
    mu, sigma = regression.parameters([-3, 0.08, -0.01, -2, -0.15, -3], hs)
    np.testing.assert_allclose(np.polyval(np.polyfit(hs, mu, 2), hs), mu)
    # The steps of a + b exp(c h) shrink by exp(c) a metre.
    np.testing.assert_allclose(np.diff(sigma)[1:] / np.diff(sigma)[:-1], np.exp(-3 / storms.largest))
    mu, sigma = regression.parameters([-3, 0.08, 0, -2, -0.15, -3], storms.hs)
    np.testing.assert_allclose([mu.mean(), mu.std(), sigma.mean()], [-3, 0.08, np.exp(-2)], rtol=0.02)


@given(st.sampled_from(ALL_CANDIDATES), st.integers(0, 10**6))
def test_any_draw_of_the_prior_is_valid_at_any_hs(short_record, name, seed):
    regression = Regression(Candidate.named(name), Storms.of(short_record))
    rng = np.random.default_rng(seed)
    coefficients = [rng.normal(slot.mean, slot.sd, (50, 1)) for slot in regression.slots if slot.name]
    values = regression.parameters(coefficients, np.array([0, 0.1, 5, 20, 40, 1e3, np.inf]))
    for parameter, value in zip(regression.candidate.family.parameters, values, strict=True):
        assert np.isfinite(value).all()
        assert not parameter.positive or (value > 0).all()
