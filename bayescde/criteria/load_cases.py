"""The sea states to run in a solver: for each load, one that gives it at a round quantile of the seeds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayescde.causes import Cause, Severity, gathered, in_brief
from bayescde.estimate import TAILS
from bayescde.longterm.design_load import LoadCase, load_case, off_the_bow, quantile_of, wave_load
from bayescde.longterm.directions import worst_direction
from bayescde.longterm.extremes import LongTermResponse
from bayescde.response.model import ResponseModel
from bayescde.response.own.base import UserResponse
from bayescde.response.simulator.simulate import simulate
from bayescde.response.structures.described import DescribedResponse
from bayescde.response.structures.parts import StillWater
from bayescde.response.structures.quantities import LOADS
from bayescde.response.waves.water_column import Site
from bayescde.seastate import STEEPEST, Array, steepness_of

PREDICTIVE, BEST_ESTIMATE = "predictive", "best estimate"
QUANTILES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
SEEDS = (10, 20, 30, 50, 100, 150, 200, 300, 500, 1000)
WANTED_ERROR = 0.05  # of the load, in nine sets of seeds out of ten
SEEDS_ABOVE = 5  # the quantile, at least
HS_REACH = (0.7, 1.3)  # over the likeliest Hs, in which the round quantile's is looked for
HS_STEP, CLOSE = 0.01, 0.01  # in metres; and as a share of the load
NEARNESS = 0.01  # where the load hardly changes with Hs, the likeliest Hs is kept
COLUMNS = (
    *("structure", "return_period", "basis", "load", "units", "hs", "tp", "gamma", "t2", "measured_tp"),
    *("heading", "relative_heading", "spreading", "wind", "current", "water_level"),
    *("duration", "quantile", "seeds", "seed_error", "warnings"),
)
NO_CREDIBLE_SEA = Cause(
    Severity.VAGUE,
    "Only a sea higher than any measured gives some loads, so they have no load case",
    "The record does not bound them: state an hs_limit that you can defend, or add years.",
)


def load_cases(responses: Iterable[LongTermResponse], *, gamma: float, highest_hs: float) -> pd.DataFrame:
    """Two rows for each response at its own return period: the predictive load, and the best estimate.

    `gamma` serves a response that has none of its own. No case is higher than `highest_hs`, in metres: a load
    that needs one has no sea state. `attrs["warnings"]` then says so.
    """
    rows, missing = [], []
    for extremes in responses:
        likeliest = {basis: (load, load_case(extremes, near)) for basis, load, near in _loads(extremes)}
        runs = _Runs(extremes, _at_one_level(extremes.response, [case for _, case in likeliest.values()]))
        wanted = likeliest[PREDICTIVE][1].quantile  # by both, so that their seas can be compared
        for basis, (load, case) in likeliest.items():
            name, period = extremes.response.name, extremes.return_period
            row = {"structure": name, "return_period": period, "basis": basis, "load": load}
            row["units"] = extremes.response.units
            warnings = list(extremes.design_load_warnings if basis == PREDICTIVE else extremes.warnings)
            if rounded := runs.rounded(replace(case, quantile=wanted), load, highest_hs):
                row |= runs.described(rounded, load, gamma)
            else:
                missing.append(NO_CREDIBLE_SEA.touching(f"the {period:,.10g}-year {basis} load of", name))
                warnings.append(missing[-1])
            rows.append(row | {"warnings": in_brief(warnings)})
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype({"seeds": "Int64"})
    table.attrs["warnings"] = gathered(missing)
    return table


def _loads(extremes: LongTermResponse) -> Iterator[tuple[str, float, float]]:
    """Each basis and its load, with the forward model's own. They differ where the second opinion governs."""
    predictive, median = extremes.predictive_return_value, extremes.return_value.median
    opinion, larger = extremes.second_opinion, extremes.response_based_load
    yield PREDICTIVE, larger or predictive, predictive
    yield BEST_ESTIMATE, max(opinion.return_value.median, median) if opinion and larger else median, median


def _at_one_level(model: ResponseModel, cases: Sequence[LoadCase]) -> ResponseModel:
    """A solver's run has one water level, so a structure in a tide is simulated again at high water."""
    if not isinstance(model, DescribedResponse):
        return model
    water = model.structure.still_water
    if water is None or not (water.tide or water.surge_sd):
        return model
    fixed = model.structure.model_copy(update={"still_water": StillWater(mean=model.structure.high_water)})
    heights = np.outer([case.hs for case in cases], HS_REACH)
    steepness = np.outer([case.steepness for case in cases], HS_REACH)
    return simulate(
        fixed,
        hs_range=(heights.min(), heights.max()),
        steepness_range=(steepness.min(), steepness.max()),
        settings=model.settings,
        seed=getattr(model, "seed", 0),
    )[fixed.name]


