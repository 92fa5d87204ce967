"""The results of an analysis, worked out from its fits and response tables when first asked for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bayescde.analysis import extension
from bayescde.analysis.answers import answer_lines
from bayescde.analysis.assessment import Overlaps, assessed, candidate_overlaps
from bayescde.analysis.averaging import averaging_notes
from bayescde.analysis.checks import ModelChecks
from bayescde.analysis.contour_set import ContourSet
from bayescde.analysis.inputs import check_names, check_storms_serve, own_responses, polygon_warnings
from bayescde.analysis.screening import screened
from bayescde.analysis.stages import long_term_responses, response_models
from bayescde.analysis.structure import StructureResult
from bayescde.analysis.summary import summary_of
from bayescde.candidates.ranking import CandidateRanking
from bayescde.causes import Severity, gathered, graded, listed, without
from bayescde.climate.environment import Environment
from bayescde.climate.storms.limit import highest_credible
from bayescde.contours.contour import ZERO_STEEPNESS, Contour
from bayescde.contours.sea_states.fit import SeaStateContours
from bayescde.contours.sea_states.request import direct_contours_of
from bayescde.contours.surface import Surface
from bayescde.criteria.design_basis import design_basis
from bayescde.criteria.load_cases import load_cases
from bayescde.criteria.scatter import scatter_table, wave_rose
from bayescde.criteria.severe import severe_sea_states
from bayescde.errors import InputError, require
from bayescde.estimate import joined, with_warnings
from bayescde.jit import in_threads, one_blas_thread
from bayescde.longterm.design import design_sea_states
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.storms.choice import counts_whole_storms
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.response.own.entries import made_from
from bayescde.runtime import Progress, silent
from bayescde.spectrum import period_ratio
from bayescde.study import Study, located

COSTLY = (
    *("_candidate_overlaps", "structures", "load_cases"),
    *("design_basis", "criteria", "model_checks", "record_notes"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The results of a whole analysis. Made by `analyse` or `load_analysis`.

    `structures` holds the answers, and `summary()` their numbers.

    Attributes
    ----------
    study
        Its settings.
    environment
        The fitted environment.
    candidates
        The ranking of the models of steepness given Hs.
    responses
        Each structure's response model, by name.
    given_contours
        The polygons made elsewhere, by name.
    checks
        The tables that took further fits: "thresholds" and "covariates", where they were made.
    versions
        Of the software that made it.
    remarks
        Warnings that come of how it was extended.

    Examples
    --------
    >>> print(analysis.structures["A"].design)
    >>> print(analysis.design_basis.head())
    """

    study: Study
    environment: Environment
    candidates: CandidateRanking
    responses: Mapping[str, ResponseModel]
    given_contours: Mapping[str, Contour]
    checks: dict[str, pd.DataFrame]
    versions: Mapping[str, str]
    remarks: tuple[str, ...] = ()
    _direct_contours: SeaStateContours | None = None  # a copy with the same environment keeps them

    def __post_init__(self) -> None:
        if self._direct_contours is None or self._direct_contours.environment is not self.environment:
            object.__setattr__(self, "_direct_contours", direct_contours_of(self.environment))
        sea = self._direct_contours.at(self.return_period) if self._direct_contours else None
        ranking = screened(self.candidates, self.environment, self.return_period, sea)
        object.__setattr__(self, "candidates", ranking)

    @property
    def peaks(self) -> StormPeaks:
        """The storms that it was fitted to."""
        return self.environment.peaks

    @property
    def return_period(self) -> float:
        """The main one, in years."""
        return self.study.return_period

    def at(self, return_period: float) -> "Analysis":
        """The same analysis at another return period, with no new fit or simulation.

        Parameters
        ----------
        return_period
            In years.

        Returns
        -------
        Analysis
            Its answers are worked out when they are first read.

        Examples
        --------
        >>> print(analysis.at(100).structures["A"].design)  # doctest: +SKIP
        """
        study = self.study.changed(return_period=return_period, further_return_periods=())
        other = replace(self, study=study)
        # The exceedance curves do not depend on the period, so the copy starts with them.
        vars(other)["extremes"] = {name: each.at(return_period) for name, each in self.extremes.items()}
        return other

    def extended(
        self, study: Study, *, responses: Iterable[ResponseModel] = (), progress: Progress = silent
    ) -> "Analysis":
        """The same fits, with the structures, contours and settings that `study` states.

        Its structures and `responses` join those already here, replacing any of the same name. The answers
        are those of a fresh run: structures are simulated again through the cache, and files are read again.

        Parameters
        ----------
        study
            Only the keys that it states count. It may not change those that the fits rest on, which
            include γ if the record's periods were turned into T2 with it.
        responses
            Your own response models. Default: none.
        progress
            Called with a line of text as the work advances. By default nothing is shown.

        Returns
        -------
        Analysis
            A new one. This one stays as it is.

        Notes
        -----
        A warning names any saved response whose values change unasked, as they may after an upgrade. If a
        file is gone, the saved copy serves, unless the spectrum changes. The table of thresholds needs new
        fits, so it has no rows for new or changed structures.

        Examples
        --------
        >>> pile = bc.Structure(name="pile", depth=45, diameter=2.5)
        >>> with_pile = analysis.extended(bc.Study(structures=[pile]))  # doctest: +SKIP
        """
        require(study, Study, "a Study, such as Study(structures=[structure])")
        saved, study = self.study, located(study, Path.cwd())
        supplied = own_responses(study.changed(responses=()), responses)
        merged = extension.merged_study(saved, study, replaced=supplied)
        extension.check_fits_serve(saved, merged, self.peaks)
        check_storms_serve(merged, self.peaks)
        merged = merged.changed(whole_storms=counts_whole_storms(self.peaks, merged.whole_storms))
        files, contours = extension.contours_of(saved, study, merged, self.given_contours)
        merged = merged.changed(contours={"files": files})
        read, warnings = extension.responses_of(saved, study, merged, self.responses)
        if twice := read.keys() & supplied.keys():
            raise InputError(f"two responses are named '{twice.pop()}': give each its own name")
        simulated = {structure.name for structure in merged.structures}
        outdated = {*made_from(saved.responses, self.responses)} - {*read, *supplied}
        own = {name: model for name, model in self.responses.items() if name not in simulated | outdated}
        own |= read | supplied
        check_names(merged, own)

        # Every table is made again, as a saved one may be of another release. The cache makes that quick.
        with one_blas_thread():
            models = response_models(self.environment, merged, own, progress)
        changed = extension.changed_responses(self.responses, models, self.peaks)
        asked = {*supplied, *made_from(study.responses, self.responses)}
        unasked = [name for name in changed if name not in asked and name in models]
        return replace(
            self,
            study=merged,
            responses=models,
            given_contours=contours,
            checks=extension.checks_of(saved, merged, self.checks, [*changed, *supplied]),
            remarks=(*warnings, *extension.change_warnings(saved, study, merged, unasked)),
        )

    @cached_property
    def contours(self) -> ContourSet:
        """All of its contours, each drawn when it is first read."""
        sea_states = None if self.peaks.sea_states is None else self._direct_contours
        return ContourSet(self.study, self.environment, self.candidates, self.given_contours, sea_states)

    def contour_of(self, name: str) -> Contour:
        """The IFORM contour of a candidate, of "stacked", or of "heffernan-tawn".

        Parameters
        ----------
        name
            A candidate's name or alias, "stacked" or "heffernan-tawn".

        Returns
        -------
        Contour
            At the analysis's return period, with a ring for each draw.

        Examples
        --------
        >>> print(analysis.contour_of("stacked"))
        """
        return self.contours.of(name)

    @property
    def contour(self) -> Contour:
        """The best candidate's IFORM contour, with a ring for each draw."""
        return self.contours.best

    @property
    def polygon(self) -> Contour:
        """The design contour: the one fixed contour that the statements of safety are about."""
        return self.contours.polygon

    @property
    def other_contours(self) -> dict[str, Contour]:
        """That of "all sea states", IFORM from "stacked" and "heffernan-tawn", and the study's own."""
        return self.contours.others

    @property
    def sea_state_contours(self) -> SeaStateContours | None:
        """The contours of all sea states in the study's variables. None for storm peaks alone."""
        return self.contours.written

    @property
    def surface(self) -> Surface | None:
        """The best candidate's IFORM surface in Hs, steepness and wind, where those are the variables."""
        return self.contours.surface

    @cached_property
    def structures(self) -> dict[str, StructureResult]:
        """Every answer for each structure, by name."""
        overlaps, _ = self._candidate_overlaps

        def of_structure(name: str) -> StructureResult:
            return assessed(self.extremes[name], self.contours, overlaps[name], self.study)

        return dict(zip(self.extremes, in_threads(of_structure, self.extremes), strict=True))

    @property
    def design_sea_states(self) -> pd.DataFrame:
        """The sea states of the design contour, `polygon`, with each structure's response in them."""
        quantile = self.study.contours.short_term_quantile
        return design_sea_states(self.polygon, *self.extremes.values(), quantile=quantile)

    @cached_property
    def design_basis(self) -> pd.DataFrame:
        """Waves, wind, current and surge from 1 to 10,000 years, as in `design_basis.csv`.

        A row's `kind` is "all" storms, a "direction", a "month" or a study's "covariate". Names that end in
        `_` below come as `median`, `lower`, `upper` and `predictive`. A value is missing where storms peak in
        a sector less often than the return period.

        - `hs_`; `tp_`, `tp_5_`, `tp_95_`: the storm-peak Hs, and the median, 5% and 95% Tp of such storms.
        - `wave_height_`, `crest_`: from all storms, and not from the row's one sea state. `wave_period_` is
          that of the mean wave under a high crest.
        - `wind_`, `current_`, `surge_`: each from the storms of its own series. `wind_with_hs_` and the like
          are the mean at that Hs, along a line through the largest fifth of the storms. `hub_wind_` is at hub
          height.
        - `t2`, `solver_tp`: where Tp was measured, the median T2 at the predictive Hs and the spectrum's Tp
          there.
        - `hs_record`: the record's own 1-year value. `hs_any_time` and `hs_balanced` are predictive.
        """
        return design_basis(self.environment, self.study)

    @cached_property
    def criteria(self) -> dict[str, pd.DataFrame]:
        """The "severe_sea_states", "scatter" table and "wave_rose", as far as the record gives them."""
        scatter = scatter_table(self.peaks, period_ratio("tp", self.study.simulator.peak_enhancement))
        tables = {"severe_sea_states": severe_sea_states(self.environment, self.study)}
        tables |= {"scatter": scatter, "wave_rose": wave_rose(scatter)}
        return {name: table for name, table in tables.items() if table is not None}

    @cached_property
    def load_cases(self) -> pd.DataFrame:
        """Sea states to run in a solver, for every structure and return period, as in `load_cases.csv`.

        Each has a row for the best estimate and one for the predictive load. It starts from the sea state
        most likely to cause the load, whose Hs then moves until a round quantile gives it. `heading` is where
        the waves come from, and `relative_heading` is clockwise from the bow. `measured_tp` is what a buoy
        would report. A structure in a tide is run at high water. The `seeds` are the fewest that leave an
        error of 5%.
        """
        responses = [each for result in self.structures.values() for each in result.by_period.values()]
        return load_cases(responses, gamma=self.study.simulator.peak_enhancement, highest_hs=self.highest_hs)

    @property
    def highest_hs(self) -> float:
        """The highest that is advised, in metres: the study's limit, or else about the highest measured."""
        return highest_credible(self.environment.settings, float(self.peaks.hs.max()))

    @cached_property
    def model_checks(self) -> ModelChecks:
        """The checks of the environment model against its storms."""
        return ModelChecks.of(self.environment, self.candidates)

    @cached_property
    def record_notes(self) -> tuple[str, ...]:
        """What was assumed or done to the record."""
        depth = self.study.environment.site_depth
        elsewhere = []
        if depth and (deeper := [each.name for each in self.study.structures if each.depth > depth]):
            elsewhere.append(
                f"The site is {depth:g} m deep, but deeper water is stated for {listed(deeper)}."
            )
        return joined(self.peaks.notes, self.environment.notes, elsewhere, averaging_notes(self.environment))

    @cached_property
    def contour_notes(self) -> tuple[str, ...]:
        """Doubts about the contours that are drawn only to compare with. No design value rests on them."""
        compared = [self.contour, self.other_contours["stacked"], self.other_contours[self.environment.name]]
        warnings = without(joined(*(contour.warnings for contour in compared)), ZERO_STEEPNESS)
        warnings += self.candidates.choice_warnings
        further = gathered(text for text in warnings if text not in self._found_warnings)
        _, missing = self._candidate_overlaps
        written = self.sea_state_contours
        return (*(written.notes if written else ()), *self.candidates.exclusions, *missing, *further)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """`notes`, without those about the candidates."""
        of_contours = self.sea_state_contours.notes if self.sea_state_contours else ()
        of_checks = extension.threshold_notes(self.checks, self.study, self.responses)
        return joined(self.record_notes, self.design_basis.attrs["notes"], of_contours, of_checks)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, and `contour_notes`. Unlike `warnings`, they cast no doubt on the answers."""
        return joined(self.assumptions, self.contour_notes)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """One for each cause, the gravest first."""
        return gathered(self._found_warnings)

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds. docs/outputs.md describes the keys.

        Returns
        -------
        dict
            Of values that JSON can hold.

        Notes
        -----
        These are the keys that docs/outputs.md leaves out, and that do not explain themselves. `design` has
        the attributes of `Design`, and `candidates` the rows of the ranking's `table`.

        - `selection`: the rule that chose the best candidate, and whether the leaders tie.
        - `environment.keef_share`: the share of the draws that met the Keef constraints unaided.
        - `environment.top_hs`, `probability_above_grid`: the top of the grid, and a storm's chance of passing
          it.
        - A structure's `contour`: the best candidate. `zeta` is by candidate, and `other_zeta` of the other
          contours.
        - `contour_response`: the design contour's estimate of r_P, and its `ratio` to r_P.
        - `calibrated_return_period`: that at which each draw's own contour has ζ = 0.
        - `change_with_tp`: the share by which the record's own load moves if spectra follow the measured Tp.
        - `peak_only_return_value`, `whole_storm_ratio`: r_P from peaks alone, and the whole storms' over it.
          The ratio can be under 1, as peaks alone take the highest hour to last three.

        Examples
        --------
        >>> analysis.summary()["structures"]["A"]["design"]["load"]
        """
        answers = summary_of(
            study=self.study,
            environment=self.environment,
            candidates=self.candidates,
            structures=self.structures,
            design_basis=self.design_basis,
            checks=self.checks,
        )
        return answers | {
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "versions": dict(self.versions),
        }

    def work_out(self, progress: Progress = silent) -> None:
        """Work out now the costly answers, which otherwise wait until they are read.

        Parameters
        ----------
        progress
            Called with a line of text as the work advances. By default nothing is shown.

        Examples
        --------
        >>> analysis.work_out(progress=print)
        """
        for name in COSTLY:
            progress(f"Working out the {name.replace('_', ' ').strip()}")
            getattr(self, name)

    @cached_property
    def extremes(self) -> dict[str, LongTermResponse]:
        """The long-term response of each structure."""
        return long_term_responses(self.environment, self.responses, self.study)

    @cached_property
    def _candidate_overlaps(self) -> tuple[dict[str, Overlaps], tuple[str, ...]]:
        return candidate_overlaps(self.contours, self.extremes)

    @cached_property
    def _found_warnings(self) -> tuple[str, ...]:
        of_refits = joined(*(table.attrs.get("warnings", ()) for table in self.checks.values()))
        return joined(
            self.environment.warnings_for(self.return_period),
            self.remarks,
            polygon_warnings(self.given_contours, self.peaks),
            *(result.doubts for result in self.structures.values()),
            self.load_cases.attrs["warnings"],
            self.model_checks.warnings,
            self.contours.warnings,
            graded(of_refits, Severity.MISFIT),
        )

    @property
    def text(self) -> str:
        """The answers as the terminal gives them, without their warnings."""
        return "\n".join(answer_lines(self.contours, self.structures, self.load_cases, self.highest_hs))

    def __repr__(self) -> str:
        return with_warnings(self.text, self.warnings)
