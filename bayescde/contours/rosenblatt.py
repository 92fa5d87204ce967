"""The Rosenblatt transform between sea states and independent standard normal scores."""

from collections.abc import Sequence
from typing import Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from bayescde.contours.request import conditional_of
from bayescde.errors import InputError
from bayescde.protocols import HsMargin, SteepnessModel
from bayescde.seastate import Array, Indices


class FurtherVariables(Protocol):
    """An environment with variables beyond Hs and steepness, each conditional on the `earlier` ones."""

    def further_score(self, name: str, values: Array, earlier: list[Array], draws: Indices) -> Array: ...

    def further_at(self, name: str, score: Array, earlier: list[Array], draws: Indices) -> Array: ...


def variables_of(environment: HsMargin) -> tuple[str, ...]:
    return tuple(getattr(environment, "variables", ("hs", "steepness")))


def rosenblatt(
    environment: HsMargin, model: SteepnessModel | None = None, *, values: Sequence[ArrayLike], draws: Indices
) -> list[Array]:
    """uᵢ = Φ⁻¹(F(xᵢ | x₁ … xᵢ₋₁)), for one (draw, point) array of each of the environment's variables.

    A score is infinite outside the support, and the later scores of that point then mean nothing.
    """
    model = conditional_of(environment, model)
    further = cast(FurtherVariables, environment)
    arrays, draws = _tables(environment, values, draws)
    scores = [environment.hs_score(arrays[0], draws), model.steepness_score(arrays[1], arrays[0], draws)]
    for index, name in enumerate(variables_of(environment)[2:], start=2):
        scores.append(further.further_score(name, arrays[index], arrays[:index], draws))
    return scores


def inverse_rosenblatt(
    environment: HsMargin, model: SteepnessModel | None = None, *, scores: Sequence[ArrayLike], draws: Indices
) -> list[Array]:
    """xᵢ = F⁻¹(Φ(uᵢ) | x₁ … xᵢ₋₁), for one (draw, point) array of scores for each variable."""
    model = conditional_of(environment, model)
    further = cast(FurtherVariables, environment)
    arrays, draws = _tables(environment, scores, draws)
    values = [environment.hs_at(arrays[0], draws)]
    values.append(model.steepness_at(arrays[1], values[0], draws))
    for name, score in zip(variables_of(environment)[2:], arrays[2:], strict=True):
        values.append(further.further_at(name, score, values[:], draws))
    return values


def _tables(
    environment: HsMargin, arrays: Sequence[ArrayLike], draws: Indices
) -> tuple[list[Array], Indices]:
    """The arrays broadcast to (draw, point), and the draws, both checked."""
    variables = variables_of(environment)
    available = len(environment.storms_per_year)
    if len(arrays) != len(variables):
        raise InputError(f"there are {len(arrays)} arrays: give one for each of {', '.join(variables)}")
    draws = np.asarray(draws)
    if draws.ndim != 1 or draws.dtype.kind not in "iu" or np.any((draws < 0) | (draws >= available)):
        raise InputError(f"draws must be a list of draw numbers: choose them from 0 to {available - 1}")
    tables = [np.asarray(array, dtype=float) for array in arrays]
    try:
        points = np.broadcast_shapes((1,), *(table.shape for table in tables))[-1]
        return [np.broadcast_to(table, (len(draws), points)) for table in tables], draws
    except ValueError:
        shapes = ", ".join(str(table.shape) for table in tables)
        raise InputError(
            f"the arrays have shapes {shapes}: give each as ({len(draws)} draws, point)"
        ) from None
