"""What a region says of the shape of a site's tail, as a study names it."""

import tomllib
from os import PathLike
from pathlib import Path

import tomli_w
from pydantic import Field, field_validator

from bayescde.errors import InputError
from bayescde.settings import Settings

FORMAT_VERSION = 1


class RegionalShape(Settings):
    """What a region says of the shape of one tail.

    Parameters
    ----------
    family
        The name of the family of tail.
    quantile
        Its threshold, as a quantile of the storm peaks.
    mean, error
        The region's mean shape, and the standard error of that.
    between_sites
        The standard deviation of the shape between sites. Default: 0.

    Examples
    --------
    >>> shape = {"family": "gpd", "quantile": 0.8, "mean": -0.1, "error": 0.03}
    >>> region = bc.RegionalPrior(sites=["north", "south"], shapes=[shape])
    """

    family: str
    quantile: float
    mean: float
    error: float = Field(gt=0)
    between_sites: float = Field(default=0.0, ge=0)


class RegionalPrior(Settings):
    """What the sites of a region say of the shape of the tail of Hs.

    `sites --pool` writes one as `regional_prior.toml`, and `EnvironmentSettings` takes it as
    `regional_prior`.

    Parameters
    ----------
    format_version
        Of the file. This release reads 1.
    sites
        The names of the sites that were pooled.
    shapes
        For each `family` and `quantile`: the region's `mean` shape, its standard `error`, and the standard
        deviation `between_sites`.
    first_month
        The month at which `influence` starts, counted from January 1970. Default: 0.
    influence
        What each month's storms added to the region's error, as numbers between spaces. By it a later site
        finds how far it shares those storms. Default: none.

    Examples
    --------
    >>> region = bc.RegionalPrior.read("pooled/regional_prior.toml")  # doctest: +SKIP
    >>> settings = bc.EnvironmentSettings(regional_prior=region)  # doctest: +SKIP
    """

    format_version: int = FORMAT_VERSION
    sites: tuple[str, ...] = Field(min_length=1)
    shapes: tuple[RegionalShape, ...] = Field(min_length=1)
    first_month: int = 0
    influence: str = Field(default="", pattern=r"^(-?\d+(\.\d+)? ?)*$")

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"it is {version}, and this release reads {FORMAT_VERSION}: upgrade bayescde")
        return version

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "RegionalPrior":
        """From the `regional_prior.toml` that `sites --pool` wrote.

        Parameters
        ----------
        path
            Of that file.

        Returns
        -------
        RegionalPrior
            Its numbers, so that the file is no longer needed.

        Examples
        --------
        >>> region = bc.RegionalPrior.read("pooled/regional_prior.toml")  # doctest: +SKIP
        """
        try:
            return cls(**tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
        except OSError as error:
            raise InputError(
                f"cannot read the regional prior {path} ({error.strerror}): check its path"
            ) from None
        except ValueError as error:
            raise InputError(
                f"{path} is not a regional prior ({error}): name the regional_prior.toml of `sites --pool`"
            ) from None

    def to_toml(self) -> str:
        """The file that a study names as its `regional_prior`.

        Returns
        -------
        str
            The text of the file.
        """
        return tomli_w.dumps(self.model_dump(mode="json"))

    def shape_of(self, family: str, quantile: float) -> RegionalShape | None:
        """The region's shape for this family above this quantile, or None if it has none."""
        for shape in self.shapes:
            if shape.family == family and shape.quantile == quantile:
                return shape
        return None
