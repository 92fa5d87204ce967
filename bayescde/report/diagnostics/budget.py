"""Where the uncertainty comes from."""

from operator import attrgetter

from bayescde.analysis.results import Analysis
from bayescde.report.common import by_structure, drawn
from bayescde.report.document import Document
from bayescde.report.plots import responses


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Uncertainty budget")
    page.figure(
        responses.budget(*drawn(analysis).values()),
        caption="The widest bar says what would narrow the interval: a longer record for the tail of Hs and "
        "for steepness, and more simulated waves for the Monte Carlo error. Errors in the record, the "
        "other thresholds and the wave theory are not counted. The choice of tail is how far the "
        "fitted tails of Hs part.",
        alt="Stacked bars of the shares of variance by source, for r_P and for ζ",
    )
    sources = responses.sources_of(analysis.structures.values())
    for title, kind in (("log r_P", "variance_shares"), ("the stacked contour's ζ", "zeta_variance_shares")):
        table = by_structure(analysis, attrgetter(kind))
        page.table(
            table[["Structure", *sources]].rename(columns=sources),
            caption=f"Shares of the variance of {title}.",
            formats=dict.fromkeys(sources.values(), ".1%"),
        )
