"""Reading a response that was worked out elsewhere. Its columns say which kind it is."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Literal

from bayescde.errors import InputError, require
from bayescde.files.tables.titled import TitledTable
from bayescde.response.model import ResponseModel
from bayescde.response.own.columns import Columns, Labels, check_duration
from bayescde.response.own.heading_options import with_heading_options
from bayescde.response.own.maxima.reading import from_maxima
from bayescde.response.own.probabilities import from_probabilities
from bayescde.response.own.rao.reading import from_rao
from bayescde.response.own.tables.choice import Choice
from bayescde.response.own.tables.kinds import Kind
from bayescde.response.own.tables.selection import one_response
from bayescde.response.own.tables.sources import Source, table_in
from bayescde.spectrum import GAMMA

READERS: dict[Kind, Callable[[Columns, Labels], ResponseModel]] = {
    "probabilities": from_probabilities,
    "maxima": from_maxima,
    "rao": from_rao,
}


def read_response(
    source: Source | TitledTable,
    *,
    name: str = "response",
    quantity: str = "response",
    units: str | None = None,
    duration: float | None = None,
    frequency_unit: str | None = None,
    gamma: float = GAMMA,
    column: str | None = None,
    motion: str | int | None = None,
    wave_heading: float | None = None,
    where: Mapping[str, float | str] | None = None,
    sheet: str | None = None,
    bow: float | None = None,
    weathervane: float | None = None,
    heading_convention: str | None = None,
    symmetric: bool | Literal["quarter"] | None = None,
    spreading: float | None = None,
    channel: str | None = None,
    start_up: float | None = None,
) -> ResponseModel:
    """A response model from a table of probabilities, a transfer function, or a solver's maxima.

    A table that holds several responses is refused until the options choose one. Any other column that is
    not used, but for seeds, labels and phases, is named in the model's `warnings`.

    Parameters
    ----------
    source
        A file, a data frame or xarray data, with one of these sets of columns, in any usual words:

        - `hs`, a period or `steepness`, `response`, and `probability` (F) or `exceedance` (1 − F);
        - `frequency` or `period`, and the `amplitude` of the response to a wave of amplitude 1 m;
        - `hs`, `t2` or `tp`, and `maximum`, with a row for each seed. A Gumbel surface is fitted to them.
          They may also vary with a compass `direction` or a `heading`, the `wind` and the `current`.
    name, quantity
        What the results call it, such as "riser" and "top tension". By default both are "response".
    units
        Of the response, such as "kN". They must agree with the table's. By default the table's, or else "N".
    duration
        Of one sea state or one run of the solver, in hours. It must agree with the table's. By default the
        table's, or else 3.
    frequency_unit
        "Hz" or "rad/s", if the table does not say which a transfer function has. By default None.
    gamma
        JONSWAP's peak enhancement, for a transfer function's spectrum and for turning `tp` into T2.
        From 1 to 10, and by default 3.3.
    column, motion
        Which response to take: a column's heading or some words of it, such as "heave", or a value in a
        column of motions. By default the table must hold only one.
    wave_heading
        Which of the table's wave headings to take, in degrees and in the table's own convention. By default
        it must hold only one.
    where
        The value to take of any other column, such as `{"draught": 12}`. By default None.
    sheet
        Which sheet of a workbook to read. By default only one may hold a table.
    bow
        The compass direction in which the vessel points, in degrees. All the table's headings are then used,
        and each sea state meets the vessel at its own. By default None.
    weathervane
        In place of `bow`, for a transfer function: the vessel turns to face the waves, and its angle to them
        has this standard deviation, from 0 to 90 degrees. By default None.
    heading_convention
        How the table counts its headings. 180° is head seas in "to-anticlockwise" (90° comes from starboard)
        and "to-clockwise" (from port). 0° is head seas in "from-clockwise" (90° comes from starboard) and
        "from-anticlockwise" (from port). By default the file must state it.
    symmetric
        True if waves from port and from starboard give the same response, and "quarter" if those from ahead
        and from astern do too. By default a transfer function of half a circle is mirrored; False forbids it.
    spreading
        For a transfer function in short-crested seas: the n of an energy in proportion to cosⁿ θ, at an angle
        θ of up to 90° from the mean direction. From 1 to 1,000. By default the seas are long-crested.
    channel
        For a list of runs that names each one's time series: the channel whose maxima are taken.
        By default None.
    start_up
        The seconds at the start of each of those series that are left out. By default None.

    Returns
    -------
    ResponseModel
        It can stand wherever a structure does.

    Notes
    -----
    **A transfer function** is straight between rows, and keeps its end values beyond them, with a warning if
    2% of the variance lies there. A complex one is its modulus, and one per unit of wave slope is refused.
    Its square is straight between headings, and a gap of over 45° is refused. The formula of its largest
    response overstates a very lightly damped one a little. Capytaine's full dataset is solved with no viscous
    damping or mooring, and a matrix takes its motion from its file's name.

    **Maxima** need 30 runs and three values of Hs. A `direction` is the compass direction that waves come
    from, and a `heading` needs `bow`. Under four directions are refused, and a lobe narrower than about 20°
    is smoothed. Minima that are all negative are read, as their size, if `column` names them. Rows that were
    pasted twice count once. Wind and current have no direction of their own.

    **Probabilities** are interpolated on logarithmic scales, and go on as a Gumbel past a sea state's last
    row.

    Examples
    --------
    >>> rao = pd.DataFrame({"period": [2, 6, 11, 30], "Heave (m/m)": [0.0, 0.3, 1.9, 1.0]})
    >>> rao["Pitch (deg/m)"] = [0.0, 0.9, 1.4, 0.2]
    >>> heave = bc.read_response(rao, name="barge", quantity="heave", motion="heave")
    >>> largest = heave.quantile(0.9, hs=10, t2=11)
    >>> riser = bc.read_response("maxima.csv", name="riser", wave_heading=45, duration=3)  # doctest: +SKIP
    """
    if duration is not None:
        require(duration, Real, "duration as a number of hours")
        check_duration(duration)
    if not 1 <= gamma <= 10:
        raise InputError(f"gamma is {gamma:g}: give a peak enhancement from 1 to 10")
    require(wave_heading, Real | None, "wave_heading as one number of degrees")
    require(channel, str | None, "channel as the name of one")
    require(start_up, Real | None, "start_up as a number of seconds")
    require(where, Mapping | None, "where as a dict, such as {'draught': 12}")
    given = Labels(
        name=name, quantity=quantity, units="", duration=duration, gamma=gamma, frequency_unit=frequency_unit
    )
    given = with_heading_options(
        given,
        wave_heading=wave_heading,
        bow=bow,
        weathervane=weathervane,
        heading_convention=heading_convention,
        symmetric=symmetric,
        spreading=spreading,
    )
    choice = Choice(
        column=None if column is None else str(column),
        motion=None if motion is None else str(motion),
        wave_heading=wave_heading,
        where=where or {},
        all_headings=(bow, weathervane, spreading) != (None, None, None),
    )
    if not isinstance(source, TitledTable):  # the motions of one file share one reading of it
        source = table_in(source, sheet, channel=channel, start_up=start_up)
    kind, columns, labels = one_response(source, choice, given, units)
    if frequency_unit and kind != "rao":
        raise InputError("frequency_unit is for a transfer function, and this table is none: leave it out")
    return READERS[kind](columns, labels)
