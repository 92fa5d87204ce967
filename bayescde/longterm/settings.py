"""The settings of the contours that are assessed, of the criteria, and of the probability of failure."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bayescde.seastate import LONGEST_RETURN_PERIOD, SHORTEST_RETURN_PERIOD
from bayescde.settings import Settings
from bayescde.variables import checked_pair


class Capacity(Settings):
    """The response at which a structure fails, which is lognormal.

    Parameters
    ----------
    median
        In the units of the structure's response, such as newtons.
    cov
        Its coefficient of variation, from 0 to 2. Default: 0, which is a fixed capacity.

    Examples
    --------
    >>> print(extremes.failure_probability(bc.Capacity(median=2e6, cov=0.2), years=50))
    """

    median: float = Field(gt=0)
    cov: float = Field(default=0.0, ge=0, le=2)

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            median: float,
            cov: float = ...,
        ) -> None: ...


class FailureSettings(Settings):
    """What the probability of failure is worked out from.

    Parameters
    ----------
    service_life
        In years. Default: 50.
    capacity
        A `Capacity` for each structure's name. Default: none.

    Examples
    --------
    >>> study = bc.Study(failure={"service_life": 25, "capacity": {"A": {"median": 2e6, "cov": 0.2}}})
    """

    service_life: float = Field(default=50.0, gt=0)
    capacity: dict[str, Capacity] = Field(default_factory=dict)


class CriteriaSettings(Settings):
    """The wind of the criteria.

    Parameters
    ----------
    wind_height
        At which the record's wind was measured or modelled, in metres above the sea. It is never guessed.
    hub_height
        Of a wind turbine, in metres, to which that wind is carried too. Default: none.
    wind_shear
        The exponent of the power law that carries it there. Default: 0.14.
    wind_bin
        The width of the bins that each have a severe sea state, in m/s. Default: 2.

    Examples
    --------
    >>> study = bc.Study(criteria={"wind_height": 10, "hub_height": 150, "wind_shear": 0.11})
    """

    wind_height: float | None = Field(default=None, gt=0, le=500)
    hub_height: float | None = Field(default=None, gt=0, le=500)
    wind_shear: float = Field(default=0.14, ge=0, le=0.5)
    wind_bin: float = Field(default=2.0, ge=0.5, le=10)

    @model_validator(mode="after")
    def _has_a_start(self) -> Self:
        if self.hub_height and not self.wind_height:
            raise ValueError("a hub_height needs the height of the record's wind: give wind_height too")
        return self

    @property
    def to_hub(self) -> float:
        """The wind at the hub over the record's, or 1 if there is no hub."""
        if not (self.hub_height and self.wind_height):
            return 1.0
        return float((self.hub_height / self.wind_height) ** self.wind_shear)


type ContourPeriod = Annotated[float, Field(ge=SHORTEST_RETURN_PERIOD, le=LONGEST_RETURN_PERIOD)]


def _pair(variables: Any) -> Any:
    return checked_pair(variables) if isinstance(variables, str | list | tuple) else variables


def _known_method(name: str) -> str:
    from bayescde.contours.methods import METHODS  # it loads shapely, which reading a study must not need

    if name not in METHODS:
        raise ValueError(f"there is no contour method {name!r}: choose one of {', '.join(METHODS)}")
    return name


class ContourSettings(Settings):
    """Which contours are assessed, and how safe a polygon must be.

    Parameters
    ----------
    design
        The contour that a run hands over: that of all "sea-states", or the candidates' of "storm-peaks".
        By default it is the first wherever whole storms count and the record has all its sea states.
    variables
        The two of `sea_state_contours.csv`, such as ["wind", "hs"]. Default: Hs and T2, or Tp if that is the
        `plane`.
    return_periods
        In years, for that file, beside the study's own. Default: 1.
    methods
        The further contours of the best candidate, such as "isorm", "highest_density" and "direct_sampling".
        Every candidate gets an IFORM contour.
    plane
        What is set against Hs when a contour is drawn: "steepness", the default, "t2" or "tp".
    files
        The paths of polygons made elsewhere, to assess too. Default: none.
    short_term_quantile
        Of the response in a sea state, for the contour's estimate of r_P. Default: 0.9.
    safe_probability
        The chance with which the safe polygon has ζ ≥ 0. Default: 0.95.

    Examples
    --------
    >>> study = bc.Study(contours={"methods": ["isorm"], "safe_probability": 0.9})
    """

    design: Literal["sea-states", "storm-peaks"] | None = None
    variables: Annotated[tuple[str, str], BeforeValidator(_pair)] | None = None
    return_periods: tuple[ContourPeriod, ...] = Field(default=(1.0,), max_length=20)
    methods: tuple[Annotated[str, AfterValidator(_known_method)], ...] = ()
    plane: Literal["steepness", "t2", "tp"] = "steepness"
    files: tuple[str, ...] = ()  # polygons made elsewhere
    short_term_quantile: float = Field(default=0.9, gt=0, lt=1)
    safe_probability: float = Field(default=0.95, gt=0, lt=1)

    @property
    def pair(self) -> tuple[str, str]:
        """`variables`, or their default."""
        return self.variables or ("hs", "tp" if self.plane == "tp" else "t2")
