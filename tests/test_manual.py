"""The manual's examples run and say what is true, and its table of equations leads to the code."""

import inspect
import re
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
from scipy import stats

import bayescde as bc
from bayescde import studies

pytestmark = pytest.mark.xdist_group("plain")
ROOT = Path(__file__).parents[1]


def run_examples(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
    return names


@pytest.fixture
def saved_results(demo_analysis, monkeypatch, tmp_path):
    """An empty folder, in which `results` opens as the tests' small analysis."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bc, "load_analysis", {"results": demo_analysis}.get)
    return tmp_path


def test_the_readme_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    names = run_examples("README.md")
    level, zeta = names["extremes"].return_value, names["extremes"].zeta(names["contour"])
    assert 1e6 < level.lower < level.upper < 1e9 and -1 <= zeta.lower < zeta.upper <= 1
    assert capsys.readouterr().out.count("90% interval") >= 2


def test_the_contour_example(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = run_examples("docs/sea-state-contours.md")
    assert names["table"]["hs"].max() == pytest.approx(names["contour"].largest("hs").median, abs=1e-4)


def test_the_floater_example(monkeypatch):
    monkeypatch.chdir(ROOT)
    loads = run_examples("docs/floaters.md")["extremes"].load_by_bow
    assert loads[270] < loads[0], "the storms come from the west, so the vessel rolls less if it faces them"
    shown = tomllib.loads(
        re.search(r"```toml\n(.*?)```", (ROOT / "docs/floaters.md").read_text("utf-8"), re.DOTALL)[1]
    )
    assert shown.items() <= tomllib.loads((ROOT / "models/floater.toml").read_text("utf-8")).items()


def test_the_tutorial(saved_results, capsys):
    names = run_examples("docs/tutorial.md")
    assert names["result"].design.load_text in capsys.readouterr().out
    assert (saved_results / "cde.png").read_bytes().startswith(b"\x89PNG")


def test_the_criteria_example(saved_results, capsys):
    run_examples("docs/criteria.md")
    assert re.search("Jan.*Dec.*best estimate", capsys.readouterr().out, re.DOTALL)


@pytest.mark.parametrize("case", ["monopile", "jacket", "floater"])
def test_a_worked_case_is_a_study_with_a_depth_and_one_command(case):
    path = ROOT / "reports" / "cases" / f"{case}.toml"
    assert bc.read_study(path).environment.site_depth
    assert f"--study reports/cases/{case}.toml" in path.read_text(encoding="utf-8")


def test_the_tutorials_study_file(tmp_path):
    tutorial = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    (tmp_path / "pile.toml").write_text(re.search(r"```toml\n(.*?)```", tutorial, re.DOTALL)[1])
    assert [each.name for each in bc.read_study(tmp_path / "pile.toml").structures] == ["pile"]


def test_the_worked_examples(saved_results, monkeypatch):
    def with_few_draws(folder, study, analyse_sites=studies.analyse_sites, **options):
        small = study.changed(environment={"draws": 400, "resolution": 0.4}, candidates={"names": ["C2"]})
        return analyse_sites(folder, small, **options)

    monkeypatch.setattr(studies, "analyse_sites", with_few_draws)
    names = run_examples("docs/examples.md")
    environment = names["environment"]
    assert "hs_shape" in (saved_results / "checks.html").read_text(encoding="utf-8")
    assert names["air_gap"].design < names["air_gap"].gap.median < 20

    def largest_tension(r, hs, t2):
        typical = 4 * hs**2 * (1 + 5 / t2)
        return np.exp(-np.exp(-8 * (r / typical - 1)))

    exact = bc.long_term_response(environment, bc.ResponseFunction(largest_tension))
    assert names["tension"].return_value.median == pytest.approx(exact.return_value.median, rel=0.1)
    assert len(names["more_runs"]) == 450

    prior = bc.RegionalPrior.read("regional_prior.toml")
    assert sorted(prior.sites) == ["middle.csv", "north.csv", "south.csv"]
    assert names["sites"].region.independent_sites > 2


def test_the_parts_that_the_manual_adds():
    names = run_examples("docs/extending.md")
    assert names["candidate"].name == "weibull-linear-power"
    assert names["exponential"].log_density(2.0, 0, 0.2, np) == stats.expon.logpdf(2)


def test_each_equation_leads_to_a_function_that_names_it():
    page = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
    numbers = []
    for equations, path in re.findall(r"^\| ([\d, ]+|The CDE) \|.*\| `([\w.]+)` \|$", page, re.MULTILINE):
        docstring = " ".join(inspect.getdoc(resolve_name(f"bayescde.{path}")).split())
        for number in re.findall(r"\d+", equations):
            assert re.search(rf"Equation {number}\b", docstring), path
            numbers.append(int(number))
        assert equations != "The CDE" or "equation of the CDE" in docstring
    assert sorted(numbers) == list(range(1, 20))
