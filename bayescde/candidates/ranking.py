"""The candidates in order of predictive skill, and the choice among them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.candidates.candidate import Candidate
from bayescde.candidates.posterior import CandidateFit
from bayescde.candidates.scored_fit import Entry
from bayescde.candidates.settings import ALIASES, ALL_CANDIDATES, Weighting
from bayescde.candidates.stacking import StackedCandidates, stacking_weights
from bayescde.candidates.storms import Storms
from bayescde.causes import Cause, Severity, graded
from bayescde.errors import InputError
from bayescde.estimate import with_warnings
from bayescde.seastate import Array

TAILS = {"tail_loo_80": 0.8, "tail_loo_90": 0.9}
SCORES = ("elpd_loo", "elpd_se", "elpd_diff", "diff_se", "weighted_loo", "weighted_diff", "weighted_diff_se")
RULES = {"large-storms": "weighted towards the large storms", "equal": "over all storms"}
STANDARD_ERRORS = 2
NOTABLE_WEIGHT = 0.1
"""A candidate with this much stacking weight passes its warnings on to the stacked model."""
UNCLEAR_CHOICE = Cause(
    Severity.CONTOUR,
    "The choice of the contour's model is not clear-cut",
    "Compare the leaders' contours in diagnostics.html.",
)


def _total(terms: Array) -> tuple[float, float]:
    """A sum over storms and its standard error."""
    if len(terms) < 2 or not np.isfinite(terms).all():
        return float(terms.sum()), np.nan
    return float(terms.sum()), float(np.sqrt(len(terms) * terms.var(ddof=1)))


@dataclass(frozen=True, eq=False, repr=False)
class CandidateRanking:
    """Every candidate's fit and scores. Made by `fit_candidates`.

    `ranking[name]` is one `CandidateFit`, and aliases work too.

    Attributes
    ----------
    storms
        The Hs and steepness that the candidates were fitted to.
    entries
        Each candidate's fit and scores, or its failure.
    set_aside
        The candidates that cannot be chosen though they converged, each with the reason.
    weighting
        Whether the "large-storms" count for more in the choice and the stack, or all are "equal".
    doubts
        About those that were not set aside.

    Examples
    --------
    >>> print(candidates.table[["name", "elpd_diff", "weight"]])
    >>> print(candidates.best.name, candidates["C2"].convergence)
    """

    storms: Storms
    entries: tuple[Entry, ...]
    set_aside: Mapping[str, str] = field(default_factory=dict)
    weighting: Weighting = "large-storms"
    doubts: tuple[str, ...] = ()

    @property
    def _importance(self) -> Array:
        return self.storms.importance if self.weighting == "large-storms" else np.ones(len(self.storms))

    def _reason(self, entry: Entry) -> str:
        """Why it cannot be chosen; empty if it can."""
        return entry.reason or self.set_aside.get(entry.name, "")

    @cached_property
    def pointwise(self) -> dict[str, Array]:
        """The leave-one-out log density of each storm's steepness, for each candidate that has a fit."""
        return {entry.name: entry.loo.elpd for entry in self.entries if entry.loo is not None}

    @cached_property
    def _ordered(self) -> list[Entry]:
        def rank(entry: Entry) -> tuple[bool, float, str]:
            score = float(entry.loo.elpd @ self._importance) if entry.loo else -np.inf
            return bool(self._reason(entry)), -score, entry.name

        return sorted(self.entries, key=rank)

    @cached_property
    def _eligible(self) -> list[str]:
        return [entry.name for entry in self._ordered if not self._reason(entry)]

    def _gaps(self, name: str, other: str | None = None) -> Array:
        """Each storm's score less that under another candidate, by default the best. NaN if none is."""
        if not self._eligible:
            return np.full(len(self.storms), np.nan)
        return self.pointwise[name] - self.pointwise[other or self._eligible[0]]

    def _behind(self, name: str) -> tuple[float, float]:
        """The difference from the best in the score that chooses, and its standard error."""
        return _total(self._gaps(name) * self._importance)

    @cached_property
    def _highest_loo(self) -> str | None:
        """The candidate that plain LOO would choose."""
        return max(self._eligible, key=lambda name: self.pointwise[name].sum(), default=None)

    @cached_property
    def _weights(self) -> dict[str, float]:
        if not self._eligible:
            return {}
        weights = stacking_weights(
            np.array([self.pointwise[name] for name in self._eligible]), self._importance
        )
        return {name: float(weight) for name, weight in zip(self._eligible, weights, strict=True) if weight}

    def _row(self, entry: Entry) -> dict[str, Any]:
        row: dict[str, Any] = {"name": entry.name}
        if entry.fit is None or entry.loo is None:
            return row
        row["elpd_loo"], row["elpd_se"] = _total(entry.loo.elpd)
        row["elpd_diff"], row["diff_se"] = _total(self._gaps(entry.name, self._highest_loo))
        row["weighted_loo"] = entry.loo.elpd @ self._importance
        row["weighted_diff"], row["weighted_diff_se"] = self._behind(entry.name)
        for column, quantile in TAILS.items():
            row[column] = entry.loo.elpd[self.storms.above(quantile)].sum()
            row[f"{column}_diff_se"] = _total(self._gaps(entry.name)[self.storms.above(quantile)])[1]
        if entry.aggregate is not None:
            row["aggregate_score"], row["aggregate_sd"] = entry.aggregate
        convergence = entry.fit.convergence
        return row | {
            "pareto_k": entry.loo.pareto_k.max(),
            "high_k": entry.loo.doubtful.sum(),
            "refits": entry.loo.refitted.sum(),
            "weight": self._weights.get(entry.name, 0.0),
            "rhat": convergence.rhat,
            "ess": convergence.ess,
            "divergences": convergence.divergences,
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a candidate, best first; those that cannot be chosen come last, with a `reason`.

        - `elpd_loo`, `elpd_se`, `elpd_diff`, `diff_se`: plain PSIS-LOO, and its difference from the highest.
        - `weighted_loo`, `weighted_diff`, `weighted_diff_se`: the score that chooses. A storm counts by 1 /
          (p + 0.02), where p is the share of the storms that are at least as high.
        - `tail_loo_80`, `tail_loo_90`: the sum over the storms above that percentile of Hs.
        - `pareto_k`, `high_k`, `refits`: the largest k, and the doubtful storms that were not, and were,
          refitted.
        - `weight`: in the stack. `aggregate_score` is the paper's score, if it was asked for.
        """
        table = pd.DataFrame([self._row(entry) for entry in self._ordered])
        for column in (*SCORES, "weight"):
            table[column] = table.get(column, np.nan)
        table["weight"] = table["weight"].fillna(0.0)
        table["converged"] = [bool(entry.fit and entry.fit.convergence.converged) for entry in self._ordered]
        table["reason"] = [self._reason(entry) for entry in self._ordered]
        return table

    def __getitem__(self, name: str) -> CandidateFit:
        entry = next((entry for entry in self.entries if entry.name in (name, ALIASES.get(name))), None)
        if entry is None:
            raise InputError(f"'{name}' is not among the candidates fitted: choose a name from the table")
        if entry.fit is None:
            raise InputError(f"'{entry.name}' has no fit, as {entry.failure}: choose another candidate")
        return entry.fit

    def __contains__(self, name: str) -> bool:
        """Whether `ranking[name]` has a fit to give."""
        return ALIASES.get(name, name) in self.pointwise

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def best(self) -> CandidateFit:
        """The candidate with the highest weighted PSIS-LOO, among those that can be chosen."""
        if not self._eligible:
            first = self._ordered[0]
            raise InputError(
                f"no candidate can be chosen ({first.name} {first.reason}): "
                "raise the candidates' draws and tune, or fit other candidates"
            )
        return self[self._eligible[0]]

    @cached_property
    def leaders(self) -> tuple[CandidateFit, ...]:
        """The best, and those within two standard errors of it. Empty if none can be chosen."""
        behind = {name: self._behind(name) for name in self._eligible}
        return tuple(self[name] for name, (gap, se) in behind.items() if gap >= -STANDARD_ERRORS * se)

    @cached_property
    def stacked(self) -> StackedCandidates:
        """The average of the candidates by their stacking weights, as a model for a contour."""
        weights = dict(sorted(self._weights.items(), key=lambda item: -item[1]))
        fits = tuple(self[name] for name in weights) or (self.best,)
        warnings: list[str] = []
        for fit in fits:
            if weights[fit.name] >= NOTABLE_WEIGHT:
                warnings += fit.warnings
        return StackedCandidates(fits, weights, tuple(warnings))

    @property
    def verdict(self) -> str:
        """The rule that picks the best, and whether the leaders can be told apart."""
        rule = f"The best candidate is the converged one with the highest PSIS-LOO {RULES[self.weighting]}"
        if self.set_aside:
            rule += ", among those whose contours keep to the sea"
        if not self.leaders:
            return f"{rule}, but none can be chosen."
        best, *rivals = (fit.name for fit in self.leaders)
        if len(self._eligible) == 1:
            return f"{rule}: {best}, which had no rival."
        if not rivals:
            return f"{rule}: {best}, which leads every other by more than two standard errors."
        others = rivals[0] if len(rivals) == 1 else f"{len(rivals)} others"
        return (
            f"{rule}: {best}. It cannot be told apart from {others}, within two standard errors of it, "
            "so prefer the stacked contour, whose interval includes the choice of model."
        )

    @cached_property
    def exclusions(self) -> tuple[str, ...]:
        """A sentence on the candidates that cannot be chosen, if there are any."""
        excluded = [entry.name for entry in self._ordered if self._reason(entry)]
        if not excluded:
            return ()
        names = ", ".join(excluded[:3]) + (" and others" if len(excluded) > 3 else "")
        return (
            f"{len(excluded)} of {len(self)} candidates cannot be chosen ({names}); "
            "the table of candidates gives each reason.",
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the choice, and about the best candidate."""
        of_best = self.best.warnings if self.leaders else ()
        return (*graded(self.exclusions, Severity.CONTOUR), *self.choice_warnings, *of_best)

    @cached_property
    def choice_warnings(self) -> tuple[str, ...]:
        """Signs that the choice rests on a doubtful score, or would differ on other storms."""
        if not self.leaders:
            return ()
        warnings = list(self.doubts)
        best = self.best.name
        leaders = {fit.name for fit in self.leaders}
        doubtful = [entry.name for entry in self._ordered if entry.loo and entry.loo.doubtful.any()]
        if shaky := [name for name in doubtful if name in leaders]:
            doubt = "a storm with a high Pareto k was not refitted, so LOO may be too high for"
            warnings.append(UNCLEAR_CHOICE.touching(doubt, *shaky))
        tail = {name: _total(self._gaps(name)[self.storms.above(0.9)]) for name in self._eligible}
        if ahead := [name for name, (gap, se) in tail.items() if gap > STANDARD_ERRORS * se]:
            doubt = f"on the largest tenth of storms, {best} is over two standard errors behind"
            warnings.append(UNCLEAR_CHOICE.touching(doubt, max(ahead, key=lambda name: tail[name][0])))
        others = np.arange(len(self.storms)) != self.storms.steepness.argmax()
        rival = max(self._eligible, key=lambda name: self.pointwise[name][others] @ self._importance[others])
        if rival != best:
            doubt = f"it turns on the steepest storm, without which {best} scores below"
            warnings.append(UNCLEAR_CHOICE.touching(doubt, rival))
        return tuple(warnings)

    def to_datatree(self) -> xr.DataTree:
        """The storms at the root, and a group for each candidate with its format, draws and scores."""
        storms = {"hs": ("storm", self.storms.hs), "steepness": ("storm", self.storms.steepness)}
        root = xr.Dataset(storms, attrs={"weighting": self.weighting})
        return xr.DataTree.from_dict({"/": root} | {entry.name: entry.to_dataset() for entry in self.entries})

    @classmethod
    def from_datatree(cls, tree: xr.DataTree, candidates: Iterable[Candidate] = ()) -> "CandidateRanking":
        """A user's own candidate always opens, but draws a contour only if it is among `candidates`."""
        storms = Storms(tree["hs"].to_numpy(), tree["steepness"].to_numpy())
        known = {candidate.name: candidate for candidate in candidates}
        known |= {name: Candidate.named(name) for name in tree.children if name in ALL_CANDIDATES}
        entries = [
            Entry.from_dataset(group.to_dataset(), storms, known.get(name))
            for name, group in tree.children.items()
        ]
        return cls(
            storms, tuple(entries), weighting=tree.attrs.get("weighting", "equal")
        )  # as up to format 3

    def __repr__(self) -> str:
        columns = [
            "name",
            "weighted_diff",
            "weighted_diff_se",
            "elpd_loo",
            "elpd_diff",
            "weight",
            "converged",
        ]
        lines = [self.table[columns].head(10).to_string(index=False, float_format="{:.2f}".format)]
        if len(self) > 10:
            lines.append(f"and {len(self) - 10} more in .table")
        return with_warnings("\n".join([*lines, self.verdict]), self.warnings)
