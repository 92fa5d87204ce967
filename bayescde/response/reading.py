"""Reading a response that was worked out elsewhere. Its columns say which kind it is."""

from collections.abc import Callable
from os import PathLike

import pandas as pd
import xarray as xr

from bayescde.errors import InputError
from bayescde.files.tables import read_table, with_standard_names
from bayescde.response import arguments
from bayescde.response.columns import Columns, Labels
from bayescde.response.model import ResponseModel
from bayescde.response.probabilities import from_probabilities
from bayescde.response.rao import FREQUENCY_NAMES, from_rao
from bayescde.response.seeds.reading import from_maxima
from bayescde.spectrum import GAMMA

type Source = str | PathLike[str] | pd.DataFrame | xr.DataArray | xr.Dataset

# The column that marks each kind of table, and its reader.
READERS: dict[str, Callable[[Columns, Labels], ResponseModel]] = {
    "probability": from_probabilities,
    "exceedance": from_probabilities,
    "maximum": from_maxima,
    "amplitude": from_rao,
    "rao": from_rao,
}
MEASURED = (*FREQUENCY_NAMES, "period", "amplitude", "rao", "maximum")  # xarray data may give their units


def read_response(
    source: Source,
    *,
    name: str = "response",
    quantity: str = "response",
    units: str = "N",
    duration: float | None = None,
    frequency_unit: str | None = None,
    gamma: float = GAMMA,
) -> ResponseModel:
    """A response model from a table of probabilities, a transfer function, or a solver's maxima.

    Parameters
    ----------
    source
        A file, a data frame or xarray data, with one of these sets of columns:

        - `hs`, `t2` or `steepness`, `response`, and `probability` (F) or `exceedance` (1 − F);
        - `frequency` or `period`, and the `amplitude` of the response to a wave of amplitude 1 m;
        - `hs`, `t2` or `tp`, and `maximum`, with a row for each seed. A Gumbel surface is fitted to them.
    name, quantity, units
        What the results call it, such as "riser", "top tension" and "kN". By default "response", "response"
        and "N". A unit in a column's heading must agree with `units`.
    duration
        Of one sea state or one run of the solver, in hours. By default 3.
    frequency_unit
        "Hz" or "rad/s", if the heading of a transfer function's `frequency` does not say. By default None.
    gamma
        JONSWAP's peak enhancement, for a transfer function's spectrum and for turning `tp` into T2.
        From 1 to 10, and by default 3.3.

    Returns
    -------
    ResponseModel
        It can stand wherever a structure does.

    Examples
    --------
    >>> rao = pd.DataFrame({"period": [2, 6, 11, 30], "amplitude": [0.0, 0.3, 1.9, 1.0]})
    >>> heave = bc.read_response(rao, name="barge", quantity="heave", units="m")
    >>> largest = heave.quantile(0.9, hs=10, t2=11)
    >>> riser = bc.read_response("maxima.csv", name="riser", units="kN", duration=3)  # doctest: +SKIP
    """
    if duration is not None:
        arguments.positive("duration", duration)
    if not 1 <= gamma <= 10:
        raise InputError(f"gamma is {gamma:g}: give a peak enhancement from 1 to 10")
    rows = _as_frame(source).dropna(how="all")
    table = Columns(*with_standard_names(rows, "the response table"))
    reader = READERS[table.one_of(*READERS)]
    if frequency_unit and reader is not from_rao:
        raise InputError("frequency_unit is for a transfer function, and this table is none: leave it out")
    labels = Labels(
        name=name,
        quantity=quantity,
        units=units,
        duration=duration,
        gamma=gamma,
        frequency_unit=frequency_unit,
    )
    return reader(table, labels)


def _as_frame(source: Source) -> pd.DataFrame:
    if isinstance(source, xr.DataArray):
        column = source.name if source.name in (*READERS, "response") else "probability"
        source = source.to_dataset(name=column)
    if isinstance(source, xr.Dataset):
        stated = {name: source[name].attrs.get("units") for name in MEASURED if name in source.variables}
        headings = {name: f"{name} ({unit})" for name, unit in stated.items() if unit}
        return source.to_dataframe().reset_index().rename(columns=headings)
    if isinstance(source, pd.DataFrame):
        return source
    return read_table(source)
