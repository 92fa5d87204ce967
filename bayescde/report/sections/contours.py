"""The contours, how they lie against each CDE, and how to design by them."""

from dataclasses import replace
from typing import Any

import pandas as pd

from bayescde.analysis.decision import verdict
from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.cautions import gathered, without
from bayescde.contours.contour import ZERO_STEEPNESS, Contour
from bayescde.contours.methods import METHODS
from bayescde.errors import InputError
from bayescde.estimate import Estimate, chance, in_units, joined
from bayescde.report.document import Document, shown
from bayescde.report.plots import cde, contours
from bayescde.report.sections.common import by_structure, drawn, figure_of_each, in_groups, years
from bayescde.seastate import LONGEST_T2, STEEPEST

CANDIDATES_SHOWN = 8
DESIGN_ROWS = 9


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Contours")
    leading = _leading(analysis)
    _rings(page, analysis, leading)
    _cdes(page, analysis, leading)
    _overlaps(page, analysis)
    _design(page, analysis)
    _calibration(page, analysis)


def _leading(analysis: Analysis) -> list[Contour]:
    """The contours of the best few candidates."""
    found, table = [analysis.contour], analysis.candidates.table
    for name in table["name"][table["reason"] == ""][1:CANDIDATES_SHOWN]:
        try:
            found.append(analysis.contour_of(name))
        except InputError:  # The report's notes already give the reason.
            continue
    return found


def _rings(page: Document, analysis: Analysis, leading: list[Contour]) -> None:
    best, peaks, others = analysis.contour, analysis.peaks, analysis.other_contours
    page.figure(
        (
            contours.contours(analysis.contours.listed, peaks=peaks, plane=plane)
            for plane in ("steepness", "t2")
        ),
        caption=f"The listed polygon, which is the median {years(analysis.return_period)} IFORM contour of "
        f"the {analysis.polygon.name} model, with its 90% credible band, over the storm peaks. Hardly any "
        f"storm should lie outside it. Every contour stops at a steepness of {STEEPEST:g} and at T2 = "
        f"{LONGEST_T2:g} s.",
        alt=[f"The listed polygon and its band in Hs and {name}" for name in ("steepness", "mean period")],
    )
    if len(leading) > 1:
        page.figure(
            contours.contours(*leading, peaks=peaks),
            caption="The median IFORM contours of the best candidates, in order of LOO. Where they part by "
            "more than the band of the first, the choice of model matters more than its parameters.",
            alt="The contours of the best candidates in Hs and steepness",
        )
    fitted = [own for own in others.values() if own.method != "given"]
    page.figure(
        contours.contours(*fitted, peaks=peaks),
        caption="The other contours. The stacked one averages over the candidates, so its band includes the "
        "choice of model. The Heffernan–Tawn one comes from the same model as r_P.",
        alt="The stacked contour with its band, and the other fitted contours",
    )
    if given := list(analysis.given_contours.values())[: 2 * CANDIDATES_SHOWN]:
        page.figure(
            contours.contours(best, *given, peaks=peaks),
            caption="Your own contours, beside the best fitted one. Look for where they leave its band.",
            alt="The given contours over the best contour and its band",
        )
    page.table(
        pd.DataFrame({own.method: _facts(own) for own in (*fitted, best)}.values()),
        caption="What each method's contour means, for the best candidate.",
    )
    of_runners_up = without(joined(*(contour.warnings for contour in leading[1:])), ZERO_STEEPNESS)
    known = joined(best.warnings, analysis.polygon.warnings)
    page.items([*analysis.contour_notes, *gathered(text for text in of_runners_up if text not in known)])


def _facts(contour: Contour) -> dict[str, Any]:
    probability = contour.exceedance_probability
    return {
        "Method": METHODS[contour.method].label,
        "Largest Hs": shown(contour.largest_hs, ".1f"),
        "Probability": None if probability is None else Estimate(probability).median,
        "Meaning": contour.meaning,
    }


def _cdes(page: Document, analysis: Analysis, leading: list[Contour]) -> None:
    page.heading("The sea states that cause the load", level=3)
    page.paragraph(
        "The conditional density of the environment (CDE) says which storm peaks bring the "
        f"{years(analysis.return_period)} load. It is averaged over the posterior, so its regions hold "
        "what is unknown about the climate as well as the spread from storm to storm."
    )
    listed = analysis.contours.listed
    three = [listed, *(contour for contour in leading if contour is not listed)][:3]
    further = any(own.wind_area or own.direction_factors for own in analysis.study.structures)
    figure_of_each(
        page,
        analysis,
        lambda own: cde.cde(own.extremes, *three),
        what="The mean CDE under the listed polygon and the best candidates' contours",
        look="The star is its mode, and the shaded band is the listed contour's. Dark blue outside a contour "
        "is load that the contour misses.",
    )
    page.table(
        by_structure(analysis, _regions), caption="The mode of the mean CDE, and the extent of its regions."
    )
    figure_of_each(
        page,
        analysis,
        lambda own: cde.cde_interval(own.extremes),
        what="The pointwise 90% interval of the CDE",
        look="The upper bound shows where the CDE may lie, and the lower where it surely does. "
        "A blank lower bound means that the record does not fix its position.",
    )
    if "wind" in analysis.environment.variables:
        figure_of_each(
            page,
            analysis,
            lambda own: cde.cde_pairs(own.extremes, analysis.surface),
            what="The CDE of Hs, steepness and wind, by pairs",
            look="An outline is a shadow: what lies outside it is outside the surface, but what lies inside "
            "it may be outside too. The ζ 'with wind' counts this exactly.",
        )
    figure_of_each(
        page,
        analysis,
        lambda own: cde.exceedance_map(own.extremes, *three),
        what="The probability of exceeding the median r_P, by sea state",
        look="IFORM takes the edge of the dark region to be sharp and to touch the contour at one point. "
        "The broader that edge, the more the load comes from milder, commoner seas."
        + " The map leaves out the wind load and the factors for direction."
        * further,
    )


