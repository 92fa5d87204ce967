"""The hold-out, sensitivity and sites studies, each through its script."""

import json
import runpy
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from scipy import stats

import bayescde as bc
from bayescde import studies
from bayescde.cli.sites import sites
from bayescde.studies import sites as module
from bayescde.studies.coverage import LIGHT
from bayescde.studies.sensitivity import power_scaling

pytestmark = pytest.mark.xdist_group("plain")

REPORTS = Path(__file__).parents[2] / "reports"
STUDY = """
structures = ["A"]
threshold_table = false
record.years = 12
environment = {draws = 400, resolution = 0.5}
candidates = {names = ["C3"], refits = 0}
simulator.waves = 2048
contours.files = ["box.csv"]
"""


@pytest.fixture
def script(monkeypatch, tmp_path):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, "--out", str(tmp_path / "out"), *map(str, arguments)])
        names = runpy.run_path(str(REPORTS / f"{name}.py"), run_name="__main__")
        (page,) = (tmp_path / "out").glob("*.html")
        assert "data:image/webp;base64" in page.read_text(encoding="utf-8")
        return names

    return run


def test_no_script_hides_a_module_that_numba_imports():
    assert not (REPORTS / "coverage.py").exists()


def test_the_coverage_script(script, tmp_path):
    options = ["--records", 1, "--years", 10, "--truths", "demo", "--methods", "two-stage", "bootstrap"]
    found = script("interval_coverage", *options, "--workers", 1)["coverage"]
    two_stage, bootstrap = 1 + 3 * 4, 1 + 3 * 3  # the bootstrap lists no polygon
    assert len(found.table) == len(pd.read_csv(tmp_path / "out" / "coverage.csv")) == two_stage + bootstrap
    # Both methods saw the same record, so each one's estimate is inside the other's interval.
    shared = found.records.query("quantity != 'polygon_zeta'")
    posterior, resampled = (rows.reset_index() for _, rows in shared.groupby("method", sort=False))
    assert resampled["estimate"].between(posterior["lower"], posterior["upper"]).all()


def test_the_hold_out_of_buoy_44007(script, shared_data):
    files = sorted((shared_data / "buoy-44007").iterdir())
    found = script("hold_out", *files, "--last-year", 2005, "--threshold", 2, "--candidates", "C3")["result"]
    assert len(found.environment.peaks) + len(found.later) == 616  # as pyextremes counts them
    assert found.later.data["time"].min().year == 2006
    assert found.maxima["observed"].iloc[-1] == pytest.approx(11.7976)
    assert found.years.sum() == pytest.approx(found.later.years)

    # Under a flat prior on the log rate, the number of storms is negative binomial.
    fitted, storms = found.environment.peaks, found.exceedances.iloc[0]
    years = len(fitted) / fitted.storms_per_year  # as corrected for the season of the gaps
    exact = stats.nbinom(len(fitted), years / (years + found.later.years))
    assert storms[["lower", "median", "upper"]].tolist() == pytest.approx(exact.ppf([0.05, 0.5, 0.95]), abs=4)
    assert storms["at_least"] == pytest.approx(exact.sf(len(found.later) - 1), abs=0.05)

    # Outside a circle of radius β lies exp(−β²/2) of a standard normal pair.
    radius = stats.norm.isf(1 / (2 * fitted.storms_per_year))
    expected = found.later.years * fitted.storms_per_year * np.exp(-(radius**2) / 2)
    assert found.outside["median"].iloc[0] == pytest.approx(expected, rel=0.15)

    def predicted_as(bound):
        data = found.later.data.copy()
        data["hs"] = data["hs"].clip(upper=found.maxima[bound].iloc[-1])
        return replace(found, later=replace(found.later, data=data)).maxima["at_least"].iloc[-1]

    assert [predicted_as("lower"), predicted_as("median")] == pytest.approx([0.95, 0.5], abs=0.01)


def test_power_scaling_finds_the_prior_that_matters():
    draws = stats.norm.ppf((np.random.default_rng(0).permutation(4000) + 0.5) / 4000)
    # The posterior is standard normal, and this share of its precision is the prior's.
    weak, strong = (
        power_scaling({"a/b": draws}, -share * draws**2 / 2, -(1 - share) * draws**2 / 2).iloc[0]
        for share in (0.02, 0.98)
    )
    assert weak["prior"] < 0.01 < 0.05 < weak["likelihood"]
    assert strong["prior"] == pytest.approx(weak["likelihood"])


def test_the_sensitivity_script(script, demo_analysis, monkeypatch):
    monkeypatch.setattr(bc, "analyse", lambda *_: demo_analysis)
    one_candidate = LIGHT.changed(structures=["A"], candidates={"names": ["C2"]})
    monkeypatch.setattr(
        studies, "record_length_study", partial(studies.record_length_study, study=one_candidate)
    )
    names = script("sensitivity", "--years", 5, 40, "--records", 1, "--workers", 1)
    priors, analysis = names["priors"], names["analysis"]
    unscaled = priors.scaled[priors.scaled["power"] == 1].set_index("answer")
    assert unscaled.loc["r_P of B", "upper"] == pytest.approx(
        analysis.structures["B"].return_value.upper, rel=0.01
    )
    assert priors.table["prior"][0] < 0.05 < priors.table["likelihood"][0]  # 2,462 storms outweigh the priors
    short, long = names["lengths"].table.query("quantity == 'hs'")["width"]
    assert short > 1.5 * long


