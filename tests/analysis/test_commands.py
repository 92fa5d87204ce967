"""The command line, as a user calls it."""

import io
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import nutpie
import pandas as pd
import pytest

import bayescde as bc
from bayescde.cli import main
from bayescde.convergence import Convergence
from bayescde.inference import fit
from bayescde.studies.series_truths import true_sea

pytestmark = pytest.mark.xdist_group("plain")


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs in this process, to share its compiled models. Gives the exit code, the output and the errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["bayescde", *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def peaks_file(demo_peaks, tmp_path):
    (tmp_path / "peaks.csv").write_text(demo_peaks.to_csv())
    return tmp_path / "peaks.csv"


def test_import_and_help_load_nothing_heavy():
    code = (
        "import sys, bayescde.cli\n"
        "try: bayescde.cli.app(['run', '--help'])\n"
        "except SystemExit: print(sorted({'pymc', 'arviz', 'numba', 'matplotlib'} & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "--quick" in output and output.endswith("[]\n")


def test_run_on_buoy_44007_and_extend_it(command, shared_data, tmp_path):
    files, out = sorted((shared_data / "buoy-44007").glob("*.txt")), tmp_path / "results"
    light = "environment = {draws = 1000, resolution = 0.5}\nsimulator.waves = 4096"
    (study := tmp_path / "s.toml").write_text(f"threshold_table = false\n{light}")
    code, table, progress = command(
        "run", *files, "--quick", "--study", study, "--threshold", 2, "--out", out
    )
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert code == 0 and table.count("Design for") == 3 and "Fitting" in progress and "Fitting" not in table
    assert summary["record"]["storms"] == 616 and summary["environment"]["converged"]
    assert sorted(row["name"] for row in summary["candidates"]) == sorted(bc.PAPER_CANDIDATES)
    assert all(warning in progress for warning in summary["warnings"])
    assert 1e5 < (out / "report.html").stat().st_size < 1e7

    assert (
        command("extend", out, "--return-period", 100, "--return-period", 1000, "--no-report", "--out", out)[
            0
        ]
        == 0
    )
    assert not (out / "report.html").exists()  # the earlier one would mislead
    later = json.loads((out / "summary.json").read_text(encoding="utf-8"))["structures"]["A"]
    assert (
        later["further_return_periods"]["1000"]["return_value"] == summary["structures"]["A"]["return_value"]
    )
    assert later["return_value"]["median"] < summary["structures"]["A"]["return_value"]["median"]


def test_a_fit_that_misses_the_checks_says_so_everywhere(command, monkeypatch, demo_analysis, tmp_path):
    poor = replace(demo_analysis.environment, convergence=Convergence(1.2, 30, 9))
    monkeypatch.setattr(fit, "kept_fit", lambda *_: poor)
    (tmp_path / "s.toml").write_text(
        demo_analysis.study.changed(threshold_table=False, structures=["A"]).to_toml()
    )
    code, table, errors = command("demo", "--study", tmp_path / "s.toml", "--out", tmp_path)
    assert code == 0 and "warning" in table and "synthetic" in errors
    written = [
        (tmp_path / name).read_text(encoding="utf-8") for name in ("report.html", "summary.json", "zeta.csv")
    ]
    assert all("did not converge" in text for text in (errors, *written))


def test_the_answers_are_printed_before_anything_is_written(command, monkeypatch, demo_analysis, tmp_path):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("bayescde.analysis.run.analyse", lambda *_, **__: demo_analysis)
    monkeypatch.setattr("bayescde.storage.save_analysis", interrupted)
    code, table, errors = command("demo", "--out", tmp_path)
    assert code != 0 and table.count("Design for") == 3
    assert all(warning in errors for warning in demo_analysis.warnings)


def test_a_measured_record_reaches_the_calibration(command, tmp_path):
    sea = true_sea(4, np.random.default_rng(0))
    for name, part in (("hindcast", sea), ("a", sea[:500]), ("b", sea[500:1000])):
        part.to_csv(tmp_path / f"{name}.csv", index=False)
    measured = ("--measured", tmp_path / "a.csv", "--measured", tmp_path / "b.csv")
    code, _, errors = command("run", tmp_path / "hindcast.csv", *measured, "--out", tmp_path / "out")
    assert code == 2 and "overlap for only 4.1 months" in errors and not (tmp_path / "out").exists()


def test_peaks_of_buoy_44007(command, shared_data):
    code, output, errors = command("peaks", *sorted((shared_data / "buoy-44007").iterdir()), "--threshold", 2)
    assert code == 0 and output.startswith("time,hs,t2,steepness") and "616 storms" in errors
    assert pd.read_csv(io.StringIO(output))["hs"].sum() == pytest.approx(1919.405, abs=1e-3)


def test_response_matches_the_reference(command):
    code, output, _ = command("response", "--structure", "A", "--hs", 12, "--t2", 11, "--seed", 3, "--json")
    assert code == 0
    assert json.loads(output)["quantiles"] == pytest.approx(
        {"0.5": 579.1e3, "0.9": 766.6e3, "0.99": 1010e3}, rel=0.02
    )


def test_assess_matches_the_reference(command, shared_data, tmp_path):
    inputs = (
        "--density",
        shared_data / "north-sea/grid.csv",
        "--contours",
        shared_data / "north-sea/contours.csv",
    )
    options = ("--storms-per-year", 73, "--convention", "paper", "--structure", "A", "--out", tmp_path)
    code, output, _ = command("assess", *inputs, *options, "--json")
    result = json.loads(output)["structures"]["A"]
    assert code == 0 and result["return_value"] == pytest.approx(1.499e6, rel=0.02)
    assert result["zeta"]["C2"] == pytest.approx(-0.23, abs=0.04)
    assert pd.read_csv(tmp_path / "assessed_cde.csv")["probability"].sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "study", "message"),
    [
        (None, "seed = 1", "peaks.csv"),
        (lambda storms: storms[:20], "seed = 1", "20 storms"),
        (lambda storms: storms.assign(t2=9.0).drop(columns="steepness"), "seed = 1", "period"),
        (lambda storms: storms, "sede = 1", "unknown key 'sede'"),
        (lambda storms: storms, "whole_storms = true", "ready-made peaks"),
        (lambda storms: storms, "contours.files = ['absent.csv']", "absent.csv"),
        (lambda storms: storms, "failure.capacity.D.median = 5", "no structure"),
    ],
)
def test_bad_input_exits_2_before_sampling(
    command, monkeypatch, peaks_file, tmp_path, change, study, message
):
    monkeypatch.setattr(nutpie, "sample", lambda *_, **__: pytest.fail("it sampled"))
    storms = pd.read_csv(peaks_file)
    peaks_file.unlink()
    if change:
        change(storms).to_csv(peaks_file, index=False)
    (tmp_path / "s.toml").write_text(study)
    code, output, errors = command(
        "run", peaks_file, "--years", 34, "--study", tmp_path / "s.toml", "--out", tmp_path / "out"
    )
    assert (code, output) == (2, "") and len(errors.splitlines()) == 1
    assert errors.startswith("Error: ") and message in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["storm_peaks.csv", "study.toml"])
def test_an_input_is_never_overwritten(command, peaks_file, tmp_path, name):
    record = peaks_file.rename(tmp_path / ("record.csv" if name == "study.toml" else name))
    study = tmp_path / ("study.toml" if name == "study.toml" else "s.toml")
    study.write_text("record.years = 34  # by hand")
    code, _, errors = command("run", record, "--study", study, "--out", tmp_path)
    assert code == 2 and f"overwrite {name}" in errors


def test_response_says_what_it_leaves_out(command, tmp_path):
    (tmp_path / "s.toml").write_text("simulator.waves = 2048\n[[structures]]\nwind_area = 500")
    code, _, errors = command("response", "--study", tmp_path / "s.toml", "--hs", 8, "--t2", 9)
    assert code == 0 and "wind load" in errors


def test_a_file_cannot_be_the_output_folder(command, peaks_file):
    code, _, errors = command("demo", "--out", peaks_file / "results")
    assert code == 2 and "is a file" in errors


def test_a_folder_with_no_room_is_refused_before_any_work(command, tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100 * 1024, limits[1]))
    try:
        code, _, errors = command("demo", "--out", tmp_path / "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert code == 2 and errors.count("\n") == 1 and "ulimit -f" in errors
    assert not list(tmp_path.iterdir())