@dataclass(frozen=True, eq=False)
class _Runs:
    """What a solver's runs of one sea state give, if it agrees with `model`."""

    extremes: LongTermResponse
    model: ResponseModel

    def rounded(self, case: LoadCase, load: float, highest_hs: float) -> LoadCase | None:
        """With the round quantile nearest to its own, and the Hs that then gives the load at the same T2."""
        steepest = STEEPEST * case.hs / case.steepness
        lowest, highest = np.array(HS_REACH) * case.hs
        heights = np.arange(round(lowest, 2), min(highest, steepest, highest_hs), HS_STEP).round(2)
        heights = heights[heights > 0]
        for quantile in sorted(QUANTILES, key=lambda each: abs(each - case.quantile)) if len(heights) else ():
            misses = np.abs(self._shortfall(case, load, quantile, heights))
            best = (misses + NEARNESS * np.abs(heights / case.hs - 1)).argmin()
            if misses[best] < CLOSE:
                hs = float(heights[best])
                return replace(case, hs=hs, steepness=float(steepness_of(hs, case.t2)), quantile=quantile)
        return self._as_it_is(case, load) if case.hs <= highest_hs else None

    def described(self, case: LoadCase, load: float, gamma: float) -> dict[str, Any]:
        """The columns of a case."""
        peaks, own = self.extremes.environment.peaks, self.extremes.model
        row: dict[str, Any] = {"hs": case.hs, "tp": case.t2 * own.tp_over_t2, "t2": case.t2, "gamma": gamma}
        row |= {"heading": case.direction, "relative_heading": case.relative_direction}
        row |= {"wind": case.wind, "current": case.current, "duration": case.duration}
        if peaks and peaks.peak_periods:
            row["measured_tp"] = float(peaks.peak_periods.tp(np.array(case.hs), np.array(case.t2)))
        if isinstance(own, DescribedResponse):
            row |= {"gamma": own.settings.peak_enhancement, "water_level": own.structure.high_water}
            if own.structure.quantity in LOADS:
                row["current"] = float(Site.of(own.structure).current(np.zeros(1))[0])
        if isinstance(own, UserResponse):
            row |= {"gamma": own.labels.gamma, "spreading": own.labels.spreading}
        return row | {"quantile": case.quantile} | self._seeds(case, load)

    def _shortfall(self, case: LoadCase, load: float, quantile: float, heights: Array) -> Array:
        """Of the waves' response at this quantile and each Hs, as a share of the whole load."""
        needed = wave_load(self.extremes, load, case.wind)
        waves = self.model.given(**case.conditions).quantile(
            quantile, heights, np.full(len(heights), case.t2)
        )
        return (needed - waves) * worst_direction(self.model)[1] / load

    def _as_it_is(self, case: LoadCase, load: float) -> LoadCase:
        """Where no round quantile gives the load, the case has the one that does."""
        response, needed = self.model.given(**case.conditions), wave_load(self.extremes, load, case.wind)
        quantile = quantile_of(needed, response, np.array([case.hs]), np.array([case.t2]))[0]
        return replace(case, quantile=float(np.clip(quantile, 1e-3, 1 - 1e-6)))

    def _seeds(self, case: LoadCase, load: float) -> dict[str, float]:
        """The fewest that fix the quantile to `WANTED_ERROR`, and the error that they do leave."""
        quantile, height = case.quantile, np.array([case.hs])
        step = 0.2 * min(quantile, 1 - quantile)
        low, high = (self._shortfall(case, load, quantile + side * step, height)[0] for side in (-1, 1))
        of_one_seed = ndtri(TAILS[2]) * np.sqrt(quantile * (1 - quantile)) * abs(high - low) / (2 * step)
        needed = max((of_one_seed / WANTED_ERROR) ** 2, SEEDS_ABOVE / (1 - quantile) - 1e-6)
        seeds = next((count for count in SEEDS if count >= needed), SEEDS[-1])
        return {"seeds": seeds, "seed_error": round(float(of_one_seed / np.sqrt(seeds)), 3)}


def case_of(cases: pd.DataFrame, extremes: LongTermResponse, basis: str) -> Any:
    """The row of `load_cases` for this response, at its own return period."""
    key = extremes.response.name, extremes.return_period, basis
    return next(row for row in cases.itertuples() if (row.structure, row.return_period, row.basis) == key)


def case_in_words(case: Any) -> list[str]:
    """A row of `load_cases`, a line at a time."""
    if pd.isna(case.hs):
        return ["None: it needs a higher sea than any measured"]
    lines = [f"Hs {case.hs:.2f} m, Tp {case.tp:.2f} s, γ {case.gamma:g}"]
    if pd.notna(case.heading):
        relative = None if pd.isna(case.relative_heading) else case.relative_heading
        lines.append(f"from {case.heading:g}°{off_the_bow(relative)}")
    further = {"wind": "m/s", "current": "m/s", "water_level": "m"}
    stated = [(name, getattr(case, name), units) for name, units in further.items()]
    if known := [f"{name} {value:.3g} {units}" for name, value, units in stated if pd.notna(value) and value]:
        lines.append(", ".join(known).replace("_", " "))
    runs = f"{case.seeds} runs of {case.duration:g} h (±{case.seed_error:.0%})"
    return [*lines, f"the {case.quantile:.6g} quantile of {runs}"]
