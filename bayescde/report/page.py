"""The two pages of an analysis: the engineer's report, and the statistician's diagnostics."""

from collections.abc import Callable, Iterable

from bayescde.analysis.results import Analysis
from bayescde.causes import listed
from bayescde.report import style, terms
from bayescde.report.common import MOST_DRAWN
from bayescde.report.diagnostics import (
    budget,
    comparison,
    contours,
    data,
    fits,
    hindcast,
    provenance,
    responses,
)
from bayescde.report.document import Document
from bayescde.report.engineer import answers, assumptions, conditions, criteria, record_check, sea_states

type Section = Callable[[Document, Analysis], None]

REPORT = (criteria, sea_states, conditions, record_check, assumptions)
DIAGNOSTICS = (data, hindcast, fits, comparison, contours, responses, budget, provenance)


def report_html(analysis: Analysis) -> str:
    """One self-contained page: the decision and its warnings, the criteria, and what they rest on."""
    periods = listed(f"{period:,.10g}" for period in analysis.study.load_periods)
    page = Document(f"Design basis and loads at {periods} years", subtitle=terms.scope(analysis))
    answers.write(page, analysis)
    return _with_sections(page, analysis, (section.write for section in REPORT))


def diagnostics_html(analysis: Analysis) -> str:
    """One self-contained page of the fits, their checks, and the tests of the method."""
    page = Document("Diagnostics of the fits and the method", subtitle=terms.scope(analysis))
    page.paragraph(
        "This page is for whoever checks the statistics behind report.html. r_P is the load that a year's "
        "largest passes with a chance of 1/P, and the CDE is the density of the sea states that cause it."
    )
    page.warnings(analysis.warnings)
    page.contents()
    return _with_sections(page, analysis, (section.write for section in DIAGNOSTICS))


def _with_sections(page: Document, analysis: Analysis, sections: Iterable[Section]) -> str:
    if len(analysis.structures) > MOST_DRAWN:
        page.paragraph(
            f"The figures show the first {MOST_DRAWN} structures. bayescde.figures draws any other."
        )
    for write in sections:
        with style.without_footnotes() as warnings:
            write(page, analysis)
        page.warnings(warnings, title="Further warnings about the figures of this section", only_new=True)
    return page.html()
