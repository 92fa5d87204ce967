"""The settings of the environment model."""

import math
from collections.abc import Sequence
from itertools import product
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bayescde.climate.regional_prior import RegionalPrior
from bayescde.settings import Settings, Table

type Quantile = Annotated[float, Field(ge=0.5, le=0.99)]
type Covariate = Literal["direction", "season"]

MAX_DRAWS = 40_000
MOST_DIRECTIONS = 12
USUAL_TAILS, USUAL_QUANTILES = ("gpd", "generalised-weibull"), (0.7, 0.8, 0.9)
HS_OVER_DEPTH = 0.6  # the most that breaking leaves on a nearly flat bed


class Priors(Settings):
    """The priors' constants. docs/method.md gives their forms and the reasons.

    Parameters
    ----------
    shape_mean, shape_sd
        Of the normal prior of the GPD's shape ξ. Default: 0 and 0.25.
    weibull_shape_mean, weibull_shape_sd
        Of the normal prior of the generalised Weibull tail's shape. Default: 0.8 and 0.5.
    log_scale_sd
        Of the logarithm of a tail's scale, whose median is the variable's standard deviation. Default: 1.5.
    beta_mean, beta_sd
        Of the normal prior of the Heffernan–Tawn β, which is cut off at 1. Default: 0 and 0.5.
    log_scale_between_sectors
        The typical standard deviation between sectors of the logarithm of a tail's scale. Default: 0.25.
    shape_between_sectors
        The same for the GPD's shape. Default: 0.07.
    alpha_between_sectors
        The same for artanh α. Default: 0.15.

    Examples
    --------
    >>> settings = bc.EnvironmentSettings(priors={"shape_mean": -0.1, "shape_sd": 0.1})
    """

    shape_mean: float = Field(default=0.0, ge=-0.5, le=0.5)
    shape_sd: float = Field(default=0.25, gt=0)
    weibull_shape_mean: float = Field(default=0.8, ge=0, le=3)
    weibull_shape_sd: float = Field(default=0.5, gt=0)
    log_scale_sd: float = Field(default=1.5, gt=0)
    beta_mean: float = Field(default=0.0, lt=1)
    beta_sd: float = Field(default=0.5, gt=0)
    log_scale_between_sectors: float = Field(default=0.25, gt=0)
    shape_between_sectors: float = Field(default=0.07, gt=0)
    alpha_between_sectors: float = Field(default=0.15, gt=0)


