"""Fitting the environment and the candidates of an analysis, or reusing the fits of an earlier one."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from bayescde.analysis.leaders import with_leaders
from bayescde.caching import Cache
from bayescde.candidates.candidate import Candidate
from bayescde.candidates.fit import fit_candidates
from bayescde.candidates.ranking import CandidateRanking
from bayescde.climate.environment import Environment
from bayescde.climate.margins.families import TailFamily
from bayescde.inference import fit
from bayescde.inference.request import FitRequest
from bayescde.jit import beside
from bayescde.records.storms.peaks import StormPeaks
from bayescde.runtime import Progress, cache_folder
from bayescde.study import Study


@dataclass(frozen=True, kw_only=True)
class Fitting:
    """The arguments of `analyse` that the posteriors rest on."""

    peaks: StormPeaks
    study: Study
    candidates: Sequence[Candidate]
    tails: Sequence[TailFamily | str] | None
    model: Any
    checkpoint: Path | None

    def run(self, progress: Progress) -> tuple[Environment, CandidateRanking]:
        environment, ranking = self._fitted(progress)
        return with_leaders(environment, ranking), ranking

    def _fitted(self, progress: Progress) -> tuple[Environment, CandidateRanking]:
        request = FitRequest.of(self.peaks, self.study.environment, self.study.seed)
        if kept := fit.kept_fit(self._cache, request):
            progress("Reusing the environment of an earlier run")
            return kept, self._ranking(progress)

        # The candidates are sampled while the environment compiles. Two threads must not load PyMC at once.
        from bayescde.candidates.compiled_models import compiled_model

        import_module("bayescde.inference.draws.sampler")
        if self._built_in_candidates:
            compiled_model(self.candidates[0])  # first, or they would wait for the compiler
        with beside(self._ranking, progress) as ranking:
            environment = fit.reused(self._cache, request, lambda: self._environment(progress))
            return environment, ranking()

    def _environment(self, progress: Progress) -> Environment:
        return fit.fit_environment(
            self.peaks,
            settings=self.study.environment,
            seed=self.study.seed,
            model=self.model,
            tails=self.tails,
            progress=progress,
        )

    def _ranking(self, progress: Progress) -> CandidateRanking:
        unasked = cache_folder("fits") if self._built_in_candidates else None
        return fit_candidates(
            self.peaks,
            self.candidates,
            settings=self.study.candidates,
            seed=self.study.seed,
            checkpoint=self.checkpoint or unasked,
            progress=progress,
        )

    @property
    def _built_in_candidates(self) -> bool:
        return all(candidate.built_in for candidate in self.candidates)

    @property
    def _cache(self) -> Cache:
        return fit.cache_of_fits(self.model, self.tails or (), self.checkpoint)
