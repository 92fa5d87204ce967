"""netCDF files and xarray Datasets: the time series at one point or station."""

import io
import warnings
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.errors import InputError
from bayescde.files.decoding import NETCDF_ENGINES, check_rows
from bayescde.files.tables.lookup import flags_of, is_flag, key_position, positions_of, wanted_positions
from bayescde.files.tables.names import MEASURED, TIME_ROLES, meaning_of
from bayescde.files.tables.table import Column, Heading, Table
from bayescde.files.tables.wording import some
from bayescde.records.columns import request_of
from bayescde.records.log import Log
from bayescde.records.settings import ReadSettings, coordinates
from bayescde.records.sites import choose_station, extent, kilometres, nearest_site

_PLACE = ("latitude", "longitude", "station")
_MOST_LAYERS = 50


def read_netcdf(content: Path | bytes, settings: ReadSettings, log: Log) -> Table:
    """Only the chosen point is loaded, so the file may be of any size."""
    with content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as stream:
        engine = NETCDF_ENGINES[stream.read(4)]
    source = content if isinstance(content, Path) else io.BytesIO(content)
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # of attributes that break the conventions harmlessly
            xr.open_dataset(source, engine=engine, decode_timedelta=False, decode_times=False) as dataset,
        ):
            return read_dataset(dataset, settings, log)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, IndexError, TypeError) as error:
        cause = some([error])
        raise InputError(f"the netCDF file cannot be read ({cause}): download it again") from None


def read_dataset(dataset: xr.Dataset, settings: ReadSettings, log: Log) -> Table:
    """A column for each variable. Those that are recognised or asked for have their values at the site."""
    arrays = [dataset[name] for name in dataset.variables]
    headings = [_heading(array) for array in arrays]
    roles = [meaning_of(heading).role for heading in headings]
    for position in positions_of(settings.time_column, headings):
        roles = ["" if role == "time" else role for role in roles]
        roles[position] = "time"
    key = key_position(headings, request_of(settings))
    main = None if key is None else arrays[key]
    along = _time_dimensions(
        main, [array for array, role in zip(arrays, roles, strict=True) if role == "time"]
    )
    sizes = {dim: dataset.sizes[dim] for dim in along}
    check_rows(int(np.prod(list(sizes.values()))))
    places = {role: arrays[roles.index(role)] for role in _PLACE if role in roles}
    site = {} if main is None else _choose_site(main, places, along, settings, log)
    variables = [array.variable.isel(site, missing_dims="ignore") for array in arrays]

    owners: dict[int, int] = {}  # of each flag
    for position, role in enumerate(roles):
        if role in MEASURED or position == key:
            owners |= dict.fromkeys(flags_of(headings[position], headings), position)
    columns = [Column(heading) for heading in headings]
    for position in wanted_positions(headings, request_of(settings)):
        variable, owner = variables[position], owners.get(position, key)
        if roles[position] in (*_PLACE, *TIME_ROLES) and not set(variable.dims) & set(along):
            continue
        if is_flag(headings[position]) and owner is not None:
            variable = _at_filled_layer(variable, variables[owner], along)
        columns[position] = _as_column(headings[position], variable, sizes)
    fixed = [variables[roles.index(role)] for role in _PLACE[:2] if role in roles]
    is_fixed = [variable.size for variable in fixed] == [1, 1]
    place = (float(fixed[0].values.item()), float(fixed[1].values.item())) if is_fixed else None
    return Table(columns, [f"{name}: {text}" for name, text in dataset.attrs.items()], place=place)


def _heading(array: xr.DataArray) -> Heading:
    units, hint = str(array.attrs.get("units", "")), ""
    if array.dtype.kind == "M" or " since " in units:
        hint = "time"
    elif array.attrs.get("cf_role") == "timeseries_id":
        hint = "station"
    return Heading(str(array.name), units, array.attrs, hint)


