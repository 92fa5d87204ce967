"""The two pages of the demo, and of an awkward study, as text and in a browser."""

import copy
import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import bayescde as bc
from bayescde import figures
from bayescde.caching import Cache
from bayescde.candidates.scored_fit import Entry
from bayescde.records.record import SourceFile
from bayescde.report import reuse
from bayescde.report.diagnostics import budget, checks, data, hindcast, thresholds
from bayescde.report.document import Document
from bayescde.report.page import diagnostics_html, report_html
from bayescde.report.plots import quantiles

pytestmark = pytest.mark.xdist_group("plain")

NAME = "=1+1 <script>alert(1)</script> $x^$ " + "W" * 80
REPORT = ["Criteria", "Contours, and the seas that cause the load", "Check against the record", "Assumptions"]
DIAGNOSTICS = ["Data", "Fits and their checks", "Model comparison", "Contours", "Responses"]
DIAGNOSTICS += ["Uncertainty budget", "Reproducing this analysis"]
PAGES = ["demo", "demo_report", "awkward", "awkward_report"]
PRINTED = 700  # the width of an A4 page inside its margins, in pixels
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
FLAGS = "--headless --no-sandbox --disable-gpu --disable-background-networking --disable-component-update"
# The report runs no script, so a page around it takes the measurements.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><pre></pre><script>
onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  document.querySelector("pre").textContent = JSON.stringify(frames.map(frame => {
    const page = frame.contentDocument, root = page.documentElement;
    return {
      overflow: root.scrollWidth - root.clientWidth,
      images: [...page.images].map(image => image.naturalWidth),
      requests: frame.contentWindow.performance.getEntriesByType("resource").map(entry => entry.name),
      answers: page.querySelector("table").getBoundingClientRect().bottom,
    };
  }));
  frames.forEach(frame => frame.remove());
};
</script>"""


@pytest.fixture(scope="module")
def cached_analysis(demo_analysis, tmp_path_factory):
    """The demo with an empty cache, and with all that it has already worked out."""
    analysis = copy.copy(demo_analysis)
    cache = Cache(tmp_path_factory.mktemp("pictures"))
    vars(analysis)["environment"] = replace(demo_analysis.environment, cache=cache)
    return analysis


@pytest.fixture(scope="module")
def demo(cached_analysis, read_page):
    return read_page(diagnostics_html(cached_analysis))


@pytest.fixture(scope="module")
def demo_report(cached_analysis, read_page):
    return read_page(report_html(cached_analysis))


@pytest.fixture
def drawn(monkeypatch):
    """Grows by one for each picture of a fit that has to be drawn."""
    plots = []
    render = reuse.picture_of
    monkeypatch.setattr(reuse, "picture_of", lambda plot: plots.append(plot) or render(plot))
    return plots


@pytest.fixture(scope="module")
def awkward_analysis(demo_analysis):
    """One response of the user's own, whole storms, a real-looking record, and 70 failed candidates."""
    peaks, ranking = demo_analysis.peaks, demo_analysis.candidates
    states = peaks.data[["hs", "t2"]].rename_axis("storm").reset_index().assign(hours=3.0)
    peaks = replace(
        peaks,
        evolution=pd.concat([states, states.assign(hs=0.9 * states["hs"])], ignore_index=True),
        notes=(),
        warnings=("A spike of <b>26.5 m</b> was kept.",),
        rows_read=1000,
        dropped={"flagged <bad>": 12},
        files=(SourceFile("<img src=x>.csv", "ab" * 32),),
    )
    mooring = bc.ResponseFunction(
        lambda r, hs, t2: -np.expm1(-1000 * np.exp(-r / (400 * hs**2))),
        name=NAME,
        quantity="$tension^$",
        exceedance=True,
    )
    failed = [Entry(f"<i>mine-{number}", failure="its density is <NaN>") for number in range(70)]
    study = bc.Study(
        whole_storms=True, further_return_periods=[100], failure={"capacity": {NAME: {"median": 2e6}}}
    )
    best = ranking.best
    doubtful = replace(best, warnings=("Its scale falls to the floor.",))
    entries = [replace(entry, fit=doubtful) if entry.fit is best else entry for entry in ranking.entries]
    return replace(
        demo_analysis,
        study=study,
        environment=replace(demo_analysis.environment, peaks=peaks),
        candidates=replace(ranking, entries=(*entries, *failed)),
        responses={NAME: mooring},
        given_contours={
            "$c^$": bc.as_contour(
                np.array([[1, 0.02], [15, 0.05], [15, 0.07], [1, 0.06]]), name="$c^$", plane="steepness"
            )
        },
        checks={},
    )


