"""The contours, and how they lie against each CDE."""

from typing import Any

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.causes import gathered, without
from bayescde.contours.contour import ZERO_STEEPNESS, Contour
from bayescde.contours.methods import METHODS
from bayescde.errors import InputError
from bayescde.estimate import Estimate, joined
from bayescde.report import names
from bayescde.report.common import by_structure, figure_of_each, years
from bayescde.report.diagnostics import safety
from bayescde.report.document import Document
from bayescde.report.plots import cde, contours
from bayescde.report.values import shown
from bayescde.seastate import LONGEST_T2, STEEPEST

MOST_GIVEN = 16  # of the user's own contours, in a figure


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Contours")
    page.paragraph(
        f"The design contour is {analysis.contours.design_in_words}. A contour of storm peaks rests on a "
        f"candidate model of steepness given Hs. {names.EXPLANATION}"
    )
    leading = _leading(analysis)
    _rings(page, analysis, leading)
    _cdes(page, analysis, leading)
    safety.write(page, analysis)


def _leading(analysis: Analysis) -> list[Contour]:
    """The contours of the best few candidates."""
    found = []
    for name in analysis.contours.leading:
        try:
            found.append(analysis.contour_of(name))
        except InputError:  # The report's notes already give the reason.
            continue
    return found


def _rings(page: Document, analysis: Analysis, leading: list[Contour]) -> None:
    best = analysis.contour
    of_peaks = analysis.contour_of(analysis.contours.peak_model.name)
    peaks = analysis.peaks
    page.figure(
        contours.contours(of_peaks, peaks=peaks),
        caption=f"The median {years(analysis.return_period)} IFORM contour of storm peaks under "
        f"the {names.in_text(of_peaks.name)} model, with its 90% credible band, over the storm peaks. "
        f"Hardly any storm should lie outside it. It stops at a steepness of {STEEPEST:g} "
        f"and at T2 = {LONGEST_T2:g} s.",
        alt="The contour of storm peaks and its band in Hs and steepness",
    )
    if len(leading) > 1:
        page.figure(
            contours.contours(*leading, peaks=peaks),
            caption="The median IFORM contours of the best candidates, in order of LOO. Where they part by "
            "more than the band of the first, the choice of model matters more than its parameters.",
            alt="The contours of the best candidates in Hs and steepness",
        )
    fitted = [contour for contour in analysis.other_contours.values() if contour.method in METHODS]
    page.figure(
        contours.contours(*fitted, peaks=peaks),
        caption="The other contours. The stacked one averages over the candidates, so its band includes the "
        "choice of model. The Heffernan–Tawn one comes from the same model as r_P.",
        alt="The stacked contour with its band, and the other fitted contours",
    )
    if given := list(analysis.given_contours.values())[:MOST_GIVEN]:
        page.figure(
            contours.contours(best, *given, peaks=peaks),
            caption="Your own contours, beside the best fitted one. Look for where they leave its band.",
            alt="The given contours over the best contour and its band",
        )
    one_of_each_method = {contour.method: contour for contour in (*fitted, best)}
    page.table(
        pd.DataFrame(map(_facts, one_of_each_method.values())),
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
        "The conditional density of the environment (CDE) says which sea states bring the "
        f"{years(analysis.return_period)} load. It is averaged over the posterior, so its regions hold "
        "what is unknown about the climate as well as the spread from storm to storm."
    )
    design_contour = analysis.contours.design
    three = [design_contour, *(contour for contour in leading if contour is not design_contour)][:3]
    figure_of_each(
        page,
        analysis,
        lambda result: cde.cde(result.extremes, *three),
        what="The mean CDE under the design contour and the best candidates' contours",
        look="The star is its mode, and the shaded band is the design contour's. Dark blue outside a contour "
        "is load that the contour misses.",
    )
    page.table(
        by_structure(analysis, _regions), caption="The mode of the mean CDE, and the extent of its regions."
    )
    if all(result.extremes.has_wind_layers for result in analysis.structures.values()):
        figure_of_each(
            page,
            analysis,
            lambda result: cde.cde_pairs(result.extremes, analysis.surface),
            what="The CDE of Hs, steepness and wind, by pairs",
            look="An outline is a shadow: what lies outside it is outside the surface, but what lies inside "
            "it may be outside too. The ζ 'with wind' counts this exactly.",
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
