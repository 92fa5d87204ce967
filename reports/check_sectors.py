"""Set each sector's and month's 1-year Hs beside a real record's own, and count 100-year ones on a truth."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import bayescde as bc
from bayescde.criteria.design_basis import design_basis
from bayescde.studies.sector_truth import sector_peaks, true_sector_values

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("records", type=Path, nargs="*", help="a folder of files for each")
parser.add_argument("--synthetic", type=int, default=0, help="the number of synthetic records")
parser.add_argument("--years", type=int, default=25, help="of each synthetic record")
given = parser.parse_args()


def parts_at(peaks, period, seed=0):
    table = design_basis(bc.fit_environment(peaks, seed=seed), bc.Study())
    return table[(table["kind"] != "all") & (table["return_period"] == period)].set_index("sector")


for folder in given.records:
    parts = parts_at(bc.storm_peaks(bc.read_record(sorted(folder.iterdir()))), 1)
    parts = parts.assign(miss=parts["hs_median"] / parts["hs_record"] - 1).dropna(subset="hs_record")
    for kind, misses in parts.groupby("kind")["miss"]:
        within = f"{(misses.abs() <= 0.1).sum()} of {len(misses)} within 10%"
        print(
            f"{folder.name}, by {kind}: {within}, from {misses.min():+.1%} to {misses.max():+.1%}", flush=True
        )

if given.synthetic:
    truth, counts = pd.Series(true_sector_values(100)), []
    for number in range(given.synthetic):
        parts = parts_at(sector_peaks(given.years, np.random.default_rng([number, 3])), 100, number)
        covered = (parts["hs_lower"] <= truth) & (truth <= parts["hs_upper"])
        ratio = parts["hs_median"] / truth
        counts.append(parts[["kind"]].assign(covered=covered, above=truth > parts["hs_upper"], ratio=ratio))
    counted = pd.concat(counts)
    print(counted.groupby(["kind", "sector"], sort=False).mean().round(2).to_string())
    print(counted.groupby("kind").mean().round(3).to_string())
