"""criteria.xlsx, read back as a spreadsheet would."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from openpyxl import load_workbook

from bayescde.report.workbook import workbook_bytes

pytestmark = pytest.mark.xdist_group("plain")


@pytest.fixture(scope="module")
def sheets(demo_analysis):
    return pd.read_excel(io.BytesIO(workbook_bytes(demo_analysis)), sheet_name=None, header=1)


def test_the_loads_and_criteria_have_units_and_few_digits(sheets, demo_analysis):
    assert list(sheets) == ["Loads", "Load cases", "Criteria", "Months", "Assumptions and warnings"]
    loads, result = sheets["Loads"].set_index("Response").loc["A"], demo_analysis.structures["A"]
    assert loads["Units"] == "MN"
    assert loads["Predictive"] == float(f"{result.design.load / 1e6:.4g}")
    assert loads["Best estimate"] == float(f"{result.return_value.median / 1e6:.4g}")
    hs = sheets["Criteria"].set_index(["Quantity", "Units", "Return period (years)"]).loc["Hs", "m", 100]
    assert hs["95%"] == pytest.approx(demo_analysis.environment.hs_return_value(100).upper, abs=0.02)
    assert sheets["Load cases"]["Hs (m)"].tolist() == demo_analysis.load_cases["hs"].round(2).tolist()


def test_the_last_sheet_has_every_assumption_and_warning(sheets, demo_analysis):
    cells = set(sheets["Assumptions and warnings"].iloc[:, 1])
    assert cells >= {*demo_analysis.assumptions, *demo_analysis.warnings}


def test_a_users_text_stays_text(demo_analysis):
    formula = '=HYPERLINK("x")'
    named = replace(demo_analysis, remarks=(formula, "a bell \a rang"))
    for name in ("structures", "load_cases", "design_basis", "criteria", "model_checks"):
        vars(named)[name] = getattr(demo_analysis, name)
    book = load_workbook(io.BytesIO(workbook_bytes(named)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {formula, "a bell ? rang"} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
