"""The folder of results: writing it, and opening it again."""

import hashlib
import json
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Final

import pandas as pd
import xarray as xr

from bayescde.analysis.results import Analysis
from bayescde.analysis.tables import results_tree, tables_of
from bayescde.candidates.candidate import Candidate
from bayescde.candidates.ranking import CandidateRanking
from bayescde.climate import stored as stored_climate
from bayescde.climate.environment import Environment
from bayescde.climate.margins.families import TailFamily
from bayescde.contours.contour import Contour
from bayescde.errors import InputError
from bayescde.files.writing import CONTOUR_FIGURE, PAGES, TABLES, WORKBOOK, csv_text, unwritable, write_files
from bayescde.inference.fit import cache_of_fits
from bayescde.longterm.storms.choice import sea_state_grid
from bayescde.report.workbook import workbook_bytes
from bayescde.response import stored
from bayescde.response.model import ResponseModel
from bayescde.response.own.base import UserResponse
from bayescde.study import Study

FORMAT_VERSION = 4
# Formats. 2: an averaged tail of Hs, a changed model, and more kinds of response. 3: a
# hindcast's calibration, a regional prior, and the months observed. 4: loads in both directions and on a
# water level, how a response was chosen from its table, current and surge, all the record's sea states
# with their Tp, the weighting of the candidates' scores, and each draw's own tail of Hs, to which
# `climate/stored.py` turns the earlier formats' members.
READABLE = (1, 2, 3, 4)
ENGINE: Final = "h5netcdf"
IN_SECONDS = xr.coders.CFDatetimeCoder(time_unit="s")  # a climate model's years are beyond nanoseconds
TREES = ("results", "environment", "candidates", "responses")


