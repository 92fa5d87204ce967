"""The commands that write a folder of results."""

import hashlib
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayescde.cli import options
from bayescde.cli.terminal import progress_lines, remark, show
from bayescde.runtime import Progress, cache_folder
from bayescde.study import Study

if TYPE_CHECKING:
    from bayescde.analysis.results import Analysis


def demo(
    out: options.Out,
    study: options.StudyFile = None,
    return_period: options.Periods = None,
    seed: options.Seed = None,
    convention: options.ConventionOption = None,
) -> None:
    """Run a quick analysis of a built-in synthetic North Sea record."""
    from bayescde.records.synthetic import synthetic_peaks

    chosen = options.study_from(study, periods=return_period, seed=seed, convention=convention)
    _check_out(out, chosen, study)
    _run(synthetic_peaks(), chosen.quick(), out)


@options.with_record_options
def run(
    files: options.Files,
    out: options.Out,
    study: options.StudyFile = None,
    return_period: options.Periods = None,
    seed: options.Seed = None,
    quick: options.Quick = False,
    convention: options.ConventionOption = None,
    covariate: Annotated[
        list[options.Covariate] | None,
        typer.Option(help="Let the environment vary with it. Repeat it for both."),
    ] = None,
    whole_storms: options.WholeStorms = False,
    contours: options.ContourFiles = None,
    fit: options.FitOption = None,
    site_depth: options.SiteDepth = None,
    **record: Any,
) -> None:
    """From a wave record to r_P, the CDE and the overlap score, with intervals."""
    chosen = options.study_from(
        study,
        periods=return_period,
        seed=seed,
        convention=convention,
        contours=contours,
        covariates=covariate,
        whole_storms=whole_storms,
        fit=fit,
        site_depth=site_depth,
        record=record,
    )
    _check_out(out, chosen, study, *files)
    _run(files, chosen.quick() if quick else chosen, out)


def extend(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder of a saved analysis.")],
    out: options.Out,
    study: options.StudyFile = None,
    return_period: options.Periods = None,
    whole_storms: options.WholeStorms = False,
    contours: options.ContourFiles = None,
) -> None:
    """Give a saved analysis new structures, return periods or contours, with no new fit."""
    from bayescde.storage import load_analysis

    changes = options.study_from(study, periods=return_period, contours=contours, whole_storms=whole_storms)
    _check_out(out, changes, study)
    with progress_lines() as progress:
        progress("Opening the saved analysis")
        analysis = load_analysis(results).extended(changes, progress=progress)
        _save(analysis, out, progress)
    _show(analysis, out)


def _check_out(out: Path, study: Study, *inputs: Path | None) -> None:
    from bayescde.files.writing import check_folder, check_inputs_survive

    check_folder(out)
    check_inputs_survive([*inputs, *study.contours.files, *(own.file for own in study.responses)], out)


def _run(source: Any, study: Study, out: Path) -> None:
    from bayescde.analysis.run import analyse

    # Outside `out`, which an unfinished run must leave as it was.
    checkpoint = cache_folder("unfinished") / hashlib.sha256(bytes(out.resolve())).hexdigest()[:16]
    with progress_lines() as progress:
        analysis = analyse(source, study, checkpoint=checkpoint, progress=progress)
        _save(analysis, out, progress)
    shutil.rmtree(checkpoint, ignore_errors=True)
    _show(analysis, out)


def _save(analysis: "Analysis", out: Path, progress: Progress) -> None:
    from bayescde.storage import save_analysis

    progress("Writing the report and results")
    save_analysis(analysis, out)


def _show(analysis: "Analysis", out: Path) -> None:
    from bayescde.analysis.answers import answer_lines

    remark(analysis.notes, analysis.warnings)
    lines = [
        "",
        *answer_lines(analysis.study, analysis.environment, analysis.structures),
        "",
        f"Polygons: {out / 'design_sea_states.csv'} (listed) and {out / 'safe_contours.csv'}",
        f"Design basis: {out / 'design_basis.csv'}",
        f"Report: {out / 'report.html'}",
    ]
    if count := len(analysis.warnings):
        lines.append(f"Read the {count} warning{'s' * (count > 1)} first.")
    show("\n".join(lines))
