"""Programs written against earlier releases keep working."""

import inspect
import json
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import bayescde as bc
from bayescde import figures, studies
from bayescde.cli import app

pytestmark = pytest.mark.xdist_group("plain")
STORED = Path(__file__).parent / "stored"
PUBLIC = SimpleNamespace(bc=bc, figures=figures, studies=studies)


@pytest.mark.parametrize("path", sorted(STORED.glob("*/names.json")), ids=lambda path: path.parent.name)
def test_every_released_name_argument_and_flag_is_still_taken(path):
    commands = typer.main.get_command(app).commands
    for name, arguments in json.loads(path.read_text()).items():
        if name.startswith("bayescde "):
            flags = {flag for parameter in commands[name.split()[1]].params for flag in parameter.opts}
            assert set(arguments.split()) <= flags, name
            continue
        thing = attrgetter(name if "." in name else f"bc.{name}")(PUBLIC)
        positional, keywords = (part.split() for part in arguments.split("*"))
        if hasattr(thing, "model_fields"):
            assert set(keywords) <= set(thing.model_fields), name
        elif positional or keywords:
            bound = inspect.signature(thing).bind(*positional, **dict.fromkeys(keywords))
            assert list(bound.arguments)[: len(positional)] == positional, name


def test_a_stored_calibration_and_regional_prior_open_whole():
    folder = STORED / "format-3"
    analysis = bc.load_analysis(folder)
    stored = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    level = stored["environment"]["hs_return_value"]
    assert analysis.summary()["environment"]["hs_return_value"] == pytest.approx(level)
    assert analysis.peaks.calibration.hs.middle.undone(level["median"]) < 0.95 * level["median"]
    assert analysis.study.environment.regional_prior == bc.RegionalPrior.read(folder / "regional_prior.toml")


def test_a_program_of_the_first_release(tmp_path):
    analysis = bc.load_analysis(STORED / "format-1")
    environment, ranking = analysis.environment, analysis.candidates
    contour = bc.iform(environment, ranking.best, return_period=100)
    pile = bc.Structure(
        name="pile", depth=60, diameter=2, bands=[bc.Band(bottom=5, top=15, drag=10, inertia=10)]
    )
    simulator = bc.SimulatorSettings(waves=2048)
    extremes = bc.long_term_response(environment, pile, return_period=100, simulator=simulator)

    level, zeta = extremes.return_value, extremes.zeta(contour)
    assert level.lower < level.median == extremes.return_levels([100])["median"].iloc[0] < level.upper
    assert extremes.at(10).return_value.median < level.median < extremes.predictive_return_value
    assert zeta.median == extremes.zetas([contour])[0].median and 0 <= zeta.probability_below(0) <= 1
    assert float(extremes.cde["probability"].sum()) == pytest.approx(1, abs=1e-4)
    assert sum(extremes.variance_shares().values()) == pytest.approx(1)
    assert extremes.failure_probability(bc.Capacity(median=level.median)).median == pytest.approx(
        0.01, rel=0.05
    )
    assert bc.critical_sea_states(extremes).hs > environment.hs_return_value(2).median
    assert bc.contour_response(extremes, contour).ratio.median == pytest.approx(1, abs=0.4)
    assert {"hs", "t2", "response_pile"} <= set(bc.design_sea_states(contour, extremes))
    assert bc.calibrate(extremes, ranking.best).target_return_period == 100

    extended = analysis.at(100).extended(bc.Study(structures=[pile]))
    result = extended.structures["pile"]
    assert (
        result.verdict in ("safe", "unsafe", "uncertain")
        and result.zeta is result.candidate_zetas[ranking.best.name]
    )
    bc.save_analysis(extended, tmp_path, report=False)
    assert bc.load_analysis(tmp_path).structures["pile"].return_value.median == result.return_value.median

    page = bc.Document("A page")
    page.figure(figures.cde(extremes, contour), caption="The CDE")
    assert "The CDE" in page.save(tmp_path / "page.html").read_text(encoding="utf-8")
