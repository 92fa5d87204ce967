"""The report of an analysis."""

from bayescde.analysis.results import Analysis
from bayescde.analysis.summary import answers
from bayescde.report.document import Document


def report_html(analysis: Analysis) -> str:
    """One self-contained page: the answers first, then what they rest on."""
    lines, table = answers(analysis)
    page = Document(f"The {analysis.return_period:,.10g}-year load", subtitle=" ".join(lines))
    page.table(table, prominent=True)
    page.warnings(analysis.warnings)
    page.items(analysis.notes)
    return page.html()
