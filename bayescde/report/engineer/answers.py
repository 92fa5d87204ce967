"""The first screen: the loads, the sea states that give them, and every warning."""

from itertools import groupby
from typing import Any

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.causes import EFFECTS, cause_of, listed
from bayescde.criteria.load_cases import BEST_ESTIMATE, PREDICTIVE, case_in_words, case_of
from bayescde.estimate import in_units
from bayescde.longterm.extremes import LongTermResponse
from bayescde.records.log import SYNTHETIC
from bayescde.report import terms
from bayescde.report.common import only_if, table_of
from bayescde.report.document import Document
from bayescde.report.values import shown


def write(page: Document, analysis: Analysis) -> None:
    warnings = analysis.warnings
    page.warnings([note for note in analysis.notes if note.startswith(SYNTHETIC)], title="Not for design")
    counted = "warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
    first = f"Read the {counted} below first." if warnings else "No check of the loads raised a warning."
    page.paragraph(f"{terms.WHICH_NUMBER} {first}")
    responses = [each for result in analysis.structures.values() for each in result.by_period.values()]
    page.table(pd.DataFrame([_row(each, analysis.load_cases) for each in responses]), prominent=True)
    page.paragraph(f"{terms.LOAD_CASES} load_cases.csv lists these cases.")
    page.items(_remarks(analysis))
    _failure(page, analysis)
    for severity, alike in groupby(warnings, key=lambda text: cause_of(text).severity):
        page.warnings(alike, title=EFFECTS[severity])
    page.contents()


def _row(extremes: LongTermResponse, cases: pd.DataFrame) -> dict[str, str]:
    level, response = extremes.return_value, extremes.response
    best, predictive = (case_of(cases, extremes, basis) for basis in (BEST_ESTIMATE, PREDICTIVE))
    opinion = extremes.second_opinion if extremes.response_based_load else None
    if opinion and opinion.return_value.median > level.median:
        level = opinion.return_value
    return {
        "Response": response.name + only_if(response.quantity not in response.name, f"\n{response.quantity}"),
        "Years": f"{extremes.return_period:,.10g}",
        "Best estimate (90% interval)": shown(level).replace(" (", "\n("),
        "Its load case": "\n".join(case_in_words(best)),
        "Predictive": in_units(predictive.load, level).replace(" ", "\N{NO-BREAK SPACE}")
        + ("\n(response-based)" if opinion else ""),
        "Its load case ": "\n".join(case_in_words(predictive)),
    }


def _remarks(analysis: Analysis) -> list[str]:
    """Those of the main return period, which they name if the table has others too."""
    when = f", at {analysis.return_period:,.10g} years" if analysis.study.further_return_periods else ""
    structures_by_remark: dict[str, list[str]] = {}
    for name, result in analysis.structures.items():
        for remark in result.remarks:
            structures_by_remark.setdefault(remark, []).append(name)
    return [f"{listed(names)}{when}: {remark}" for remark, names in structures_by_remark.items()]


def _failure(page: Document, analysis: Analysis) -> None:
    failure = analysis.study.failure
    rows: dict[str, dict[str, Any]] = {}
    for name, capacity in failure.capacity.items():
        result = analysis.structures[name]
        rows[name] = {
            "Median capacity": in_units(capacity.median, result.return_value),
            "Its variation": f"{capacity.cov:.0%}",
            "In a year": shown(result.failure["year"].mean, ".1e"),
            f"In {failure.service_life:g} years": shown(result.failure["service_life"].mean, ".1e"),
        }
    if rows:
        page.table(table_of(rows, "Structure"), caption="The predictive probability of failure.")