def _regions(result: StructureResult) -> dict[str, str]:
    states = result.sea_states
    row = {"Mode": f"Hs {states.hs:.1f} m, T2 {states.t2:.1f} s, S2 {states.steepness:.4f}"}
    for share, (_, hs, t2, steepness) in states.regions.items():
        row[f"{share:.0%} region"] = (
            f"Hs {hs[0]:.1f}–{hs[1]:.1f} m, T2 {t2[0]:.1f}–{t2[1]:.1f} s, "
            f"S2 {steepness[0]:.3f}–{steepness[1]:.3f}"
        )
    return row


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
    groups = in_groups(drawn(analysis).items())
    page.figure(
        (contours.zeta(*dict(group).values(), candidates=CANDIDATES_SHOWN) for group in groups),
        caption="ζ with its 50% and 90% intervals, in order of LOO. For the fixed polygons, circles are "
        "safe, crosses unsafe, and diamonds uncertain. The best model of the storms need not give the "
        "safest polygon.",
        alt=[f"The interval of ζ for each contour, for {', '.join(dict(group))}" for group in groups],
    )
    for group in in_groups(analysis.structures.items()):
        columns = {}
        for name, result in group:
            zetas = contours.leading_zetas(result, CANDIDATES_SHOWN)
            columns[f"{name}: chance unsafe"] = {key: _safety(result.polygon_zetas[key]) for key in zetas}
            columns[f"{name}: ζ of the method"] = {key: shown(zeta, "z.2f") for key, zeta in zetas.items()}
        page.table(pd.DataFrame(columns).rename_axis("Contour"))


def _safety(zeta: Estimate) -> str:
    return f"{chance(zeta.probability_below(0))}, {verdict(zeta)}"


def _design(page: Document, analysis: Analysis) -> None:
    quantile = analysis.study.contours.short_term_quantile
    page.heading("Design sea states", level=3)
    page.table(
        by_structure(analysis, _estimate),
        caption=f"The usual contour estimate: the {quantile:g} quantile of the response in the worst sea "
        "state of the listed polygon. A ratio below 1 means that designing by it falls short of r_P, "
        "even if ζ is above 0.",
    )
    figure_of_each(
        page,
        analysis,
        lambda own: contours.design_sea_states(own.extremes, analysis.contours.listed, quantile=quantile),
        what="The response round the listed polygon",
        look="The worst point should lie near the mode of the CDE.",
    )
    states = analysis.design_sea_states
    # The ring starts at its largest Hs, so its two sides are the two ends of the table.
    half = len(states) // 2
    upper = states.loc[[*range(half, len(states)), *range(half)]]
    upper = upper[upper["hs"] >= 0.7 * states["hs"].max()]
    upper = upper[
        (upper.index - len(states) * (upper.index >= half)) % max(1, len(upper) // DESIGN_ROWS) == 0
    ]
    labels = {"hs": "Hs (m)", "t2": "T2 (s)", "tp": "Tp (s)", "steepness": "S2"}
    page.table(
        upper[list(labels)].rename(columns=labels),
        caption="Sea states along the top of the listed polygon. design_sea_states.csv has all of it, "
        "with responses.",
        formats={"Hs (m)": ".2f", "T2 (s)": ".2f", "Tp (s)": ".2f", "S2": ".4f"},
    )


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
        page.figure(
            contours.contours(
                *found, replace(analysis.polygon, name="listed"), peaks=analysis.peaks, plane="t2"
            ),
            caption=f"The polygons of safe_contours.csv, each safe for its structure with probability "
            f"{probability:g}. They are cautious: one must hold the sea states of nearly every climate that "
            "the record allows, so its estimate usually lies above the design load.",
            alt="The safe polygon of each structure, around the listed one, in Hs and mean period",
        )
    page.figure(
        contours.calibration(*(result.calibration for result in drawn(analysis).values())),
        caption="Read across from the probability that you need, to the median contour of the listed model "
        "that has it. Its return period is only a label: nothing is predicted for that many years. The "
        "upright line is the listed polygon.",
        alt="The probability that a fixed polygon is safe, rising with its return period, for each structure",
    )
    page.table(
        by_structure(analysis, _method_tests),
        caption="Tests of the method, as if the climate were known. They show how far the usual contour is "
        "from standing for the structure, and give no value to design by.",
    )
    page.items(
        f"{name}: {note}" for name, result in analysis.structures.items() for note in result.calibration.notes
    )


def _method_tests(result: StructureResult) -> dict[str, Any]:
    calibration = result.calibration
    quantile = shown(calibration.quantile, ".3f") if calibration.quantile else "none"
    return {
        "Contour period at which ζ = 0": calibration.return_period or "none",
        "Short-term quantile that gives r_P": quantile,
    }
