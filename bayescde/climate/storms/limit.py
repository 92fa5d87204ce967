"""How high a sea can be: the site's limit on Hs, and the doubt where it has none."""

from bayescde.causes import Cause, Severity
from bayescde.climate.settings import EnvironmentSettings
from bayescde.errors import InputError
from bayescde.estimate import Estimate
from bayescde.seastate import Array

HIGHEST_MEASURED = 20.0  # about the highest Hs that any instrument has recorded, in metres
PAST_ANY_SEA = Cause(
    Severity.VAGUE,
    f"The tail of Hs reaches past any sea ever measured (about {HIGHEST_MEASURED:g} m)",
    "No such Hs is advised. Give --site-depth or an hs_limit, if the site has one that is lower.",
)


def check_below_limit(largest: float, settings: EnvironmentSettings) -> None:
    """Refuse a limit that the record's `largest` Hs, in metres, has already reached."""
    if largest >= settings.highest_hs:
        raise InputError(
            f"the record has an Hs of {largest:.3g} m, and the site's depth or hs_limit allows only "
            f"{settings.highest_hs:.3g} m: check the depth, add the tide and surge to it, or state a higher "
            "hs_limit"
        )


def highest_credible(settings: EnvironmentSettings, largest: float) -> float:
    """The highest Hs to advise, in metres: the user's own limit, or else the highest that has been measured.

    `largest` is the record's own.
    """
    return min(settings.highest_hs, settings.hs_limit or max(HIGHEST_MEASURED, largest))


def limit_warnings(heights: Array, return_period: float, settings: EnvironmentSettings) -> list[str]:
    """A doubt if the interval of these draws of Hs, in metres, passes any real sea unchecked."""
    if Estimate(heights).upper > HIGHEST_MEASURED and settings.hs_limit is None:
        return [PAST_ANY_SEA.touching("the interval of the", f"{return_period:,.10g}-year Hs")]
    return []
