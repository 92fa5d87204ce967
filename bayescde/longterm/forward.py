"""The forward model: from an environment and a structure to its long-term response."""

from collections.abc import Iterable

import numpy as np

from bayescde.causes import Cause, Severity
from bayescde.errors import require
from bayescde.longterm.climate import Climate
from bayescde.longterm.conditions.in_plane import in_plane
from bayescde.longterm.directions import DirectionFactors, worst_direction
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.quadrature import LoadIntegral
from bayescde.longterm.record.evidence import RecordEvidence
from bayescde.longterm.storms.choice import sea_state_grid, storms_of
from bayescde.response.model import ResponseModel
from bayescde.response.settings import SimulatorSettings
from bayescde.response.simulator.simulate import StructureResponse, simulate
from bayescde.response.structures.structure import Structure
from bayescde.runtime import Progress, silent

STEEPNESS_FLOOR = 0.004  # flatter seas, which are small ones, are read off the edge of the table

NO_WIND = Cause(
    Severity.TOO_LOW,
    "The wind load is left out, as the environment has no wind",
    'Set further_variables = ["wind"] under [environment].',
)
NO_DIRECTION = Cause(
    Severity.MISFIT,
    "The storms have no direction, so each is given its worst direction",
    "Name the record's column of directions.",
)
NO_COVARIATE = Cause(
    Severity.MISFIT,
    "A storm's size is taken not to depend on its direction",
    'Set covariates = ["direction"] under [environment].',
)


def long_term_response(
    environment: Climate,
    structure: Structure | ResponseModel,
    *,
    return_period: float = 1000,
    whole_storms: bool | None = None,
    simulator: SimulatorSettings | None = None,
    seed: int = 0,
) -> LongTermResponse:
    """Carry every draw of the environment through the structure's response.

    This is the forward model: Equation 3 of the paper for storm peaks, and Equation 2 for whole storms.

    Parameters
    ----------
    environment
        The result of `fit_environment` or `read_density`.
    structure
        A `Structure`, which is simulated or read from the cache, or a response model.
    return_period
        In years. Default: 1,000.
    whole_storms
        Whether every sea state of a storm counts, and not its peak alone. By default they do, if the
        environment was fitted to a record that has them.
    simulator
        How a `Structure` is simulated. Default: `SimulatorSettings()`.
    seed
        Of that simulation. Default: 0.

    Returns
    -------
    LongTermResponse
        With r_P, the CDE, ζ and the probability of failure.

    Examples
    --------
    >>> pile = bc.Structure(depth=45, diameter=2.5)
    >>> extremes = bc.long_term_response(environment, pile, return_period=100)  # doctest: +SKIP
    >>> print(extremes.return_value)
    """
    if isinstance(structure, Structure):
        structure = response_tables(environment, [structure], simulator=simulator, seed=seed)[structure.name]
    require(structure, ResponseModel, "a Structure or a response model")
    require(environment, Climate, "the result of fit_environment or read_density")
    structure = in_plane(structure, environment.peaks)
    environment = environment.with_draws(len(structure.versions()))
    density = environment.density
    storms = storms_of(environment, structure, whole=whole_storms)
    factors, assumptions = _direction_factors(environment, structure)
    if density.grid.wind is None and structure.wind_load(np.ones(1))[0] > 0:
        assumptions += (NO_WIND.touching("the load of", structure.name),)
    integral = LoadIntegral.of(density, structure, factors, storms)
    evidence = RecordEvidence(environment, integral)
    assumed = (*structure.warnings, *assumptions)
    return LongTermResponse(environment, float(return_period), integral, assumed, evidence)


def response_tables(
    environment: Climate,
    structures: Iterable[Structure],
    *,
    simulator: SimulatorSettings | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> dict[str, StructureResponse]:
    """Simulate the structures together, over the sea states that this environment reaches."""
    if not (structures := list(structures)):
        return {}
    require(environment, Climate, "the result of fit_environment or read_density")
    all_seas = sea_state_grid(environment)
    # Only a mode can make much of a sea that is lower than every storm's peak.
    has_mode = any(getattr(structure, "natural_period", None) for structure in structures)
    hs = (all_seas if has_mode else environment.density.grid).centres("hs")
    steepness = all_seas.centres("steepness")
    return simulate(
        structures,
        hs_range=(max(hs[0], hs[-1] / 60), hs[-1]),
        steepness_range=(max(steepness[0], STEEPNESS_FLOOR), steepness[-1]),
        settings=simulator or SimulatorSettings(),
        seed=seed,
        progress=progress,
    )


def _direction_factors(
    environment: Climate, response: ResponseModel
) -> tuple[DirectionFactors, tuple[str, ...]]:
    """The factors of each sector's large storms, and what was assumed to get them."""
    sectors = environment.density.sectors
    worst, largest = worst_direction(response)
    always_worst = DirectionFactors.constant(largest, len(sectors))
    if worst is None:
        return always_worst, ()
    if (directions := environment.storm_directions) is None:
        return always_worst, (NO_DIRECTION.touching("the load of", response.name),)
    by_sector = [response.direction_factor(np.nan_to_num(each, nan=worst)) for each in directions]
    factors = DirectionFactors.of(by_sector)
    if any(sector.direction for sector in sectors):
        return factors, ()
    return factors, (NO_COVARIATE.touching("the load of", response.name),)
