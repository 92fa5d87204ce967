"""`criteria.xlsx`: the loads, criteria and load cases as sheets that an engineer can hand on."""

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from bayescde.analysis.results import Analysis
from bayescde.causes import EFFECTS, cause_of, gathered, in_brief
from bayescde.criteria.load_cases import PREDICTIVE
from bayescde.estimate import scaled_units
from bayescde.files.writing import readable
from bayescde.report import terms
from bayescde.report.names import in_text

HEADING_FILL = PatternFill("solid", fgColor="EAF3F9")
NARROWEST, WIDEST = 11, 110  # columns, in letters
PARTS = {"median": "best estimate", "lower": "5%", "upper": "95%", "predictive": "predictive"}
# The decimals of a column, by how its heading ends or by the whole of it. Any other has four figures.
DECIMALS = {"(m)": 2, "(s)": 2, "(m/s)": 2, "(%)": 2, "(°)": 0, "(years)": 0, "Seeds": 0}
LOAD_CASES = {
    "structure": "Response",
    "return_period": "Return period (years)",
    "basis": "Basis",
    "load": "Load",
    "units": "Units",
    "hs": "Hs (m)",
    "tp": "Tp to enter (s)",
    "gamma": "γ",
    "t2": "T2 (s)",
    "measured_tp": "Tp as measured in such seas (s)",
    "heading": "Waves from (°)",
    "relative_heading": "Clockwise from the bow (°)",
    "spreading": "Spreading, n of cosⁿ",
    "wind": "Wind (m/s)",
    "current": "Surface current (m/s)",
    "water_level": "Water level (m)",
    "duration": "Duration (h)",
    "quantile": "Quantile",
    "seeds": "Seeds",
    "seed_error": "Error that they leave (%)",
    "warnings": "Warnings",
}
SEVERE_SEA_STATES = {
    "return_period": "Return period (years)",
    "wind": "Middle of the wind bin (m/s)",
    **{f"hs_{part}": f"Severe Hs, {PARTS[part]} (m)" for part in ("median", "lower", "upper")},
    "tp": "Its Tp (s)",
    "t2": "Its T2 (s)",
    "mean_hs": "Mean Hs in the bin (m)",
    "share": "Time in the bin (%)",
}
OF_PARTS = {
    "hs_record": "The record's own Hs (m)",
    "hs_any_time": "Hs at any time of a storm, predictive (m)",
    "hs_balanced": "Hs that keeps the overall chance, predictive (m)",
}


class Table(NamedTuple):
    caption: str
    rows: pd.DataFrame


def workbook_bytes(analysis: Analysis) -> bytes:
    """The whole file. No cell is a formula, whatever a user's text looks like."""
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, tables in _sheets(analysis):
        sheet = book.create_sheet(title)
        for table in tables:
            _append(sheet, table)
        if len(tables) == 1:
            sheet.freeze_panes = "B3"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _sheets(analysis: Analysis) -> Iterator[tuple[str, list[Table]]]:
    basis, criteria = analysis.design_basis, analysis.criteria
    basis = basis.assign(warnings=basis.attrs["briefs"])
    yield "Loads", [Table(terms.WHICH_NUMBER, _loads(analysis))]
    yield "Load cases", [Table(terms.LOAD_CASES, _load_cases(analysis))]
    yield "Criteria", [Table(f"{terms.WHICH_NUMBER} {terms.WAVES}", _criteria(basis[basis["kind"] == "all"]))]
    for kind, title in {"direction": "Sectors", "month": "Months", "covariate": "Covariates"}.items():
        if len(rows := basis[basis["kind"] == kind]):
            yield title, [Table(f"{terms.PARTS} {terms.WAVES}", _of_parts(rows))]
    if (severe := criteria.get("severe_sea_states")) is not None:
        severe = severe.assign(share=100 * severe["share"])[list(SEVERE_SEA_STATES)]
        caption = terms.severe_sea_states(analysis.study.criteria)
        yield "Severe sea states", [Table(caption, severe.rename(columns=SEVERE_SEA_STATES))]
    if (scatter := criteria.get("scatter")) is not None:
        yield "Scatter", list(_scatter_tables(scatter))
    if (rose := criteria.get("wave_rose")) is not None:
        rose = rose.rename(columns=lambda hs: f"Hs from {hs:g} m (%)").rename_axis("Waves from")
        yield "Wave rose", [Table("The percent of all time, by direction and Hs.", rose.reset_index())]
    yield "Assumptions and warnings", _assumptions(analysis)


