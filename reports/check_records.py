"""Set the model's 5-year response beside each record's own, for six resonances and for ships' RAOs."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import bayescde as bc
from bayescde.studies.hourly_truth import resonance

HEADING_STEP = 5  # degrees between the columns of amplitudes

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("records", type=Path, nargs="+", help="a folder of files for each")
parser.add_argument("--raos", type=Path, nargs="*", default=[], help="Hydrostar files of roll or bending")
parser.add_argument("--peaks-only", action="store_true")
given = parser.parse_args()


def ship(path):
    """Roll in beam seas, and anything else in head seas."""
    table = np.loadtxt(path, comments=["#", "ENDFILE"])
    heading = 90 if "roll" in path.name else 180
    curve = pd.DataFrame({"frequency (rad/s)": table[:, 0], "rao": table[:, 1 + heading // HEADING_STEP]})
    return bc.read_response(curve, name=path.stem, units="")


responses = [resonance(period, f"{period} s") for period in (4, 6, 9, 13, 18, 24)]
responses += [ship(path) for path in given.raos]
ratios = {}
for folder in given.records:
    environment = bc.fit_environment(bc.storm_peaks(bc.read_record(sorted(folder.iterdir()))))
    print(f"{folder.name}: {environment.convergence}", flush=True)
    ratios[folder.name] = {}
    for response in responses:
        check = bc.long_term_response(environment, response, whole_storms=not given.peaks_only).record_check
        ratios[folder.name][response.name] = f"{check.model / check.record:.3f}{' ' if check.agrees else '!'}"
print("The model's median over the record's own value. ! marks a miss beyond chance.")
print(pd.DataFrame(ratios).to_string())
