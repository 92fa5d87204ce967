"""One analysis for each site in a folder, and one table of them all."""

import re
import tempfile
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayescde.analysis.inputs import check_names, given_contours, own_responses
from bayescde.analysis.run import analyse, check_nothing_measured, peaks_of
from bayescde.causes import listed_briefly
from bayescde.climate.margins.families import families_named
from bayescde.errors import InputError
from bayescde.inference.members import rough_fits
from bayescde.inference.pooling.borrowing import evidence_of
from bayescde.inference.request import FitRequest
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.response.structures.structure import PAPER_STRUCTURES
from bayescde.runtime import Progress
from bayescde.studies.runner import Result, Runner, Task, reason_of
from bayescde.studies.site_table import Sites, has_borrowed
from bayescde.study import Study, named_files

if TYPE_CHECKING:
    from bayescde.inference.pooling.region import Region

# The whole names, in any case, of what lies beside records and is none.
NOT_RECORDS = (
    r"[.~#].*|.*~|.*\.(bak|tmp|swp|lock|part|crdownload)",  # hidden, lock, backup and unfinished files
    r"thumbs\.db|ehthumbs\.db|desktop\.ini|icon\r|__macosx|__pycache__|@eadir",
    r"\$recycle\.bin|system volume information|lost\+found|.*:zone\.identifier",
    r"(.*[\W_]|\d+)?read[ _-]?me([\W_].*)?",
    r"(licen[cs]es?|copying|copyright|notice|changelog|citation|authors|notes)([-_](mit|cc.*))?(\.txt)?",
    r".*\.(toml|ya?ml|md|rst|pdf|docx?|pptx?|rtf|odt|cff|bib|png|jpe?g|gif|svg|py|ipynb|sh|bat|lnk|url)",
    r"(md5|sha\d+)sums?(\.txt)?|.*\.(md5|sha\d+)",
)
EVIDENCE = "evidence for the region"


def analyse_sites(
    folder: str | PathLike[str],
    study: Study | None = None,
    *,
    pool: bool = False,
    runner: Runner | None = None,
    skip: Iterable[str | PathLike[str]] = (),
) -> Sites:
    """Analyse each file of a folder as a site, and each subfolder as a site of several files.

    Parameters
    ----------
    folder
        Hidden and system files, READMEs, licences, documents, pictures, scripts and the study's own files
        are no sites.
    study
        The settings and structures of every site.
    pool
        Whether the shapes of the sites' tails of Hs come from one regional distribution. Each site keeps its
        own scale and storm rate.
    runner
        Where the sites are analysed, and kept so that a run resumes. Records are read in this process.
    skip
        Further paths that are no sites.

    Returns
    -------
    Sites
        Its `table` has a row for each site and structure. If they are pooled, it also has the `region`.
        That is None, with a warning, if no two sites belong together.

    Notes
    -----
    To pool, each site is analysed alone. One hierarchical model then sets each shape to a regional centre,
    plus the site's own departure, plus an error that sites with the same storms share. Each site is then
    analysed again, under the prior that the others give it. The region's worth in independent sites is the
    least over the thresholds, and is rough. If no two sites belong together, no prior is written.

    Examples
    --------
    >>> sites = studies.analyse_sites("buoys", bc.Study().quick(), pool=True)  # doctest: +SKIP
    >>> print(sites.region.independent_sites)  # doctest: +SKIP
    """
    study, runner = study or Study(), runner or Runner()
    check_nothing_measured(study)
    responses, attached = _inputs_of(study)
    if pool:
        _check_poolable(study)
    sites = _sites_in(Path(folder), [*skip, *named_files(study), *filter(None, [runner.folder])])
    peaks, failures = _read(sites, study, runner.progress)
    if pool:
        _check_dates(peaks)

    def analysed(studies: Mapping[str, Study]) -> dict[str, Result]:
        shared = {"responses": responses, "attached": attached}
        arguments = [{"peaks": peaks[site], "study": studies[site], **shared} for site in studies]
        return dict(zip(studies, runner.run([Task(_summary, each) for each in arguments]), strict=True))

    def in_order(results: Mapping[str, Result]) -> dict[str, Result]:
        summaries = {site: dict(failures.get(site) or results[site]) for site in sites}
        for summary in summaries.values():
            summary.pop(EVIDENCE, None)
        return summaries

    alone = analysed(dict.fromkeys(peaks, study))
    if not pool:
        return Sites(study, in_order(alone))
    runner.progress("Pooling the sites")
    region = _region(alone, study)
    unpooled = Sites(study, in_order(alone), None, in_order(alone))
    if region is None:
        return unpooled
    pooled = analysed(
        {
            site: study.changed(environment={"regional_prior": prior})
            for site, prior in region.site_priors.items()
        }
    )
    # A site may yet turn down its prior, if one of its tails conflicts with it.
    if sum(map(has_borrowed, pooled.values())) < 2:
        return unpooled
    return Sites(study, in_order(alone | pooled), region, in_order(alone))


