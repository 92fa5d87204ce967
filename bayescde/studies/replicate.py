"""One task of a simulation study: draw a record from a truth, analyse it, and keep the percentiles."""

import zlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from bayescde.analysis.decision import Design
from bayescde.analysis.results import Analysis
from bayescde.analysis.stages import long_term_responses
from bayescde.candidates.fit import fit_candidates
from bayescde.climate.environment import Environment
from bayescde.contours.contour import Contour
from bayescde.contours.iform import iform
from bayescde.inference.fit import fit_environment
from bayescde.longterm.extremes import LongTermResponse
from bayescde.protocols import SteepnessModel
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.settings import SimulatorSettings
from bayescde.response.simulator.simulate import StructureResponse, simulate
from bayescde.response.simulator.table import ResponseTable
from bayescde.response.structures.structure import PAPER_STRUCTURES, Structure
from bayescde.seastate import Array
from bayescde.studies.bootstrap import bootstrap_candidate, bootstrap_environment
from bayescde.studies.truths import TRUTHS
from bayescde.study import Study

PERCENTILES = np.arange(1, 100) / 100
HS_RANGE, STEEPNESS_RANGE = (1.0, 40.0), (0.005, 0.11)


def shared_tables(study: Study) -> dict[str, StructureResponse]:
    """One table a structure, for every record and for the truth, so its Monte Carlo error cancels."""
    return _tables(study.structures or tuple(PAPER_STRUCTURES.values()), study.simulator, study.seed)


@lru_cache(maxsize=2)
def _tables(
    structures: tuple[Structure, ...], settings: SimulatorSettings, seed: int
) -> dict[str, StructureResponse]:
    tables = simulate(
        structures, hs_range=HS_RANGE, steepness_range=STEEPNESS_RANGE, settings=settings, seed=seed
    )
    for name, table in tables.items():
        if isinstance(table, ResponseTable):  # its replicates would only cost time
            tables[name] = replace(table, offsets=table.offsets[:0])
    return tables


def record_generator(seed: int, truth: str, years: float, number: int) -> np.random.Generator:
    """The random numbers of one synthetic record, whichever others are drawn."""
    return np.random.default_rng([seed, zlib.crc32(truth.encode()), round(1000 * years), number])


def replicate(
    *, truth: str, method: str, years: float, number: int, study: Study, candidate: bool, noisy: bool = False
) -> dict[str, Any]:
    """The answers from one record, which is the same for every method."""
    rng = record_generator(study.seed, truth, years, number)
    peaks = TRUTHS[truth].simulate(years, rng, noisy=noisy)
    seed = int(rng.integers(2**31))
    if method == "bootstrap":
        return _by_bootstrap(peaks, TRUTHS[truth].candidate if candidate else None, study, seed)
    study = study.changed(environment={"fit": method})
    environment = fit_environment(peaks, settings=study.environment, seed=seed)
    health = {"divergences": environment.convergence.divergences}
    if not candidate:
        return (
            summarised(
                _draws(
                    environment, long_term_responses(environment, shared_tables(study), study), None, study
                )
            )
            | health
        )

    ranking = fit_candidates(peaks, settings=study.candidates, seed=seed)
    analysis = Analysis(
        study, environment, ranking, shared_tables(study), given_contours={}, checks={}, versions={}
    )
    extremes = {name: result.extremes for name, result in analysis.structures.items()}
    draws = _draws(environment, extremes, analysis.candidates.best, study)
    designs = {}
    for name, result in analysis.structures.items():
        draws[f"polygon_zeta/{name}"] = result.design.zeta.draws
        designs[name] = _taken_away(result.design, analysis.polygon)
    return summarised(draws) | health | {"designs": designs}


def summarised(draws: dict[str, Array]) -> dict[str, Any]:
    """What is kept of each answer's draws."""
    return {
        "estimates": {key: float(np.median(values)) for key, values in draws.items()},
        "percentiles": {key: np.quantile(values, PERCENTILES).tolist() for key, values in draws.items()},
    }


def _by_bootstrap(peaks: StormPeaks, candidate: str | None, study: Study, seed: int) -> dict[str, Any]:
    resampled = bootstrap_environment(peaks, study.environment, seed)
    model = bootstrap_candidate(resampled, candidate) if candidate else None
    draws = _draws(resampled, long_term_responses(resampled, shared_tables(study), study), model, study)
    return summarised(draws) | {"estimates": {key: float(values[0]) for key, values in draws.items()}}


def _draws(
    environment: Environment,
    extremes: dict[str, LongTermResponse],
    model: SteepnessModel | None,
    study: Study,
) -> dict[str, Array]:
    """By "quantity/structure". "zeta" is of the Heffernan–Tawn contour; "candidate_zeta", the model's."""
    period = study.return_period
    contours = {"zeta": iform(environment, return_period=period)}
    if model is not None:
        contours["candidate_zeta"] = iform(environment, model, return_period=period)
    draws = {"hs/": environment.hs_return_value(period).draws}
    for name, response in extremes.items():
        draws[f"return_value/{name}"] = response.levels
        for kind, contour in contours.items():
            draws[f"{kind}/{name}"] = response.zeta(contour).draws
    return draws


def _taken_away(design: Design, contour: Contour) -> dict[str, Any]:
    """The loads and polygons that an engineer would use, for the truth to judge."""
    return {
        "load": design.load,
        "median": design.return_value.median,
        "design_contour": _ring(contour),
        "safe_polygon": None if design.safe_contour is None else _ring(design.safe_contour),
    }


def _ring(polygon: Contour) -> list[list[float]]:
    return [polygon.hs[0].tolist(), polygon.steepness[0].tolist()]
