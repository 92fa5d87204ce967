"""An extended result equals a fresh run, or is refused."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

import bayescde as bc
from bayescde import storage
from bayescde.analysis import run
from bayescde.settings import Settings
from bayescde.studies.series_truths import true_sea

pytestmark = pytest.mark.xdist_group("plain")

RAO = "period,amplitude\n2,0\n6,0.3\n11,1.9\n30,1\n"
BOX = "hs,tp\n1,4\n1,20\n20,24\n20,16\n"
HEAVE = {"name": "heave", "file": "rao.csv", "units": "m"}
# A crest rests on the simulator's settings as a load does, and takes no time to simulate.
DECK = {"name": "deck", "quantity": "crest"}

# Another value for each setting. A new setting needs its place in one of these two.
AS_A_FRESH_RUN = {
    "format_version": 1,
    "return_period": 100,
    "further_return_periods": [50],
    "threshold_table": False,
    "contours.design": "storm-peaks",
    "contours.return_periods": [0.5],
    "contours.methods": ["isorm"],
    "contours.plane": "tp",
    "contours.files": ["box.csv", "other/ring.csv"],
    "contours.short_term_quantile": 0.8,
    "contours.safe_probability": 0.9,
    "simulator.convention": "paper",
    "simulator.gamma": 1.5,
    "simulator.duration": 6,
    "simulator.theory": "second-order",
    "simulator.stretching": "wheeler",
    "simulator.waves": 2048,
    "simulator.resolution": 2,
    "criteria.wind_height": 4,
    "criteria.hub_height": 120,
    "criteria.wind_shear": 0.1,
    "criteria.wind_bin": 1,
    "failure.service_life": 20,
    "failure.capacity": {"deck": {"median": 20}},
    "structures": [DECK | {"depth": 60}],
    "responses": [HEAVE | {"duration": 6}],
}
REFUSED = {
    "whole_storms": True,  # as in a fresh run, since these peaks are ready-made
    "contours.variables": ["hs", "tp"],
    "seed": 1,
    "record": {"hs_units": "ft"},
    "measured": {"hs_units": "ft"},
    "storms": {"separation": 48},
    "environment": {"priors": {"shape_sd": 0.1}},
    "candidates": {"refits": 1},
}


def nested(key, value):
    return reduce(lambda inner, table: {table: inner}, reversed(key.split(".")), value)


def settings_in(settings, prefix=""):
    for key, value in settings:
        if isinstance(value, Settings) and key not in REFUSED:
            yield from settings_in(value, f"{prefix}{key}.")
        else:
            yield prefix + key


@pytest.fixture
def study(demo_analysis, tmp_path, monkeypatch):
    """Its fits are the session's, and its paths are relative."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").mkdir()
    for name, text in {"rao.csv": RAO, "box.csv": BOX, "other/ring.csv": BOX}.items():
        (tmp_path / name).write_text(text)
    fitted = {key: demo_analysis.study.stated()[key] for key in ("environment", "candidates")}
    own = {"structures": [DECK], "responses": [HEAVE], "contours": {"files": ["box.csv"]}}
    return bc.Study(threshold_table=False, **fitted, **own)


@pytest.fixture
def fresh(demo_peaks, monkeypatch):
    """A fresh run, which leaves its answers until they are read."""
    monkeypatch.setattr(run, "_with_answers", lambda analysis, _: analysis)
    return lambda study: bc.analyse(demo_peaks, study)


def assert_alike(one, other):
    """In all that their answers are worked out from."""
    assert one.study.to_toml() == other.study.to_toml()
    assert one.candidates.table.equals(other.candidates.table) and one.checks.keys() == other.checks.keys()
    assert list(one.responses) == list(other.responses)
    for name, model in one.responses.items():
        assert model.to_dataset().identical(other.responses[name].to_dataset())
    assert list(one.given_contours) == list(other.given_contours)
    for name, contour in one.given_contours.items():
        assert np.array_equal(contour.steepness, other.given_contours[name].steepness)


def test_every_setting_gives_a_fresh_run_or_is_refused(study, fresh):
    assert set(settings_in(bc.Study())) == {*AS_A_FRESH_RUN, *REFUSED}
    saved = fresh(study)
    for key, value in AS_A_FRESH_RUN.items():
        change = nested(key, value)
        if key == "criteria.hub_height":
            change["criteria"]["wind_height"] = 10
        assert_alike(saved.extended(bc.Study(**change)), fresh(study.changed(**change)))
    for key, value in (*REFUSED.items(), ("threshold_table", True)):
        with pytest.raises(bc.InputError, match=r"needs a new fit|ready-made peaks|peaks alone"):
            saved.extended(bc.Study(**nested(key, value)))


