"""One task of a simulation study: draw a record from a truth, analyse it, and keep the percentiles."""

import zlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from bayescde.candidates.fit import fit_candidate
from bayescde.contours.iform import iform
from bayescde.environment.fit import fit_environment
from bayescde.environment.posterior import Environment
from bayescde.estimate import Estimate
from bayescde.joint import SteepnessModel
from bayescde.longterm.forward import long_term_response
from bayescde.response.settings import SimulatorSettings
from bayescde.response.simulate import simulate
from bayescde.response.structure import PAPER_STRUCTURES, Structure
from bayescde.response.table import ResponseTable
from bayescde.studies.bootstrap import Bootstrap, bootstrap_candidate, bootstrap_environment
from bayescde.studies.truths import TRUTHS
from bayescde.study import Study

PERCENTILES = np.arange(1, 100) / 100
HS_RANGE, STEEPNESS_RANGE = (1.0, 40.0), (0.005, 0.11)


def shared_tables(study: Study) -> dict[str, ResponseTable]:
    """One table a structure, for every record and for the truth, so its Monte Carlo error cancels."""
    return _tables(study.structures or tuple(PAPER_STRUCTURES.values()), study.simulator, study.seed)


@lru_cache(maxsize=2)
def _tables(
    structures: tuple[Structure, ...], settings: SimulatorSettings, seed: int
) -> dict[str, ResponseTable]:
    tables = simulate(
        structures, hs_range=HS_RANGE, steepness_range=STEEPNESS_RANGE, settings=settings, seed=seed
    )
    return {name: replace(table, offsets=table.offsets[:0]) for name, table in tables.items()}


def fitted(
    truth: str, method: str, years: float, number: int, study: Study, *, candidate: bool
) -> tuple[Environment, SteepnessModel | None]:
    """The fits to one record, which is the same for every method."""
    rng = np.random.default_rng([study.seed, zlib.crc32(truth.encode()), round(1000 * years), number])
    peaks, seed = TRUTHS[truth].simulate(years, rng), int(rng.integers(2**31))
    name = TRUTHS[truth].candidate if candidate else None
    if method == "bootstrap":
        resampled = bootstrap_environment(peaks, study.environment, seed)
        return resampled, bootstrap_candidate(resampled, name) if name else None
    settings = study.changed(environment={"fit": method}).environment
    model = fit_candidate(peaks, name, settings=study.candidates, seed=seed) if name else None
    return fit_environment(peaks, settings=settings, seed=seed), model


def answers(environment: Environment, model: SteepnessModel | None, study: Study) -> dict[str, Estimate]:
    """By "quantity/structure". "zeta" is of the Heffernan–Tawn contour; "candidate_zeta", the model's."""
    period = study.return_period
    contours = {"zeta": iform(environment, return_period=period)}
    if model is not None:
        contours["candidate_zeta"] = iform(environment, model, return_period=period)
    found = {"hs/": environment.hs_return_value(period)}
    for name, table in shared_tables(study).items():
        extremes = long_term_response(environment, table, return_period=period)
        found[f"return_value/{name}"] = extremes.return_value
        zetas = extremes.zetas(contours.values())
        found |= {f"{kind}/{name}": zeta for kind, zeta in zip(contours, zetas, strict=True)}
    return found


def replicate(
    *, truth: str, method: str, years: float, number: int, study: Study, candidate: bool
) -> dict[str, Any]:
    environment, model = fitted(truth, method, years, number, study, candidate=candidate)
    found = answers(environment, model, study)
    return {
        "divergences": environment.convergence.divergences,
        "estimates": {
            key: float(own.draws[0]) if isinstance(environment, Bootstrap) else own.median
            for key, own in found.items()
        },
        "percentiles": {key: np.quantile(own.draws, PERCENTILES).tolist() for key, own in found.items()},
    }
