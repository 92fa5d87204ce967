"""The commands that write a folder of results."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayescde.cli import options
from bayescde.cli.terminal import progress_lines, remark, say, show
from bayescde.files.tables.wording import counted
from bayescde.files.writing import CONTOUR_TABLE, WORKBOOK
from bayescde.study import Study, named_files

if TYPE_CHECKING:
    from bayescde.analysis.results import Analysis

LEAST_BYTES = 150_000  # of the largest file of even a small analysis


def demo(
    out: options.Out,
    study: options.StudyFile = None,
    return_period: options.Periods = None,
    seed: options.Seed = None,
    convention: options.ConventionOption = None,
    no_report: options.NoReport = False,
) -> None:
    """Run a quick analysis of a built-in synthetic North Sea record."""
    from bayescde.records.synthetic import synthetic_peaks

    chosen = options.study_from(study, periods=return_period, seed=seed, convention=convention)
    _check_out(out, chosen, study)
    _run(synthetic_peaks(), chosen.quick(), out, report=not no_report)


@options.with_record_options()
def run(
    files: options.Files,
    out: options.Out,
    study: options.StudyFile = None,
    return_period: options.Periods = None,
    seed: options.Seed = None,
    quick: options.Quick = False,
    convention: options.ConventionOption = None,
    covariate: options.Covariates = None,
    whole_storms: options.WholeStorms = None,
    contours: options.ContourFiles = None,
    variables: options.Variables = None,
    fit: options.FitOption = None,
    site_depth: options.SiteDepth = None,
    measured: options.Measured = None,
    no_report: options.NoReport = False,
    **record: Any,
) -> None:
    """From a wave record to r_P, the CDE and the overlap score, with intervals."""
    chosen = options.study_from(
        study,
        periods=return_period,
        seed=seed,
        convention=convention,
        contours=contours,
        variables=variables,
        covariates=covariate,
        whole_storms=whole_storms,
        fit=fit,
        site_depth=site_depth,
        record=record,
    )
    _check_out(out, chosen, study, *files, *(measured or ()))
    _run(files, chosen.quick() if quick else chosen, out, report=not no_report, measured=measured)


def extend(
    results: options.Results,
    out: options.Out,
    study: options.StudyFile = None,
    return_period: options.Periods = None,
    whole_storms: options.WholeStorms = None,
    contours: options.ContourFiles = None,
    variables: options.Variables = None,
    no_report: options.NoReport = False,
) -> None:
    """Give a saved analysis new structures, return periods or contours, with no new fit."""
    from bayescde.storage import load_analysis

    changes = options.study_from(
        study, periods=return_period, contours=contours, variables=variables, whole_storms=whole_storms
    )
    _check_out(out, changes, study)
    with progress_lines() as progress:
        progress("Opening the saved analysis")
        analysis = load_analysis(results).extended(changes, progress=progress)
        analysis.work_out(progress)
    _deliver(analysis, out, report=not no_report)


def check_out(out: Path, results: Collection[str], study: Study, *inputs: Path | None) -> None:
    """Before any work, refuse a folder that cannot take these `results`, or where they would hit an input."""
    from bayescde.files.writing import check_folder, check_inputs_survive

    check_folder(out)
    check_inputs_survive([*inputs, *named_files(study)], out, results)


def _check_out(out: Path, study: Study, *inputs: Path | None) -> None:
    from bayescde.files.writing import TABLES, check_folder

    check_folder(out, room=LEAST_BYTES)
    has_own_study = (out / "results.nc").exists()  # which may go, as the run writes it again
    check_out(out, TABLES if has_own_study else (*TABLES, "study.toml"), study, *inputs)


def _run(source: Any, study: Study, out: Path, *, report: bool, measured: list[Path] | None = None) -> None:
    from bayescde.analysis.run import analyse, peaks_of
    from bayescde.cli.warm_up import compiling_ahead

    with progress_lines() as progress:
        peaks = peaks_of(source, study, measured or None, progress)
        with compiling_ahead():
            analysis = analyse(peaks, study, progress=progress)
    _deliver(analysis, out, report=report)


def _deliver(analysis: "Analysis", out: Path, *, report: bool) -> None:
    """The answers come first, as the report takes a while to draw."""
    from bayescde.report.names import in_text
    from bayescde.storage import save_analysis

    remark(analysis.assumptions, ())
    for warning in analysis.warnings:
        say(f"Warning: {in_text(warning)}")
    show(f"\n{analysis.text}\n")
    with progress_lines() as progress:
        progress("Writing the report and results" if report else "Writing the results")
        save_analysis(analysis, out, report=report)
    show(f"Contours: {out / 'design_sea_states.csv'} (design) and {out / 'safe_contours.csv'}")
    if analysis.sea_state_contours:
        show(f"Contours of all sea states: {out / CONTOUR_TABLE}")
    show(f"Criteria: {out / WORKBOOK} and {out / 'design_basis.csv'}")
    show(f"Load cases: {out / 'load_cases.csv'}")
    if report:
        show(f"Report: {out / 'report.html'}, and for a statistician {out / 'diagnostics.html'}")
    if count := len(analysis.warnings):
        show(f"Read the {counted(count, 'warning')} first.")
