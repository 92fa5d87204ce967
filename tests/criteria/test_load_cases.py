"""The load cases, run through whole random seas and through a closed form."""

import numpy as np
import pytest
from direct_method import random_sea_maxima
from scipy import stats

import bayescde as bc
from bayescde.criteria.load_cases import QUANTILES, load_cases

pytestmark = pytest.mark.xdist_group("plain")


def test_whole_random_seas_give_the_design_load(demo_analysis):
    case = demo_analysis.load_cases.query("structure == 'A' and basis == 'predictive'").iloc[0]
    assert case["load"] == demo_analysis.structures["A"].design.load
    assert case["quantile"] in QUANTILES and case["seed_error"] <= 0.05
    settings = bc.SimulatorSettings(gamma=case["gamma"], duration=case["duration"])
    sea = {"hs": case["hs"], "t2": case["tp"] / settings.tp_over_t2, "seas": case["seeds"]}
    maxima = random_sea_maxima([demo_analysis.responses["A"].structure], **sea, settings=settings, seed=0)
    assert np.quantile(maxima, case["quantile"]) == pytest.approx(case["load"], rel=1.5 * case["seed_error"])


def gumbel_of(hs):
    return stats.gumbel_r(loc=hs**2, scale=0.12 * hs**2)


@pytest.fixture(scope="module")
def extremes(demo_analysis):
    response = bc.ResponseFunction(lambda r, hs, t2: gumbel_of(hs).cdf(r), name="drag")
    return bc.long_term_response(demo_analysis.environment, response, return_period=100)


def test_the_seeds_leave_the_stated_error(extremes):
    cases = load_cases([extremes], gamma=3.3, highest_hs=20).set_index("basis")
    assert cases["load"]["best estimate"] == extremes.return_value.median
    assert cases["load"]["predictive"] == extremes.predictive_return_value
    for case in cases.itertuples():
        maxima = gumbel_of(case.hs)
        assert maxima.ppf(case.quantile) == pytest.approx(case.load, rel=0.003)
        found = np.quantile(maxima.rvs((4000, case.seeds), random_state=0), case.quantile, axis=1)
        assert np.quantile(np.abs(found / case.load - 1), 0.9) == pytest.approx(case.seed_error, rel=0.15)


def test_no_case_is_higher_than_the_highest_credible_sea(extremes):
    cases = load_cases([extremes], gamma=3.3, highest_hs=6)
    assert cases["hs"].isna().all() and cases["load"].notna().all()
    assert "no load case" in cases.attrs["warnings"][-1]
