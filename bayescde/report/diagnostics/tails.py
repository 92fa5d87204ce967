"""The models of the tail of Hs that the answers average over."""

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.report import names
from bayescde.report.common import SIDE_BY_SIDE, years
from bayescde.report.document import Document
from bayescde.report.plots import environment as plots
from bayescde.report.reuse import kept
from bayescde.report.values import shown


def write(page: Document, analysis: Analysis) -> None:
    environment = analysis.environment
    period = analysis.return_period
    page.heading("The choice of tail", level=3)
    if len(environment.average.members) == 1:
        page.paragraph(
            "Hs has a single GPD tail, so the intervals leave out the choice of family and threshold."
        )
        return
    page.paragraph(
        "The largest storms fit several tails equally well, and those part beyond the record. So each draw "
        "of the posterior follows one of the members below, in proportion to its weight, and every interval "
        "includes that choice. The thresholds weigh the same. At each, half the weight is shared evenly "
        "among the families, and half by how well they fit."
    )
    levels = environment.hs_return_value(period)
    rows = []
    for number, member in enumerate(environment.tail_table(period).to_dict("records")):
        row: dict[str, object] = {"Family": names.of_tail(member["family"])}
        row |= {key.capitalize(): member[key] for key in ("quantile", "storms", "weight")}
        row[f"{years(period)} Hs"] = shown(environment.of_tail(levels, number), ".1f")
        for name, result in list(analysis.structures.items())[:SIDE_BY_SIDE]:
            row[f"r_P of {name}"] = environment.of_tail(result.return_value, number)
        rows.append(row)
    page.table(
        pd.DataFrame(rows),
        caption="Each member's weight, and its medians with 90% intervals. tails.csv has every structure.",
        formats={"Quantile": "g", "Weight": ".0%"},
    )
    page.figure(
        kept(analysis, plots.tails, environment, return_period=period),
        caption="Where the members part by more than their own intervals, the choice of tail matters most.",
        alt="The return value of Hs with its interval, for each member and for their average",
    )
