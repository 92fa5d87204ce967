"""Values as text."""

import re
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from bayescde.estimate import Estimate, scaled_units
from bayescde.report.style import SUPERSCRIPTS

MISSING = "–"


def shown(value: Any, form: str = "") -> str:
    """A value as a reader wants it: three figures by default, and an `Estimate` with its interval."""
    if isinstance(value, Estimate):
        return _estimate(value, form)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return MISSING
    if not isinstance(value, Real):
        return str(value)
    text = re.sub(r"e([-+]\d+)", _times_ten, _digits(value, form))
    return text.replace("-", "\N{MINUS SIGN}")


def _estimate(estimate: Estimate, form: str) -> str:
    scale, units = scaled_units(estimate.median, estimate.units)
    median = shown(estimate.median / scale, form)
    if units:
        median += f"\N{NO-BREAK SPACE}{units}"
    if len(estimate.draws) == 1:
        return median
    return f"{median} ({shown(estimate.lower / scale, form)} to {shown(estimate.upper / scale, form)})"


def _digits(value: Real, form: str) -> str:
    number = float(value)
    if np.isinf(number):
        return "∞" if number > 0 else "-∞"
    if form:
        return format(number, form)
    if isinstance(value, Integral) or number == 0 or 99.95 <= abs(number) < 1e9:
        return f"{number:,.0f}"
    return f"{number:#.3g}"


def _times_ten(exponent: re.Match[str]) -> str:
    return f"×10{str(int(exponent[1])).translate(SUPERSCRIPTS)}"
