"""The candidates for steepness given Hs: their ranking, and the checks of the leaders."""

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.candidates.checks import tail_statistics
from bayescde.candidates.posterior import CandidateFit
from bayescde.candidates.ranking import CandidateRanking
from bayescde.candidates.settings import ALIASES
from bayescde.report import names
from bayescde.report.common import SIDE_BY_SIDE, table_of
from bayescde.report.document import Document
from bayescde.report.plots import diagnostics, quantiles
from bayescde.report.reuse import kept
from bayescde.report.values import shown

PAPER_NAMES = {name: alias for alias, name in ALIASES.items()}
HEALTH = {"Weight": "weight", "Largest k": "pareto_k", "R-hat": "rhat", "ESS": "ess"}
UNUSUAL = 0.025  # a predictive p-value this near to 0 or 1 is pointed out


def write(page: Document, analysis: Analysis) -> None:
    ranking = analysis.candidates
    page.heading("Model comparison")
    page.paragraph(
        "A contour needs a model of steepness given Hs, and the choice among the candidates can decide "
        f"whether it is safe. r_P and the CDE do not depend on it. {names.in_text(ranking.verdict)}"
    )
    page.warnings(ranking.choice_warnings)
    page.figure(
        kept(analysis, diagnostics.compare, ranking),
        caption="Weighted leave-one-out (LOO) scores, less the best's, with one standard error. "
        "A candidate within two standard errors of zero cannot be told from the best.",
        alt="Each candidate's difference in LOO score from the best, with an error bar",
    )
    page.table(
        _scores(ranking),
        caption="Every candidate, best first. Higher scores are better. The difference is from the highest "
        "plain LOO, and the weighted score is the one that chooses. The tail scores sum over the storms "
        "above the 0.8 and 0.9 quantiles of Hs, and ± is the standard error of a difference from the best. "
        "The weight is the candidate's share of the stacked contour. C1 to C8 are the paper's candidates. "
        f"{names.EXPLANATION}",
        formats={"LOO": ",.1f", "Weight": ".2f", "Largest k": ".2f", "R-hat": ".3f", "ESS": ",.0f"},
    )
    excluded = ranking.table[ranking.table["reason"] != ""]
    page.warnings(
        (f"{row.name}: {row.reason}." for row in excluded.itertuples()),
        title="Candidates that cannot be chosen",
    )
    _leaders(page, analysis)


def _scores(ranking: CandidateRanking) -> pd.DataFrame:
    table = ranking.table

    def behind(score: str, error: str) -> list[str]:
        gaps = table[score] - table[score].iloc[0]
        return _with_errors(gaps, table[error], ".1f")

    columns = {
        "Candidate": table["name"].map(names.readable),
        "Name in a study file": table["name"].map(_with_alias),
        "LOO": table["elpd_loo"],
        "Difference": _with_errors(table["elpd_diff"], table["diff_se"], ".1f"),
        "Weighted": behind("weighted_loo", "weighted_diff_se"),
        "Tail 0.8": behind("tail_loo_80", "tail_loo_80_diff_se"),
        "Tail 0.9": behind("tail_loo_90", "tail_loo_90_diff_se"),
    }
    if "aggregate_score" in table:
        columns["Aggregate score"] = _with_errors(table["aggregate_score"], table["aggregate_sd"], ".3f")
    for label, name in HEALTH.items():
        columns[label] = table[name]
    columns["Usable"] = table["reason"] == ""
    return pd.DataFrame(columns)


def _with_alias(name: str) -> str:
    return f"{name} ({PAPER_NAMES[name]})" if name in PAPER_NAMES else name


def _with_errors(values: pd.Series, errors: pd.Series, form: str) -> list[str]:
    cells = []
    for value, error in zip(values, errors, strict=True):
        margin = f"\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{error:{form}}" if error > 0 else ""
        cells.append(shown(value, form) + margin)
    return cells


def _leaders(page: Document, analysis: Analysis) -> None:
    ranking = analysis.candidates
    leaders = [fit for fit in ranking.leaders if fit.definition is not None][:SIDE_BY_SIDE]
    page.heading("Checks of the leading candidates", level=3)
    page.warnings(_found_warnings(ranking, leaders), only_new=True)
    labels = [names.readable(fit.name) for fit in leaders]
    page.figure(
        [kept(analysis, quantiles.conditional_quantiles, fit) for fit in leaders],
        caption="Quantiles of steepness against Hs. Nine diamonds in ten should lie on their black bars. "
        "Those at the right matter most, because the contour carries their trend beyond the record.",
        alt=[f"Observed and modelled quantiles of steepness against Hs for {label}" for label in labels],
    )
    page.table(
        table_of({names.readable(fit.name): _tail_checks(fit) for fit in leaders}, "Candidate"),
        caption="Steepness in the largest tenth of storms: the share of records drawn from the model that "
        "reach the observed statistic. Near 0 or 1, the model misses it.",
    )

    if not leaders:
        return
    best, label = leaders[0], labels[0]
    loo = diagnostics.loo_of(ranking, best)
    pictures = {
        f"LOO-PIT of {label}": kept(analysis, diagnostics.loo_pit, best),
        f"Predictive density of {label}": kept(analysis, diagnostics.predictive_density, best),
        f"Pareto k of each storm for {label}": kept(analysis, diagnostics.pareto_k_of, best, loo),
    }
    page.figure(
        list(pictures.values()),
        caption="The best, by ArviZ. The LOO-PIT should stay near zero, with p above 0.01. The "
        "observed density (black) should lie among the simulated ones. A storm with a Pareto k above the "
        "line makes LOO unreliable unless it was refitted.",
        alt=list(pictures),
    )


def _found_warnings(ranking: CandidateRanking, leaders: list[CandidateFit]) -> list[str]:
    """The warnings that the leaders' figures would carry if they stood alone."""
    warnings = list(ranking.best.warnings)
    for fit in leaders:
        warnings += fit.warnings
        warnings += diagnostics.loo_warnings(fit, diagnostics.loo_of(ranking, fit))
    return warnings


def _tail_checks(fit: CandidateFit) -> dict[str, str]:
    cells = {}
    for statistic, p in tail_statistics(fit)["p_value"].to_series().items():
        usual = UNUSUAL < p < 1 - UNUSUAL
        cells[names.capitalised(str(statistic))] = f"{p:.2f}" if usual else f"{p:.2f} (missed)"
    return cells
