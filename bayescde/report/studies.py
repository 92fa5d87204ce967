"""The figures and pages of the validation studies."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayescde.estimate import INTERVAL, scaled_units
from bayescde.report import style
from bayescde.report.document import Document
from bayescde.report.names import in_text
from bayescde.report.style import keyed, legend, panels, plain, styled
from bayescde.studies.coverage import IN_LOGS, Coverage
from bayescde.studies.hold_out import HoldOut
from bayescde.studies.sensitivity import SENSITIVE, PriorSensitivity
from bayescde.studies.sites import Sites
from bayescde.studies.truths import TRUTHS

QUANTITIES = {
    "hs": "Hs",
    "return_value": "r_P",
    "zeta": "ζ, Heffernan–Tawn",
    "candidate_zeta": "ζ, candidate",
}
MARKERS = "osD^v"
SHARES = dict.fromkeys(("covered", "too_low", "too_high"), ".0%")
MOST_SITES = 60  # in a figure


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """With a `label` for each quantity and structure, in the order of `QUANTITIES`."""
    table = table.iloc[np.argsort(table["quantity"].map(list(QUANTITIES).index), kind="stable")]
    label = table["quantity"].map(QUANTITIES) + ": " + table["structure"].map(plain)
    return table.assign(label=label.str.removesuffix(": "))


@styled
def plot_coverage(coverage: Coverage) -> Figure:
    """The share of intervals that held the truth, with twice its standard error.

    Parameters
    ----------
    coverage
        The result of `studies.coverage_study`.

    Returns
    -------
    Figure
        A panel for each truth, with a row for each answer.

    Examples
    --------
    >>> figure = figures.coverage(coverage)  # doctest: +SKIP
    """
    table = _labelled(coverage.table)
    labels = list(table["label"].unique())
    methods = list(table["method"].unique())
    truths = list(coverage.table["truth"].unique())
    figure, grid = panels(len(truths), size=(3.3, 1.4 + 0.3 * len(labels)))
    for index, (truth, axes) in enumerate(zip(truths, grid, strict=True)):
        axes.axvspan(0.85, 0.95, color=style.GREY, alpha=style.BAND, linewidth=0)
        axes.axvline(INTERVAL, color=style.GREY, linewidth=0.8)
        for number, method in enumerate(methods):
            rows = table[(table["truth"] == truth) & (table["method"] == method)]
            offset = 0.25 * (number - (len(methods) - 1) / 2)
            place = rows["label"].map(labels.index) + offset
            covered = rows["covered"]
            error = 2 * np.sqrt(covered * (1 - covered) / rows["records"])
            colour = style.COLOURS[number]
            axes.hlines(place, covered - error, covered + error, colour, linewidth=0.8)
            axes.plot(covered, place, MARKERS[number], color=colour, markersize=3.5, **keyed(method))
        axes.set(title=truth, xlabel="Intervals that held the truth", ylim=(len(labels) - 0.5, -0.5))
        axes.set_xlim(min(table["covered"].min() - 0.08, 0.7), 1.01)
        axes.set_yticks(range(len(labels)), labels)
        axes.tick_params(labelleft=index % 3 == 0)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend(grid[-1])
    return style.mark_doubts(figure, coverage.warnings)


@styled
def plot_ranks(coverage: Coverage, truth: str) -> Figure:
    """The distribution function of the truth's rank among the draws, less the uniform one.

    Parameters
    ----------
    coverage
        The result of `studies.coverage_study`.
    truth
        The name of one of the study's truths.

    Returns
    -------
    Figure
        A panel for each answer, with a curve for each method.

    Examples
    --------
    >>> figure = figures.coverage_ranks(coverage, "demo")  # doctest: +SKIP
    """
    records = _labelled(coverage.records[coverage.records["truth"] == truth])
    figure, grid = panels(records["label"].nunique(), columns=4, size=(2.7, 2.0))
    methods = list(coverage.records["method"].unique())
    edges = np.linspace(0, 1, 51)
    for (label, rows), axes in zip(records.groupby("label", sort=False), grid, strict=True):
        spread = 2 * np.sqrt(edges * (1 - edges) / rows.groupby("method").size().min())
        axes.fill_between(edges, -spread, spread, color=style.GREY, alpha=style.BAND, linewidth=0)
        for method, ranks in rows.groupby("method", sort=False)["rank"]:
            number = methods.index(method)
            below = np.searchsorted(np.sort(ranks), edges) / len(ranks)
            axes.plot(edges, below - edges, **style.line_style(number), **keyed(method))
        axes.set(title=label, xlabel="Rank of the truth", ylabel="Δ ECDF")
    legend(grid[-1], small=True)
    return figure


@style.without_footnotes()
def coverage_page(coverage: Coverage) -> Document:
    """The page of a coverage study: its figures, and a table for each truth.

    Parameters
    ----------
    coverage
        The result of `studies.coverage_study`.

    Returns
    -------
    Document
        The page, ready to `save`.

    Examples
    --------
    >>> page = figures.coverage_page(coverage)  # doctest: +SKIP
    """
    subtitle = f"Synthetic records, {coverage.return_period:,g} years"
    page = Document("Coverage of the 90% intervals", subtitle=subtitle)
    page.warnings(coverage.warnings)
    page.figure(
        plot_coverage(coverage),
        caption="Honest intervals lie in the grey band. Bars are two standard errors.",
    )
    page.paragraph(
        "Bias and width are medians over the records. The interval score is the mean of the width plus 20 "
        "times the miss, and less is better. For Hs and r_P all three are in logs, so 0.1 is about 10%."
    )
    if len(coverage.decisions):
        page.table(
            coverage.decisions,
            caption="The times in a return period that the design load and the median are truly exceeded; "
            "the share of records with a safe polygon, and the share of those polygons that are truly safe.",
            formats=dict.fromkeys(("with_polygon", "truly_safe"), ".0%"),
        )
    for truth, rows in coverage.table.groupby("truth", sort=False):
        page.heading(f"{truth}: {TRUTHS[truth].description}" if truth in TRUTHS else str(truth))
        page.table(_shown(rows).drop(columns="years"), formats=SHARES)
        page.figure(
            plot_ranks(coverage, str(truth)),
            caption="A calibrated method stays mostly in the band. A curve below it means estimates that are "
            "too low, and one that dips and then rises means intervals that are too wide.",
        )
    return page


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    table = _labelled(table).drop(columns=["truth", "quantity", "structure"])
    return table.set_index("label").rename_axis("answer")


@styled
def plot_record_length(lengths: Coverage) -> Figure:
    """The median width of each interval against the years observed.

    Parameters
    ----------
    lengths
        The result of `studies.record_length_study`.

    Returns
    -------
    Figure
        One panel for Hs and r_P, as ratios, and one for ζ.

    Examples
    --------
    >>> figure = figures.record_length(lengths)  # doctest: +SKIP
    """
    table = _labelled(lengths.table).sort_values("years", kind="stable")
    figure, grid = panels(2, size=style.HALF)
    logs = table["quantity"].isin(IN_LOGS)
    years = table["years"].unique()
    for axes, part in zip(grid, (table[logs], table[~logs]), strict=True):
        for number, (label, rows) in enumerate(part.groupby("label", sort=False)):
            width = np.exp(rows["width"]) if axes is grid[0] else rows["width"]
            look = style.line_style(number) | keyed(label)
            axes.plot(rows["years"], width, marker="o", markersize=3, **look)
        style.log_axis(axes, "x")
        axes.set_xticks(years, [f"{length:g}" for length in years])
        axes.set(xlabel="Years observed")
        legend(axes, "beside")
    grid[0].set(ylabel="Upper bound over lower bound", ylim=(1, None))
    grid[1].set(ylabel="Upper bound less lower bound", ylim=(0, None))
    return style.mark_doubts(figure, lengths.warnings)


@styled
def plot_prior_sensitivity(priors: PriorSensitivity) -> Figure:
    """Each answer's median and interval as the priors are weakened and strengthened.

    Parameters
    ----------
    priors
        The result of `studies.prior_sensitivity`.

    Returns
    -------
    Figure
        A panel for each answer, in its own units.

    Examples
    --------
    >>> figure = figures.prior_sensitivity(priors)  # doctest: +SKIP
    """
    figure, grid = panels(len(priors.table), columns=4, size=(2.7, 2.1))
    for (answer, rows), axes in zip(priors.scaled.groupby("answer", sort=False), grid, strict=True):
        scale, units = scaled_units(rows["median"].max(), rows["units"].iloc[0])
        style.band(axes, np.log2(rows["power"]), rows[["lower", "median", "upper"]].to_numpy().T / scale)
        axes.set_xticks(np.log2(rows["power"]), [f"{power:g}" for power in rows["power"]])
        axes.set(title=plain(answer), xlabel="Power of the priors", ylabel=plain(units))
    return style.mark_doubts(figure, priors.warnings)


@style.without_footnotes()
def sensitivity_page(priors: PriorSensitivity, lengths: Coverage, *, subtitle: str = "") -> Document:
    """The page of how the answers depend on the priors and on the length of the record.

    Parameters
    ----------
    priors
        The result of `studies.prior_sensitivity`.
    lengths
        The result of `studies.record_length_study`.
    subtitle
        A line under the title.

    Returns
    -------
    Document
        The page, ready to `save`.

    Examples
    --------
    >>> page = figures.sensitivity_page(priors, lengths)  # doctest: +SKIP
    """
    page = Document("Sensitivity to the priors and to record length", subtitle=subtitle)
    page.warnings([*priors.warnings, *lengths.warnings])
    page.heading("Priors")
    page.table(priors.table, caption=f"Power-scaling sensitivity. Above {SENSITIVE} counts as sensitive.")
    page.figure(plot_prior_sensitivity(priors), caption="A level band means that the storms set the answer.")
    page.heading("Record length")
    page.figure(
        plot_record_length(lengths), caption="Median widths of the 90% intervals, on synthetic records."
    )
    widths = _labelled(lengths.table).pivot_table("width", "label", "years", sort=False)
    page.table(
        widths.rename(columns="{:g} years".format).rename_axis(index="answer"),
        caption="The same widths, in logs for Hs and r_P.",
    )
    return page


@styled
def plot_hold_out(result: HoldOut) -> Figure:
    """The later years' maxima against their predictions, and their storms against the contours.

    Parameters
    ----------
    result
        The result of `studies.hold_out_study`.

    Returns
    -------
    Figure
        The largest Hs (m) of each year, and the storms in Hs and steepness.

    Examples
    --------
    >>> figure = figures.hold_out(result)  # doctest: +SKIP
    """
    figure, (left, right) = panels(2, size=style.HALF)
    maxima = result.maxima
    _intervals(left, maxima[["lower", "median", "upper"]].to_numpy().T, "Predicted")
    left.plot(maxima["observed"], range(len(maxima)), "x", color=style.VERMILION, **keyed("Observed"))
    left.set_yticks(range(len(maxima)), maxima["year"])
    left.set(xlabel="Largest Hs (m)")
    legend(left, "beside")
    fitted, later = result.environment.peaks, result.later
    right.plot(fitted.hs, fitted.steepness, ".", markersize=3, color=style.GREY, **keyed("Fitted storms"))
    right.plot(later.hs, later.steepness, ".", markersize=3, color=style.BLACK, **keyed("Later storms"))
    for number, (period, contour) in enumerate(result.contours.items()):
        look = style.line_style(number) | keyed(f"{period:,g} years")
        right.plot(contour.hs[0], contour.steepness[0], **look)
    right.set(xlabel=style.axis_label("hs"), ylabel=style.axis_label("steepness"))
    legend(right, "beside")
    return style.mark_doubts(figure, result.warnings)


def _intervals(axes: Axes, bounds: np.ndarray, name: str = "") -> None:
    """One row for each (lower, median, upper), from the top down."""
    style.interval_rows(axes, bounds, **keyed(name))


@style.without_footnotes()
def hold_out_page(result: HoldOut) -> Document:
    """The page of a hold-out study: the later years against their predictions.

    Parameters
    ----------
    result
        The result of `studies.hold_out_study`.

    Returns
    -------
    Document
        The page, ready to `save`.

    Examples
    --------
    >>> page = figures.hold_out_page(result)  # doctest: +SKIP
    """
    page = Document("Predictions of years that the fit did not see", subtitle=repr(result).splitlines()[0])
    page.warnings(result.warnings)
    page.figure(
        plot_hold_out(result),
        caption=f"Nine maxima in ten should lie in their bars. "
        f"The contours are of {in_text(result.model.name)}.",
    )
    page.paragraph("at_least is the predictive probability of what was observed, or more.")
    page.heading("Storms above each Hs")
    page.table(result.exceedances)
    page.heading("Largest Hs")
    page.table(result.maxima)
    page.heading("Storms outside the median IFORM contours")
    page.table(
        result.outside,
        formats={"return_period": ",g"},
        caption="One storm in P years lies beyond each tangent, so far more lie outside the whole contour.",
    )
    return page


@styled
def plot_sites(sites: Sites, structure: str) -> Figure:
    """Hs, r_P and ζ of one structure at the sites with the greatest r_P."""
    rows = sites.table[sites.table["structure"] == structure].nlargest(MOST_SITES, "return_value")
    scale, units = scaled_units(rows["return_value"].median(), rows["units"].iloc[0])
    figure, axes = panels(3, size=(3.5, 1.0 + 0.22 * len(rows)))
    columns = {"hs": ("Hs (m)", 1.0), "return_value": (f"r_P ({plain(units)})", scale), "zeta": ("ζ", 1.0)}
    for own, (name, (label, divisor)) in zip(axes, columns.items(), strict=True):
        _intervals(own, rows[[f"{name}_lower", name, f"{name}_upper"]].to_numpy(float).T / divisor)
        own.set(xlabel=label, yticks=[])
    names = [
        plain(site, 28) + " ⚠" * bool(doubt)
        for site, doubt in zip(rows["site"], rows["warnings"], strict=True)
    ]
    axes[0].set_yticks(range(len(rows)), names)
    axes[2].axvline(0, color=style.GREY, linewidth=0.8)
    return figure


def sites_page(sites: Sites) -> Document:
    page = Document("Sites", subtitle=sites.title)
    page.warnings(sites.warnings)
    page.table(
        sites.brief,
        caption="The design load is the predictive r_P. A polygon is unsafe if most of the sea states that "
        "cause r_P lie outside it. ζ is that of each site's best candidate, as if the climate were known.",
    )
    for structure in sites.table["structure"].dropna().unique():
        page.heading(f"Structure {structure}")
        page.figure(
            plot_sites(sites, structure),
            caption=f"Medians and 90% intervals by r_P, for up to {MOST_SITES} sites. ⚠ marks a warning.",
        )
    return page