@pytest.fixture(scope="module")
def awkward(awkward_analysis, read_page):
    settings, numbers = dict(mpl.rcParams) | {"backend": pyplot.get_backend()}, pyplot.get_fignums()
    page = read_page(diagnostics_html(awkward_analysis))
    assert (dict(mpl.rcParams), pyplot.get_fignums()) == (settings, numbers)
    return page


@pytest.fixture(scope="module")
def awkward_report(awkward_analysis, read_page):
    return read_page(report_html(awkward_analysis))


def numbers(cell):
    return [float(text.replace(",", "")) for text in re.findall(r"(?<![A-Z])-?\d[\d,]*\.?\d*", cell)]


def test_the_first_table_gives_both_loads_and_their_cases(demo_report, demo_analysis):
    rows, summary = demo_report.table("Predictive"), demo_analysis.summary()["structures"]
    cases = demo_analysis.load_cases.set_index(["structure", "basis"])
    assert demo_report.tables[0][0] == list(rows[0])
    for row, (name, stated) in zip(rows, summary.items(), strict=True):
        assert row["Response"].startswith(name)
        loads = f"{row['Predictive']} {row['Best estimate (90% interval)']}"
        assert loads.count(" MN") == 2
        expected = [stated["design"]["load"], *stated["return_value"].values()]
        assert np.multiply(numbers(loads), 1e6) == pytest.approx(expected, rel=5e-3)
        case = cases.loc[name, "best estimate"]
        expected = case[["hs", "tp", "gamma", "quantile", "seeds", "duration"]].tolist()
        assert numbers(row["Its load case"])[:-1] == pytest.approx(expected, abs=0.005)


def test_the_contours_table_gives_the_chances_of_the_summary(demo_report, demo_analysis):
    summary = demo_analysis.summary()["structures"]
    for row in demo_report.table("Safe contour"):
        design = summary[row["Structure"]]["design"]
        shown = numbers(f"{row['Chance that most causes lie outside']} {row['Chance that it falls short']}")
        assert shown == pytest.approx(
            [100 * design["probability_unsafe"], 100 * design["probability_short"]], abs=1
        )
        largest, *rest = numbers(row["Safe contour"])
        assert largest == pytest.approx(design["safe_largest_hs"], abs=0.05)
        quantile, hours = design["safe_quantile"], design["sea_state"]["duration"]
        assert rest == ([] if quantile < 0.001 else pytest.approx([quantile, hours], abs=5e-4))


def test_the_criteria_are_those_of_the_design_basis(demo_report, demo_analysis):
    (hs,) = (row for row in demo_report.table("10,000") if row["Return period (years)"] == "Hs (m)")
    expected = demo_analysis.design_basis.query("kind == 'all' and return_period == 100").iloc[0]
    expected = expected[["hs_median", "hs_predictive", "hs_lower", "hs_upper"]].tolist()
    assert numbers(hs["100"]) == pytest.approx(expected, abs=0.05)
    assert len(demo_report.table("Month")) == 12


@pytest.mark.parametrize("name", ["demo", "awkward"])
def test_every_warning_comes_before_the_first_section_of_the_report(request, name):
    first = request.getfixturevalue(f"{name}_report").text.partition(REPORT[0])[0]
    assert ("This record is synthetic" in first) == (name == "demo")
    assert ("A spike of <b>26.5 m</b> was kept." in first) == (name == "awkward")
    assert all(warning in first for warning in request.getfixturevalue(f"{name}_analysis").warnings)


def test_the_report_is_short_and_in_an_engineers_words(demo_report, demo_analysis):
    assert len(re.findall(r"[^\W\d]{2,}", demo_report.text)) < 1800
    assert len(demo_report.all("figure")) <= 12
    assert "characteristic value" in demo_report.text and "claim compliance with no" in demo_report.text
    jargon = r"posterior|LOO|GPD|ζ|r_P|Heffernan|Kendall|R-hat|" + demo_analysis.candidates.best.name
    assert re.findall(jargon, demo_report.text + demo_analysis.text) == []