def _inputs_of(study: Study) -> tuple[list[ResponseModel], dict[str, bytes]]:
    """Its responses, and the content of its files of contours. A fault in them stops the whole run.

    A response may come from many files, so it is read here, once.
    """
    responses = own_responses(study)
    has_its_own = responses or study.structures
    check_names(study if has_its_own else study.changed(structures=list(PAPER_STRUCTURES)), responses)
    given_contours(study)
    return list(responses.values()), {name: Path(name).read_bytes() for name in study.contours.files}


def _read(
    sites: Mapping[str, Path], study: Study, progress: Progress
) -> tuple[dict[str, StormPeaks], dict[str, Result]]:
    peaks, failures = {}, {}
    for number, (site, path) in enumerate(sites.items(), start=1):
        progress(f"Reading site {number} of {len(sites)}")
        try:
            peaks[site] = peaks_of(_entries(path) if path.is_dir() else path, study)
        except Exception as error:  # One site's fault, of whatever kind, must not lose the others.
            failures[site] = {"failure": reason_of(error)}
    return peaks, failures


def _check_poolable(study: Study) -> None:
    settings = study.environment
    if not settings.averaged:
        raise InputError(
            "pooling takes an average of tails: leave out hs_quantile, and for one GPD set "
            "hs_tails = ['gpd'] with one of hs_quantiles"
        )
    if settings.regional_prior is not None:
        raise InputError(
            "the study already has a regional_prior, and would borrow twice: leave it out, or --pool"
        )


def _check_dates(peaks: Mapping[str, StormPeaks]) -> None:
    if len(peaks) < 2:
        raise InputError(
            f"pooling needs two sites that can be read, and there are {len(peaks)}: run without --pool to "
            "see why, or add sites"
        )
    if undated := [site for site, storms in peaks.items() if not storms.dated]:
        raise InputError(
            f"the storms of {listed_briefly(undated)} have no dates, by which pooling finds the storms that "
            "sites share: add a time column"
        )


def _region(alone: Mapping[str, Result], study: Study) -> "Region | None":
    from bayescde.inference.pooling.region import fit_region

    evidence = {site: result[EVIDENCE] for site, result in alone.items() if EVIDENCE in result}
    if len(evidence) < 2:
        site, result = next((site, result) for site, result in alone.items() if EVIDENCE not in result)
        raise InputError(f"pooling needs two sites that can be fitted; for {site}, {result['failure']}")
    return fit_region(evidence, study.environment.priors, study.seed)


def _entries(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot list {folder} ({error.strerror}): give a folder of records") from None
    return [path for path in paths if not re.fullmatch("|".join(NOT_RECORDS), path.name.lower(), re.DOTALL)]


def _sites_in(folder: Path, skip: list[Any]) -> dict[str, Path]:
    skipped = {Path(path).resolve() for path in skip}
    sites = {path.name: path for path in _entries(folder) if path.resolve() not in skipped}
    if not sites:
        raise InputError(f"{folder} holds no records: put a file or a subfolder in it for each site")
    return sites


def _summary(
    *, peaks: StormPeaks, study: Study, responses: list[ResponseModel], attached: dict[str, bytes]
) -> Result:
    """On a worker, which has only copies of the files that the study names."""
    with tempfile.TemporaryDirectory() as scratch:
        copies = {name: Path(scratch, str(n), Path(name).name) for n, name in enumerate(attached)}
        for name, copy in copies.items():
            copy.parent.mkdir()
            copy.write_bytes(attached[name])
        local = study.changed(
            contours={"files": [str(copies[name]) for name in study.contours.files]},
            responses=(),
        )
        analysis = analyse(peaks, local, responses=responses)
        summary = analysis.summary()
    environment = analysis.environment
    settings = environment.settings
    if settings.averaged:  # even if no pooling is asked for, so that a later run can resume to it
        request = FitRequest(peaks, environment.sample, settings, study.seed)
        summary[EVIDENCE] = evidence_of(
            rough_fits(request, families_named(settings.hs_tails, settings.priors)), request
        )
    return summary
