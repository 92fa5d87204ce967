"""netCDF files and xarray Datasets: the time series at one point or station."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.decoding import check_rows
from bayescde.errors import InputError
from bayescde.records.log import Log, some
from bayescde.records.names import PERIODS, Column, Heading, Table, choose_columns
from bayescde.records.settings import ReadSettings, coordinates
from bayescde.records.sites import choose_station, extent, kilometres, nearest_site

_PLACE = ("latitude", "longitude", "station")


def read_netcdf(source: Path | io.BytesIO, engine: str, settings: ReadSettings, log: Log) -> Table:
    """Only the chosen point is loaded, so the file may be of any size."""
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
    names = list(dataset.variables)
    headings = [_heading(dataset[name]) for name in names]
    chosen = choose_columns(headings, settings)
    arrays = {role: dataset[names[i]] for role, i in chosen.items()}
    hs = arrays["hs"]
    if "time" in arrays and (calendar := arrays["time"].attrs.get("calendar", "standard")).lower() not in (
        *("standard", "gregorian", "proleptic_gregorian", "julian"),
    ):
        raise InputError(
            f"its calendar is '{calendar}': convert it with xarray's convert_calendar('standard')"
        )
    along = [d for d in (arrays["time"].dims if "time" in arrays else hs.dims[:1]) if d in hs.dims]
    if not along:
        raise InputError(f"'{hs.name}' does not vary in time: give a time series, or check --time-column")
    check_rows(int(np.prod([hs.sizes[dim] for dim in along])))
    site = _choose_site(arrays, along, settings, log)
    arrays = {role: array.isel(site, missing_dims="ignore") for role, array in arrays.items()}
    template = xr.Variable(along, np.zeros([hs.sizes[dim] for dim in along], bool))
    table = {}
    for role, array in arrays.items():
        if role in _PLACE and not set(array.dims) & set(along):
            continue
        if (series := _without_layers(array.variable, along)) is not None:
            values = series.set_dims(template.sizes).transpose(*along).values.ravel()
            table[role] = Column(
                headings[chosen[role]], pd.Series(values.astype(values.dtype.newbyteorder("=")))
            )
        elif role in ("hs", "time", "period", *PERIODS):
            others = some(dim for dim in array.dims if dim not in along)
            raise InputError(
                f"'{array.name}' has several values at a time, along {others}: select one with xarray, and "
                "pass the Dataset to read_record or save it"
            )
    return table


def _heading(array: xr.DataArray) -> Heading:
    aliases = [str(array.attrs[key]) for key in ("standard_name", "long_name") if key in array.attrs]
    aliases += ["time"] * (array.dtype.kind == "M")
    aliases += ["station"] * (array.attrs.get("cf_role") == "timeseries_id")
    return Heading(str(array.name), str(array.attrs.get("units", "")), tuple(aliases))


def _choose_site(arrays: dict[str, xr.DataArray], along: list, settings: ReadSettings, log: Log) -> dict:
    """The index, along each dimension of place, of the station or the point."""
    hs = arrays["hs"]
    fixed = {r: arrays[r] for r in _PLACE if r in arrays and set(arrays[r].dims) <= set(hs.dims) - set(along)}
    has_position = "latitude" in fixed and "longitude" in fixed
    if "station" in fixed and fixed["station"].ndim <= 1 and not (settings.point and has_position):
        stations = [str(name).strip() for name in fixed["station"].values.astype(str).ravel()]
        station = choose_station(stations, settings.station)
        log.note(f"Read station {station}.")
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
    if hs.isel(site).isnull().all():
        first = hs.isel({dim: 0 for dim in hs.dims if dim not in north.dims}).transpose(*north.dims)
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


def _without_layers(variable: xr.Variable, along: list) -> xr.Variable | None:
    """Merges layers of which one at most is filled at a time, such as ERA5's expver or a buoy's depths."""
    variable = variable.squeeze([d for d in variable.dims if d not in along and variable.sizes[d] == 1])
    layers = [dim for dim in variable.dims if dim not in along]
    if not layers:
        return variable
    if variable.size > 50 * np.prod([variable.sizes[d] for d in variable.dims if d in along]):
        return None
    if variable.dtype.kind != "f" or (variable.count(layers) > 1).any():
        return None
    with warnings.catch_warnings(action="ignore"):  # of times at which no layer is filled
        return variable.max(layers, skipna=True)
