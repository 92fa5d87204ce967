"""The design-basis table and the air gap, against simulated storms and direct sums."""

import numpy as np
import pytest
from scipy import stats

import bayescde as bc
from bayescde.criteria.design_basis import design_basis
from bayescde.criteria.values import ESTIMATES
from bayescde.report.terms import WAVE_QUANTITIES
from bayescde.seastate import period_of

pytestmark = pytest.mark.xdist_group("plain")


@pytest.fixture(scope="module")
def table(demo_analysis):
    return demo_analysis.design_basis.query("kind == 'all'").set_index("return_period")


@pytest.fixture(scope="module")
def environment(demo_analysis):
    return demo_analysis.environment


def test_every_value_has_an_interval_and_rises_with_the_period(table):
    assert list(table.index) == [1, 10, 50, 100, 1000, 10_000]
    assert "on average" in table["definition"][1] and "1 in 1,000 in any year" in table["definition"][1000]
    for name in WAVE_QUANTITIES:
        median, lower, upper, predictive = (table[f"{name}_{part}"] for part in ESTIMATES)
        assert ((lower < median) & (median < upper)).all() and (np.diff(predictive) > 0).all(), name
    assert (table["tp_5_median"] < table["tp_median"]).all() and (
        table["tp_median"] < table["tp_95_median"]
    ).all()
    assert "structure A" in table.attrs["notes"][0] and "lasting 3 hours" in table.attrs["notes"][0]


def test_hs_is_the_environments_and_the_one_year_value_is_the_records(table, environment):
    for period in (10, 1000):
        expected = environment.hs_return_value(period).to_dict()
        assert {part: table[f"hs_{part}"][period] for part in expected} == pytest.approx(expected, rel=1e-3)
    peaks = environment.peaks
    assert table["hs_predictive"][1] == pytest.approx(np.sort(peaks.hs)[-round(peaks.years)], rel=0.03)


def test_tp_matches_the_storms_of_that_height(table, demo_peaks):
    near = np.abs(demo_peaks.hs / table["hs_median"][1] - 1) < 0.15
    tp = 1.2614 * period_of(table["hs_median"][1], demo_peaks.steepness[near])
    for part in ("median", "predictive"):
        found = [table[f"{name}_{part}"][1] for name in ("tp_5", "tp", "tp_95")]
        assert found == pytest.approx(np.quantile(tp, [0.05, 0.5, 0.95]), rel=0.04)


def test_the_predictive_values_are_passed_as_often_as_they_say(table, environment):
    """Years of storms are simulated from each draw, with the highest wave of each by Forristall's formula."""
    rng, draws = np.random.default_rng(0), np.arange(1000)
    years = 20
    storms = rng.poisson(environment.storms_per_year[draws] * years)
    hs = environment.hs_at(rng.standard_normal((len(draws), storms.max())), draws)
    hs[np.arange(hs.shape[1]) >= storms[:, None]] = 0
    hs = -np.sort(-hs, axis=1)[:, :200]
    t2 = period_of(hs, environment.steepness_at(rng.standard_normal(hs.shape), hs, draws))
    largest = hs / 4 * (8.42 * -np.log(-np.log(rng.random(hs.shape)) * t2 / 10_800)) ** (1 / 2.126)
    for name, values in (("hs", hs), ("wave_height", largest)):
        for period, rate in ((1, 1), (10, -np.log(0.9)), (100, 0.01)):
            expected = rate * years * len(draws)
            count = np.sum(values > table[f"{name}_predictive"][period])
            assert abs(count - expected) < 3 * np.sqrt(expected) + 0.02 * expected, (name, period)


def test_the_crest_is_that_of_a_structure_and_gives_the_air_gap(table, demo_analysis, tmp_path):
    deck = float(table["crest_predictive"][10_000]) + 1.5
    structure = bc.Structure(name="deck", quantity="crest", still_water=1.5, depth=98.5, deck_height=deck)
    extended = demo_analysis.extended(bc.Study(structures=[structure]))
    result = extended.structures["deck"]
    assert result.design.load == pytest.approx(table["crest_predictive"][1000] + 1.5, rel=1e-3)
    assert result.air_gap.design == pytest.approx(deck - result.design.load)
    assert result.air_gap.hit.mean == pytest.approx(1e-4, rel=0.02)
    assert "deck is hit is 1 in 10,000" in repr(extended)
    assert stats.spearmanr(result.air_gap.gap.draws, result.air_gap.hit.draws).statistic < -0.95
    bc.save_analysis(extended, tmp_path, report=False)
    assert bc.load_analysis(tmp_path).responses["deck"].structure == structure


def test_a_shallow_site_limits_the_waves_and_says_so(environment):
    shallow = design_basis(environment, bc.Study(structures=[bc.Structure(depth=30)])).query("kind == 'all'")
    assert shallow["wave_height_upper"].max() == pytest.approx(0.78 * 30, rel=0.002)
    assert "the depth limits the wave" in shallow["warnings"].iloc[-1]
    assert shallow["warnings"].str.contains("those of deep water").all()
