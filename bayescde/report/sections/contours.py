"""The contours, how they lie against each CDE, and how to design by them."""

from typing import Any

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult, verdict
from bayescde.contours.contour import Contour
from bayescde.errors import InputError
from bayescde.estimate import Estimate, joined
from bayescde.report.document import Document, shown
from bayescde.report.plots import cde, contours
from bayescde.report.sections.answers import chance
from bayescde.report.sections.common import by_structure, drawn, figure_of_each, in_groups, years

CANDIDATES_SHOWN = 8
DESIGN_ROWS = 9
METHODS = {
    "iform": "IFORM",
    "isorm": "ISORM",
    "highest_density": "Highest density",
    "direct_sampling": "Direct sampling",
}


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
    found = [analysis.contour]
    for name in analysis.candidates.table["name"][1:CANDIDATES_SHOWN]:
        try:
            found.append(analysis.contour_of(name))
        except InputError:  # The report's warnings already give the reason.
            continue
    return found


def _rings(page: Document, analysis: Analysis, leading: list[Contour]) -> None:
    best, peaks, others = analysis.contour, analysis.peaks, analysis.other_contours
    page.figure(
        (contours.contours(best, peaks=peaks, plane=plane) for plane in ("steepness", "t2")),
        caption=f"The {years(analysis.return_period)} IFORM contour of the best candidate, with its 90% "
        "credible band, over the storm peaks. Hardly any storm should lie outside it.",
        alt=[f"The best contour and its band in Hs and {name}" for name in ("steepness", "mean period")],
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
    found = joined(*(own.warnings for own in leading))
    page.warnings((own for own in found if own not in analysis.warnings), title="Warnings on the runners-up")


def _facts(contour: Contour) -> dict[str, Any]:
    probability = contour.exceedance_probability
    return {
        "Method": METHODS[contour.method],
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
    three = leading[:3]
    further = any(own.wind_area or own.direction_factors for own in analysis.study.structures)
    figure_of_each(
        page,
        analysis,
        lambda own: cde.cde(own.extremes, *three),
        what="The mean CDE under the best contours",
        look="The star is its mode, and the shaded band is the best contour's. Dark blue outside a contour "
        "is load that the contour misses. The band and the CDE move together from draw to draw, "
        "so judge by ζ.",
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
    page.heading("Which contours are safe", level=3)
    page.paragraph(
        "ζ = 2 × (the share of the CDE inside the contour) − 1. At 0 the contour passes through the middle "
        "of the sea states that cause r_P; below 0 it is unsafe, and above 0 conservative. A contour is "
        "called safe or unsafe only if that has a probability of 95% or more. zeta.csv lists every candidate."
    )
    groups = in_groups(drawn(analysis).items())
    page.figure(
        (contours.zeta(*dict(group).values(), candidates=CANDIDATES_SHOWN) for group in groups),
        caption="ζ with its 50% and 90% intervals, in order of LOO. Circles are safe, crosses unsafe, and "
        "diamonds uncertain. The best model of the storms need not give the safest contour.",
        alt=[f"The interval of ζ for each contour, for {', '.join(dict(group))}" for group in groups],
    )
    for group in in_groups(analysis.structures.items()):
        columns = {f"ζ for {name}": _zetas(own) for name, own in group}
        page.table(pd.DataFrame(columns).rename_axis("Contour"))


def _zetas(result: StructureResult) -> dict[str, str]:
    zetas = contours.leading_zetas(result, CANDIDATES_SHOWN)
    return {name: f"{shown(own, 'z.2f')}, {verdict(own)}" for name, own in zetas.items()}


def _design(page: Document, analysis: Analysis) -> None:
    quantile = analysis.study.contours.short_term_quantile
    page.heading("Design sea states", level=3)
    page.table(
        by_structure(analysis, _estimate),
        caption=f"The usual contour estimate: the {quantile:g} quantile of the response in the worst sea "
        "state on the best contour. A ratio below 1 means that designing by it falls short of r_P, "
        "even if ζ is above 0.",
    )
    figure_of_each(
        page,
        analysis,
        lambda own: contours.design_sea_states(own.extremes, analysis.contour, quantile=quantile),
        what="The response round the best contour",
        look="The worst point should lie near the mode of the CDE, and reach a ratio near 1.",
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
        caption="Sea states along the top of the median contour. design_sea_states.csv has all of it, "
        "with responses.",
        formats={"Hs (m)": ".2f", "T2 (s)": ".2f", "Tp (s)": ".2f", "S2": ".4f"},
    )


def _estimate(result: StructureResult) -> dict[str, Any]:
    worst = result.contour_response
    return {
        "Worst Hs": shown(worst.hs, ".1f"),
        "Its T2": shown(worst.t2, ".1f"),
        "Contour estimate": worst.response,
        "Ratio to r_P": shown(worst.ratio, ".2f"),
        "Chance that it falls short": chance(worst.ratio.probability_below(1)),
    }


def _calibration(page: Document, analysis: Analysis) -> None:
    page.heading("Calibration", level=3)
    safe = analysis.study.contours.safe_probability

    def row(result: StructureResult) -> dict[str, Any]:
        own = result.calibration
        return {
            "Contour period at which ζ = 0": own.return_period or "none",
            f"Contour period that is safe with probability {safe:g}": (
                f"{shown(own.safe_return_period)} years" if own.safe_return_period else "none"
            ),
            "Short-term quantile that gives r_P": shown(own.quantile, ".3f") if own.quantile else "none",
        }

    page.table(
        by_structure(analysis, row),
        caption="Three ways to make the best contour stand for a structure. Use one: either period in "
        f"place of {analysis.return_period:,.10g} years, or else the usual contour with this quantile "
        "of the response.",
    )
    page.items(
        f"{name}: {note}" for name, own in analysis.structures.items() for note in own.calibration.notes
    )
    page.figure(
        contours.calibration(*(own.calibration for own in drawn(analysis).values())),
        caption="Read across from the probability that you need, to the return period that the contour "
        "must have. The upright line is the usual contour.",
        alt="The probability that the contour is safe, rising with its return period, for each structure",
    )
