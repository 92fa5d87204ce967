"""What a user's editor, type checker, `help` and `--help` show."""

import ast
import doctest
import inspect
import pydoc
import re
import subprocess
import sys
from itertools import takewhile
from pathlib import Path
from typing import Annotated, get_args

import numpy as np
import pandas as pd
import pytest
import typer
from pydantic import BaseModel
from typer.testing import CliRunner

import bayescde as bc
from bayescde import figures, studies
from bayescde.cli import app, options
from bayescde.settings import Settings

ROOT = Path(__file__).parents[1]
RIGHT_SCRIPT = """
import bayescde as bc
from bayescde import studies

peaks: bc.StormPeaks = bc.storm_peaks(bc.read_record("buoy.txt"))
settings = bc.EnvironmentSettings(covariates=["season"], priors={"shape_sd": 0.1}, regional_prior="a.toml")
environment = bc.fit_environment(peaks, settings=settings, seed=1)
candidates = bc.fit_candidates(peaks, [bc.Candidate("weibull", ["linear", "linear"]), "C3"])
contour = bc.iform(environment, candidates.best, return_period=1000)
jacket = bc.Structure(depth=100, bands=[bc.Band(bottom=5, top=15, drag=100)], still_water=None)
pile = bc.Structure(current_profile={-100: 0, 0: 1}, direction_factors=[(0, 1), (90, 1.2)])
extremes = bc.long_term_response(environment, jacket, return_period=1000)
failure = extremes.failure_probability(bc.Capacity(median=2e6, cov=0.2))
study = bc.Study(environment={"draws": 1000}, structures=["A", jacket, {"name": "pile"}])
analysis = bc.analyse(peaks, study)

reveal_type(environment)
reveal_type(extremes.zeta(contour))
reveal_type(analysis.structures["A"].design)
reveal_type(studies.prior_sensitivity(analysis))
reveal_type(bc.__version__)
"""
REVEALED = ["Environment", "Estimate", "Design", "PriorSensitivity", "str"]
MISTAKES = {
    "bc.fit_enviroment(peaks)": "attr-defined",
    "studies.coverage_studdy()": "attr-defined",
    "bc.fit_environment(peaks, bc.EnvironmentSettings())": "call-arg|misc",
    "bc.fit_environment(peaks).hs_return_value(100).meadian": "attr-defined",
    "bc.fit_environment(1)": "arg-type",
    "bc.Study(return_perod=100)": "call-arg",
    "bc.Structure(diamter=2)": "call-arg",
    "bc.Band(bottom=5)": "call-arg",
    "bc.SimulatorSettings(theory='second order')": "arg-type",
}
WRONG_OPENING = ["import bayescde as bc", "from bayescde import studies", "peaks = bc.synthetic_peaks()"]


def settings_within(annotation):
    """The settings classes that a field of this type holds, at any depth."""
    if inspect.isclass(annotation) and issubclass(annotation, Settings):
        yield annotation
        parts = [field.annotation for field in annotation.model_fields.values()]
    else:
        parts = get_args(annotation)
    for part in parts:
        yield from settings_within(part)


def public_objects():
    """Every public function and class, and the tables that a study holds, by name."""
    found = {}
    for prefix, module in (("bc", bc), ("studies", studies), ("figures", figures)):
        for name in module.__all__:
            if callable(value := getattr(module, name)):
                found[f"{prefix}.{name}"] = value
    for table in settings_within(bc.Study):
        if table not in found.values():
            found[table.__name__] = table
    return found


PUBLIC = public_objects()
SETTINGS = [name for name, value in PUBLIC.items() if inspect.isclass(value) and issubclass(value, Settings)]
FUNCTIONS = [name for name, value in PUBLIC.items() if not inspect.isclass(value)]
COMMANDS = typer.main.get_command(app).commands


@pytest.fixture(scope="module")
def mypy_lines(tmp_path_factory):
    """What mypy says of each script. It runs from the root, to share the project's settings and cache."""
    folder = tmp_path_factory.mktemp("scripts")
    (folder / "right.py").write_text(RIGHT_SCRIPT)
    (folder / "wrong.py").write_text("\n".join([*WRONG_OPENING, *MISTAKES]))
    command = [sys.executable, "-m", "mypy", str(folder / "right.py"), str(folder / "wrong.py")]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 1, result.stdout + result.stderr
    return result.stdout


@pytest.mark.xdist_group("types")
def test_a_right_script_passes_mypy_with_real_types(mypy_lines):
    assert re.findall(r"right\.py:\d+: error.*", mypy_lines) == []
    assert re.findall(r'Revealed type is "(?:\w+\.)*(\w+)"', mypy_lines) == REVEALED


@pytest.mark.xdist_group("types")
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_fails_mypy(mypy_lines, mistake):
    line = [*WRONG_OPENING, *MISTAKES].index(mistake) + 1
    assert re.search(rf"wrong\.py:{line}: error: .*\[({MISTAKES[mistake]})\]", mypy_lines), mypy_lines


def signature_for_checkers(name):
    return re.search(r"def __init__\((.*?)\) -> None: \.\.\.", inspect.getsource(PUBLIC[name]), re.DOTALL)


@pytest.mark.parametrize("name", list(filter(signature_for_checkers, SETTINGS)))
def test_a_signature_for_type_checkers_lists_the_fields(name):
    assert re.findall(r"(\w+):", signature_for_checkers(name)[1]) == list(PUBLIC[name].model_fields)


