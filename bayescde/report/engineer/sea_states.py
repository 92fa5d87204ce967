"""The contours, and the sea states that cause each load, in Hs and Tp."""

from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.contours.sea_states.request import sea_state_contours
from bayescde.estimate import chance, in_units
from bayescde.report.common import by_structure, figure_of_each, only_if, years
from bayescde.report.document import Document
from bayescde.report.names import capitalised
from bayescde.report.plots import criteria, sea_states
from bayescde.seastate import Array


def write(page: Document, analysis: Analysis) -> None:
    peaks, measured = analysis.peaks, analysis.peaks.peak_periods

    def to_tp(hs: Array, t2: Array) -> Array:
        return measured.tp(hs, t2) if measured else analysis.study.simulator.tp_over_t2 * t2

    page.heading("Contours, and the seas that cause the load")
    _contours(page, analysis, to_tp)
    figure_of_each(
        page,
        analysis,
        lambda result: criteria.cde_in_tp(result.extremes, analysis.polygon, peaks, to_tp),
        what=f"The sea states in which the {years(analysis.return_period)} load happens (its CDE)",
        look="Blue outside the contour is load that the contour misses."
        + only_if(measured, "Each sea has the Tp that is usual for its Hs and mean period."),
    )
    contours = analysis.study.contours
    page.table(
        by_structure(analysis, lambda result: _row(result, analysis.highest_hs)),
        caption="The contour method takes the worst sea state on the contour (design_sea_states.csv), and "
        f"the load that {contours.short_term_quantile:.0%} of its runs stay under. The safe contour "
        f"(safe_contours.csv) holds most of the causes with {contours.safe_probability:.0%} certainty.",
    )


def _contours(page: Document, analysis: Analysis, to_tp: criteria.ToTp) -> None:
    written = analysis.sea_state_contours
    if written is None:
        page.figure(
            criteria.contour_in_tp(analysis.contours.design, analysis.peaks, to_tp),
            caption="The environmental contour. Hardly any storm should lie outside it.",
            alt="The design contour and its band, in Hs and Tp",
        )
        return
    drawn = [written]
    if set(written.pair.names) != {"hs", "tp"}:
        gamma = analysis.study.simulator.peak_enhancement
        in_tp = sea_state_contours(analysis.environment, ("hs", "tp"), gamma=gamma)
        drawn = [in_tp] if written.pair.of_waves else [in_tp, written]
    page.figure(
        [sea_states.sea_state_contours(each, analysis.study.contour_periods) for each in drawn],
        caption="Environmental contours. Storms pass any one straight edge once in the return period, so a "
        "few hours of the record lie outside even a long one.",
        alt=[f"The contours of {' and '.join(each.pair.names)} over the record's points" for each in drawn],
    )


def _row(result: StructureResult, highest_hs: float) -> dict[str, str]:
    design = result.design
    return {
        "The contour method's load": in_units(result.contour_response.response.median, result.return_value),
        "Chance that it falls short": chance(design.probability_short),
        "Chance that most causes lie outside": chance(design.probability_unsafe),
        "Safe contour": capitalised(design.safe_text_below(highest_hs)),
    }
