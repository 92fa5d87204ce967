"""The results of an analysis, worked out from its fits and response tables when first asked for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayescde.analysis.checks import ModelChecks
from bayescde.analysis.inputs import check_names, given_contours, merged_study, own_responses
from bayescde.analysis.structure import StructureResult
from bayescde.analysis.summary import answers, summary_of
from bayescde.candidates.ranking import CandidateRanking
from bayescde.contours.contour import Contour
from bayescde.contours.iform import iform
from bayescde.contours.methods import METHODS
from bayescde.contours.surface import Surface, iform_surface
from bayescde.environment.posterior import Environment
from bayescde.errors import InputError, require
from bayescde.estimate import Estimate, joined, with_warnings
from bayescde.longterm.calibration import calibrate
from bayescde.longterm.design import contour_response, critical_sea_states, design_sea_states
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.forward import long_term_response, response_tables
from bayescde.records.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.runtime import Progress, silent
from bayescde.study import Study

SLOW_METHOD_DRAWS = 1000  # for the contours that cost far more than IFORM
SURFACE_DRAWS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """Made by `analyse` or `load_analysis`. `structures` holds the answers, and `summary()` their numbers.

    `checks` holds the tables that took further fits: "thresholds" and "covariates", where they were made.
    """

    study: Study
    environment: Environment
    candidates: CandidateRanking
    responses: Mapping[str, ResponseModel]
    given_contours: Mapping[str, Contour]
    checks: Mapping[str, pd.DataFrame]
    versions: Mapping[str, str]
    remarks: tuple[str, ...] = ()  # warnings that come of how it was extended

    @property
    def peaks(self) -> StormPeaks:
        return self.environment.peaks

    @property
    def return_period(self) -> float:
        return self.study.return_period

    def at(self, return_period: float) -> "Analysis":
        """The same analysis at another return period, with no new fit or simulation."""
        other = replace(
            self, study=self.study.changed(return_period=return_period, further_return_periods=())
        )
        # The exceedance curves do not depend on the period, so the copy starts with them.
        vars(other)["_extremes"] = {name: own.at(return_period) for name, own in self._extremes.items()}
        return other

    def extended(
        self, study: Study, *, responses: Iterable[ResponseModel] = (), progress: Progress = silent
    ) -> "Analysis":
        """The same fits, with the structures, contours and settings that `study` states. Nothing is sampled.

        Its structures and `responses` join those already here, replacing any of the same name.
        """
        require(study, Study, "a Study, such as Study(structures=[structure])")
        own = own_responses(study, responses)
        merged = merged_study(self.study, study, replaced=own)
        check_names(merged, {*self.responses, *own} - {structure.name for structure in merged.structures})
        fresh, remarks = study.structures, self.remarks
        if keys := [key for key, value in merged.simulator if value != getattr(self.study.simulator, key)]:
            fresh = merged.structures
            if moved := [structure.name for structure in fresh if structure not in study.structures]:
                remarks += (
                    f"The study changes the simulator's {' and '.join(keys)}, so {', '.join(moved)} "
                    "had to be simulated again, and the results differ from those saved before.",
                )
        tables = response_tables(
            self.environment, fresh, simulator=merged.simulator, seed=merged.seed, progress=progress
        )
        checks = dict(self.checks)
        if "thresholds" in checks:
            # Its rows rest on refits, so it cannot speak of a structure that is new or has changed.
            changed = [*tables, *own] if merged.whole_storms == self.study.whole_storms else [*self.responses]
            checks["thresholds"] = checks["thresholds"][~checks["thresholds"]["name"].isin(changed)]
        return replace(
            self,
            study=merged,
            responses={**self.responses, **tables, **own},
            given_contours={**self.given_contours, **given_contours(study)},
            checks=checks,
            remarks=remarks,
        )

    def contour_of(self, name: str) -> Contour:
        """The IFORM contour of a candidate, of "stacked", or of "heffernan-tawn"."""
        special = {"stacked": self.candidates.stacked, self.environment.name: None}
        model = special[name] if name in special else self.candidates[name]
        return iform(
            self.environment, model, return_period=self.return_period, plane=self.study.contours.plane
        )

    @cached_property
    def contour(self) -> Contour:
        """The best candidate's IFORM contour, on which the verdicts rest."""
        return self.contour_of(self.candidates.best.name)

    @cached_property
    def other_contours(self) -> dict[str, Contour]:
        """IFORM from "stacked" and "heffernan-tawn", the study's further methods, and its polygons."""
        contours = {name: self.contour_of(name) for name in ("stacked", self.environment.name)}
        for method in self.study.contours.methods:
            if method != "iform":
                contours[method] = METHODS[method](
                    self.environment,
                    self.candidates.best,
                    return_period=self.return_period,
                    plane=self.study.contours.plane,
                    draws=None if method == "isorm" else SLOW_METHOD_DRAWS,
                )
        return contours | {
            f"{name} (given)" if name in contours else name: own for name, own in self.given_contours.items()
        }

    @cached_property
    def surface(self) -> Surface | None:
        """The best candidate's IFORM surface in Hs, steepness and wind, where those are the variables."""
        if self.environment.variables != ("hs", "steepness", "wind"):
            return None
        best = self.candidates.best
        return iform_surface(
            self.environment, best, return_period=self.return_period, draws=SURFACE_DRAWS, points=300
        )

    @cached_property
    def structures(self) -> dict[str, StructureResult]:
        zetas = self._candidate_zetas[0]
        return {name: self._result(own, zetas[name]) for name, own in self._extremes.items()}

    @property
    def design_sea_states(self) -> pd.DataFrame:
        """The sea states along `contour`, with each structure's response in them."""
        quantile = self.study.contours.short_term_quantile
        return design_sea_states(self.contour, *self._extremes.values(), quantile=quantile)

    @cached_property
    def model_checks(self) -> ModelChecks:
        return ModelChecks.of(self.environment, self.candidates)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or done to the record. Unlike `warnings`, these cast no doubt."""
        return joined(self.peaks.notes, self.environment.notes)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return joined(
            self.environment.warnings_for(self.return_period),
            self.remarks,
            *(own.extremes.warnings for own in self.structures.values()),
            self.model_checks.warnings,
            self.candidates.warnings,
            self._candidate_zetas[1],
            *(own.warnings for own in self.structures.values()),
            *(table.attrs.get("warnings", ()) for table in self.checks.values()),
        )

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds. docs/outputs.md describes the keys."""
        return summary_of(self)

    @cached_property
    def _extremes(self) -> dict[str, LongTermResponse]:
        return {
            name: long_term_response(
                self.environment,
                model,
                return_period=self.return_period,
                whole_storms=self.study.whole_storms,
            )
            for name, model in self.responses.items()
        }

    @cached_property
    def _candidate_zetas(self) -> tuple[dict[str, dict[str, Estimate]], tuple[str, ...]]:
        """ζ by structure and candidate, and why any candidate has none. One contour is held at a time."""
        zetas: dict[str, dict[str, Estimate]] = {name: {} for name in self._extremes}
        missing = []
        for candidate in filter(self.candidates.__contains__, self.candidates.table["name"]):
            try:
                contour = self.contour_of(candidate)
            except InputError as error:
                missing.append(f"There is no ζ for {candidate}: {error}.")
                continue
            for name, extremes in self._extremes.items():
                zetas[name][candidate] = extremes.zeta(contour)
        return zetas, tuple(missing)

    def _result(self, extremes: LongTermResponse, zetas: dict[str, Estimate]) -> StructureResult:
        study, name = self.study, extremes.response.name
        others = dict(zip(self.other_contours, extremes.zetas(self.other_contours.values()), strict=True))
        if self.surface is not None:
            others["with wind"] = extremes.zeta(self.surface)
        came_from = self.candidates.stacked.candidate_of(np.arange(len(others["stacked"].draws)))
        capacity = study.failure.capacity.get(name)
        spans = {"year": 1.0, "service_life": study.failure.service_life}
        peak_only = None
        if study.whole_storms:
            peak_only = long_term_response(
                self.environment, extremes.response, return_period=self.return_period
            )
        further = {}
        for period in study.further_return_periods:
            later = extremes.at(period)
            contour = iform(
                self.environment, self.candidates.best, return_period=period, plane=study.contours.plane
            )
            further[period] = (later.return_value, later.zeta(contour))
        return StructureResult(
            extremes=extremes,
            zeta=zetas.get(self.contour.name) or extremes.zeta(self.contour),
            candidate_zetas=zetas,
            other_zetas=others,
            sea_states=critical_sea_states(extremes),
            contour_response=contour_response(
                extremes, self.contour, quantile=study.contours.short_term_quantile
            ),
            calibration=calibrate(
                extremes,
                self.candidates.best,
                safe_probability=study.contours.safe_probability,
                plane=study.contours.plane,
            ),
            variance_shares=extremes.variance_shares(),
            zeta_variance_shares=extremes.variance_shares(others["stacked"], candidates=came_from),
            failure={
                key: extremes.failure_probability(capacity, years=years)
                for key, years in spans.items()
                if capacity
            },
            peak_only=peak_only.return_value if peak_only else None,
            further_return_periods=further,
        )

    def __repr__(self) -> str:
        title, table = answers(self)
        return with_warnings("\n".join([*title, table.to_string()]), self.warnings)
