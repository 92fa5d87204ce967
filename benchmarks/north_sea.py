"""The 1,000-year loads of A, B and C on a published density, and how the simulator's settings move them.

python benchmarks/north_sea.py GRID.csv

GRID.csv is a density of storm peaks, as `bayescde assess` takes it.
"""

import sys

import numpy as np

import bayescde as bc
from bayescde.longterm.forward import response_tables

CHANGES = {
    "resolution = 2": {"resolution": 2},
    "twice the waves": {"waves": 2 * bc.SimulatorSettings().waves},
    "Wheeler stretching": {"stretching": "wheeler"},
}
climate = bc.read_density(sys.argv[1], storms_per_year=73)


def loads(seed=0, **settings):
    """r_P of each structure, in MN."""
    simulator = bc.SimulatorSettings(**settings)
    tables = response_tables(climate, bc.PAPER_STRUCTURES.values(), simulator=simulator, seed=seed)
    return np.array([bc.long_term_response(climate, table).levels[0] for table in tables.values()]) / 1e6


def show(label, values, form):
    print(f"{label:<40}" + "".join(f"{value:>10{form}}" for value in values))


def show_spread(by_seed):
    show("standard deviation over the ten seeds", np.log(by_seed).std(axis=0, ddof=1), ".2%")


show("", bc.PAPER_STRUCTURES, "")
by_seed = np.array([loads(seed) for seed in range(10)])
show("physical, mean of seeds 0 to 9 (MN)", by_seed.mean(axis=0), ".4g")
show("paper, seed 0 (MN)", loads(convention="paper"), ".4g")
show_spread(by_seed)
for label, change in CHANGES.items():
    show(f"change at {label}", loads(**change) / by_seed[0] - 1, ".2%")

second_order = np.array([loads(seed, theory="second-order") for seed in range(10)])
show("second order over linear", second_order.mean(axis=0) / by_seed.mean(axis=0), ".3f")
show_spread(second_order)
