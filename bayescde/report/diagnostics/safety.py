"""How safe each polygon is, and how to design by one."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayescde.analysis.contour_set import MOST_LEADING
from bayescde.analysis.decision import verdict
from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.estimate import Estimate, chance, in_units
from bayescde.report import names
from bayescde.report.common import by_structure, drawn, in_groups
from bayescde.report.document import Document
from bayescde.report.plots import contours
from bayescde.report.values import shown

DESIGN_ROWS = 9


def write(page: Document, analysis: Analysis) -> None:
    _overlaps(page, analysis)
    _design(page, analysis)
    _calibration(page, analysis)


def _overlaps(page: Document, analysis: Analysis) -> None:
    page.heading("How safe each polygon is, and whether the method is sound", level=3)
    page.paragraph(
        "ζ = 2 × (the share of the CDE inside the contour) − 1. At 0 the contour passes through the middle "
        "of the sea states that cause r_P. It answers two questions. Is this polygon safe? One fixed "
        "polygon meets the CDE of every climate that the record allows, and is unsafe where ζ is below 0. "
        "It is called safe or unsafe if that has a probability of 95% or more. Is the method sound? Each "
        "climate's own contour meets its own CDE, as if the climate were known. That is the paper's ζ: it "
        "compares candidates and methods, and says nothing of a polygon's safety. zeta.csv lists every "
        "candidate."
    )
    groups = [dict(group) for group in in_groups(drawn(analysis).items())]
    page.figure(
        (contours.zeta(*group.values(), candidates=MOST_LEADING) for group in groups),
        caption="ζ with its 50% and 90% intervals, in order of LOO. For the fixed polygons, circles are "
        "safe, crosses unsafe, and diamonds uncertain. The best model of the storms need not give the "
        "safest polygon.",
        alt=[f"The interval of ζ for each contour, for {', '.join(group)}" for group in groups],
    )
    for group in in_groups(analysis.structures.items()):
        columns = {}
        for name, result in group:
            zetas = contours.leading_zetas(result, MOST_LEADING)
            columns[f"{name}: chance unsafe"] = {key: _safety(result.polygon_zetas[key]) for key in zetas}
            columns[f"{name}: ζ of the method"] = {key: shown(zeta, "z.2f") for key, zeta in zetas.items()}
        page.table(pd.DataFrame(columns).rename(index=names.readable).rename_axis("Contour"))


def _safety(zeta: Estimate) -> str:
    return f"{chance(zeta.probability_below(0))}, {verdict(zeta)}"


def _design(page: Document, analysis: Analysis) -> None:
    quantile = analysis.study.contours.short_term_quantile
    page.heading("Design sea states", level=3)
    page.table(
        by_structure(analysis, _estimate),
        caption=f"The usual contour estimate: the {quantile:g} quantile of the response in the worst sea "
        "state of the design contour. A ratio below 1 means that designing by it falls short of r_P, "
        "even if ζ is above 0.",
    )
    upper = _along_the_top(analysis.design_sea_states)
    labels = {"hs": "Hs (m)", "t2": "T2 (s)", "tp": "Tp (s)", "steepness": "S2"}
    if "solver_tp" in upper:
        labels |= {"tp": "Measured Tp (s)", "solver_tp": "Tp for a solver (s)"}
    page.table(
        upper[list(labels)].rename(columns=labels),
        caption="Sea states along the top of the design contour. design_sea_states.csv has all of it, "
        "with responses.",
        formats=dict.fromkeys(labels.values(), ".2f") | {"S2": ".4f"},
    )


def _along_the_top(states: pd.DataFrame) -> pd.DataFrame:
    """A few evenly spaced sea states round the polygon's largest Hs."""
    # The ring starts at its largest Hs, so its two sides are the two ends of the table.
    half = len(states) // 2
    steps_from_top = np.arange(half - len(states), half)
    ring = states.iloc[steps_from_top]
    high = ring["hs"].to_numpy() >= 0.7 * states["hs"].max()
    spacing = max(1, high.sum() // DESIGN_ROWS)
    return ring[high & (steps_from_top % spacing == 0)]


def _estimate(result: StructureResult) -> dict[str, Any]:
    worst = result.contour_response
    return {
        "Worst Hs": shown(worst.hs, ".1f"),
        "Its T2": shown(worst.t2, ".1f"),
        "Contour estimate": in_units(worst.response.median, result.return_value),
        "Design load": result.design.load_text,
        "Ratio to r_P": shown(worst.ratio, ".2f"),
        "Chance that it falls short": chance(worst.probability_short),
    }


def _calibration(page: Document, analysis: Analysis) -> None:
    page.heading("Safe polygons", level=3)
    probability = analysis.study.contours.safe_probability
    safe = {name: result.design.safe_contour for name, result in drawn(analysis).items()}
    if found := [replace(polygon, name=f"safe for {name}") for name, polygon in safe.items() if polygon]:
        design_contour = replace(analysis.polygon, name="design")
        page.figure(
            contours.contours(*found, design_contour, peaks=analysis.peaks, plane="t2"),
            caption=f"The polygons of safe_contours.csv, each safe for its structure with probability "
            f"{probability:g}. They are cautious: one must hold the sea states of nearly every climate that "
            "the record allows, and the design contour too. Use each with its own short-term quantile, "
            "which report.html gives.",
            alt="The safe polygon of each structure, around the design contour, in Hs and mean period",
        )
    page.table(
        by_structure(analysis, _method_tests),
        caption="Tests of the method, as if the climate were known. They show how far the usual contour is "
        "from standing for the structure, and give no value to design by.",
    )
    notes = []
    for name, result in analysis.structures.items():
        notes += [f"{name}: {note}" for note in result.calibration.notes]
    page.items(notes)


def _method_tests(result: StructureResult) -> dict[str, Any]:
    calibration = result.calibration
    quantile = shown(calibration.quantile, ".3f") if calibration.quantile else "none"
    return {
        "Contour period at which ζ = 0": calibration.return_period or "none",
        "Short-term quantile that gives r_P": quantile,
    }
