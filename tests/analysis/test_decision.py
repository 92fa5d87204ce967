"""What the engineer takes away is true of the files that they take it from."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from known import Rayleigh, as_peaks
from scipy import stats

import bayescde as bc
from bayescde.analysis.assessment import _amplification
from bayescde.causes import Cause, Severity, gathered
from bayescde.seastate import period_of

pytestmark = pytest.mark.xdist_group("plain")


def assert_possible(sea_states):
    assert sea_states["steepness"].max() <= 0.1
    assert sea_states[["t2", "tp"]].to_numpy().max() <= 30


def record_of(shared_data, folder):
    return sorted((shared_data / folder).iterdir())


@pytest.fixture(scope="module", params=["demo", "buoy-44007"])
def saved(request, small_study, tmp_path_factory):
    if request.param == "demo":
        analysis = request.getfixturevalue("demo_analysis")
    else:
        study = small_study.changed(threshold_table=False, candidates={"names": ["C1", "C3", "C4"]})
        analysis = bc.analyse(record_of(request.getfixturevalue("shared_data"), request.param), study)
    folder = tmp_path_factory.mktemp("results")
    bc.save_analysis(analysis, folder, report=False)
    return analysis, folder, json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_the_stated_chances_are_those_of_the_polygons_in_the_files(saved):
    analysis, folder, summary = saved
    listed = bc.as_contour(folder / "design_sea_states.csv")
    table = pd.read_csv(folder / "design_sea_states.csv")
    safe = bc.read_contours(folder / "safe_contours.csv")
    assert list(safe) == ["A", "B", "C"] and listed.method == "given"
    for name, stated in summary["structures"].items():
        design, extremes = stated["design"], analysis.structures[name].extremes
        levels = extremes.return_value.draws
        assert design["probability_unsafe"] == pytest.approx(
            np.mean(extremes.zeta(listed).draws < 0), abs=0.02
        )
        assert design["probability_unsafe"] == stated["probability_unsafe"][design["contour"]]
        assert design["probability_short"] == pytest.approx(
            np.mean(table[f"response_{name}"].max() < levels), abs=0.02
        )
        assert design["probability_short"] == pytest.approx(
            bc.contour_response(extremes, listed).ratio.probability_below(1), abs=0.02
        )
        assert 0.03 <= np.mean(extremes.zeta(safe[name]).draws < 0) <= 0.0505
        assert design["safe_largest_hs"] == pytest.approx(safe[name].hs.max(), rel=1e-4)
        if design["safe_contour"] == design["contour"]:
            assert design["safe_return_period"] == stated["calibration"]["safe_return_period"]


def test_a_run_writes_the_contours_of_all_sea_states_up_to_its_own_hs(saved):
    analysis, folder, summary = saved
    if analysis.peaks.sea_states is None:
        assert not (folder / "sea_state_contours.csv").exists()
        return
    tops = pd.read_csv(folder / "sea_state_contours.csv").groupby("return_period")[["hs", "outer_hs"]].max()
    level = summary["environment"]["hs_return_value"]
    assert list(tops.index) == [1, 1000]
    assert list(tops.loc[1000]) == pytest.approx([level["median"], level["upper"]], rel=1e-4)
    assert analysis.design_sea_states["hs"].max() == pytest.approx(level["median"])


def test_a_safe_polygon_gives_the_design_load_at_its_quantile_and_holds_the_design_contour(saved):
    analysis, _, _ = saved

    def scattered(r, hs, t2):
        return stats.lognorm.cdf(r, 0.6, scale=np.sqrt(hs))

    responses = {"A": analysis.responses["A"], "wide": bc.ResponseFunction(scattered, name="wide")}
    results = replace(analysis, responses=responses).structures
    for result in results.values():
        design = result.design
        states = bc.design_sea_states(design.safe_contour, result.extremes, quantile=design.safe_quantile)
        assert states.filter(like="response_").max().item() == pytest.approx(design.load, rel=0.01)
        safe, own = (
            shapely.Polygon(np.vstack(each.coordinates("steepness")).T)
            for each in (design.safe_contour, analysis.polygon)
        )
        assert own.difference(safe).area < 1e-6 * own.area
        assert "-year" not in design.safe_text
    assert results["wide"].design.safe_return_period == 1000 and results["wide"].design.safe_quantile > 0.999


def test_only_seas_that_can_occur_are_listed(saved):
    _, folder, summary = saved
    for name in ("design_sea_states.csv", "safe_contours.csv"):
        assert_possible(pd.read_csv(folder / name))
    assert_possible(pd.DataFrame(each["design"]["sea_state"] for each in summary["structures"].values()))


def test_all_sea_states_are_handed_over_or_else_the_stack_of_tied_leaders(saved):
    analysis, _, summary = saved
    of_peaks = "stacked" if "cannot be told apart" in summary["selection"] else analysis.contour.name
    has_sea_states = analysis.peaks.sea_states is not None
    assert summary["structures"]["A"]["design"]["contour"] == (
        "all sea states" if has_sea_states else of_peaks
    )
    analysis = replace(analysis, study=analysis.study.changed(contours={"design": "storm-peaks"}))
    assert analysis.polygon.name == of_peaks
    best = analysis.candidates.best.name
    entries = tuple(entry for entry in analysis.candidates.entries if entry.name == best)
    assert replace(analysis, candidates=replace(analysis.candidates, entries=entries)).polygon.name == best


def test_the_design_load_is_exceeded_once_in_its_return_period(saved):
    analysis, _, summary = saved
    for name, stated in summary["structures"].items():
        design, extremes = stated["design"], analysis.structures[name].extremes
        assert design["load"] > stated["return_value"]["median"]
        assert extremes.failure_probability(design["load"]).draws.mean() == pytest.approx(1e-3, rel=0.005)
        at_median = extremes.failure_probability(stated["return_value"]["median"]).draws.mean()
        assert design["median_exceeded"] == pytest.approx(1000 * at_median)


def test_a_fresh_simulation_of_the_design_sea_state_gives_the_design_load(demo_analysis):
    for structure in demo_analysis.study.structures:
        design = demo_analysis.structures[structure.name].design
        case = design.sea_state
        assert 0.5 <= case.quantile <= 0.95
        ranges = {"hs_range": (case.hs, case.hs), "steepness_range": (case.steepness, case.steepness)}
        table = bc.simulate(structure, **ranges, seed=99)[structure.name]
        assert table.quantile(case.quantile, case.hs, case.t2) == pytest.approx(design.load, rel=0.02)


def test_tp_follows_the_spectrum_of_the_study(demo_analysis):
    broad = demo_analysis.extended(bc.Study(simulator={"gamma": 1.0}, structures=["A"]))
    states, ratio = broad.design_sea_states, broad.study.simulator.tp_over_t2
    assert ratio > 1.35
    np.testing.assert_allclose(states["tp"] / states["t2"], ratio)


def test_the_summary_gives_the_mean_probability_of_failure(demo_analysis):
    stated = demo_analysis.summary()["structures"]["A"]["failure_probability"]
    for span, probability in demo_analysis.structures["A"].failure.items():
        assert stated[span]["mean"] == pytest.approx(probability.draws.mean())
        assert stated[span]["mean"] > stated[span]["median"]
        assert repr(probability).startswith("mean ")


def test_where_a_candidate_bounds_steepness_the_safe_polygon_comes_from_the_band(demo_analysis):
    bounded = tuple(entry for entry in demo_analysis.candidates.entries if "reflected" in entry.name)
    analysis = replace(demo_analysis, candidates=replace(demo_analysis.candidates, entries=bounded))
    result = analysis.structures["B"]
    assert result.calibration.safe_return_period is None
    assert result.design.safe_contour.name == "heffernan-tawn band" and "band" in result.design.notes[0]
    assert 0.01 < result.extremes.zeta(result.design.safe_contour).probability_below(0) <= 0.05


def test_with_no_safe_polygon_the_result_says_why(hurricanes, tmp_path):
    certain = hurricanes.extended(bc.Study(contours={"safe_probability": 0.9999}))
    design = certain.structures["A"].design
    assert design.safe_return_period is None and "is unsafe in" in design.notes[0]
    assert design.notes[0] in repr(certain)
    bc.save_analysis(certain, tmp_path, report=False)
    assert "A" not in set(pd.read_csv(tmp_path / "safe_contours.csv")["contour"])


def test_a_candidate_that_extrapolates_to_impossible_seas_is_not_delivered(shared_data, small_study):
    absurd, sound = "gamma-exponential-linear", "gamma-linear-linear"
    study = small_study.changed(
        threshold_table=False, structures=["A"], candidates={"names": [absurd, sound]}
    )
    analysis = bc.analyse(record_of(shared_data, "nsw/coffs-harbour"), study)
    table = analysis.candidates.table.set_index("name")
    assert table["elpd_loo"].idxmax() == absurd and "impossible seas" in table["reason"][absurd]
    assert analysis.contour.name == analysis.contours.peak_model.name == sound
    assert "cannot occur" in repr(analysis.contour_of(absurd))
    assert_possible(analysis.design_sea_states)


def test_a_candidate_that_runs_into_unseen_swell_is_not_chosen(shared_data, small_study):
    stray, sound = "gamma-reflected-linear-linear", "weibull-quadratic-quadratic"
    study = small_study.changed(
        return_period=20, threshold_table=False, structures=["A"], candidates={"names": [stray, sound]}
    )
    record = bc.read_record(record_of(shared_data, "buoy-44007"))
    analysis = bc.analyse(record.between(last_year=2005), study)
    table = analysis.candidates.table.set_index("name")
    assert table["weighted_loo"].idxmax() == stray and "too long" in table["reason"][stray]
    longest = {name: analysis.contour_of(name).polygon().coordinates("t2")[1].max() for name in table.index}
    assert longest[sound] < 1.1 * record.data["t2"].max() < 20 < longest[stray]
    assert analysis.contour.name == sound
    alone = replace(analysis.candidates, entries=analysis.candidates.entries[:1])
    assert "does not support" in repr(replace(analysis, candidates=alone).candidates)


@pytest.fixture(scope="module")
def hurricanes(small_study):
    """Twenty synthetic years of mild storms with a few very large ones."""
    rng = np.random.default_rng(5)
    hs = 2 + stats.genpareto.rvs(0.3, scale=0.5, size=500, random_state=rng)
    steepness = 0.066 - 0.03 * np.exp(-0.25 * hs + 0.3 * rng.normal(size=len(hs)))
    storms = pd.DataFrame({"hs": hs, "t2": period_of(hs, steepness), "steepness": steepness})
    one_tail = {"hs_quantile": 0.8, "fit": "two-stage"}
    study = small_study.changed(environment=one_tail, further_return_periods=[10_000])
    return bc.analyse(as_peaks(storms, 20), study.changed(threshold_table=False))


def test_overflow_is_never_the_mode(hurricanes):
    for result in hurricanes.structures.values():
        cde = result.extremes.cde
        raw = cde["probability"].to_numpy() / np.outer(
            *(np.diff(cde[f"{n}_edges"]) for n in ("hs", "steepness"))
        )
        assert raw[-1].max() == raw.max(), "the test needs a tail that overflows"
        assert result.sea_states.hs < hurricanes.environment.hs_return_value(1000).median
        assert max(region.t2[1] for region in result.sea_states.regions.values()) <= 30


def test_a_site_with_hurricanes_gets_one_warning_for_each_cause(hurricanes):
    warnings = hurricanes.warnings
    assert len(warnings) <= 11 and len({text.partition(":")[0] for text in warnings}) == len(warnings)
    (overflow,) = (text for text in warnings[:3] if "top of the grid" in text)
    assert all(f"{name} (" in overflow for name in "ABC")
    assert not any("heffernan-tawn" in text for text in warnings)


def test_a_load_that_depends_on_direction_names_its_direction(demo_analysis):
    oblong = Rayleigh(oblong=0.3)
    design = replace(demo_analysis, responses={"known": oblong}).structures["known"].design
    case = design.sea_state
    assert case.direction == 0
    assert 1.3 * oblong.quantile(case.quantile, case.hs, case.t2) == pytest.approx(design.load)


def test_warnings_of_one_cause_become_one_and_the_gravest_comes_first():
    mild, grave = Cause(Severity.VAGUE, "Wide", "Wait."), Cause(Severity.UNSOUND, "Broken", "Mend it.")
    each = [
        mild.touching("r_P of", "A"),
        "A spike.",
        mild.touching("r_P of", "B"),
        grave.touching("in", *"1234567"),
    ]
    assert gathered(each, each) == (
        "Broken: in 1, 2, 3, 4, 5 and 2 more. Mend it.",
        "A spike.",
        "Wide: r_P of A and B. Wait.",
    )


def test_a_stored_amplification_compares_loads_that_were_counted_alike():
    folder = Path(__file__).parents[1] / "stored" / "format-2"
    stored = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["structures"]["leg"]
    found = _amplification(bc.load_analysis(folder).extremes["leg"])
    assert found.median == pytest.approx(stored["dynamic_amplification"]["median"], rel=1e-3)
