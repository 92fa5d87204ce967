"""Study files."""

from pathlib import Path

import pytest

import bayescde as bc

MODELS = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_each_model_resolves_to_a_file_that_reads_back(path, tmp_path):
    study = bc.read_study(path)
    (tmp_path / "study.toml").write_text(study.to_toml(), encoding="utf-8")
    assert bc.read_study(tmp_path / "study.toml").model_dump() == study.model_dump()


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
        ("structures = ['A', 'D']", "'D' is not built in"),
        ("structures = ['A', 'A']", "two structures are named 'A'"),
        ("[[structures]]\ndepth = -5", "structures.0.depth"),
        ("return_period = 0.5", "return_period"),
        ("[environment]\ndraws = 1_000_000", "environment.draws"),
        ("[environment]\nresolution = 50", "environment.resolution"),
        ("[environment]\ncondition_on = 'each'\nfit = 'joint'", "two-stage"),
    ],
)
def test_a_bad_study_gets_one_line(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(bc.InputError, match=message) as error:
        bc.read_study(tmp_path / "s.toml")
    assert "\n" not in str(error.value)


def test_a_change_keeps_the_rest_of_its_table():
    study = bc.Study(environment={"draws": 500}).changed(environment={"fit": "joint"}).quick()
    assert (study.environment.draws, study.environment.fit) == (500, "joint")
    assert study.candidates.chosen == bc.PAPER_CANDIDATES
