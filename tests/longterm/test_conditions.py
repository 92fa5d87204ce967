"""Responses that depend on direction and wind, against the record itself and against their symmetries."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import bayescde as bc
from bayescde import figures
from bayescde.longterm.conditions.recorded import filled
from bayescde.longterm.design_load import load_case
from bayescde.response import peak_law, stored

pytestmark = pytest.mark.xdist_group("plain")
ROOT = Path(__file__).parents[2]
RAO = ROOT / "data" / "floater-rao.csv"


@pytest.fixture(scope="module")
def site():
    peaks = bc.storm_peaks(bc.read_record(ROOT / "data" / "sea-states.csv.gz"))
    return bc.fit_environment(peaks, settings=bc.EnvironmentSettings(draws=1000, resolution=0.6))


def roll(bow, **options):
    return bc.read_response(RAO, motion="roll", bow=bow, heading_convention="to-anticlockwise", **options)


def tension(r, hs, t2, direction, wind):
    """Waves that count most on the beam of a vessel that points north, on top of a steady wind load."""
    waves = 40 * hs * (0.3 + np.sin(np.radians(direction)) ** 2) / (1 + ((t2 - 9) / 4) ** 2)
    return np.exp(-np.exp(-(r - waves - 0.6 * wind**2) / (0.08 * waves)))


MOORING = bc.ResponseFunction(tension, name="mooring", bow=0)


@pytest.fixture(scope="module")
def moored(site):
    return bc.long_term_response(site, MOORING, return_period=100)


def with_columns(environment, **changes):
    """The same fit, to a record in which each named column is changed by that function of its table."""
    peaks = environment.peaks
    tables = {name: getattr(peaks, name).assign(**changes) for name in ("data", "sea_states")}
    return replace(environment, peaks=replace(peaks, **tables))


def hazards_of(level, states):
    below = tension(level, *(states[name] for name in ("hs", "t2", "direction", "wind")))
    return -np.log(np.maximum(below, 1e-300)) * states["hours"] / 3


def test_the_model_and_its_check_follow_the_records_own_value(site, moored):
    states = site.peaks.sea_states

    def surplus(level):
        by_storm = hazards_of(level, states).groupby(states["storm"]).sum()
        return -np.expm1(-by_storm).sum() / site.peaks.years + np.log1p(-1 / 5)

    own = brentq(surplus, 100, 5000)
    assert moored.record_check.record == pytest.approx(own, rel=0.005) and moored.record_check.agrees
    assert moored.at(5).return_value.median == pytest.approx(own, rel=0.06)
    assert moored.second_opinion.ratio == pytest.approx(1, abs=0.12)


def test_the_causes_of_a_common_load_are_those_in_the_record(site, moored):
    states, level = site.peaks.sea_states, moored.at(1.5).return_value.median
    slopes = hazards_of(0.995 * level, states) - hazards_of(1.005 * level, states)
    weights = slopes * np.exp(-hazards_of(level, states).groupby(states["storm"]).transform("sum"))
    causes = moored.causes_of(level)

    def means(table, weights):
        abeam = np.sin(np.radians(table["direction"])) ** 2
        return np.average([table["hs"], table["wind"], abeam], weights=weights, axis=1)

    np.testing.assert_allclose(means(causes, causes["probability"]), means(states, weights), rtol=0.05)


def test_the_sea_state_reproduces_the_design_load_with_its_direction_and_wind(moored):
    case = load_case(moored)
    assert tension(
        moored.predictive_return_value, case.hs, case.t2, case.direction, case.wind
    ) == pytest.approx(case.quantile)
    assert 0.5 <= case.quantile <= 0.95 and 240 < case.direction < 300, "the storms come from the west"
    assert "to port of the bow" in str(case) and "with a wind of" in str(case)
    for name in ("direction", "wind"):
        assert float(moored.cde[f"probability_by_{name}"].sum()) == pytest.approx(1)
    bars = figures.cde_conditions(moored).axes[0].patches
    assert 240 < max(bars, key=lambda bar: bar.get_height()).get_center()[0] < 300


def test_an_rao_that_is_the_same_all_round_gives_the_one_heading_result(site):
    beam = pd.read_csv(RAO, comment="#").query("`heading (deg)` == 90")[["period (s)", "roll (deg/m)"]]
    all_round = pd.concat([beam.assign(heading=heading) for heading in range(0, 360, 30)])
    one = bc.long_term_response(site, bc.read_response(beam))
    every = bc.long_term_response(
        site, bc.read_response(all_round, bow=20, heading_convention="from-clockwise")
    )
    np.testing.assert_allclose(every.levels, one.levels, rtol=0.01)
    assert every.predictive_return_value == pytest.approx(one.predictive_return_value, rel=0.003)
    assert every.record_check.record == pytest.approx(one.record_check.record, rel=0.003)


def test_turning_the_record_and_the_bow_together_changes_nothing(site):
    turned = with_columns(site, direction=lambda table: (table["direction"] + 137) % 360)
    before, after = bc.long_term_response(site, roll(250)), bc.long_term_response(turned, roll(27))
    np.testing.assert_allclose(after.levels, before.levels, rtol=1e-4)
    assert load_case(after).relative_direction == pytest.approx(load_case(before).relative_direction)
    np.testing.assert_allclose(np.sort(after.load_by_bow), np.sort(before.load_by_bow), rtol=1e-3)


def test_the_load_by_bow_is_that_of_a_run_at_each_bow(site):
    narrow = with_columns(site, direction=lambda table: 270 + ((table["direction"] - 90) % 360 - 180) / 4)
    extremes = bc.long_term_response(narrow, roll(270), return_period=100)
    loads = extremes.load_by_bow
    assert loads[0] > 1.5 * loads[270] == pytest.approx(1.5 * extremes.predictive_return_value)
    for bow in (0, 315):
        direct = bc.long_term_response(narrow, roll(bow), return_period=100).predictive_return_value
        assert loads[bow] == pytest.approx(direct, rel=0.04)
    curve = figures.load_by_bow(extremes).axes[0].lines[0]
    assert np.interp(315, *curve.get_data()) == pytest.approx(loads[315])


def test_storms_beyond_the_record_come_from_where_any_large_storm_has(site):
    highest = site.peaks.data["hs"].nlargest(8).index

    def head_on(table):
        storm = table.get("storm", table.index.to_series())
        return np.where(storm.isin(highest), 0.0, 90.0)

    lucky = bc.long_term_response(with_columns(site, direction=head_on), roll(0))
    abeam = bc.long_term_response(with_columns(site, direction=90.0), roll(0))
    assert 0.93 < lucky.predictive_return_value / abeam.predictive_return_value < 1


def test_a_sheltered_bow_meets_the_flanks_of_storms_and_no_sea_that_they_never_had(site):
    def veering(table):
        """From the west at the top of a storm, and from the north under six tenths of its height."""
        tops = site.peaks.hs[table.get("storm", table.index.to_series())]
        return np.where(table["hs"] < 0.6 * tops, 0.0, 270.0)

    def from_the_north(r, hs, t2, direction):
        return tension(r, hs * (1e-3 + (np.cos(np.radians(direction)) > 0.5)), t2, 90, 0)

    extremes = bc.long_term_response(
        with_columns(site, direction=veering), bc.ResponseFunction(from_the_north)
    )
    case, hs = load_case(extremes), site.hs_return_value(1000).median
    assert case.direction == 0 and 0.45 * hs < case.hs < 0.7 * hs


def test_peaks_alone_are_storms_of_one_sea_state(site):
    def at_the_beam(r, hs, t2):
        return tension(r, hs, t2, 90, 0)

    steady = with_columns(site, direction=90.0, wind=0.0)
    ready_made = replace(steady, peaks=replace(steady.peaks, sea_states=None, evolution=None))
    plain = bc.long_term_response(site, bc.ResponseFunction(at_the_beam), whole_storms=False)
    for extremes in (
        bc.long_term_response(steady, MOORING, whole_storms=False),
        bc.long_term_response(ready_made, MOORING),
    ):
        assert not extremes.whole_storms
        assert extremes.return_value.median == pytest.approx(plain.return_value.median, rel=0.02)


def test_a_record_with_no_direction_is_refused_with_the_worst_heading(demo_environment):
    with pytest.raises(
        bc.InputError, match=r"record has none.*worst heading: give wave_heading = 90 in place"
    ):
        bc.long_term_response(demo_environment, roll(0))
    with pytest.raises(bc.InputError, match="depends on the wind"):
        bc.analyse(demo_environment.peaks, responses=[bc.ResponseFunction(lambda r, hs, t2, wind: r)])
    with pytest.raises(bc.InputError, match="needs 'heading'"):
        bc.long_term_response(demo_environment, bc.ResponseFunction(lambda r, hs, t2, heading: r))
    with pytest.raises(bc.InputError, match=r"fix it with .given\(direction=…, wind=…\)"):
        MOORING.quantile(0.5, 8, 9)


def test_a_condition_with_a_default_keeps_it_and_says_so():
    fixed = bc.ResponseFunction(lambda r, hs, t2, wind=20: tension(r, hs, t2, 90, wind))
    assert fixed.conditions == () and "the wind of" in fixed.warnings[0]
    assert fixed.quantile(0.5, 8, 9) == pytest.approx(
        MOORING.given(direction=90, wind=20).quantile(0.5, 8, 9)
    )


def test_gaps_are_filled_from_the_same_storm_or_one_of_like_height(site):
    nan = np.nan
    states = pd.DataFrame(
        {
            "storm": [0, 0, 1, 1, 2, 2],
            "hs": [2, 3, 4, 8.5, 5, 8],
            "direction": [nan, 10, nan, nan, 200, 210],
            "wind": [5, nan, nan, nan, 12, 20],
        }
    )
    whole = filled(states, ("direction", "wind"))
    assert whole["direction"].tolist() == [10, 10, 210, 210, 200, 210]
    assert whole["wind"].tolist() == [5, 5, 5, 20, 12, 20]
    gappy = with_columns(site, direction=lambda table: table["direction"].mask(table["time"] > "2007"))
    assert any("lack a value" in text for text in bc.long_term_response(gappy, roll(0)).warnings)


def test_the_law_of_two_numbers_is_exact_for_rayleigh_and_gumbel_maxima():
    hs, t2, levels = np.array([4.0, 9.0]), np.array([7.0, 11.0]), np.geomspace(0.9, 1.6, 5)
    for response, power in ((roll(0).given(direction=70), 2), (MOORING.given(direction=70, wind=25), 1)):
        assert peak_law.power_of(response, hs, t2) == pytest.approx((power, 0), abs=1e-6)
        size, peaks = peak_law.size_and_peaks(response, hs, t2, power)
        expected = response.log_hazard(size[1] * levels, hs, t2)[1]
        np.testing.assert_allclose(
            peak_law.log_hazard_of(size[1] * levels, size, peaks, power)[1], expected, atol=1e-4
        )


def test_a_function_is_stored_as_a_table_of_all_its_variables(site, moored):
    table = stored.from_dataset(stored.to_dataset(MOORING, hs_range=(0.5, 30), steepness_range=(0.005, 0.1)))
    again = bc.long_term_response(site, table, return_period=100)
    assert (table.conditions, table.bow) == (("direction", "wind"), 0) and not table.warnings
    assert again.predictive_return_value == pytest.approx(moored.predictive_return_value, rel=0.01)


def test_a_table_that_smooths_a_sharp_function_says_so():
    def cut_out(r, hs, t2, wind):
        return tension(r, hs, t2, 90, np.where(wind < 25.5, 2 * wind, 0))

    ranges = {"hs_range": (1, 20), "steepness_range": (0.02, 0.1)}
    assert (
        "smooths"
        in stored.from_dataset(stored.to_dataset(bc.ResponseFunction(cut_out), **ranges)).warnings[0]
    )


def test_the_shipped_floater_gives_three_motions_that_are_saved_and_opened(site, tmp_path):
    study = bc.read_study(ROOT / "models" / "floater.toml").changed(
        environment={"draws": 1000, "resolution": 0.6}, candidates={"names": ["C2"]}, threshold_table=False
    )
    analysis = bc.analyse(site.peaks, study)
    bc.save_analysis(analysis, tmp_path, report=False)
    assert list(analysis.structures) == ["floater heave", "floater roll", "floater pitch"]
    assert "'to-anticlockwise'" in repr(analysis)
    design = analysis.structures["floater roll"].design
    assert abs(abs(design.sea_state.relative_direction - 180) - 90) < 25, "it rolls most in beam seas"
    loads = pd.read_csv(tmp_path / "load_by_bow.csv").set_index(["structure", "bow"])["load"]
    assert loads["floater roll", 270] == pytest.approx(design.load, rel=1e-4)
    shares = pd.read_csv(tmp_path / "cde_conditions.csv").groupby("structure")["probability"].sum()
    np.testing.assert_allclose(shares, 1, atol=1e-3)
    assert bc.load_analysis(tmp_path).extremes["floater roll"].predictive_return_value == design.load


def test_zeta_of_a_wind_contour_counts_the_records_own_causes_inside_it(site, moored):
    common, states = moored.at(1.5), site.peaks.sea_states
    level = common.return_value.median
    slopes = hazards_of(0.995 * level, states) - hazards_of(1.005 * level, states)
    weights = slopes * np.exp(-hazards_of(level, states).groupby(states["storm"]).transform("sum"))
    contours = bc.sea_state_contours(site, "wind,hs")
    for period in (0.1, 0.3, 1):
        own = 1 - 2 * np.average(contours.at(period).outside(states), weights=weights)
        assert common.zeta(contours.at(period).polygon()).median == pytest.approx(own, abs=0.15), period


def test_a_measured_tp_in_step_with_t2_gives_the_zeta_and_the_estimate_of_t2(site):
    measured = with_columns(site, tp=lambda table: 1.5 * table["t2"])
    extremes = bc.long_term_response(measured, roll(270).given(direction=0), return_period=100)
    in_t2, in_tp = (bc.sea_state_contours(measured, pair).at(100) for pair in ("hs,t2", "hs,tp"))
    for one, other in ((in_tp, in_t2), (in_tp.polygon(), in_t2.polygon())):
        assert np.abs(extremes.zeta(one).draws - extremes.zeta(other).draws).mean() < 0.02
    estimates = [bc.contour_response(extremes, contour).response.median for contour in (in_t2, in_tp)]
    assert estimates[1] == pytest.approx(estimates[0], rel=0.005)


def test_a_wind_contour_loads_a_response_with_its_own_wind_and_has_a_safe_polygon(site):
    def thrust(r, hs, t2, wind):
        return np.exp(-np.exp(-(r - 30 * hs - 0.6 * wind**2) / (2 * hs)))

    extremes = bc.long_term_response(site, bc.ResponseFunction(thrust), return_period=50)
    contours = bc.sea_state_contours(site, "wind,hs")
    polygon = contours.at(50).polygon()
    hs, wind = polygon.coordinates()
    by_hand = (30 * hs + 0.6 * wind**2 - 2 * hs * np.log(-np.log(0.9))).max()
    assert bc.contour_response(extremes, polygon).response.median == pytest.approx(by_hand, rel=1e-3)
    safe = bc.calibrate(extremes, contours).safe_contour
    assert extremes.zeta(safe).probability_below(0) <= 0.05 < extremes.zeta(polygon).probability_below(0)
