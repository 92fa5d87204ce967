"""The user's own F(r | Hs, T2), as a function or as a table."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from bayescde.errors import InputError
from bayescde.response import checks
from bayescde.response.model import ResponseModel
from bayescde.response.tabulated import LOG_HAZARDS, TabulatedResponse
from bayescde.seastate import Array, period_of
from bayescde.tables import read_table

_SMALLEST, _LARGEST = 1e-12, 1e20  # the responses among which a quantile is sought
_HAZARDS = (1e-300, 700.0)  # what F = 1 and F = 0 become, so that log hazards stay finite
_ROUNDING = 1e-9
_SIGNS = "give the probability that the largest response is at most r, or mark it as an exceedance"


@dataclass(frozen=True, eq=False, repr=False)
class ResponseFunction(ResponseModel):
    """`function(r, hs, t2)` is the probability that a sea state's largest response is at most r.

    With `exceedance`, it is the probability of a larger response, which keeps the far tail's precision.
    It is called with arrays that broadcast, or one number at a time if it cannot take them.
    """

    function: Callable[..., ArrayLike]
    _: KW_ONLY
    name: str = "response"
    quantity: str = "response"
    units: str = "N"
    duration: float = 3.0
    exceedance: bool = False
    convention = "user"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError("function is not callable: give a function of (r, hs, t2), or use read_response")
        checks.positive("duration", self.duration)

    def __repr__(self) -> str:
        return f"ResponseFunction({self.name}: {self.quantity} in {self.units})"

    def log_hazard(self, levels: Array, hs: Array, t2: Array) -> Array:
        hs, t2 = checks.sea_states(hs, t2)
        below, hazard = self._evaluate(checks.rising("levels", levels)[None], hs[:, None], t2[:, None])
        falls = np.flatnonzero((np.diff(below) < -_ROUNDING).any(axis=1))
        if falls.size:
            raise self._error("runs the wrong way as r grows", hs[falls[0]], t2[falls[0]])
        return np.log(np.minimum.accumulate(hazard, axis=1))

    def quantile(self, probability: float, hs: Array, t2: Array) -> Array:
        shape, target = checks.shape_of(hs, t2), checks.hazard_of(probability)
        hs, t2 = checks.sea_states(hs, t2)
        low, width = np.full(len(hs), np.log(_SMALLEST)), np.log(_LARGEST / _SMALLEST)
        short = np.flatnonzero(self._evaluate(np.full(len(hs), _LARGEST), hs, t2)[1] > target)
        if short.size:
            raise self._error(f"never reaches F = {probability:.12g}", hs[short[0]], t2[short[0]])
        for _ in range(40):
            width /= 2
            low += width * (self._evaluate(np.exp(low + width), hs, t2)[1] > target)
        return np.exp(low + width).reshape(shape)

    def _evaluate(self, r: Array, hs: Array, t2: Array) -> tuple[Array, Array]:
        """F and −log F."""
        r, hs, t2 = np.broadcast_arrays(r, hs, t2)
        with np.errstate(all="ignore"):  # the far tails overflow harmlessly; a NaN is caught below
            try:
                values = np.asarray(self.function(r, hs, t2), dtype=float)
            except (TypeError, ValueError):
                values = np.vectorize(self.function, otypes=[float])(r, hs, t2)
        if values.shape != r.shape:
            raise InputError(
                f"response '{self.name}' gave shape {values.shape}: return one probability for each r"
            )
        wrong = ~((values >= -_ROUNDING) & (values <= 1 + _ROUNDING))
        if wrong.any():
            raise self._error(
                f"gives {values[wrong][0]:g} for r = {r[wrong][0]:g}", hs[wrong][0], t2[wrong][0]
            )
        return 1 - values if self.exceedance else values, _hazard(values, self.exceedance).clip(*_HAZARDS)

    def _error(self, fault: str, hs: float, t2: float) -> InputError:
        return InputError(f"response '{self.name}' {fault} at hs = {hs:.4g}, t2 = {t2:.4g}: {_SIGNS}")


def _hazard(probability: Array, exceedance: bool) -> Array:
    probability = probability.clip(0, 1)
    with np.errstate(divide="ignore"):
        return -np.log1p(-probability) if exceedance else -np.log(probability)


def tabulate(
    model: ResponseModel, *, hs_range: tuple[float, float], steepness_range: tuple[float, float]
) -> TabulatedResponse:
    """Any model as a table that can be stored, without its wind, direction factors or replicates."""
    hs, steepness = (
        _axis("hs_range", hs_range, per_octave=8),
        _axis("steepness_range", steepness_range, per_octave=4),
    )
    heights = np.repeat(hs, len(steepness))
    periods = period_of(heights, np.tile(steepness, len(hs)))
    quantiles = [model.quantile(float(p), heights, periods) for p in np.exp(-np.exp(LOG_HAZARDS))]
    log_response = np.log(np.maximum(np.stack(quantiles, axis=-1), _SMALLEST))
    return TabulatedResponse(
        name=model.name,
        quantity=model.quantity,
        units=model.units,
        convention=model.convention,
        duration=model.duration,
        across="steepness",
        hs=hs,
        columns=steepness,
        log_response=log_response.reshape(len(hs), len(steepness), -1).astype(np.float32),
        rarest=np.full((len(hs), len(steepness)), LOG_HAZARDS[-1]),
    )


def _axis(name: str, limits: tuple[float, float], *, per_octave: int) -> Array:
    first, *_, last = np.floor(per_octave * np.log2(np.repeat(checks.rising(name, limits), 2)))
    return 2 ** (np.arange(first - 1, last + 3) / per_octave)


def read_response(
    source: str | PathLike[str] | pd.DataFrame | xr.DataArray | xr.Dataset,
    *,
    name: str = "response",
    quantity: str = "response",
    units: str = "N",
    duration: float = 3.0,
) -> TabulatedResponse:
    """A table of F(r | Hs, T2), from a CSV file, a data frame or xarray data.

    Its columns are `hs`, `t2` or `steepness`, `response`, and `probability` (F) or `exceedance` (1 − F).
    Each sea state may have its own responses, and sea states may be left out. Past a sea state's last row
    the upper tail continues as a Gumbel distribution.
    """
    checks.positive("duration", duration)
    rows = _as_frame(source).rename(columns=lambda column: str(column).strip().lower())
    across: Literal["t2", "steepness"] = "steepness" if "steepness" in rows and "t2" not in rows else "t2"
    chance = "exceedance" if "exceedance" in rows else "probability"
    rows = _numbers(rows, ["hs", across, "response", chance]).drop_duplicates()
    twice = rows[rows.duplicated(["hs", across, "response"]) & (rows["response"] > 0)]
    if len(twice):
        raise InputError(
            f"the same response has two probabilities at hs = {twice['hs'].iloc[0]:g}, "
            f"{across} = {twice[across].iloc[0]:g}: keep one, or give each direction or case its own table"
        )

    curves = {}
    for (hs, column), state in rows.sort_values("response", kind="stable").groupby(["hs", across]):
        values = state[chance].to_numpy()
        if (np.diff(values) * (1 if chance == "probability" else -1) < -_ROUNDING).any():
            raise InputError(
                f"{chance} runs the wrong way as response grows at hs = {hs}, {across} = {column}: {_SIGNS}"
            )
        if curve := _through_points(state["response"].to_numpy(), _hazard(values, chance == "exceedance")):
            curves[hs, column] = curve
    heights, columns = (np.unique([key[i] for key in curves]) for i in (0, 1))
    if len(heights) < 2:
        raise InputError(
            "the response table is too coarse: give, for two or more values of hs, "
            "at least two responses whose probability is strictly between 0 and 1"
        )

    log_response = np.empty((len(heights), len(columns), len(LOG_HAZARDS)), dtype=np.float32)
    rarest = np.full(log_response.shape[:2], np.nan)
    for row, height in enumerate(heights):
        given = [index for index, column in enumerate(columns) if (height, column) in curves]
        known, rarest[row, given] = zip(*(curves[height, columns[index]] for index in given), strict=True)
        for knot, quantiles in enumerate(np.transpose(known)):
            log_response[row, :, knot] = np.interp(np.log(columns), np.log(columns[given]), quantiles)
    return TabulatedResponse(
        name=name,
        quantity=quantity,
        units=units,
        convention="user",
        duration=duration,
        across=across,
        hs=heights,
        columns=columns,
        log_response=log_response,
        rarest=rarest,
    )


def _as_frame(source: str | PathLike[str] | pd.DataFrame | xr.DataArray | xr.Dataset) -> pd.DataFrame:
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(
            name=source.name if source.name in ("exceedance", "response") else "probability"
        )
    if isinstance(source, xr.Dataset):
        return source.to_dataframe().reset_index()
    if isinstance(source, pd.DataFrame):
        return source
    return read_table(source)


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
    wanted, curve = -LOG_HAZARDS, PchipInterpolator(variate, response)
    # The tails take their slopes over a unit of the variate, since the last digits of a table are rounded.
    low, high = min(variate[0] + 1, variate[-1]), max(variate[-1] - 1, variate[0])
    below = np.log(curve(low) / response[0]) / (low - variate[0])
    above = (response[-1] - curve(high)) / (variate[-1] - high)
    values = curve(wanted.clip(variate[0], variate[-1])) + above * np.maximum(wanted - variate[-1], 0)
    return np.log(values) + below * np.minimum(wanted - variate[0], 0), float(-variate[-1])
