"""A response given as probabilities: rows of a sea state, a response r, and F(r | Hs, T2)."""

import re
from typing import Literal

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from bayescde.errors import InputError
from bayescde.response.columns import Columns, Labels
from bayescde.response.custom import ROUNDING, SIGNS, hazard_from
from bayescde.response.tabulated import LOG_HAZARDS, TabulatedResponse
from bayescde.seastate import Array

type CurvesBySeaState = dict[tuple[float, float], tuple[Array, float]]  # the results of `_through_points`


def from_probabilities(table: Columns, labels: Labels) -> TabulatedResponse:
    """Each sea state may have its own responses, and sea states may be left out.

    Past a sea state's last row the upper tail continues as a Gumbel distribution.
    """
    if _differ_in_scale(table.units.get("response", ""), labels.units):
        table.require_units("response", labels.units)
    rows = table.rows
    across: Literal["t2", "steepness"] = "steepness" if "steepness" in rows and "t2" not in rows else "t2"
    chance = "exceedance" if "exceedance" in rows else "probability"
    rows = _numbers(rows, ["hs", across, "response", chance]).drop_duplicates()
    _refuse_repeats(rows, across)
    curves = _curves_by_sea_state(rows, across, chance)
    heights = np.unique([hs for hs, _ in curves])
    columns = np.unique([column for _, column in curves])
    if len(heights) < 2:
        raise InputError(
            "the response table is too coarse: give, for two or more values of hs, "
            "at least two responses whose probability is strictly between 0 and 1"
        )
    log_response, rarest = _on_grid(curves, heights, columns)
    return TabulatedResponse(
        name=labels.name,
        quantity=labels.quantity,
        units=labels.units,
        convention="user",
        duration=labels.hours,
        across=across,
        hs=heights,
        columns=columns,
        log_response=log_response,
        rarest=rarest,
    )


def _refuse_repeats(rows: pd.DataFrame, across: str) -> None:
    twice = rows[rows.duplicated(["hs", across, "response"]) & (rows["response"] > 0)]
    if len(twice):
        raise InputError(
            f"the same response has two probabilities at hs = {twice['hs'].iloc[0]:g}, "
            f"{across} = {twice[across].iloc[0]:g}: keep one, or give each direction or case its own table"
        )


def _curves_by_sea_state(rows: pd.DataFrame, across: str, chance: str) -> CurvesBySeaState:
    """Of the sea states that have enough points. `chance` names the column of probabilities."""
    exceedance = chance == "exceedance"
    curves = {}
    for (hs, column), state in rows.sort_values("response", kind="stable").groupby(["hs", across]):
        values = state[chance].to_numpy()
        rises = -np.diff(values) if exceedance else np.diff(values)
        if (rises < -ROUNDING).any():
            raise InputError(
                f"{chance} runs the wrong way as response grows at hs = {hs}, {across} = {column}: {SIGNS}"
            )
        curve = _through_points(state["response"].to_numpy(), hazard_from(values, exceedance))
        if curve is not None:
            curves[hs, column] = curve
    return curves


def _on_grid(curves: CurvesBySeaState, heights: Array, columns: Array) -> tuple[Array, Array]:
    """A table's `log_response` and `rarest`. A missing sea state is filled from the others of its Hs."""
    log_response = np.empty((len(heights), len(columns), len(LOG_HAZARDS)), dtype=np.float32)
    rarest = np.full(log_response.shape[:2], np.nan)
    for row, height in enumerate(heights):
        given = [index for index, column in enumerate(columns) if (height, column) in curves]
        known = []
        for index in given:
            curve, rarest[row, index] = curves[height, columns[index]]
            known.append(curve)
        for knot, quantiles in enumerate(np.transpose(known)):
            log_response[row, :, knot] = np.interp(np.log(columns), np.log(columns[given]), quantiles)
    return log_response, rarest


def _differ_in_scale(stated: str, units: str) -> bool:
    """Such as kN and N. This table's heading may hold any other remark in its brackets."""
    first, second = (text.replace(" ", "") for text in (stated, units))
    return first != second and re.sub("^[kMG]", "", first) == re.sub("^[kMG]", "", second)


def _numbers(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The complete rows of these columns, checked. The last column holds probabilities."""
    if absent := [column for column in columns if column not in rows]:
        raise InputError(
            f"the response table has no '{absent[0]}': "
            "name its columns hs, t2 (or steepness), response and probability (or exceedance)"
        )
    rows = rows[columns].dropna()
    numbers = rows.apply(pd.to_numeric, errors="coerce").astype(float)
    for column in columns:
        values = numbers[column]
        if column == columns[-1]:
            valid, cure = values.between(0, 1), "from 0 to 1"
        elif column == "response":
            valid, cure = np.isfinite(values) & (values >= 0), "of zero or more"
        else:
            valid, cure = np.isfinite(values) & (values > 0), "above zero"
        if not valid.all():
            raise InputError(
                f"the response table's {column} holds '{rows[column][~valid].iloc[0]}': give numbers {cure}"
            )
    return numbers


def _through_points(response: Array, hazard: Array) -> tuple[Array, float] | None:
    """log r at `LOG_HAZARDS`, and the lowest log hazard given. None if there are not two usable points."""
    usable = (response > 0) & (hazard > 0) & np.isfinite(hazard)
    # Against the Gumbel variate −log(−log F), the largest of many waves is nearly a straight line.
    variate, first = np.unique(np.maximum.accumulate(-np.log(hazard[usable])), return_index=True)
    response = response[usable][first]
    if len(variate) < 2:
        return None
    wanted = -LOG_HAZARDS
    curve = PchipInterpolator(variate, response)
    # The tails take their slopes over a unit of the variate, since the last digits of a table are rounded.
    low, high = min(variate[0] + 1, variate[-1]), max(variate[-1] - 1, variate[0])
    below = np.log(curve(low) / response[0]) / (low - variate[0])
    above = (response[-1] - curve(high)) / (variate[-1] - high)
    values = curve(wanted.clip(variate[0], variate[-1])) + above * np.maximum(wanted - variate[-1], 0)
    return np.log(values) + below * np.minimum(wanted - variate[0], 0), float(-variate[-1])
