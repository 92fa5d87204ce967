"""Counting how often the credible intervals hold a known truth."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.estimate import INTERVAL, TAILS, with_warnings
from bayescde.studies.replicate import PERCENTILES, replicate, shared_tables
from bayescde.studies.runner import Result, Runner, Task
from bayescde.studies.truths import TRUTHS, TrueResponse
from bayescde.study import Study

METHODS = ("two-stage", "joint", "bootstrap")
LIGHT = Study(environment={"draws": 500, "resolution": 0.5}, candidates={"draws": 250, "tune": 100}).quick()
"""The candidates of `--quick`, with fewer draws and cells. Their error averages out over many records."""
GROUPS = ["truth", "method", "years", "quantity", "structure"]
IN_LOGS = ("hs", "return_value")


@dataclass(frozen=True, eq=False, repr=False)
class Coverage:
    """How often the credible intervals held a known truth.

    Attributes
    ----------
    records
        A row for each record and quantity: its `true` value, `estimate`, `lower` and `upper`, and the `rank`
        of the truth among the draws, to the nearest percentile.
    return_period
        In years.
    warnings
        Why the result is doubtful, if it is.
    designs
        A row for each record and structure: the times in a return period that the design load and the median
        are truly exceeded, and the true ζ of the safe polygon, which is NaN if there is none.

    Examples
    --------
    >>> coverage = studies.coverage_study(records=20)  # doctest: +SKIP
    >>> print(coverage.table, coverage.decisions)  # doctest: +SKIP
    """

    records: pd.DataFrame
    return_period: float
    warnings: tuple[str, ...] = ()
    designs: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The shares of records that `covered` the truth, or were `too_low` or `too_high`; the median
        `bias` and `width`; and the mean interval `score`, width + 20 × the miss, of which less is better.

        The last three are in logs for Hs and r_P, so that 0.1 is about 10%.
        """
        rows = self.records
        in_logs = rows["quantity"].isin(IN_LOGS)

        def scaled(column: str) -> pd.Series:
            return rows[column].mask(in_logs, np.log(rows[column].where(in_logs)))

        true, lower, estimate, upper = map(scaled, ("true", "lower", "estimate", "upper"))
        miss = np.maximum(lower - true, true - upper).clip(lower=0)
        each = rows[GROUPS].assign(
            covered=miss == 0,
            too_low=upper < true,
            too_high=lower > true,
            bias=estimate - true,
            width=upper - lower,
            score=upper - lower + 2 / (1 - INTERVAL) * miss,
        )
        groups = each.groupby(GROUPS, sort=False)
        summary = dict.fromkeys(each.columns[len(GROUPS) :], "mean") | {"bias": "median", "width": "median"}
        return groups.size().to_frame("records").join(groups.agg(summary)).reset_index()

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """The means of `designs`; the share of records with a safe polygon, and of those, truly safe."""
        if self.designs.empty:
            return self.designs
        zeta = self.designs["safe_zeta"]
        each = self.designs.assign(
            with_polygon=zeta.notna(), truly_safe=(zeta >= 0).astype(float).where(zeta.notna())
        )
        groups = each.groupby(["truth", "method", "years", "structure"], sort=False)
        return groups[["load_exceeded", "median_exceeded", "with_polygon", "truly_safe"]].mean().reset_index()

    def __repr__(self) -> str:
        title = f"Coverage of {INTERVAL:.0%} intervals at {self.return_period:,g} years, on synthetic records"
        tables = [
            table.round(3).to_string(index=False) for table in (self.table, self.decisions) if len(table)
        ]
        return with_warnings("\n".join([title, *tables]), self.warnings)


def coverage_study(
    *,
    truths: Sequence[str] = tuple(TRUTHS),
    methods: Sequence[str] = METHODS,
    records: int = 200,
    years: Sequence[float] = (34,),
    candidates: bool = True,
    noisy: bool = False,
    study: Study = LIGHT,
    runner: Runner | None = None,
) -> Coverage:
    """Analyse the same `records` synthetic records of each truth and length by each method.

    "zeta" is that of the Heffernan–Tawn contour. With `candidates`, "candidate_zeta" is that of the candidate
    that LOO chooses among the study's; the bootstrap takes the truth's nearest candidate. Both are set
    against the true CDE in the true contour.

    With `candidates`, the Bayesian fits' decisions are counted too. So is "polygon_zeta", the ζ of the design
    contour on which the verdict rests, which is set against the true CDE in that same polygon.

    Parameters
    ----------
    truths
        Any of "own", "demo" and "copula". Default: all.
    methods
        Any of "two-stage", "joint" and "bootstrap". Default: all.
    records
        How many of each truth and length. Default: 200.
    years
        The lengths of the records, from 2 to 1,000. Default: 34 alone.
    candidates
        Whether to fit the candidates too. Default: True.
    noisy
        Whether each storm is measured with a buoy's noise: 5% in Hs and 3% in T2. The truth has none.
        Default: False.
    study
        The return period, seed, structures and settings of each analysis. Default: the paper's eight
        candidates, with fewer draws and cells.
    runner
        Where the records are analysed, and kept so that a run resumes. Default: in this process, keeping
        none.

    Returns
    -------
    Coverage
        Its `table` has the share of the records whose interval held the truth.

    Examples
    --------
    >>> coverage = studies.coverage_study(truths=["demo"], records=20)  # doctest: +SKIP
    """
    _check(truths, methods, records, years, study)
    combinations = product(
        dict.fromkeys(methods), range(records), dict.fromkeys(years), dict.fromkeys(truths)
    )
    cases = [
        {"truth": truth, "method": method, "years": float(length), "number": number}
        for method, number, length, truth in combinations
    ]
    shared = {"study": study, "candidate": candidates, "noisy": noisy}
    tasks = [Task(replicate, case | shared) for case in cases]
    results = (runner or Runner()).run(tasks)
    responses = {name: true_responses(name, study) for name in truths}
    true = {name: true_values(name, responses[name], study.return_period) for name in truths}
    true_by_case = [
        true[case["truth"]] | _true_polygon_zetas(result, responses[case["truth"]])
        for case, result in zip(cases, results, strict=True)
    ]
    coverage = counted(cases, results, true_by_case, study.return_period)
    return replace(coverage, designs=pd.DataFrame(_design_rows(cases, results, responses)))


