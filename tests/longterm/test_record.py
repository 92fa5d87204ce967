"""Every sea state counts, and each load is checked against the record and against a second route."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known import Rayleigh
from scipy.optimize import brentq

import bayescde as bc
from bayescde import figures
from bayescde.analysis.averaging import averaging_notes
from bayescde.analysis.inputs import polygon_warnings
from bayescde.causes import gathered
from bayescde.criteria.design_basis import design_basis
from bayescde.longterm.design_load import load_case
from bayescde.longterm.record.response_based import load_laws
from bayescde.studies.hourly_truth import hourly_record, hourly_seas, resonance, true_return_values

pytestmark = pytest.mark.xdist_group("record")
LIGHT = bc.EnvironmentSettings(draws=1000, resolution=0.6)
SHORT, STORM, LONG = resonance(5, "short"), resonance(12, "storm"), resonance(20, "long")
VERY_LONG = resonance(30, "very long")


@pytest.fixture(scope="module")
def record():
    return hourly_record(25, np.random.default_rng(3))


@pytest.fixture(scope="module")
def hourly(record):
    return bc.fit_environment(bc.storm_peaks(record), settings=LIGHT)


def with_states(environment, **columns):
    """The same fit, to a record whose sea states have these columns."""
    peaks = environment.peaks
    states = peaks.sea_states.assign(**columns)
    at_peaks = states.set_index("time").loc[peaks.data["time"], list(columns)].reset_index(drop=True)
    return replace(environment, peaks=replace(peaks, data=peaks.data.assign(**at_peaks), sea_states=states))


def hazards_of(response, level, states):
    log_hazard = response.log_hazard(np.array([level]), states["hs"].to_numpy(), states["t2"].to_numpy())
    return np.exp(log_hazard[:, 0]) * states["hours"] / response.duration


def own_value(response, states, period=5, years=25):
    """The record's own return value directly, from every sea state and with no lattice."""

    def surplus(level):
        by_storm = hazards_of(response, level, states).groupby(states["storm"]).sum()
        return -np.expm1(-by_storm).sum() / years + np.log1p(-1 / period)

    return brentq(surplus, 0.1, 2000, rtol=1e-3)


@pytest.mark.parametrize("response", [SHORT, STORM, LONG, Rayleigh()], ids=lambda response: response.name)
def test_the_model_follows_the_record_by_default(hourly, response):
    extremes = bc.long_term_response(hourly, response, return_period=5)
    check = extremes.record_check
    assert extremes.whole_storms and check.return_period == 5
    assert check.record == pytest.approx(own_value(response, hourly.peaks.sea_states), rel=0.01)
    assert check.model == pytest.approx(extremes.return_value.median, rel=1e-3)
    # A few storms set the long response, which goes as a high power of their Hs.
    assert check.model == pytest.approx(check.record, rel=0.2 if response is LONG else 0.08)
    assert check.agrees and check.lower < check.record < check.upper


def test_peaks_alone_miss_the_record_and_that_is_the_first_warning(hourly):
    doubtful = replace(hourly, convergence=replace(hourly.convergence, divergences=3))
    extremes = bc.long_term_response(doubtful, SHORT, return_period=100, whole_storms=False)
    check = extremes.record_check
    assert not check.agrees and check.model < check.upper < check.record
    first = gathered(extremes.warnings)[0]
    assert f"short is {1 - check.model / check.record:.0%} too low" in first and "--whole-storms" in first

    axes = figures.record_check(extremes).axes[0]
    drawn = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert any(np.array_equal(values, check.curve["record"]) for values in drawn.values())


def test_a_tail_that_is_too_heavy_is_caught(hourly):
    tail = hourly.average.tail
    heavy = replace(hourly, average=replace(hourly.average, tail=replace(tail, scale=2 * tail.scale)))
    extremes = bc.long_term_response(heavy, Rayleigh(), return_period=100)
    assert "too high" in gathered(extremes.warnings)[0]
    assert not extremes.second_opinion.agrees and not extremes.second_opinion.governs


