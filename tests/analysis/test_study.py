"""Study files."""

import sys
from pathlib import Path

import pytest

import bayescde as bc

MODELS = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))
CASES = sorted((Path(__file__).parents[2] / "reports" / "cases").glob("*.toml"))


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_each_model_resolves_to_a_file_that_reads_back(path, tmp_path):
    study = bc.read_study(path)
    (tmp_path / "study.toml").write_text(study.to_toml(), encoding="utf-8")
    assert bc.read_study(tmp_path / "study.toml").model_dump() == study.model_dump()


@pytest.mark.parametrize("path", [*MODELS, *CASES], ids=lambda path: path.stem)
def test_a_shipped_study_turns_on_what_its_loads_depend_on(path):
    study = bc.read_study(path)
    for structure in study.structures:
        assert not structure.wind_area or "wind" in study.environment.further_variables
        assert not structure.direction_factors or "direction" in study.environment.covariates
    has_loads = bool(study.structures) or not study.responses
    assert study.simulator.second_order or not has_loads or path.stem in ("paper", "structures")


def test_the_written_out_structures_are_the_papers():
    written = bc.read_study(MODELS[0].with_name("structures.toml")).structures
    assert [own.segments() for own in written] == [own.segments() for own in bc.PAPER_STRUCTURES.values()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_are_found_beside_the_study_in_any_unicode(tmp_path, encoding):
    (tmp_path / "s.toml").write_text('[contours]\r\nfiles = ["ø.csv"]\r\n', encoding=encoding, newline="")
    assert bc.read_study(tmp_path / "s.toml").contours.files == (str(tmp_path / "ø.csv"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("retrun_period = 100", "unknown key 'retrun_period'"),
        ("[environment]\nhs_quantle = 0.9", "unknown key 'environment.hs_quantle'"),
        ("format_version = 2\nnovelty = 1", "upgrade bayescde"),
        ("[[structures]]\nname = 'A", "not whole, valid TOML"),
        ("", "is empty"),
        ("[structures]\nname = 'A'", "two brackets"),
        ("[responses]\nname = 'x'", r"under \[\[responses\]\], with two brackets"),
        ("structures = 'A'", r"takes a list.*\['A'\]"),
        ("further_return_periods = 100", r"takes a list.*\[100\]"),
        ("candidates.names = 'C2'", r"candidates.names: it takes a list.*\['C2'\]"),
        ("[[environment]]\ndraws = 500", "takes a table"),
        pytest.param("seed = " + "[" * 5000 + "]" * 5000, "nested too deeply", id="lists"),
        pytest.param("seed" + ".a" * 2000 + " = 1", "nested too deeply", id="keys"),
        ("[study.environment]\ndraws = 500", "'environment' belongs at the top"),
        ("[storms]\nreturn_period = 100", "'return_period' belongs at the top"),
        ("gamma = 2", "'gamma' belongs in 'simulator'"),
        ('seed = 1\ncontours.files = ["C:\\Users\\a.csv"]', "backslash in line 2.*forward slashes"),
        (r'contours.files = ["data\table.csv"]', "backslash.*forward slashes"),
        (r'responses = [{name = "x", file = "data\new.csv"}]', "backslash.*forward slashes"),
        (r'environment.regional_prior = "out\regional_prior.toml"', "backslash.*forward slashes"),
        ("structures = ['A', 'D']", "'D' is not built in"),
        ("structures = ['A', 'A']", "two structures are named 'A'"),
        ("[[structures]]\ndepth = -5", "structures.0.depth"),
        ("return_period = 0.5", "return_period"),
        ("[environment]\ndraws = 1_000_000", "environment.draws"),
        ("[environment]\nresolution = 50", "environment.resolution"),
    ],
)
def test_a_bad_study_gets_one_line(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(bc.InputError, match=message) as error:
        bc.read_study(tmp_path / "s.toml")
    assert "\n" not in str(error.value)


@pytest.mark.skipif(sys.platform == "win32", reason="these paths are at home there")
def test_a_windows_path_serves_elsewhere_unless_it_has_a_drive(tmp_path):
    (tmp_path / "s.toml").write_text(r"contours.files = ['data\new.csv']")
    assert bc.read_study(tmp_path / "s.toml").contours.files == (str(tmp_path / "data" / "new.csv"),)
    for path in (r"C:\data\a.csv", "C:/data/a.csv", r"\\server\share\a.csv"):
        (tmp_path / "s.toml").write_text(f"contours.files = ['{path}']")
        with pytest.raises(bc.InputError, match="is a Windows path"):
            bc.read_study(tmp_path / "s.toml")


def test_a_change_keeps_the_rest_of_its_table():
    study = bc.Study(environment={"draws": 500}).changed(environment={"fit": "joint"}).quick()
    assert (study.environment.draws, study.environment.fit) == (500, "joint")
    assert study.candidates.chosen == bc.PAPER_CANDIDATES