def save_analysis(analysis: Analysis, folder: str | PathLike[str], *, report: bool = True) -> None:
    """Write every result into `folder`. If anything fails, what the folder held stays as it was.

    Parameters
    ----------
    analysis
        The result of `analyse` or `load_analysis`.
    folder
        It is made if need be. Files that are no results are left alone.
    report
        Whether to write the two HTML pages and the contours' figure, which are slow to draw. Default: True.

    Examples
    --------
    >>> bc.save_analysis(analysis, "results")  # doctest: +SKIP
    """
    summary = json.dumps(analysis.summary(), indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    tables = {f"{name}.csv": csv_text(table) for name, table in tables_of(analysis).items()}
    texts = {"summary.json": summary, "study.toml": analysis.study.to_toml(), **tables}
    try:
        documents = {WORKBOOK: workbook_bytes(analysis)}
    except OSError as error:  # its sheets pass through temporary files
        raise unwritable(folder, error) from None
    documents |= _drawn(analysis) if report else {}
    trees = {
        "environment": stored_climate.to_datatree(analysis.environment),
        "candidates": analysis.candidates.to_datatree(),
        "responses": _responses_tree(analysis),
        "results": _with_settings(results_tree(analysis), analysis),
    }
    stamp = {"format_version": FORMAT_VERSION, "analysis": hashlib.sha256(summary.encode()).hexdigest()}
    files: dict[str, str | bytes] = {}
    for name, tree in trees.items():
        tree.attrs |= stamp
        tree.attrs["files"] = "\n".join([*texts, *documents])
        # In memory, because HDF5 crashes the process when a write to disk fails.
        files[f"{name}.nc"] = bytes(tree.to_netcdf(engine=ENGINE))
    write_files(folder, files | texts | documents, outdated=_written_before(Path(folder)))


def _drawn(analysis: Analysis) -> dict[str, bytes]:
    from bayescde.report.page import diagnostics_html, report_html
    from bayescde.report.plots.sea_states import png_of_contours

    pages = zip(PAGES, (report_html, diagnostics_html), strict=True)
    files = {name: html_of(analysis).encode() for name, html_of in pages}
    if contours := analysis.sea_state_contours:
        files[CONTOUR_FIGURE] = png_of_contours(contours, analysis.study.contour_periods)
    return files


def load_analysis(
    folder: str | PathLike[str],
    *,
    candidates: Iterable[Candidate] = (),
    tails: Iterable[TailFamily | str] = (),
    model: Any = None,
) -> Analysis:
    """Open a folder of results. Code is not saved, so what a script defined is handed in again.

    Parameters
    ----------
    folder
        Where `save_analysis` or a command wrote them.
    candidates
        The script's own candidates, to draw their contours.
    tails
        The script's own families of tail.
    model
        The changed PyMC model, if the result is to be fitted again at other thresholds or covariates.

    Returns
    -------
    Analysis
        The same fits and response tables, from which the answers are worked out again.

    Examples
    --------
    >>> analysis = bc.load_analysis("results")  # doctest: +SKIP
    >>> print(analysis.structures["A"].design)
    """
    folder = Path(folder)
    trees = {name: _open(folder / f"{name}.nc") for name in TREES}
    if len({tree.attrs.get("analysis") for tree in trees.values()}) > 1:
        raise InputError(
            f"the netCDF files in {folder} come from different analyses: restore them, or run it again"
        )
    tails = tuple(tails)
    try:
        environment = stored_climate.from_datatree(trees["environment"], tails=tails)
        environment = replace(environment, cache=cache_of_fits(environment.change, tails))
        if model is not None:
            from bayescde.inference.graph.user_model import reattached  # it loads PyMC

            environment = reattached(environment, model)
        return _analysis_in(trees, environment, candidates)
    except KeyError as error:
        raise InputError(
            f"the netCDF files in {folder} lack {error}: restore them, or run it again"
        ) from None


def _analysis_in(
    trees: dict[str, xr.DataTree], environment: Environment, candidates: Iterable[Candidate]
) -> Analysis:
    facts = trees["results"].attrs
    responses = [stored.from_dataset(data) for data in _numbered(trees["responses"], "response")]
    contours = [Contour.from_dataset(data) for data in _numbered(trees["results"], "contour")]
    ranking = CandidateRanking.from_datatree(trees["candidates"], candidates)
    return Analysis(
        study=_study_in(facts["study"], responses).changed(candidates={"weighting": ranking.weighting}),
        environment=environment,
        candidates=ranking,
        responses={response.name: response for response in responses},
        given_contours={contour.name: contour for contour in contours},
        checks={name: _check_table(saved) for name, saved in json.loads(facts["checks"]).items()},
        versions=json.loads(facts["versions"]),
        remarks=tuple(json.loads(facts["remarks"])),
    )


def _study_in(text: str, responses: Iterable[ResponseModel]) -> Study:
    """Formats up to 3 state a duration of 3 h for a response that was given none. Its model knows better."""
    values = tomllib.loads(text)
    durations = {each.name: each.labels.duration for each in responses if isinstance(each, UserResponse)}
    for entry in values.get("responses", ()):
        if entry["name"] in durations and durations[entry["name"]] != entry.get("duration"):
            entry.pop("duration", None)
    return Study(**values)


def _check_table(saved: dict[str, Any]) -> pd.DataFrame:
    """A table from JSON, which turned the tuples among its attributes into lists."""
    table = pd.DataFrame(saved["columns"])
    for key, value in saved["attrs"].items():
        table.attrs[key] = tuple(value) if isinstance(value, list) else value
    return table


def _responses_tree(analysis: Analysis) -> xr.DataTree:
    """Groups are numbered, since a user's name may be no group name."""
    hs, steepness = (sea_state_grid(analysis.environment).centres(name) for name in ("hs", "steepness"))
    groups = {}
    for number, model in enumerate(analysis.responses.values()):
        groups[f"response_{number}"] = stored.to_dataset(
            model, hs_range=(hs[0], hs[-1]), steepness_range=(steepness[0], steepness[-1])
        )
    return xr.DataTree.from_dict(groups)


def _with_settings(tree: xr.DataTree, analysis: Analysis) -> xr.DataTree:
    for number, contour in enumerate(analysis.given_contours.values()):
        tree[f"contour_{number}"] = xr.DataTree(contour.to_dataset())
    checks = {
        name: {"columns": table.to_dict("list"), "attrs": table.attrs}
        for name, table in analysis.checks.items()
    }
    tree.attrs = {
        "study": analysis.study.to_toml(),
        "versions": json.dumps(dict(analysis.versions)),
        "checks": json.dumps(checks),
        "remarks": json.dumps(analysis.remarks),
    }
    return tree


def _numbered(tree: xr.DataTree, kind: str) -> list[xr.Dataset]:
    count = sum(name.startswith(f"{kind}_") for name in tree.children)
    return [tree.children[f"{kind}_{number}"].to_dataset() for number in range(count)]


def _written_before(folder: Path) -> list[str]:
    """The tables and report of an earlier analysis here, which would mislead beside the new one."""
    for tree in TREES:  # Each lists them, so one damaged file hides nothing.
        with suppress(InputError, KeyError):
            earlier = _open(folder / f"{tree}.nc").attrs["files"].splitlines()
            return [name for name in (*PAGES, CONTOUR_FIGURE, *TABLES) if name in earlier]
    return []


def _open(path: Path) -> xr.DataTree:
    if not path.is_file():
        raise InputError(f"{path} is missing: give the folder that an analysis was saved in")
    try:
        with xr.open_datatree(path, engine=ENGINE, decode_times=IN_SECONDS) as tree:
            tree.load()
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(f"{path} is cut short or damaged: restore it, or run the analysis again") from None
    version = tree.attrs.get("format_version")
    if version is None or "analysis" not in tree.attrs:
        raise InputError(f"{path} was not saved by bayescde: give the folder that an analysis was saved in")
    if version not in READABLE:
        raise InputError(
            f"{path} is in format {version}, and this release reads up to {FORMAT_VERSION}: upgrade bayescde"
        )
    return tree