def _time_dimensions(main: xr.DataArray | None, times: list[xr.DataArray]) -> list[Hashable]:
    if main is None:
        return list(times[0].dims) if times else []
    for time in times:
        if along := [dim for dim in time.dims if dim in main.dims]:
            return along
    if times or not main.dims:
        raise InputError(f"'{main.name}' does not vary in time: give a time series, or check --time-column")
    return [main.dims[0]]


def _choose_site(
    main: xr.DataArray, places: dict[str, xr.DataArray], along: list, settings: ReadSettings, log: Log
) -> dict:
    """The index, along each dimension of place, of the station or the point."""
    fixed = {role: array for role, array in places.items() if set(array.dims) <= set(main.dims) - set(along)}
    has_position = "latitude" in fixed and "longitude" in fixed
    if "station" in fixed and fixed["station"].ndim <= 1 and not (settings.point and has_position):
        stations = [str(name).strip() for name in fixed["station"].values.astype(str).ravel()]
        station = choose_station(stations, settings.station, log)
        return dict.fromkeys(fixed["station"].dims, stations.index(station))
    if not has_position:
        return {}
    north, east = xr.broadcast(fixed["latitude"], fixed["longitude"])
    latitude, longitude = north.values.ravel().astype(float), east.values.ravel().astype(float)
    if settings.point is None:
        if north.size > 1:
            raise InputError(
                f"it is a grid of {north.size:,} points ({extent(latitude, longitude)}): "
                "choose one with --point LATITUDE,LONGITUDE"
            )
        return {}
    nearest = nearest_site(latitude, longitude, settings.point, log)
    site = dict(zip(north.dims, np.unravel_index(nearest, north.shape), strict=True))
    if main.isel(site).isnull().all():
        first = main.isel({dim: 0 for dim in main.dims if dim not in north.dims}).transpose(*north.dims)
        distance = kilometres(latitude, longitude, coordinates(settings.point))
        distance = np.where(first.notnull().values.ravel(), distance, np.inf)
        sea = int(distance.argmin())
        point = f"{latitude[sea]:g},{longitude[sea]:g}"
        cure = f"the nearest at sea, {distance[sea]:.0f} km away, is --point {point}"
        raise InputError(
            f"the grid point nearest {settings.point} is on land or has no data: "
            + (cure if np.isfinite(distance[sea]) else "choose another with --point")
        )
    return site


def _at_filled_layer(flag: xr.Variable, owner: xr.Variable, along: list) -> xr.Variable:
    """A flag that is given by depth, blanked at the depths where its variable has no value."""
    layers = [dim for dim in flag.dims if dim not in along]
    if (
        not layers
        or not set(layers) <= set(owner.dims)
        or np.prod([flag.sizes[d] for d in layers]) > _MOST_LAYERS
    ):
        return flag
    text = flag.values.astype(str) if flag.dtype.kind in "SO" else flag.values
    codes = pd.to_numeric(text.ravel(), errors="coerce").astype(float).reshape(flag.shape)
    return xr.Variable(flag.dims, codes).where(owner.notnull())


def _as_column(heading: Heading, variable: xr.Variable, sizes: dict[Hashable, int]) -> Column:
    """Merges layers of which one at most is filled at a time, such as ERA5's expver or a buoy's depths."""
    variable = variable.squeeze(
        [dim for dim in variable.dims if dim not in sizes and variable.sizes[dim] == 1]
    )
    if layers := [dim for dim in variable.dims if dim not in sizes]:
        is_few = np.prod([variable.sizes[dim] for dim in layers]) <= _MOST_LAYERS
        if not is_few or variable.dtype.kind != "f" or (variable.count(layers) > 1).any():
            fault = f"'{heading.label}' has several values at a time, along {some(layers)}"
            return Column(heading, fault=fault)
        with warnings.catch_warnings(action="ignore"):  # of times at which no layer is filled
            variable = variable.max(layers, skipna=True)
    values = variable.set_dims(sizes).transpose(*sizes).values.ravel()
    return Column(heading, pd.Series(values.astype(values.dtype.newbyteorder("="))))