def counted(
    cases: list[dict[str, Any]],
    results: list[Result],
    true: list[dict[str, float]],
    return_period: float,
) -> Coverage:
    """Set each case's result against its `true` values."""
    failures = [result["failure"] for result in results if "failure" in result]
    if len(failures) == len(results):
        raise InputError(f"no record could be analysed: {failures[0]}")
    rows = []
    for case, result, true_of_case in zip(cases, results, true, strict=True):
        rows += [case | row for row in _rows(result, true_of_case)]
    warnings = []
    if failures:
        warnings.append(f"{len(failures)} of {len(results)} fits failed and are not counted: {failures[0]}.")
    if diverged := sum(result.get("divergences", 0) > 0 for result in results):
        warnings.append(f"{diverged} of {len(results)} fits had divergences, and are counted like the rest.")
    return Coverage(pd.DataFrame(rows), return_period, tuple(warnings))


def true_responses(truth: str, study: Study) -> dict[str, TrueResponse]:
    return {
        name: TRUTHS[truth].loaded(table, study.return_period) for name, table in shared_tables(study).items()
    }


def true_values(truth: str, responses: dict[str, TrueResponse], return_period: float) -> dict[str, float]:
    """By "quantity/structure"."""
    values = {"hs/": TRUTHS[truth].hs_return_value(return_period)}
    for structure, response in responses.items():
        values[f"return_value/{structure}"] = response.return_value
        values[f"zeta/{structure}"] = values[f"candidate_zeta/{structure}"] = response.zeta
    return values


def _true_polygon_zetas(result: Result, responses: dict[str, TrueResponse]) -> dict[str, float]:
    """Each record lists a different polygon, so each has its own true ζ."""
    return {
        f"polygon_zeta/{structure}": responses[structure].zeta_of(*design["design_contour"])
        for structure, design in result.get("designs", {}).items()
    }


def _design_rows(
    cases: list[dict[str, Any]], results: list[Result], responses: dict[str, dict[str, TrueResponse]]
) -> Iterator[dict[str, Any]]:
    for case, result in zip(cases, results, strict=True):
        for structure, design in result.get("designs", {}).items():
            true = responses[case["truth"]][structure]
            ring = design["safe_polygon"]
            yield case | {
                "structure": structure,
                "load_exceeded": true.times_exceeded(design["load"]),
                "median_exceeded": true.times_exceeded(design["median"]),
                "safe_zeta": np.nan if ring is None else true.zeta_of(*ring),
            }


def _rows(result: Result, true: dict[str, float]) -> Iterator[dict[str, Any]]:
    for key, percentiles in result.get("percentiles", {}).items():
        lower, _, upper = np.interp(TAILS, PERCENTILES, percentiles)
        quantity, structure = key.split("/", 1)
        yield {
            "quantity": quantity,
            "structure": structure,
            "true": true[key],
            "estimate": result["estimates"][key],
            "lower": lower,
            "upper": upper,
            "rank": (np.searchsorted(percentiles, true[key]) + 0.5) / (len(PERCENTILES) + 1),
        }


def _check(
    truths: Sequence[str], methods: Sequence[str], records: int, years: Iterable[float], study: Study
) -> None:
    for kind, given, known in (("truth", truths, TRUTHS), ("method", methods, METHODS)):
        if not given or not set(given) <= set(known):
            raise InputError(f"{given!r} is not a list of {kind}s: choose from {', '.join(known)}")
    check_size(records, years)
    settings = study.environment
    if settings.covariates or settings.further_variables or study.whole_storms or study.responses:
        raise InputError(
            "the truths have only storm peaks of Hs and steepness: leave covariates, further variables, "
            "whole storms and response files out of the study"
        )


def check_size(records: int, years: Iterable[float]) -> None:
    if not isinstance(records, Integral) or records < 1:
        raise InputError(f"records is {records!r}: give a whole number above zero")
    if not isinstance(years, list | tuple) or not years or not all(2 <= length <= 1000 for length in years):
        raise InputError(f"years is {years!r}: give a list of record lengths from 2 to 1,000")
