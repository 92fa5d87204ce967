"""The manual's examples run and say what is true, and its table of equations leads to the code."""

import inspect
import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bayescde as bc
from bayescde.cli import app

pytestmark = pytest.mark.xdist_group("manual")
ROOT = Path(__file__).parents[1]


JOBS = ["sea-state-contours", "criteria", "design", "arviz"]
LIGHT = {
    "threshold_table": False,
    "environment": {"draws": 1000, "resolution": 0.5},
    "candidates": {"names": ["C2", "C3"]},
    "simulator": {"waves": 4096},
}


def blocks_of(page):
    """The language and the text of each block of code."""
    return re.findall(r"```(\w*)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


class Reader:
    """Follows the manual in a folder of its own. A command that an earlier page gave is not run again."""

    def __init__(self):
        self.done = set()

    def follow(self, page):
        names = {}
        for language, text in blocks_of(page):
            if language == "python":
                exec(text, names)
            elif language == "toml" and text.startswith("# "):
                Path(text.split()[1]).write_text(text)
            elif language == "sh":
                for line in text.splitlines():
                    self.run(line)
        return names

    def run(self, line):
        if line not in self.done:
            command, _, output = line.partition(" > ")
            result = CliRunner().invoke(app, shlex.split(command)[1:], catch_exceptions=False)
            assert result.exit_code == 0, result.output
            if output:
                Path(output).write_text(result.stdout)
            self.done.add(line)


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """It has the `results` of the page on criteria. `--quick` is lighter than it really is."""
    folder = tmp_path_factory.mktemp("manual")
    for name in ("data", "models"):
        shutil.copytree(ROOT / name, folder / name)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(bc.Study, "quick", lambda study: study.changed(**LIGHT))
        reader = Reader()
        reader.run("bayescde run data/sea-states.csv.gz --quick --out results")
        yield reader


def structures_in(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))["structures"]


@pytest.mark.parametrize("job", JOBS)
def test_a_job_has_a_figure_and_commands_that_are_run(job):
    languages = {language for language, _ in blocks_of(f"docs/{job}.md")}
    assert "sh" in languages and languages <= {"sh", "python", "toml"}
    assert "](figures/" in (ROOT / "docs" / f"{job}.md").read_text(encoding="utf-8")


def test_a_contour_from_a_record(reader):
    contour = reader.follow("docs/sea-state-contours.md")["contour"]
    written = pd.read_csv("contours/sea_state_contours.csv").groupby("return_period")["hs"].max()
    assert written[1] < written[50] == pytest.approx(contour.largest("hs").median, abs=1e-3)
    assert "wind" in pd.read_csv("wind/sea_state_contours.csv")


def test_criteria_for_a_site(reader, capsys):
    reader.follow("docs/criteria.md")
    assert re.search("Jan.*Dec", capsys.readouterr().out, re.DOTALL)
    assert len(pd.read_csv("peaks.csv")) == len(pd.read_csv("results/storm_peaks.csv"))
    assert Path("results/criteria.xlsx").exists() and Path("results/report.html").exists()


def test_a_design_load(reader):
    names = reader.follow("docs/design.md")
    pile = structures_in("pile")["pile"]
    assert pile["design"]["load"] > pile["return_value"]["median"] > 0
    assert 0 < pile["failure_probability"]["year"]["mean"] < 0.01

    def largest_tension(r, hs, t2):
        typical = 4 * hs**2 * (1 + 5 / t2)
        return np.exp(-np.exp(-8 * (r / typical - 1)))

    exact = bc.long_term_response(names["environment"], bc.ResponseFunction(largest_tension))
    assert names["tension"].return_value.median == pytest.approx(exact.return_value.median, rel=0.1)
    assert len(names["more_runs"]) == 450


def test_a_study_in_arviz(reader):
    names = reader.follow("docs/arviz.md")
    assert "hs_shape" in Path("checks.html").read_text(encoding="utf-8")
    drawn = names["tree"]["posterior"]["return_value"].sel(structure="A")
    middle = np.quantile(drawn, 0.5, method="inverted_cdf")
    assert middle == pytest.approx(structures_in("results")["A"]["return_value"]["median"])


def test_an_air_gap(reader):
    air_gap = reader.follow("docs/structures.md")["analysis"].structures["deck"].air_gap
    assert air_gap.design < air_gap.gap.median < 20


def test_a_design_roll(reader):
    reader.follow("docs/own-response.md")
    table = pd.read_csv("floater/load_by_bow.csv").query("structure == 'floater roll'")
    loads = table.set_index("bow")["load"]
    assert loads[270] < loads[0], "the storms come from the west, so the vessel rolls less if it faces them"
    shown = tomllib.loads(dict(blocks_of("docs/own-response.md"))["toml"])
    assert shown.items() <= tomllib.loads((ROOT / "models/floater.toml").read_text("utf-8")).items()


def test_the_readme_example(reader, capsys):
    names = reader.follow("README.md")
    level, zeta = names["extremes"].return_value, names["extremes"].zeta(names["contour"])
    assert 1e6 < level.lower < level.upper < 1e9 and -1 <= zeta.lower < zeta.upper <= 1
    assert capsys.readouterr().out.count("90% interval") >= 2


@pytest.mark.parametrize("case", ["monopile", "jacket", "floater"])
def test_a_worked_case_is_a_study_with_a_depth_and_one_command(case):
    path = ROOT / "reports" / "cases" / f"{case}.toml"
    assert bc.read_study(path).environment.site_depth
    assert f"--study reports/cases/{case}.toml" in path.read_text(encoding="utf-8")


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
