"""Each load beside the record's own, and beside the response-based route."""

from typing import Any

from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.estimate import in_units
from bayescde.report.common import by_structure, figure_of_each, years
from bayescde.report.document import Document
from bayescde.report.plots.record_check import record_check


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Check against the record")
    page.paragraph(
        "The load is worked out for every sea state of the record with no fitted model, and out to a few "
        "years the model must follow it. The response-based method is a second opinion: it extrapolates the "
        "storms' loads, and not their Hs."
    )
    page.table(by_structure(analysis, _row))
    figure_of_each(
        page,
        analysis,
        lambda result: record_check(result.extremes),
        what="The record's own return values, in the band that chance allows",
        look="The dashed line should stay in the band. Its far end rests on one or two storms.",
    )


def _row(result: StructureResult) -> dict[str, Any]:
    extremes = result.extremes
    check, opinion = extremes.record_check, extremes.second_opinion
    assert check is not None  # an analysis has a record
    row: dict[str, Any] = {
        f"The record's {years(check.return_period)} value": in_units(check.record, result.return_value),
        "The model's": f"{check.miss:+z.0%}: {'agrees' if check.agrees else 'misses'}",
    }
    if extremes.change_with_tp is not None:
        row["The record's, if spectra follow Tp"] = f"{extremes.change_with_tp:+z.0%}"
    return row | {
        f"{years(extremes.return_period)} best estimate": result.return_value,
        "Response-based": opinion and opinion.return_value,
        "The two": opinion and ("agree" if opinion.agrees else "differ"),
    }