def _loads(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for name, result in analysis.structures.items():
        for period, extremes in result.by_period.items():
            level = extremes.return_value
            divisor, units = scaled_units(level.median, level.units)
            row: dict[str, Any] = {"Response": name, "Quantity": extremes.response.quantity, "Units": units}
            row |= {"Return period (years)": period, "Best estimate": level.median / divisor}
            row |= {"5%": level.lower / divisor, "95%": level.upper / divisor}
            row[PREDICTIVE.capitalize()] = extremes.predictive_return_value / divisor
            if larger := extremes.response_based_load:
                row["Response-based, to design for"] = larger / divisor
            rows.append(row | {"Warnings": in_brief(extremes.design_load_warnings)})
    return pd.DataFrame(rows)


def _load_cases(analysis: Analysis) -> pd.DataFrame:
    cases = analysis.load_cases
    divisors, units = zip(*map(scaled_units, cases["load"], cases["units"]), strict=True)
    cases = cases.assign(
        load=cases["load"] / list(divisors), units=list(units), seed_error=100 * cases["seed_error"]
    )
    return cases.rename(columns=LOAD_CASES)


def _criteria(basis: pd.DataFrame) -> pd.DataFrame:
    """A row for each quantity and return period."""
    rows = []
    for name, (label, units) in terms.quantities_in(basis).items():
        for values in basis.to_dict("records"):
            row = {"Quantity": label, "Units": units, "Return period (years)": values["return_period"]}
            row |= {words.capitalize(): round(values[f"{name}_{part}"], 2) for part, words in PARTS.items()}
            rows.append(row | {"Predictive is advised": values["advised"], "Warnings": values["warnings"]})
    return pd.DataFrame(rows)


def _of_parts(basis: pd.DataFrame) -> pd.DataFrame:
    headings = {"sector": "Storms that peak in", "return_period": "Return period (years)"}
    for name, (label, units) in terms.quantities_in(basis).items():
        headings |= {f"{name}_{part}": f"{label}, {words} ({units})" for part, words in PARTS.items()}
        if name == "hs":
            headings |= OF_PARTS
    headings |= {"advised": "Predictive is advised", "warnings": "Warnings"}
    return basis.reindex(columns=list(headings)).dropna(axis="columns", how="all").rename(columns=headings)


def _scatter_tables(scatter: pd.DataFrame) -> Iterator[Table]:
    """All have the same columns, so that they line up."""
    periods = sorted(scatter["tp"].unique())
    for sector in terms.in_order(scatter["sector"]):
        cells = (
            scatter[scatter["sector"] == sector].pivot_table("percent", "hs", "tp").reindex(columns=periods)
        )
        cells = cells.rename(columns=lambda tp: f"Tp from {tp:g} s").rename_axis("Hs from (m)")
        which = "All sea states" if sector == "all" else sector
        yield Table(f"{which}: the percent of all time in each cell.", cells.reset_index())


def _assumptions(analysis: Analysis) -> list[Table]:
    tables = (analysis.design_basis, *analysis.criteria.values())
    warnings = gathered(analysis.warnings, *(table.attrs.get("warnings", ()) for table in tables))
    by_effect = [(EFFECTS[cause_of(text).severity], in_text(text)) for text in warnings]
    notes = [terms.scope(analysis), *analysis.assumptions, terms.NO_COMPLIANCE]
    files = [f"{file.name}, SHA-256 {file.sha256}" for file in analysis.peaks.files]
    about = [("Assumption", note) for note in notes] + [("Input file", file) for file in files]
    about += [("Software", f"bayescde {analysis.versions.get('bayescde', '')}, seed {analysis.study.seed}")]
    return [
        Table("Warnings, the gravest first.", pd.DataFrame(by_effect, columns=["Effect", "Warning"])),
        Table("What the numbers rest on.", pd.DataFrame(about, columns=["Kind", "Statement"])),
    ]


def _append(sheet: Worksheet, table: Table) -> None:
    """Under what the sheet holds, after an empty row."""
    top = 1 if sheet.max_row == 1 else sheet.max_row + 2
    headings = [str(heading) for heading in table.rows.columns]
    _put(sheet, top, 1, table.caption).alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(start_row=top, end_row=top, start_column=1, end_column=min(len(headings), 10))
    sheet.row_dimensions[top].height = 15 * (1 + len(table.caption) // WIDEST)
    for column, (heading, (_, values)) in enumerate(zip(headings, table.rows.items(), strict=True), 1):
        cell = _put(sheet, top + 1, column, heading)
        cell.font, cell.fill, cell.alignment = Font(bold=True), HEADING_FILL, Alignment(wrap_text=True)
        decimals = next((count for ending, count in DECIMALS.items() if heading.endswith(ending)), None)
        for row, value in enumerate(values.tolist(), top + 2):
            if not pd.isna(value):
                _put(sheet, row, column, value, decimals)
        widest = max((len(value) + 2 for value in values if isinstance(value, str)), default=0)
        width = sheet.column_dimensions[get_column_letter(column)]
        width.width = min(max(widest, NARROWEST, width.width), WIDEST)


def _put(sheet: Worksheet, row: int, column: int, value: Any, decimals: int | None = None) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(value, bool):
        cell.value = "yes" if value else "no"
    elif isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub("?", value)
        cell.data_type = "s"
        if len(value) > WIDEST:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    elif decimals:
        cell.value, cell.number_format = round(value, decimals), f"0.{'0' * decimals}"
    else:
        cell.value = value if decimals == 0 else float(readable(value, 4))
    return cell
