"""The contours of an analysis, and the one polygon among them that it hands over."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

from bayescde.candidates.ranking import CandidateRanking
from bayescde.climate.environment import Environment
from bayescde.contours.contour import Contour
from bayescde.contours.iform import iform
from bayescde.contours.methods import METHODS
from bayescde.contours.sea_states.contour import ALL_SEA_STATES
from bayescde.contours.sea_states.fit import SeaStateContours, for_loads
from bayescde.contours.sea_states.request import sea_state_contours
from bayescde.contours.surface import Surface, iform_surface
from bayescde.estimate import joined
from bayescde.memory import shared_property
from bayescde.protocols import SteepnessModel
from bayescde.study import Study

SURFACE_DRAWS = BAND_DRAWS = 400
MOST_LEADING = 8  # candidates whose contours are kept, and drawn in the report


@dataclass(frozen=True, eq=False)
class ContourSet:
    """Each contour is drawn when it is first read. `given` holds those made elsewhere."""

    study: Study
    environment: Environment
    ranking: CandidateRanking
    given: Mapping[str, Contour]
    sea_states: SeaStateContours | None  # in Hs and T2, if the record has all of them
    _kept: dict[tuple[str, float], Contour] = field(default_factory=dict, repr=False)

    def of(self, name: str, return_period: float | None = None) -> Contour:
        """The IFORM contour of a candidate, of "stacked", or of "heffernan-tawn"."""
        period = return_period or self.study.return_period
        if (name, period) in self._kept:
            return self._kept[name, period]
        special = {"stacked": self.ranking.stacked, self.environment.name: None}
        model = special[name] if name in special else self.ranking[name]
        contour = iform(self.environment, model, return_period=period, plane=self.study.contours.plane)
        if period == self.study.return_period and name in (*special, *self.leading):
            self._kept[name, period] = contour
        return contour

    @shared_property
    def leading(self) -> list[str]:
        """The best few candidates that can be chosen."""
        table = self.ranking.table
        return list(table["name"][table["reason"] == ""][:MOST_LEADING])

    @shared_property
    def written(self) -> SeaStateContours | None:
        """`sea_states` in the study's variables, for `sea_state_contours.csv`."""
        pair = self.study.contours.pair
        if self.sea_states is None or pair == self.sea_states.pair.names:
            return self.sea_states
        return sea_state_contours(self.environment, pair, gamma=self.study.simulator.peak_enhancement)

    @shared_property
    def _loading(self) -> SeaStateContours | None:
        return for_loads(self.sea_states) if self.sea_states else None

    @shared_property
    def design_at(self) -> Callable[[float], Contour]:
        """The contour that is handed over, by return period.

        The latest are kept, as every structure's calibration starts on the same few.
        """
        asked = self.study.contours.design
        usual = asked is None and self.study.whole_storms
        if (asked == "sea-states" or usual) and self._loading:
            return self._loading.at
        return lru_cache(maxsize=12)(partial(self.of, self.peak_model.name))

    @property
    def banded(self) -> list[Callable[[float], Contour]]:
        """By return period, the contours whose bands may give a safe polygon where no median does.

        The last is the environment's own, which reaches as far as the CDE can.
        """

        def of_environment(period: float) -> Contour:
            plane = self.study.contours.plane
            return iform(self.environment, return_period=period, draws=BAND_DRAWS, plane=plane)

        return [self.design_at, of_environment] if self.design.name == ALL_SEA_STATES else [of_environment]

    @shared_property
    def best(self) -> Contour:
        return self.of(self.ranking.best.name)

    @property
    def peak_model(self) -> SteepnessModel:
        """The stacked model if LOO cannot tell the leaders apart, and otherwise the best."""
        return self.ranking.stacked if len(self.ranking.leaders) > 1 else self.ranking.best

    @shared_property
    def design(self) -> Contour:
        """The contour, with a ring for each draw, that the design contour comes from."""
        return self.design_at(self.study.return_period)

    @property
    def design_in_words(self) -> str:
        if self.design.name == ALL_SEA_STATES:
            return "the median contour of all sea states"
        model = "stacked" if self.peak_model is self.ranking.stacked else "best"
        return f"the median IFORM contour of storm peaks under the {model} model"

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the contours that are written, and about a choice that the design contour rests on."""
        written = [self.written.at(period) for period in self.study.contour_periods] if self.written else []
        of_choice = () if self.design.name == ALL_SEA_STATES else self.ranking.choice_warnings
        return joined(self.polygon.warnings, *(contour.warnings for contour in written), of_choice)

    @shared_property
    def polygon(self) -> Contour:
        return self.design.polygon()

    @shared_property
    def others(self) -> dict[str, Contour]:
        """That of all sea states, IFORM from "stacked" and "heffernan-tawn", and those that are `asked`."""
        contours: dict[str, Contour] = {}
        if self._loading:
            contours[ALL_SEA_STATES] = self._loading.at(self.study.return_period)
        if self.written and self.written.pair.recorded:
            name = f"{ALL_SEA_STATES} in {' and '.join(self.written.pair.names)}"
            contours[name] = replace(self.written.at(self.study.return_period), name=name)
        contours |= {name: self.of(name) for name in ("stacked", self.environment.name)}
        for method in self.study.contours.methods:
            if method != "iform":
                contours[method] = METHODS[method].draw(
                    self.environment,
                    self.ranking.best,
                    return_period=self.study.return_period,
                    plane=self.study.contours.plane,
                    draws=METHODS[method].most_draws,
                )
        for name, contour in self.given.items():
            taken = name in contours or name in self.ranking.pointwise
            contours[f"{name} (given)" if taken else name] = contour
        return contours

    @shared_property
    def other_polygons(self) -> dict[str, Contour]:
        return {name: contour.polygon() for name, contour in self.others.items()}

    @property
    def asked(self) -> list[str]:
        """Those of `others` that the study asks for. The rest are drawn only to compare with."""
        return [
            name for name in self.others if name not in (ALL_SEA_STATES, "stacked", self.environment.name)
        ]

    @shared_property
    def surface(self) -> Surface | None:
        """The best candidate's IFORM surface in Hs, steepness and wind, where those are the variables."""
        if self.environment.variables != ("hs", "steepness", "wind"):
            return None
        return iform_surface(
            self.environment,
            self.ranking.best,
            return_period=self.study.return_period,
            draws=SURFACE_DRAWS,
            points=300,
        )