def test_sites_by_script_and_then_resumed_by_command(script, tmp_path, monkeypatch, capsys):
    folder, out = tmp_path / "sites", tmp_path / "out"
    (folder / "split").mkdir(parents=True)
    lines = bc.synthetic_peaks(years=12, seed=1).to_csv().splitlines(keepends=True)
    (folder / "=whole.csv").write_text("".join(lines))
    (folder / "split" / "early.csv").write_text("".join(lines[:400]))
    (folder / "split" / "late.csv").write_text("".join(lines[:1] + lines[400:]))
    (folder / "short.csv").write_text("".join(lines[:1] + lines[1::30]))
    (folder / "wrong.txt").write_text("Nothing was measured.\n")
    (folder / ".hidden").touch()
    (folder / "box.csv").write_text("hs,steepness\n1,0.01\n60,0.01\n60,0.2\n1,0.2\n")
    (study := folder / "study.toml").write_text(STUDY)

    found = script("sites", folder, "--study", study, "--workers", 1)["sites"]
    table = found.table.set_index("site")
    assert list(table.index) == ["=whole.csv", "short.csv", "split", "wrong.txt"]
    assert list(found.failures) == ["short.csv", "wrong.txt"]
    assert "a fit needs" in table.loc["short.csv", "failure"]
    direct = bc.analyse(folder / "=whole.csv", bc.read_study(study)).structures["A"]
    for site in ("=whole.csv", "split"):
        assert table.loc[site, "return_value"] == direct.return_value.median
        assert table.loc[site, "zeta_lower"] == direct.zeta.lower
    assert [zeta["median"] for zeta in found.summaries["split"]["structures"]["A"]["other_zeta"].values()][
        -1
    ] > 0.99

    def refuse(peaks, study):
        raise bc.InputError("not kept")

    monkeypatch.setattr(module, "analyse", refuse)
    app = typer.Typer()
    app.command()(sites)
    app(
        [str(folder), "--out", str(out), "--study", str(study), "--quick", "--workers", "1"],
        standalone_mode=False,
    )
    saved = pd.read_csv(out / "sites.csv")
    assert saved["site"][0] == "'=whole.csv"
    assert saved["return_value"].tolist() == pytest.approx(table["return_value"].tolist(), 1e-4, nan_ok=True)
    assert json.loads((out / "sites.json").read_text())["sites"]["split"] == found.summaries["split"]
    assert "Warning: wrong.txt was not analysed" in capsys.readouterr().err


def test_pooled_sites_resume_from_their_own_fits_and_leave_a_prior(tmp_path, capsys, monkeypatch):
    folder, out = tmp_path / "sites", tmp_path / "out"
    folder.mkdir()
    for seed in (1, 2):
        (folder / f"{seed}.csv").write_text(bc.synthetic_peaks(years=12, seed=seed).to_csv())
    (folder / "wrong.txt").write_text("Nothing was measured.\n")
    (study := tmp_path / "study.toml").write_text(STUDY.replace('contours.files = ["box.csv"]', ""))
    sites(folder, out, study, workers=1)
    alone = pd.read_csv(out / "sites.csv")
    sites(folder, out, study, workers=1, pool=True)
    printed = capsys.readouterr()
    assert "Resumed 2 of 2" in printed.err and "pooled sites are worth" in printed.out

    pooled = pd.read_csv(out / "sites.csv")
    assert pooled["pooled"].tolist() == [True, True, False]
    assert pooled["alone_return_value"][:2].tolist() == alone["return_value"][:2].tolist()
    widths = [np.log(table["hs_upper"] / table["hs_lower"])[:2].sum() for table in (alone, pooled)]
    assert widths[1] < 0.92 * widths[0]
    assert json.loads((out / "sites.json").read_text())["region"]["independent_sites"] > 1.5
    assert "Hs pooled" in (out / "sites.html").read_text(encoding="utf-8")
    prior = bc.EnvironmentSettings(regional_prior=out / "regional_prior.toml").regional_prior
    assert prior.sites == ("1.csv", "2.csv")

    monkeypatch.setattr(module, "_region", lambda *_: None)
    sites(folder, out, study, workers=1, pool=True)
    assert "The sites are not pooled" in capsys.readouterr().err
    assert not pd.read_csv(out / "sites.csv")["pooled"].any()
    assert not (out / "regional_prior.toml").exists()  # it was of the results that have gone
    (out / "regional_prior.toml").write_text(prior.to_toml())
    sites(folder, out, study, workers=1)
    assert (out / "regional_prior.toml").exists()  # this one is the user's own

    for seed in (1, 2):
        bc.synthetic_peaks(years=12, seed=seed).data.drop(columns="time").to_csv(
            folder / f"{seed}.csv", index=False
        )
    with pytest.raises(bc.InputError, match="have no dates"):
        sites(folder, out, study, workers=1, pool=True)


def test_what_lies_beside_records_is_no_site(tmp_path):
    clutter = ["Thumbs.db", "Desktop.ini", "README", "ReadMe.TXT", "00_readme_first.txt", "LICENSE", "a.csv~"]
    clutter += [
        "licence.txt",
        "~$buoy.xlsx",
        ".~lock.a.csv#",
        "__MACOSX",
        "map.PNG",
        "NOTES.md",
        "SHA256SUMS",
    ]
    records = ["44007.txt", "licence-block-7.csv", "notes-point.csv", "readmead.csv", "thumbs.csv", "a.nc"]
    for name in clutter + records:
        (tmp_path / name).touch()
    assert set(module._sites_in(tmp_path, [])) == set(records)


def test_a_folder_with_no_site_is_refused(tmp_path):
    for folder, message in ((tmp_path, "holds no records"), (tmp_path / "absent", "cannot list")):
        with pytest.raises(bc.InputError, match=message):
            module.analyse_sites(folder)
    (tmp_path / "empty.csv").touch()
    for out, message in ((tmp_path, "a folder of its own"), (tmp_path / "out", "no site in")):
        with pytest.raises(bc.InputError, match=message):
            sites(tmp_path, out, workers=1)
