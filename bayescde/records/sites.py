"""Choosing one site: a station or a point, among the rows of a table or the cells of a grid."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayescde.errors import InputError
from bayescde.files.tables.wording import some
from bayescde.records.log import Log
from bayescde.records.settings import ReadSettings, coordinates
from bayescde.seastate import Array

EARTH_RADIUS = 6371.0  # km
NEAR = 30.0  # km; a point this close to a site is at it, however fine the grid


def kilometres(latitude: ArrayLike, longitude: ArrayLike, point: tuple[float, float]) -> Array:
    """Great-circle distance to the point, by the haversine formula."""
    north, east = np.radians(np.asarray(latitude, float)), np.radians(np.asarray(longitude, float))
    north0, east0 = np.radians(point)
    haversine = (
        np.sin((north - north0) / 2) ** 2 + np.cos(north) * np.cos(north0) * np.sin((east - east0) / 2) ** 2
    )
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def extent(latitude: Array, longitude: Array) -> str:
    return (
        f"latitudes {np.nanmin(latitude):g} to {np.nanmax(latitude):g}, "
        f"longitudes {np.nanmin(longitude):g} to {np.nanmax(longitude):g}"
    )


def nearest_site(latitude: Array, longitude: Array, point: str, log: Log) -> int:
    """The index of the site nearest the point, which must be no farther from it than its neighbours are."""
    distance = np.nan_to_num(kilometres(latitude, longitude, coordinates(point)), nan=np.inf)
    nearest = int(distance.argmin())
    apart = kilometres(latitude, longitude, (latitude[nearest], longitude[nearest]))
    neighbours = np.sort(apart[apart > 0])[:3]
    if distance[nearest] > max(NEAR, 0.75 * neighbours.max(initial=0)):
        raise InputError(
            f"the point {point} is {distance[nearest]:.0f} km from the nearest data "
            f"({extent(latitude, longitude)}): give --point as LATITUDE,LONGITUDE within them"
        )
    site = f"{latitude[nearest]:g},{longitude[nearest]:g}"
    log.options.add("point")
    log.note(f"Read the point {site}, {distance[nearest]:.1f} km from {point}.")
    return nearest


def choose_station(stations: list[str], wanted: str | None, log: Log) -> str:
    if wanted is None and len(stations) > 1:
        raise InputError(f"the record holds several stations ({some(stations)}): choose one with --station")
    matches = [name for name in stations if wanted in (None, name)] or [
        name for name in stations if name.casefold() == str(wanted).strip().casefold()
    ]
    if not matches:
        raise InputError(f"there is no station '{wanted}': give --station one of {some(stations)}")
    log.options.add("station")
    log.note(f"Read station {matches[0]}.")
    return matches[0]


def one_site(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    """The rows of the chosen station or point."""
    before = len(rows)
    measured = ["hs"] if "hs" in rows else []
    if settings.point and "latitude" in rows and "longitude" in rows:
        sites = rows.dropna(subset=measured).drop_duplicates(["latitude", "longitude"])
        if len(sites):
            north, east = sites["latitude"].to_numpy(), sites["longitude"].to_numpy()
            site = sites.iloc[nearest_site(north, east, settings.point, log)]
            if "station" in rows:
                rows = rows[rows["station"] == site["station"]]
            elif rows.duplicated("time" if "time" in rows else None).mean() > 0.25:  # else one buoy, drifting
                rows = rows[(rows["latitude"] == site["latitude"]) & (rows["longitude"] == site["longitude"])]
    named = rows.dropna(subset=measured)["station"].dropna().unique() if "station" in rows else []
    if stations := sorted(set(named) - {""}):
        if settings.station is not None:
            stations = sorted(set(rows["station"].dropna().unique()) - {""})
        station = choose_station(stations, settings.station, log)
        if len(stations) > 1:
            rows = rows[rows["station"] == station]
    log.drop("another station or point", before - len(rows))
    return rows
