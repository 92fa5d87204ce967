"""The forward model: from an environment and a structure to its long-term response."""

from collections.abc import Iterable

import numpy as np

from bayescde.environment.posterior import Environment
from bayescde.errors import InputError, require
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.given import GivenDensity
from bayescde.longterm.loading import Density, Loading
from bayescde.longterm.whole_storms import StormShapes
from bayescde.response.model import ResponseModel
from bayescde.response.settings import SimulatorSettings
from bayescde.response.simulate import simulate
from bayescde.response.structure import Structure
from bayescde.response.table import ResponseTable
from bayescde.runtime import Progress, silent
from bayescde.seastate import Array

DIRECTION_SLICES = 8
PEAK_HOURS = 3  # what a storm's peak usually stands for
STEEPNESS_FLOOR = 0.004  # flatter seas, which are small ones, are read off the edge of the table


def long_term_response(
    environment: Environment | GivenDensity,
    structure: Structure | ResponseModel,
    *,
    return_period: float = 1000,
    whole_storms: bool = False,
    simulator: SimulatorSettings | None = None,
    seed: int = 0,
) -> LongTermResponse:
    """Carry every draw of the environment through the structure's response.

    A `Structure` is simulated with `simulator` and `seed`, or read from the cache. With `whole_storms`,
    every sea state of a storm counts, and not its peak alone.
    """
    if isinstance(structure, Structure):
        structure = response_tables(environment, [structure], simulator=simulator, seed=seed)[structure.name]
    require(structure, ResponseModel, "a Structure or a response model")
    density = _density(environment)
    shapes, resolution = None, 1.0
    if isinstance(environment, Environment):
        resolution = environment.settings.resolution
        shapes = StormShapes.of(environment.peaks, density.grid) if whole_storms else None
    elif whole_storms:
        raise InputError("whole storms need a record: a density made elsewhere holds only peaks")
    factors, assumptions = _direction_factors(environment, structure)
    if density.grid.wind is None and structure.wind_load(np.ones(1))[0] > 0:
        assumptions += (
            f"Structure {structure.name}: its wind load is left out, as the environment has no wind.",
        )
    if structure.duration < PEAK_HOURS and not whole_storms:
        assumptions += (
            f"Structure {structure.name}: a storm is one sea state of only {structure.duration:.2g} h, "
            f"so the return value is low. Use whole storms, or a duration of {PEAK_HOURS} h.",
        )
    loading = Loading.of(density, structure, factors, shapes, resolution)
    return LongTermResponse(environment, float(return_period), loading, assumptions)


def response_tables(
    environment: Environment | GivenDensity,
    structures: Iterable[Structure],
    *,
    simulator: SimulatorSettings | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> dict[str, ResponseTable]:
    """Simulate the structures together, over the sea states that this environment reaches."""
    if not (structures := list(structures)):
        return {}
    hs, steepness = (_density(environment).grid.centres(name) for name in ("hs", "steepness"))
    return simulate(
        structures,
        hs_range=(max(hs[0], hs[-1] / 60), hs[-1]),
        steepness_range=(max(steepness[0], STEEPNESS_FLOOR), steepness[-1]),
        settings=simulator or SimulatorSettings(),
        seed=seed,
        progress=progress,
    )


def _density(environment: Environment | GivenDensity) -> Density:
    require(environment, Environment | GivenDensity, "the result of fit_environment or read_density")
    return environment.density if isinstance(environment, Environment) else environment


def _direction_factors(
    environment: Environment | GivenDensity, response: ResponseModel
) -> tuple[Array, tuple[str, ...]]:
    """Equally likely factors as (sector, slice), from the directions of each sector's large storms."""
    sectors, name = len(_density(environment).sectors), f"Structure {response.name}"
    compass = response.direction_factor(np.arange(360.0))
    worst = np.full((sectors, 1), compass.max())
    if np.ptp(compass) == 0:
        return worst, ()
    if not isinstance(environment, Environment) or "direction" not in environment.peaks.data:
        return worst, (f"{name}: the storms have no direction, so each is given its worst direction.",)
    sample = environment.sample
    tail = sample.in_tail("hs")
    direction = environment.peaks.data["direction"].to_numpy(float)[sample.rows[tail]]
    each = np.where(np.isnan(direction), compass.max(), response.direction_factor(np.nan_to_num(direction)))
    ordered = [np.sort(np.repeat(each[sample.sector[tail] == k], DIRECTION_SLICES)) for k in range(sectors)]
    factors = np.maximum([own.reshape(DIRECTION_SLICES, -1).mean(axis=1) for own in ordered], 1e-3)
    if "direction" in environment.settings.covariates:
        return factors, ()
    return factors, (
        f"{name}: without the direction covariate, a storm's size is taken not to depend on direction.",
    )
