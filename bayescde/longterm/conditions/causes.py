"""Summaries of the sea states that cause a load: where they come from, and in what wind and current."""

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.cells import Grid
from bayescde.seastate import Array, angle_between
from bayescde.variables import VARIABLES

WIDTHS = {"direction": 15.0, "wind": 1.0, "current": 0.1}  # of a bin, in degrees or m/s
WINDOW = 20  # degrees on either side of a direction, that count as it


def causes_in(grid: Grid, cde: Array) -> pd.DataFrame:
    """A CDE of (wind, Hs, steepness) as rows of `hs`, `t2` and `probability`."""
    probability = cde.sum(axis=0).ravel()
    hs, t2 = grid.sea_states
    return pd.DataFrame({"hs": hs, "t2": t2, "probability": probability})[probability > 1e-7]


def causes_with_wind(grid: Grid, cde: Array) -> pd.DataFrame:
    """As `causes_in`, with the `wind` of each of the grid's layers."""
    layers = zip(grid.centres("wind"), cde, strict=True)
    return pd.concat(causes_in(grid, layer[None]).assign(wind=wind) for wind, layer in layers)


def by_condition(causes: pd.DataFrame) -> xr.Dataset:
    """`probability_by_direction` and the like, in bins that are labelled by their centres."""
    data = xr.Dataset()
    for name in causes.columns.intersection(list(WIDTHS)):
        bins = np.rint(causes[name].to_numpy() / WIDTHS[name]).astype(int)
        round_the_compass = round(360 / WIDTHS[name]) if name == "direction" else 0
        shares = np.bincount(
            bins % (round_the_compass or bins.max() + 1), causes["probability"], round_the_compass
        )
        about = {"long_name": VARIABLES[name].label, "units": VARIABLES[name].units}
        data.coords[name] = (name, (WIDTHS[name] * np.arange(len(shares))).round(6), about)
        data[f"probability_by_{name}"] = (name, shares, {"long_name": "CDE of the design load, per bin"})
    return data


def likeliest(causes: pd.DataFrame) -> tuple[dict[str, float], pd.DataFrame]:
    """The likeliest direction with its mean speeds, rounded as they are shown, and the causes from there."""
    found = {}
    if "direction" in causes:
        directions, compass = causes["direction"].to_numpy(), np.arange(360)
        by_degree = np.bincount(np.rint(directions).astype(int) % 360, causes["probability"], 360)
        nearness = np.maximum(1 - angle_between(compass[:, None], compass) / WINDOW, 0)
        found["direction"] = float((nearness @ by_degree).argmax())
        causes = causes[angle_between(directions, found["direction"]) <= WINDOW]
    for name, digits in (("wind", 1), ("current", 2)):
        if name in causes:
            found[name] = round(float(np.average(causes[name], weights=causes["probability"])), digits)
    return found, causes