def test_the_band_is_the_spread_of_independent_records(hourly):
    check = bc.long_term_response(hourly, SHORT).record_check
    rng = np.random.default_rng(8)
    values = []
    for _ in range(16):
        other = hourly_record(25, rng)
        severe = SHORT.quantile(0.5, other.data["hs"].to_numpy(), other.data["t2"].to_numpy()) > 0.9
        values.append(own_value(SHORT, other.data.assign(storm=other.data.index // 168)[severe]))
    # A made-up record has the posterior's spread as well as its own, and the two are about equal.
    assert check.upper - check.lower == pytest.approx(2 * 1.96 * np.sqrt(2) * np.std(values), rel=0.5)


def test_both_routes_find_the_truth_of_an_hourly_sea(hourly):
    truths = true_return_values([SHORT, STORM], 10, years=400)
    for response, tolerance in ((SHORT, 0.025), (STORM, 0.1)):
        extremes = bc.long_term_response(hourly, response, return_period=10)
        for level in (extremes.return_value, extremes.second_opinion.return_value):
            assert level.median == pytest.approx(truths[response.name], rel=tolerance)
        assert extremes.second_opinion.agrees


def test_the_synthetic_sea_has_a_swell_that_knows_nothing_of_its_storms():
    hs, t2 = hourly_seas(10, np.random.default_rng(0))
    assert np.median(hs[t2 > 10]) < 0.6 * np.quantile(hs, 0.999)


def test_the_second_opinion_catches_a_load_that_swell_governs(hourly):
    states = hourly.peaks.sea_states
    calmest = states.loc[states.groupby("storm")["hs"].idxmin()].index
    swells = np.random.default_rng(2).choice(calmest, 400, replace=False)
    hs, t2 = states["hs"].copy(), states["t2"].copy()
    hs[swells], t2[swells] = 0.9 * np.linspace(1 / 400, 1, 400) ** -0.3, 21.0
    extremes = bc.long_term_response(with_states(hourly, hs=hs, t2=t2), VERY_LONG, return_period=1000)
    opinion = extremes.second_opinion
    assert opinion.governs and opinion.load > 1.1 * extremes.predictive_return_value
    assert any("such as swell" in text and "Design for the response" in text for text in extremes.warnings)


def test_a_swell_beside_a_steep_storm_is_not_stretched_with_it(hourly):
    states = hourly.peaks.sea_states
    after_peaks = states["time"].isin(hourly.peaks.data["time"] + pd.Timedelta(hours=2))
    swell = with_states(
        hourly, hs=states["hs"].mask(after_peaks, 3.3), t2=states["t2"].mask(after_peaks, 17.0)
    )
    extremes = bc.long_term_response(swell, VERY_LONG, return_period=1000)
    # Every storm has the same hour of swell, and nothing else counts.
    hazard = -np.log1p(-1 / 1000) / hourly.peaks.storms_per_year * VERY_LONG.duration
    expected = VERY_LONG.quantile(np.exp(-hazard), np.array([3.3]), np.array([17.0]))[0]
    assert extremes.return_value.median == pytest.approx(expected, rel=0.02)


def test_the_cde_is_of_the_sea_state_in_which_the_load_happens(record, hourly):
    extremes = bc.long_term_response(hourly, SHORT, return_period=100)
    level = extremes.return_value.median
    # So rare a level is passed once in a storm, so each hour counts by the slope of its own hazard.
    weights = hazards_of(SHORT, level, record.data) - hazards_of(SHORT, 1.001 * level, record.data)
    steepness = 2 * np.pi * record.data["hs"] / (9.81 * record.data["t2"] ** 2)

    def mean(cde, name):
        return float((cde["probability"] * cde[name]).sum())

    assert float(extremes.cde["probability"].sum()) == pytest.approx(1, abs=1e-3)
    assert mean(extremes.cde, "hs") == pytest.approx(np.average(record.data["hs"], weights=weights), rel=0.05)
    assert mean(extremes.cde, "steepness") == pytest.approx(np.average(steepness, weights=weights), rel=0.03)
    assert mean(extremes.peak_cde, "hs") > 1.15 * mean(extremes.cde, "hs")

    low_seas = bc.as_contour(pd.DataFrame({"hs": [0.1, 4, 4, 0.1], "steepness": [1e-3, 1e-3, 0.2, 0.2]}))
    inside = np.average(record.data["hs"] < 4, weights=weights)
    assert extremes.zeta(low_seas).median == pytest.approx(2 * inside - 1, abs=0.15)
    assert load_case(extremes).hs == pytest.approx(mean(extremes.cde, "hs"), rel=0.3)


def test_a_load_below_the_storm_threshold_counts(hourly):
    class Ripples(Rayleigh):
        def mean(self, hs, t2):
            return 1e-4 + hs * np.exp(-(((t2 - 3.5) / 0.5) ** 2))

    extremes = bc.long_term_response(hourly, Ripples(), return_period=5)
    assert extremes.return_value.median == pytest.approx(
        own_value(Ripples(), hourly.peaks.sea_states), rel=0.02
    )
    assert extremes.share_above(0.7 * hourly.peaks.threshold).mean() < 0.05
    assert load_case(extremes).t2 == pytest.approx(3.7, abs=0.3)


def test_wind_and_direction_count_in_the_record_as_in_the_model(hourly):
    directions = np.random.default_rng(0).choice([0.0, 180.0], len(hourly.peaks.sea_states))
    plain = bc.long_term_response(hourly, Rayleigh(), return_period=5).record_check
    oblong = bc.long_term_response(
        with_states(hourly, direction=directions), Rayleigh(oblong=0.5)
    ).record_check
    assert 1.1 < oblong.record / plain.record < 1.5
    assert oblong.agrees


def test_every_tp_handed_over_is_the_measured_kind(hourly):
    states = hourly.peaks.sea_states
    measured = with_states(hourly, tp=1.6 * states["t2"])
    extremes = bc.long_term_response(measured, LONG, return_period=100)

    case = load_case(extremes)
    assert (case.tp, case.solver_tp) == pytest.approx((1.6 * case.t2, 1.2614 * case.t2), rel=1e-3)
    assert f"needs {case.solver_tp:.2f} s" in str(case)
    table = bc.design_sea_states(bc.iform(measured, return_period=100, draws=50), extremes)
    np.testing.assert_allclose(table[["tp", "solver_tp"]], np.outer(table["t2"], [1.6, 1.2614]), rtol=1e-3)

    study = bc.Study(structures=[])
    basis, by_spectrum = (design_basis(each, study).query("kind == 'all'") for each in (measured, hourly))
    for column in ("tp_median", "tp_5_predictive", "tp_95_median"):
        np.testing.assert_allclose(basis[column] / by_spectrum[column], 1.6 / 1.2614, rtol=0.07)

    change = own_value(LONG, states.assign(t2=states["t2"] * 1.6 / 1.2614)) / extremes.record_check.record - 1
    assert extremes.change_with_tp == pytest.approx(change, rel=0.04)
    assert any(f"long by {extremes.change_with_tp:+.0%}" in text for text in extremes.warnings)

    matching = bc.long_term_response(with_states(hourly, tp=1.2614 * states["t2"]), LONG)
    assert not any("both periods" in text for text in matching.warnings)


def test_the_note_on_averaging_says_what_the_option_does(record, hourly):
    averaged = bc.fit_environment(bc.storm_peaks(record, average_hours=3), settings=LIGHT)
    change = averaged.hs_return_value(100).median / hourly.hs_return_value(100).median - 1
    (note,) = averaging_notes(hourly)
    assert float(note.split("about ")[1].split("%")[0]) == pytest.approx(100 * change, abs=2)
    assert change < -0.01 and not averaging_notes(averaged)


def test_buoy_46013_by_its_own_values(shared_data):
    """The values were worked out independently, by weeks, from NOAA's hourly records."""
    record = bc.read_record(sorted((shared_data / "buoy-46013").iterdir()))
    environment = bc.fit_environment(bc.storm_peaks(record), settings=LIGHT)
    for period, value in {4: 0.919, 6: 1.877, 13: 4.467, 24: 1.050}.items():
        check = bc.long_term_response(environment, resonance(period, "peak"), return_period=5).record_check
        assert check.record == pytest.approx(value, rel=0.015)
        assert check.model == pytest.approx(value, rel=0.06)

    yearly = design_basis(environment, bc.Study()).iloc[0]
    near = environment.peaks.data[abs(environment.peaks.hs - yearly["hs_median"]) < 0.5]
    assert yearly["tp_median"] == pytest.approx(near["tp"].median(), rel=0.06)
    assert 0.75 < near["tp"].between(yearly["tp_5_median"], yearly["tp_95_median"]).mean() <= 1


@pytest.mark.parametrize("response", [VERY_LONG, Rayleigh(power=3)], ids=["linear", "rising with the period"])
def test_an_equivalent_height_is_about_the_storms_own(hourly, response):
    own = bc.long_term_response(hourly, response)._evidence._own
    top = np.argsort(own.most_probable)[-20:]
    hs, _ = own.worst_sea_states(top)
    for law in load_laws(own, top):
        assert np.median(law.height_of(own.most_probable[top])) == pytest.approx(np.median(hs), rel=0.4)


def test_a_polygon_in_tp_is_doubted_where_tp_was_measured(hourly):
    polygon = bc.as_contour(pd.DataFrame({"hs": [2, 9, 9, 2], "tp": [6, 11, 16, 14]}))
    measured = with_states(hourly, tp=1.6 * hourly.peaks.sea_states["t2"])
    assert "give the polygon in T2" in polygon_warnings({"mine": polygon}, measured.peaks)[0]
    assert not polygon_warnings({"mine": polygon}, hourly.peaks)
