"""The criteria: of all storms, by sector and month, and for wind turbines."""

from typing import Any

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.causes import without
from bayescde.criteria.design_basis import TOO_FEW_STORMS
from bayescde.criteria.shares import COUNT
from bayescde.criteria.values import ESTIMATES, RETURN_PERIODS
from bayescde.report import terms
from bayescde.report.common import only_if
from bayescde.report.document import Document
from bayescde.report.plots import criteria as plots
from bayescde.report.plots.environment import hs_return_levels
from bayescde.report.reuse import kept
from bayescde.report.values import MISSING
from bayescde.seastate import storm_rate

USUAL_PERIOD, TURBINE_PERIOD = 100, 50
OF_PARTS = (1, 10, 50, 100, 10_000)
KINDS = {"direction": "Waves from", "month": "Month"}
NOT_ADVISED = "† Rests on an Hs above any that has been measured, and is not advised."


def write(page: Document, analysis: Analysis) -> None:
    basis = analysis.design_basis
    page.heading("Criteria")
    _of_all_storms(page, analysis, basis[basis["kind"] == "all"])
    if basis["kind"].isin(KINDS).any():
        _of_parts(page, analysis)
    if analysis.study.criteria.hub_height and "severe_sea_states" in analysis.criteria:
        _severe_sea_states(page, analysis)
    warnings = without(basis.attrs["warnings"], TOO_FEW_STORMS)
    page.warnings(warnings, title="Warnings about the criteria alone", only_new=True)


def _of_all_storms(page: Document, analysis: Analysis, whole: pd.DataFrame) -> None:
    rows = []
    for name, (label, units) in terms.quantities_in(whole).items():
        cells = {f"{row['return_period']:,}": _cell(row, name, analysis) for row in whole.to_dict("records")}
        rows.append({"Return period (years)": f"{label} ({units})", **cells})
    page.table(
        pd.DataFrame(rows),
        caption=f"Best estimate / predictive value, and under them the 90% interval. {terms.WAVES} "
        "criteria.xlsx has every table, and the scatter tables."
        + only_if(not whole["advised"].all(), NOT_ADVISED),
    )
    longest = analysis.study.load_periods[-1]
    pictures: list[Any] = [kept(analysis, hs_return_levels, analysis.environment, return_period=longest)]
    alt = ["The return value of Hs against return period"]
    if (rose := analysis.criteria.get("wave_rose")) is not None:
        pictures.append(plots.wave_rose(rose))
        alt.append("The wave rose")
    caption = "The largest storms should follow the curve, though the top few scatter by chance."
    page.figure(pictures, caption=caption, alt=alt)


def _cell(row: dict[Any, Any], name: str, analysis: Analysis) -> str:
    median, lower, upper, predictive = (row[f"{name}_{part}"] for part in ESTIMATES)
    if pd.isna(median):
        return MISSING
    form = ".2f" if row[f"{name}_upper"] < 3 else ".1f"
    rests_on_hs = name in terms.WAVE_QUANTITIES or name.endswith("_with_hs")
    best = _marked(f"{median:{form}}", rests_on_hs and row["hs_median"] > analysis.highest_hs)
    cautious = _marked(f"{predictive:{form}}", rests_on_hs and not row["advised"])
    return f"{best} / {cautious}\n({lower:{form}}–{upper:{form}})"


def _marked(text: str, is_not_advised: bool) -> str:
    return f"[{text}]†" if is_not_advised else text


def _of_parts(page: Document, analysis: Analysis) -> None:
    basis = analysis.design_basis
    period = int(analysis.return_period) if analysis.return_period in RETURN_PERIODS[1:] else USUAL_PERIOD
    by_kind = {kind: rows for kind in KINDS if len(rows := basis[basis["kind"] == kind])}
    page.heading("By sector and month" if len(by_kind) > 1 else f"By {next(iter(by_kind))}", level=3)
    overall = 1 / (COUNT * storm_rate(period))
    page.paragraph(
        f"{terms.PARTS} If all twelve are designed to their own {period:,}-year values, one or another is "
        f"passed at least once in {overall:,.1f} years. The last column is the set, all equally rare, that "
        f"keeps {period:,} years overall."
    )
    whole = basis.loc[(basis["kind"] == "all") & (basis["return_period"] == period), "hs_median"].item()
    page.figure(
        [plots.by_part(rows, period, whole) for rows in by_kind.values()],
        caption="The crosses are the record's own, with no model, and should lie on the green dots.",
        alt=[f"The return values of Hs by {kind}" for kind in by_kind],
    )
    for kind, rows in by_kind.items():
        table = pd.DataFrame(
            [_part(each, period, analysis) for _, each in rows.groupby("sector", sort=False)]
        )
        page.table(
            table.rename(columns={"sector": KINDS[kind]}),
            caption="Hs in metres: best estimate / predictive. A dash means too few storms."
            + only_if(table.map(lambda cell: "†" in cell).any(axis=None), NOT_ADVISED),
        )


def _part(rows: pd.DataFrame, period: int, analysis: Analysis) -> dict[str, str]:
    def height(hs: float) -> str:
        return MISSING if pd.isna(hs) else _marked(f"{hs:.1f}", hs > analysis.highest_hs)

    by_period = rows.set_index("return_period")
    cells = {"sector": rows["sector"].iloc[0]}
    for years in sorted({*OF_PARTS, period}):
        best, predictive = by_period.loc[years, ["hs_median", "hs_predictive"]]
        cells[f"{years:,}-year"] = MISSING if pd.isna(best) else f"{height(best)} / {height(predictive)}"
    cells[f"{period:,}-year, at any time"] = height(by_period["hs_any_time"][period])
    cells[f"Keeps {period:,} years"] = height(by_period["hs_balanced"][period])
    return cells


def _severe_sea_states(page: Document, analysis: Analysis) -> None:
    table = analysis.criteria["severe_sea_states"]
    table = table[table["return_period"] == TURBINE_PERIOD]
    labels = {"wind": "Wind (m/s)", "hs_median": "Severe Hs (m)", "hs_lower": "5%", "hs_upper": "95%"}
    labels |= {"tp": "Tp (s)", "mean_hs": "Mean Hs (m)", "share": "Share of the time"}
    page.heading(f"The {TURBINE_PERIOD}-year severe sea state", level=3)
    page.table(
        table[list(labels)].rename(columns=labels),
        caption=terms.severe_sea_states(analysis.study.criteria),
        formats=dict.fromkeys(labels.values(), ".1f") | {"Wind (m/s)": "g", "Share of the time": ".2%"},
    )