@pytest.mark.parametrize(("name", "sections"), [("demo", DIAGNOSTICS), ("demo_report", REPORT)])
def test_the_sections_come_in_order_and_the_contents_lead_to_them(request, name, sections):
    page = request.getfixturevalue(name)
    assert re.findall(r"<h2[^>]*>(.*)</h2>", page.html) == sections
    targets = [attributes["id"] for tag, attributes in page.tags if tag != "h3" and "id" in attributes]
    assert [link["href"] for link in page.all("a")] == [f"#{target}" for target in targets]


def test_the_table_of_thresholds_is_that_of_the_analysis(demo, demo_analysis):
    table = demo_analysis.checks["thresholds"].query("name == 'Hs'")
    rows = demo.table("Threshold")
    assert [float(row["Quantile"]) for row in rows] == list(table["quantile"])
    shown = [(numbers(row["Hs"]) or [np.nan])[0] for row in rows]
    assert shown == pytest.approx(list(table["median"]), abs=0.05, nan_ok=True)


def test_the_settings_on_the_page_make_the_same_study(demo, demo_analysis, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(html.unescape(re.search("<pre>(.*)</pre>", demo.html, re.S)[1]), encoding="utf-8")
    assert bc.read_study(path).model_dump() == demo_analysis.study.model_dump()


def test_an_awkward_study_is_reported_whole(awkward, awkward_report, awkward_analysis):
    assert [row["Structure"] for row in awkward_report.table("Safe contour")] == [NAME]
    assert [row["Usable"] for row in awkward.table("Usable")] == ["yes"] * 2 + ["no"] * 70
    assert "<i>mine-69: failed: its density is <NaN>." in awkward.text
    assert [[*row.values()] for row in awkward.table("Rows")][1:] == [
        ["Dropped: flagged <bad>", "12"],
        ["Kept", "988"],
    ]
    assert awkward.table("SHA-256") == [{"Input file": "<img src=x>.csv", "SHA-256": "ab" * 32}]
    result = awkward_analysis.structures[NAME]
    ratio = awkward.table("r_P from peaks alone")[0]["Ratio"]
    assert numbers(ratio)[0] == pytest.approx(result.whole_storm_ratio.median, abs=5e-4)
    assert (
        awkward_report.table("Median capacity")[0]["Median capacity"] == "2,000 kN"
    )  # in the units of its r_P
    assert "$c^$" in [row["Contour"] for row in awkward.table("Contour")]


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_small_and_stands_alone(request, name):
    page = request.getfixturevalue(name)
    assert len(page.html.encode()) < 10e6
    assert not {"script", "iframe", "b", "i"} & {tag for tag, _ in page.tags}
    links = [attributes[key] for _, attributes in page.tags for key in ("src", "href") if key in attributes]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert not re.search(r"url\(|@import", page.html)
    assert all(len(image["alt"]) > 10 for image in page.all("img"))
    assert not re.search(r"\b(nan|None)\b", page.text)


def test_a_second_page_is_the_same_and_draws_no_picture_of_a_fit(demo, cached_analysis, drawn):
    assert len(list(cached_analysis.environment.cache.folder.iterdir())) > 20
    assert diagnostics_html(cached_analysis) == demo.html
    assert drawn == []


def test_a_damaged_picture_is_drawn_again(demo_peaks, tmp_path, drawn):
    analysis = SimpleNamespace(environment=SimpleNamespace(cache=Cache(tmp_path)))
    first = reuse.kept(analysis, figures.storms, demo_peaks, "t2")
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:500])
    assert reuse.kept(analysis, figures.storms, demo_peaks, "t2") == first
    assert len(drawn) == 2


def test_a_picture_is_drawn_again_only_if_what_it_shows_has_changed(demo, cached_analysis, drawn):
    later = cached_analysis.at(100)
    reuse.kept(later, figures.tail_quantiles, replace(later.environment), "hs")
    reuse.kept(later, figures.compare, later.candidates)
    assert drawn == []
    peaks = later.peaks
    reuse.kept(later, figures.storms, replace(peaks, data=peaks.data[1:]), "t2")
    assert len(drawn) == 1


