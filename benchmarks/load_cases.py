"""Run the load cases of saved results through whole random seas, as whoever has the solver would.

python benchmarks/load_cases.py RESULTS [--seeds N]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from references import random_sea_maxima

import bayescde as bc
from bayescde.response.structures.quantities import LOADS

AIR_DENSITY = 1.225


def load_in(case, structure, settings, seeds):
    """From the columns of load_cases.csv alone."""
    structure = bc.Structure(**structure.model_dump() | {"still_water": case.water_level})
    sea = {"hs": case.hs, "t2": case.tp / settings.tp_over_t2, "seas": seeds}
    maxima = random_sea_maxima([structure], **sea, settings=settings, seed=case.Index)
    arm = (structure.depth + (structure.wind_height or 0)) ** LOADS[structure.quantity].arm_power
    wind = AIR_DENSITY / 2 * structure.wind_drag * structure.wind_area * np.nan_to_num(case.wind) ** 2
    return np.quantile(maxima, case.quantile) + wind * arm


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--seeds", type=int, help="in place of each case's own number")
    given = parser.parse_args()
    study = bc.read_study(given.results / "study.toml")
    structures = {each.name: each for each in study.structures if each.quantity in LOADS}
    for case in pd.read_csv(given.results / "load_cases.csv").dropna(subset="hs").itertuples():
        if case.structure in structures:
            seeds = given.seeds or int(case.seeds)
            miss = load_in(case, structures[case.structure], study.simulator, seeds) / case.load - 1
            error = case.seed_error * np.sqrt(case.seeds / seeds)
            name = f"{case.structure}, {case.return_period:g} years, {case.basis}"
            print(f"{name}: {miss:+.1%} from {seeds} seas, which leave ±{error:.1%}", flush=True)


if __name__ == "__main__":
    main()