@pytest.mark.parametrize("change", [{"gamma": 1}, {"convention": "paper"}])
def test_another_gamma_is_refused_if_the_record_was_converted_with_it(study, fresh, change):
    sea = true_sea(1, np.random.default_rng(0))[["time", "hs", "t2"]]
    notes = run.peaks_of(sea.rename(columns={"t2": "tp"}), study).notes
    saved = fresh(study)
    of_tp = replace(saved, environment=replace(saved.environment, peaks=replace(saved.peaks, notes=notes)))
    with pytest.raises(bc.InputError, match="periods were turned into T2"):
        of_tp.extended(bc.Study(simulator=change))
    assert not of_tp.extended(bc.Study(simulator={"gamma": 3.3})).remarks


def test_a_runs_own_study_is_accepted_from_anywhere(study, fresh, tmp_path, monkeypatch):
    saved = fresh(study)
    (tmp_path / "other" / "study.toml").write_text(saved.study.to_toml())
    monkeypatch.chdir(tmp_path / "other")
    own = bc.read_study("study.toml")
    assert_alike(fresh(own), saved)
    assert_alike(extended := saved.extended(own), saved)
    assert not extended.remarks


def test_a_duration_that_an_earlier_release_made_up_is_dropped(study, fresh):
    saved = fresh(study)
    then = saved.study.changed(responses=[saved.study.responses[0].model_copy(update={"duration": 3.0})])
    assert storage._study_in(then.to_toml(), saved.responses.values()).to_toml() == saved.study.to_toml()
    stated = fresh(then)
    assert storage._study_in(then.to_toml(), stated.responses.values()).responses[0].duration == 3


def test_a_newer_polygon_of_the_same_name_leaves_a_study_that_runs(study, fresh, tmp_path):
    (tmp_path / "other" / "box.csv").write_text(BOX.replace("20,", "18,"))
    extended = fresh(study).extended(bc.Study(contours={"files": ["other/box.csv"]}))
    assert extended.given_contours["box"].hs.max() == pytest.approx(18)
    assert_alike(extended, fresh(extended.study))


def test_a_changed_file_is_read_again_and_a_lost_one_is_as_saved(study, fresh, tmp_path):
    saved = fresh(study)
    (tmp_path / "rao.csv").write_text(RAO.replace("1.9", "2.5"))
    extended = saved.extended(bc.Study())
    assert_alike(extended, fresh(study))
    assert "heave had to be read again" in extended.remarks[0]

    (tmp_path / "rao.csv").write_text("nothing of use")
    assert "the table that was saved is used" in saved.extended(bc.Study()).remarks[0]
    with pytest.raises(bc.InputError):
        saved.extended(bc.Study(responses=[HEAVE]))

    (tmp_path / "box.csv").unlink()
    with pytest.raises(bc.InputError, match=r"box\.csv must be read again"):
        saved.extended(bc.Study(simulator={"gamma": 1}))
    (tmp_path / "rao.csv").unlink()
    assert_alike(saved.extended(bc.Study()), saved)
    assert_alike(saved.extended(saved.study), saved)
    with pytest.raises(bc.InputError, match="'heave' must be read again"):
        replace(saved, given_contours={}).extended(bc.Study(simulator={"gamma": 1}))


def test_a_table_of_an_earlier_release_is_made_again(demo_analysis):
    tables = demo_analysis.responses
    earlier = replace(demo_analysis, responses={**tables, "A": tables["C"]})
    extended = earlier.extended(bc.Study(return_period=100))
    assert extended.responses["A"].to_dataset().identical(tables["A"].to_dataset())
    assert "so A had to be simulated again" in extended.remarks[0]
    assert set(extended.checks["thresholds"]["name"]) == {"Hs", "B", "C"}
    assert "it is for 1,000 years and leaves out A" in extended.notes[-1]
    assert not extended.extended(bc.Study(threshold_table=False)).checks


def test_options_for_a_measured_record_need_one(study, demo_peaks):
    with pytest.raises(bc.InputError, match=r"\[measured\] sets hs_units, but no measured record"):
        bc.analyse(demo_peaks, study.changed(measured={"hs_units": "ft"}))


def test_candidates_given_by_name_reach_the_saved_study(study, fresh, demo_peaks):
    analysis = bc.analyse(demo_peaks, study, candidates=["C3"])
    assert list(fresh(analysis.study).candidates.table["name"]) == [bc.PAPER_CANDIDATES[2]]
