"""Carrying draws to r_P, the CDE and ζ, against filling the response table; and ten times the draws.

There are three structures and eight contours, which are drawn beforehand. The carry includes each
draw's cell probabilities, the CDE's pointwise interval and the Monte Carlo errors.
"""

import os
import tempfile
from dataclasses import replace

from measure import best_time, machine, measured

import bayescde as bc
from bayescde.longterm.forward import response_tables

peaks = bc.synthetic_peaks()
ranking = bc.fit_candidates(peaks, bc.PAPER_CANDIDATES)
fits = [ranking[name] for name in bc.PAPER_CANDIDATES]


def fill(environment):
    with tempfile.TemporaryDirectory() as os.environ["BAYESCDE_CACHE"]:
        return response_tables(environment, bc.PAPER_STRUCTURES.values())


def carry(environment, tables, contours):
    fresh = replace(environment)  # with nothing cached
    for table in tables.values():
        extremes = bc.long_term_response(fresh, table, return_period=1000)
        _ = extremes.return_value, extremes.cde, extremes.zetas(contours)


print(machine())
seconds = {}
for draws in (2000, 20_000):
    environment = bc.fit_environment(peaks, settings=bc.EnvironmentSettings(draws=draws))
    contours = [bc.iform(replace(environment), fit, return_period=1000) for fit in fits]
    tables = fill(environment)
    with measured() as used:
        seconds[draws] = best_time(lambda: carry(environment, tables, contours), 3 if draws == 2000 else 1)  # noqa: B023
    print(f"{draws:,} draws: {seconds[draws]:.2f} s, {used.megabytes:,.0f} MB (target 2,000)")
    if draws == 2000:
        filling = best_time(lambda: fill(environment))  # noqa: B023
        print(f"Table: {filling:.2f} s. Carry over table: {seconds[draws] / filling:.2f} (target ≤ 1)")
print(f"Ten times the draws take {seconds[20_000] / seconds[2000]:.1f} times as long (target ≤ 10)")