class EnvironmentSettings(Settings):
    """The thresholds, tails, priors and covariates of the environment model.

    Thresholds are quantiles of the storm peaks. Where "auto" is allowed, it chooses one by expected
    quantile discrepancy.

    Parameters
    ----------
    hs_quantile
        From 0.5 to 0.99, or "auto". It gives Hs one GPD, in place of the average of tails. Default: None.
    hs_quantiles
        The thresholds that the tail of Hs is averaged over. Default: 0.7, 0.8 and 0.9.
    hs_tails
        The families that it is averaged over. Default: "gpd" and "generalised-weibull".
    site_depth
        In metres, with tide and surge. Hs is limited to 0.6 of it. Default: None.
    hs_limit
        The highest Hs that can occur, in metres. Default: None.
    steepness_quantile, further_quantile
        The thresholds of steepness and of each further variable: 0.5 to 0.99, or "auto". Default: 0.8.
    dependence_quantile
        The threshold of the Heffernan–Tawn regression, from 0.6 to 0.99. Default: 0.95, lowered as far as 0.7
        to leave 100 storms above it.
    fit
        "joint", the default, or "two-stage", in which the Heffernan–Tawn regression says nothing of the tail
        of Hs.
    covariates
        Any of "direction" and "season". Default: none.
    direction_sectors
        2 to 12 equal sectors with one centred on north, or their edges in degrees. Default: 8.
    seasons
        2, 3, 4, 6 or 12, starting in December. Default: 4.
    further_variables
        Columns of the storm peaks to model beside Hs and steepness, such as "wind". Default: none.
    condition_on
        "hs", the default, or "each", which also regresses on steepness and on wind where they are extreme.
    draws
        Kept over all chains, from 100 to 40,000. Default: 2,000.
    resolution
        Scales the number of cells along each axis of the grid, from 0.25 to 4. Default: 1.
    priors
        The priors' constants: see `Priors`.
    regional_prior
        The path of the `regional_prior.toml` that `sites --pool` writes, or a `RegionalPrior`. The shape of
        the tail of Hs then borrows from that region. Default: None.

    Notes
    -----
    A single wave breaks at about 0.78 of the depth (McCowan), and Goda (2010) finds that Hs starts to break
    about 30% lower. So 0.6 suits a nearly flat bed, and the depth does not shoal a record from deeper water.
    A storm that would pass a limit is held just under it, so lower return values stay as they were.

    A sector with under 40 storms joins its smaller neighbour. With both covariates, seasons are split within
    each direction. A fit needs 15 storms above each threshold, and warns under 50.

    Examples
    --------
    >>> settings = bc.EnvironmentSettings(site_depth=60, covariates=["season"], draws=4000)
    """

    hs_quantile: Quantile | Literal["auto"] | None = None
    hs_quantiles: tuple[Quantile, ...] = Field(default=USUAL_QUANTILES, min_length=1, max_length=10)
    hs_tails: tuple[str, ...] = Field(default=USUAL_TAILS, min_length=1, max_length=6)
    site_depth: float | None = Field(default=None, gt=0)
    hs_limit: float | None = Field(default=None, gt=0)
    steepness_quantile: Quantile | Literal["auto"] = 0.8
    further_quantile: Quantile | Literal["auto"] = 0.8
    dependence_quantile: float | None = Field(default=None, ge=0.6, le=0.99)
    fit: Literal["joint", "two-stage"] = "joint"
    covariates: tuple[Covariate, ...] = ()
    direction_sectors: int | tuple[float, ...] = 8
    seasons: Literal[2, 3, 4, 6, 12] = 4
    further_variables: tuple[str, ...] = ()
    condition_on: Literal["hs", "each"] = "hs"
    draws: int = Field(default=2000, ge=100, le=MAX_DRAWS)
    resolution: float = Field(default=1.0, ge=0.25, le=4)
    priors: Priors = Priors()
    regional_prior: RegionalPrior | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            hs_quantile: float | Literal["auto"] | None = ...,
            hs_quantiles: Sequence[float] = ...,
            hs_tails: Sequence[str] = ...,
            site_depth: float | None = ...,
            hs_limit: float | None = ...,
            steepness_quantile: float | Literal["auto"] = ...,
            further_quantile: float | Literal["auto"] = ...,
            dependence_quantile: float | None = ...,
            fit: str = ...,
            covariates: Sequence[str] = ...,
            direction_sectors: int | Sequence[float] = ...,
            seasons: int = ...,
            further_variables: Sequence[str] = ...,
            condition_on: str = ...,
            draws: int = ...,
            resolution: float = ...,
            priors: Table[Priors] = ...,
            regional_prior: Table[RegionalPrior] | str | PathLike[str] | None = ...,
        ) -> None: ...

    @field_validator("regional_prior", mode="before")
    @classmethod
    def _from_its_file(cls, prior: Any) -> Any:
        """The settings hold its numbers, so that a saved study does not need the file."""
        return RegionalPrior.read(prior) if isinstance(prior, str | PathLike) else prior

    @model_validator(mode="after")
    def _region_fits(self) -> Self:
        if self.regional_prior is None:
            return self
        if not self.averaged:
            raise ValueError(
                "a regional prior is for an average of tails: leave out hs_quantile, and for one GPD set "
                "hs_tails = ['gpd'] with one of hs_quantiles"
            )
        members = product(self.hs_tails, self.hs_quantiles)
        if not any(self.regional_prior.shape_of(*member) for member in members):
            raise ValueError(
                "the regional prior has none of these tails and quantiles: give the hs_tails and "
                "hs_quantiles that the region was fitted with"
            )
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.variables)) < len(self.further_variables) + 2:
            raise ValueError("further_variables repeats a variable: hs and steepness are always included")
        asked = self.direction_sectors
        sectors = asked if isinstance(asked, int) else len(self.direction_edges)
        if not 2 <= sectors <= MOST_DIRECTIONS:
            raise ValueError(
                f"direction_sectors: give 2 to {MOST_DIRECTIONS} sectors, or as many distinct edges"
            )
        for key in ("hs_tails", "hs_quantiles"):
            if len(set(getattr(self, key))) < len(getattr(self, key)):
                raise ValueError(f"{key} repeats an entry: give each once")
        if self.chooses_tails and not self.averaged:
            raise ValueError("hs_quantile gives Hs a single GPD: leave it out, or hs_tails and hs_quantiles")
        return self

    @property
    def averaged(self) -> bool:
        """Whether `hs_tails` and `hs_quantiles` count. A stated `hs_quantile` is an average of one."""
        return self.hs_quantile is None

    @property
    def member_families(self) -> tuple[str, ...]:
        return self.hs_tails if self.averaged else ("gpd",)

    @property
    def member_quantiles(self) -> tuple[float | Literal["auto"], ...]:
        return self.hs_quantiles if self.averaged else (self.quantile("hs"),)

    @property
    def chooses_tails(self) -> bool:
        return (self.hs_tails, self.hs_quantiles) != (USUAL_TAILS, USUAL_QUANTILES)

    def single(self) -> Self:
        """These settings with the GPD at the middle threshold as the only tail of Hs."""
        usual = {"hs_tails": USUAL_TAILS, "hs_quantiles": USUAL_QUANTILES, "regional_prior": None}
        return self.model_copy(update={"hs_quantile": self.quantile("hs"), **usual})

    @property
    def highest_hs(self) -> float:
        """The lower of the two limits, in metres; infinite if there is neither."""
        return min(self.hs_limit or math.inf, HS_OVER_DEPTH * (self.site_depth or math.inf))

    @property
    def direction_edges(self) -> list[float]:
        """In rising order, from 0° up to 360°. Equal sectors have one centred on north."""
        asked = self.direction_sectors
        edges = [(n + 0.5) * 360 / asked for n in range(asked)] if isinstance(asked, int) else asked
        return sorted({edge % 360 for edge in edges})

    @property
    def bins(self) -> dict[str, int]:
        """How many directions and seasons are asked for: one where that covariate is off."""
        asked = {"direction": len(self.direction_edges), "season": self.seasons}
        return {name: count if name in self.covariates else 1 for name, count in asked.items()}

    @property
    def variables(self) -> tuple[str, ...]:
        """In the order of the Rosenblatt transform."""
        return ("hs", "steepness", *sorted(self.further_variables, key=lambda name: name != "wind"))

    @property
    def load_variables(self) -> tuple[str, ...]:
        """The variables that a structure feels, which span the grid."""
        return self.variables[: 3 if "wind" in self.variables else 2]

    @property
    def conditioning(self) -> tuple[str, ...]:
        return self.load_variables if self.condition_on == "each" else ("hs",)

    def others(self, given: str) -> tuple[str, ...]:
        """The variables that are regressed on `given`."""
        variables = self.variables if given == "hs" else self.load_variables
        return tuple(name for name in variables if name != given)

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """Each Heffernan–Tawn regression, as (variable, given)."""
        return tuple((name, given) for given in self.conditioning for name in self.others(given))

    def quantile(self, variable: str) -> float | Literal["auto"]:
        """That of this variable's threshold. Of several for Hs, it is the middle one."""
        if variable == "hs":
            return self.hs_quantile or sorted(self.hs_quantiles)[(len(self.hs_quantiles) - 1) // 2]
        return self.steepness_quantile if variable == "steepness" else self.further_quantile


def pair_suffix(variable: str, given: str) -> str:
    """What follows `alpha` and `beta` in a posterior's names: nothing for steepness given Hs."""
    return "" if (variable, given) == ("steepness", "hs") else f"_{variable}_given_{given}"
