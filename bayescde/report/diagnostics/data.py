"""What was read, what was dropped, and the storms that were found."""

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.records.storms.peaks import StormPeaks
from bayescde.records.storms.stationarity import FALSE_ALARMS, LEAST_YEARS, SERIES, Change
from bayescde.report.document import Document
from bayescde.report.names import capitalised
from bayescde.report.plots import record
from bayescde.report.reuse import kept
from bayescde.report.values import shown
from bayescde.variables import FURTHER

PLOTTED = {
    "t2": "mean period",
    "steepness": "steepness",
    "time": "date",
    "direction": "direction",
    **{name: variable.label.lower() for name, variable in FURTHER.items()},
}


def write(page: Document, analysis: Analysis) -> None:
    peaks = analysis.peaks
    page.heading("Data")
    page.paragraph(_description(peaks))
    if peaks.rows_read:
        page.table(_row_counts(peaks), caption="What was read, and what was dropped by reason.")
    page.items(analysis.record_notes)
    known = [name for name in PLOTTED if name in peaks.data and peaks.data[name].notna().any()]
    page.figure(
        [kept(analysis, record.storms, peaks, name) for name in known],
        caption="The storm peaks. Look for a storm far from the rest, which may be an instrument's fault, "
        "and for gaps. The model takes the record to be one climate, with no trend or step.",
        alt=[f"Scatter plot of each storm's peak Hs and its {PLOTTED[name]}" for name in known],
    )
    _climate(page, peaks)


def _description(peaks: StormPeaks) -> str:
    largest = peaks.data.iloc[peaks.hs.argmax()]
    when = f", on {largest['time']:%Y-%m-%d}" if pd.notna(largest.get("time")) else ""
    rule = ""
    if peaks.threshold is not None and peaks.separation is not None:
        rule = (
            f" A storm is a run of Hs above {peaks.threshold:g} m, and ends when more than "
            f"{peaks.separation:g} hours pass before the next such sea state."
        )
    return (
        f"The record holds {len(peaks):,} storms in {peaks.years:.1f} years observed, or "
        f"{peaks.storms_per_year:.1f} a year.{rule} The largest has Hs {largest['hs']:.2f} m and "
        f"T2 {largest['t2']:.1f} s{when}. Steepness is S2 = 2π Hs / (g T2²)."
    )


def _row_counts(peaks: StormPeaks) -> pd.DataFrame:
    counts = {"Read": peaks.rows_read}
    for reason, count in peaks.dropped.items():
        counts[f"Dropped: {reason}"] = count
    counts["Kept"] = peaks.rows_read - sum(peaks.dropped.values())
    return pd.DataFrame({"Rows": list(counts), "Number": list(counts.values())})


def _climate(page: Document, peaks: StormPeaks) -> None:
    page.heading("Is the record one climate?", level=3)
    climate = peaks.climate
    if not climate.changes:
        page.paragraph(
            "The record could not be tested for a trend or a step. "
            f"That needs dates, known gaps, and at least {LEAST_YEARS} years."
        )
        return
    if climate.warnings:
        page.paragraph("The record changes by more than chance explains, so it may not be one climate.")
    else:
        page.paragraph("Neither the storm rate nor the large storms show a trend or a step beyond chance.")
    page.table(
        pd.DataFrame(map(_change_row, climate.changes)),
        caption="The trend or step that fits each series best. p is the chance of one as marked in any of "
        f"the four tests if the climate is unchanging. Below {FALSE_ALARMS:g}, it raises a warning.",
    )


def _change_row(change: Change) -> dict[str, str]:
    size = shown(change.size, "+.1%")
    if change.kind == "trend":
        kind, size = "Trend", f"{size} a decade"
    else:
        kind = f"Step at about {change.date}"
    p_value = shown(change.p_value, ".3f") if change.p_value >= 0.001 else "under 0.001"
    return {"Series": capitalised(SERIES[change.series]), "Best fit": kind, "Size": size, "p": p_value}