def test_saved_results_find_the_pictures_of_their_run(demo_analysis, tmp_path, drawn):
    def draw_one_of_each_subject(analysis):
        reuse.kept(analysis, figures.storms, analysis.peaks, "t2")
        reuse.kept(analysis, figures.tail_quantiles, analysis.environment, "hs")
        reuse.kept(analysis, figures.compare, analysis.candidates)
        reuse.kept(analysis, quantiles.conditional_quantiles, analysis.candidates.best)

    draw_one_of_each_subject(demo_analysis)
    bc.save_analysis(demo_analysis, tmp_path, report=False)
    drawn.clear()
    draw_one_of_each_subject(bc.load_analysis(tmp_path))
    assert drawn == []


def test_no_picture_of_a_users_candidate_is_kept(cached_analysis, drawn):
    best = cached_analysis.candidates.best
    family = replace(best.candidate.family, name="mine")
    fit = replace(best, definition=replace(best.candidate, family=family))
    for _ in range(2):
        reuse.kept(cached_analysis, quantiles.conditional_quantiles, fit)
    assert len(drawn) == 2


def test_a_leading_candidates_own_warning_is_on_the_page(awkward):
    assert "Its scale falls to the floor." in awkward.text


def test_candidates_have_readable_names_beside_those_of_a_study_file(demo, demo_analysis):
    best = demo_analysis.candidates.best.name
    first = demo.table("Name in a study file")[0]
    assert first["Name in a study file"].startswith(best)
    assert first["Candidate"] == demo.table("Contour")[0]["Contour"] != best


def test_the_budget_leaves_out_a_source_with_no_share(demo):
    row = demo.table("Choice of tail")[0]
    assert not {"Fitted response", "Calibration of the hindcast"} & set(row)
    assert sum(numbers(" ".join(row.values()))) == pytest.approx(100, abs=0.5)


def test_a_single_tail_is_not_spoken_of_as_an_average(demo, read_page):
    single, page = bc.load_analysis(Path(__file__).parents[1] / "stored" / "format-1"), Document("A GPD")
    for section in (budget, thresholds, checks):
        section.write(page, single)
    text = read_page(page.html()).text
    assert "A row with no change" in text
    assert "averaged tail of Hs" in demo.text and "averaged tail of Hs" not in text


def section_of(section, peaks):
    page = Document("One section")
    section.write(
        page, SimpleNamespace(peaks=peaks, record_notes=(), environment=SimpleNamespace(cache=Cache()))
    )
    return page.html()


def test_the_tests_of_the_climate_are_shown_or_said_to_be_impossible(demo, demo_peaks):
    p_values = [float(row["p"]) for row in demo.table("Best fit")]
    assert p_values == pytest.approx([change.p_value for change in demo_peaks.climate.changes], abs=6e-4)
    assert "could not be tested" in section_of(data, bc.synthetic_peaks(years=5))


def test_a_calibrated_hindcast_has_its_section(demo_peaks, calibration, read_page):
    page = read_page(section_of(hindcast, replace(demo_peaks, calibration=calibration)))
    assert repr(calibration) in page.text
    assert [numbers(row["Factor on Hs"])[0] for row in page.table("Factor on Hs")] == [1.2, 1.2]
    assert len(page.all("img")) == 1


def test_the_pages_in_chromium(demo_report, demo, awkward_report, awkward, tmp_path):
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not browser and not os.environ.get("CI"):
        pytest.skip("no Chromium is on the PATH")
    assert browser, "CI must install Chromium"
    views = [(demo_report, 1280), (demo_report, PRINTED), (demo, 1280), (awkward_report, 360), (awkward, 360)]
    frames = [
        f'<iframe width="{width}" height="800" srcdoc="{html.escape(page.html)}"></iframe>'
        for page, width in views
    ]
    probe = tmp_path / "probe.html"
    probe.write_text(PROBE + "".join(frames), encoding="utf-8")
    offline = [
        "--no-first-run",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/profile",
    ]
    command = [browser, *FLAGS.split(), *offline, "--dump-dom", probe.as_uri()]
    dumped = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout

    measured = json.loads(re.search("<pre>(.*?)</pre>", dumped)[1])
    for (page, _), seen in zip(views, measured, strict=True):
        assert seen["overflow"] == 0
        assert seen["requests"] == []
        assert len(seen["images"]) == len(page.all("img"))
        assert min(seen["images"]) > 0
    assert measured[0]["answers"] < 720, "the answers must fit a laptop's first screen"