@pytest.mark.parametrize("name", SETTINGS)
def test_help_on_settings_leaves_pydantic_out(name):
    table = PUBLIC[name]
    assert not set(dir(table)) & set(dir(BaseModel))
    page = pydoc.plain(pydoc.render_doc(table))
    assert inspect.getdoc(table).splitlines()[0] in page
    assert "inherited from pydantic" not in page and "model_dump" not in page


def test_pydantic_still_works_behind_the_settings():
    pile = bc.Structure(name="pile", depth=45)
    assert bc.Structure.model_validate_json(pile.model_dump_json()) == pile
    assert "depth" in bc.Structure.model_json_schema()["properties"]
    assert "rigid" in dir(bc.Structure)


def sections_of(value):
    """The text under each heading of a NumPy-style docstring."""
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def documented_parameters(text):
    names = set()
    for line in re.findall(r"^\S[^:\n]*", text, flags=re.MULTILINE):
        names.update(re.findall(r"\w+", line))
    return names


@pytest.mark.parametrize("name", [*FUNCTIONS, *SETTINGS])
def test_a_docstring_has_every_argument_and_an_example(name):
    value = PUBLIC[name]
    sections = sections_of(value)
    arguments = value.model_fields if name in SETTINGS else inspect.signature(value).parameters
    assert set(arguments) - documented_parameters(sections.get("Parameters", "")) == set()
    assert ">>>" in sections.get("Examples", "")
    if name in FUNCTIONS and inspect.signature(value).return_annotation is not None:
        assert "Returns" in sections


def docstrings_of(value):
    """Its own docstring, and for a class those of its public members."""
    yield inspect.getdoc(value) or ""
    if inspect.isclass(value):
        for name in dir(value):
            member = getattr(value, name, None)
            is_code = inspect.isroutine(member) or isinstance(member, property)
            if is_code and not name.startswith("_"):
                yield inspect.getdoc(member) or ""


@pytest.fixture
def example_names(demo_peaks, demo_analysis):
    """What an example may use without defining it."""
    return {
        "bc": bc,
        "figures": figures,
        "studies": studies,
        "np": np,
        "pd": pd,
        "peaks": demo_peaks,
        "analysis": demo_analysis,
        "environment": demo_analysis.environment,
        "candidates": demo_analysis.candidates,
        "contour": demo_analysis.contour,
        "extremes": demo_analysis.structures["A"].extremes,
    }


def examples_of(name):
    """Those of each docstring."""
    return [doctest.DocTestParser().get_examples(docstring) for docstring in docstrings_of(PUBLIC[name])]


def scripts_of(name):
    """The lines of each docstring that are quick enough to run."""
    quick = (takewhile(lambda line: not line.options.get(doctest.SKIP), lines) for lines in examples_of(name))
    return [script for lines in quick if (script := "".join(line.source for line in lines))]


@pytest.mark.xdist_group("plain")
@pytest.mark.parametrize("name", list(filter(scripts_of, PUBLIC)))
def test_the_quick_examples_run(name, example_names, monkeypatch):
    monkeypatch.chdir(ROOT)
    for script in scripts_of(name):
        exec(script, dict(example_names))


def test_every_example_calls_public_names_with_arguments_that_they_take():
    examples = [example for name in PUBLIC for lines in examples_of(name) for example in lines]
    assert not any(example.want for example in examples), "a wrapped line would read as an example's output"
    nodes = (node for example in examples for node in ast.walk(ast.parse(example.source)))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    ours = [call for call in calls if re.fullmatch(r"(bc|studies|figures)\.\w+", ast.unparse(call.func))]
    assert len(ours) > 100
    for call in ours:
        called, keywords = (
            PUBLIC[ast.unparse(call.func)],
            {each.arg: None for each in call.keywords if each.arg},
        )
        if inspect.isclass(called) and issubclass(called, Settings):
            assert keywords.keys() <= called.model_fields.keys(), ast.unparse(call)
        else:
            inspect.signature(called).bind_partial(*call.args, **keywords)


def help_of(command):
    result = CliRunner().invoke(app, [command, "--help"])
    assert result.exit_code == 0
    return result.output


@pytest.mark.parametrize("command", COMMANDS)
def test_help_groups_the_options_and_names_their_values(command):
    text = help_of(command)
    headings = re.findall(r"^(\w[\w ]*):$", text, flags=re.MULTILINE)
    assert options.STUDY in headings and set(headings) <= {"Arguments", *options.HEADINGS}
    assert not re.search(r"<[\w\[\]|-]+>", text)
    for parameter in COMMANDS[command].params:
        if parameter.param_type_name == "argument":
            assert f"\n  {parameter.metavar} " in text
        elif not parameter.is_flag:
            assert f"\n  {parameter.opts[0]} {parameter.metavar}" in text


def test_help_puts_an_option_under_its_heading():
    sections = dict(re.findall(r"^(\w[\w ]*):\n((?:  .*\n)+)", help_of("run"), flags=re.MULTILINE))
    assert "--seed N" in sections["Study"]
    assert "--contours FILE" in sections["Structures and contours"]
    assert "--station TEXT" in sections["Reading the record"]
    assert "--threshold METRES" in sections["Storms"]
    assert "--out DIR" in sections["Output"]


def test_square_brackets_in_help_are_literal():
    toy = typer.Typer(rich_markup_mode=None)

    @toy.command(cls=options.GroupedCommand)
    def command(name: Annotated[str, options.option(options.STUDY, "TEXT", "As in [storms].")] = "") -> None:
        pass

    assert "As in [storms]." in CliRunner().invoke(toy, ["--help"]).output
