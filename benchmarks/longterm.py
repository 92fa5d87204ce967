"""Carrying draws to r_P, the CDE and ζ, and ten times the draws.

    python benchmarks/longterm.py [../release]

There are three structures and eight contours, which are drawn beforehand. The carry includes each draw's cell
probabilities, the CDE's pointwise interval and the Monte Carlo errors. Given another checkout, it is timed
too.
"""

import os
import subprocess
import sys
from dataclasses import replace

from measure import best_time, machine, measured

import bayescde as bc

peaks = bc.synthetic_peaks()
ranking = bc.fit_candidates(peaks, bc.PAPER_CANDIDATES)


def timed_carry(draws):
    environment = bc.fit_environment(peaks, settings=bc.EnvironmentSettings(draws=draws))
    contours = [
        bc.iform(replace(environment), ranking[name], return_period=1000) for name in bc.PAPER_CANDIDATES
    ]
    tables = [
        bc.long_term_response(replace(environment), each).response for each in bc.PAPER_STRUCTURES.values()
    ]

    def carry():
        fresh = replace(environment)  # with nothing cached
        for table in tables:
            extremes = bc.long_term_response(fresh, table, return_period=1000)
            _ = extremes.return_value, extremes.cde, extremes.zetas(contours)

    with measured() as used:
        seconds = best_time(carry, 4 if draws == 2000 else 1)
    return seconds, used.megabytes


seconds, megabytes = timed_carry(2000)
if "--bare" in sys.argv:
    sys.exit(print(seconds))
print(f"{machine()}\n2,000 draws: {seconds:.2f} s, {megabytes:,.0f} MB", flush=True)
for checkout in sys.argv[1:]:
    other = os.environ | {"PYTHONPATH": checkout}
    before = float(subprocess.check_output([sys.executable, __file__, "--bare"], env=other))
    print(f"{checkout}: {before:.2f} s; ratio {seconds / before:.2f}", flush=True)
longer, megabytes = timed_carry(20_000)
print(f"Ten times the draws: {longer / seconds:.1f} times as long, {megabytes:,.0f} MB")
