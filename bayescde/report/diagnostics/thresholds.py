"""The thresholds of the environment model, and how much the answers depend on them."""

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.climate.storms.sample import Sample
from bayescde.estimate import scaled_units
from bayescde.report.common import in_groups, only_if, years
from bayescde.report.document import Document
from bayescde.report.plots import thresholds as plots
from bayescde.report.reuse import kept
from bayescde.report.values import shown
from bayescde.seastate import Array, Indices
from bayescde.variables import FURTHER, VARIABLES

THRESHOLDS = {"hs": "Hs", "steepness": "Steepness", "dependence": "Dependence"}
UNITS = {name: f" {VARIABLES[name].units}" for name in ("hs", *FURTHER)}
ANSWERS_IN_A_TABLE = 4


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Thresholds", level=3)
    page.table(
        _levels(analysis.environment.sample, analysis.environment.variables),
        caption="The thresholds, with the number of storms above each in brackets.",
    )
    _diagnostics(page, analysis)
    if "thresholds" in analysis.checks:
        _sensitivity(page, analysis.checks["thresholds"], averaged=analysis.study.environment.averaged)


def _levels(sample: Sample, variables: tuple[str, ...]) -> pd.DataFrame:
    def cells(variable: str, levels: Array, storms: Indices) -> list[str]:
        units = UNITS.get(variable, "")
        by_sector = zip(levels, sample.count(storms), strict=True)
        return [f"{shown(level)}{units} ({count:,})" for level, count in by_sector]

    columns = {}
    if len(sample.sectors) > 1:
        columns["Sector"] = [sector.label for sector in sample.sectors]
    for name in variables:
        label = "Tail of Hs" if name == "hs" else f"Tail of {name}"
        columns[label] = cells(name, sample.thresholds[name], sample.in_tail(name))
    in_regression = sample.in_regression("steepness", "hs")
    columns["Dependence on Hs"] = cells("hs", sample.dependence_thresholds["hs"], in_regression)
    return pd.DataFrame(columns)


def _diagnostics(page: Document, analysis: Analysis) -> None:
    environment = analysis.environment
    names = environment.variables
    pooled = only_if(len(environment.sample.sectors) > 1, "The sectors are pooled here.")
    page.figure(
        (kept(analysis, plots.mean_residual_life, environment, name) for name in names),
        caption="Mean excess with its 90% interval. To the right of the threshold in use (dashed), a "
        f"straight line should fit inside the band.{pooled}",
        alt=[f"The mean excess of {name} against its threshold" for name in names],
    )
    page.figure(
        [
            *(kept(analysis, plots.gpd_stability, environment, name) for name in names),
            *(kept(analysis, plots.dependence_stability, environment, name) for name in names[1:]),
        ],
        caption="Maximum-likelihood estimates with 90% bootstrap intervals. To the right of the threshold in "
        f"use (dashed), a level line should fit inside each band.{pooled}",
        alt=[
            *(f"The GPD parameters of {name} against its threshold" for name in names),
            *(f"α and β of {name} given Hs against the threshold" for name in names[1:]),
        ],
    )


def _sensitivity(page: Document, table: pd.DataFrame, *, averaged: bool) -> None:
    in_two_stages = table["note"].str.contains("in two stages").any()
    baseline = "a two-stage fit, as the others are" if in_two_stages else "the analysis itself"
    unmoved = table[table["change"] == 0].drop_duplicates("name")
    usual_medians = unmoved.set_index("name")["median"]
    refits = [rows for _, rows in table.groupby(["moved", "quantile"], sort=False)]
    caption = (
        f"How the {years(table['return_period'].iloc[0])} values move when one threshold is moved and the "
        "model is fitted again. A change that is small beside the interval does not matter. "
        f"A row with no change is {baseline}."
        + only_if(averaged, "The averaged tail of Hs is not refitted: its rows are each threshold's draws.")
    )
    for places in in_groups(range(len(refits[0])), ANSWERS_IN_A_TABLE):
        headers = ["Threshold", "Quantile", "Storms", *refits[0]["name"].iloc[places]]
        rows = [_refit_row(refit, places, usual_medians) for refit in refits]
        formats = {"Quantile": "g", "Storms": ",.0f"}
        page.table(pd.DataFrame(rows, columns=headers), caption=caption, formats=formats)
        caption = ""  # only the first table has it

    first_rows = [refit.iloc[0] for refit in refits]
    page.items(
        f"{THRESHOLDS[row['moved']]} threshold at {row['quantile']:g}: {row['note']}."
        for row in first_rows
        if pd.isna(row["median"])
    )
    page.warnings(table.attrs.get("warnings", ()))


def _refit_row(refit: pd.DataFrame, places: list[int], usual_medians: pd.Series) -> list[object]:
    """Which threshold was moved, and then the answers in these `places`."""
    first = refit.iloc[0]
    answers = [_answer(refit.iloc[place], usual_medians) for place in places]
    return [THRESHOLDS[first["moved"]], first["quantile"], first["storms"], *answers]


def _answer(row: pd.Series, usual_medians: pd.Series) -> str | None:
    if pd.isna(row["median"]):
        return None
    divisor, units = scaled_units(usual_medians[row["name"]], row["units"])
    median, lower, upper = (shown(row[key] / divisor) for key in ("median", "lower", "upper"))
    text = f"{median} {units} ({lower} to {upper})"
    if row["change"]:
        text += f", {shown(row['change'], '+z.0%')}"
    return text
