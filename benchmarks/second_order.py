"""Second-order waves: what they do to r_P, its error over seeds, and a deep member's load against the waves.

python benchmarks/second_order.py GRID.csv

GRID.csv is a density of storm peaks, as `bayescde assess` takes it.
"""

import sys

import numpy as np

import bayescde as bc
from bayescde.longterm.forward import response_tables
from bayescde.response import direct

SECOND_ORDER = bc.SimulatorSettings(theory="second-order")
climate = bc.read_density(sys.argv[1], storms_per_year=73)


def return_values(settings, seed):
    tables = response_tables(climate, bc.PAPER_STRUCTURES.values(), simulator=settings, seed=seed)
    return np.array([bc.long_term_response(climate, table).levels[0] for table in tables.values()])


np.set_printoptions(precision=3)
seeds = np.array([return_values(SECOND_ORDER, seed) for seed in range(10)])
print("For A, B and C at 1,000 years")
print("Second order over linear:", seeds.mean(axis=0) / return_values(bc.SimulatorSettings(), 0))
print("Standard deviation over ten seeds (%):", 100 * np.log(seeds).std(axis=0, ddof=1))

sea = {"hs": 15, "t2": 12.3, "settings": SECOND_ORDER}
grid = direct.RecordGrid(length=490, samples=1024)
column = direct.CellColumn(list(bc.PAPER_STRUCTURES.values()), grid, **sea)
records = direct.random_amplitudes(direct.variances(grid, **sea), 22 * 40, np.random.default_rng(0))
loads = np.reshape([column.history(record)[1] for record in records], (40, 22, 3, -1))
forwards = np.median(loads.max(axis=(1, 3)), axis=0)
backwards = np.median(-loads.min(axis=(1, 3)), axis=0)
print("The median three-hour load against the waves over that with them, at Hs 15 m:", backwards / forwards)
