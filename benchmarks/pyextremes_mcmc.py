"""The 1,000-year Hs with its interval, beside pyextremes' MCMC at equal effective sample size (ESS).

Both fit one GPD to the demo's storms above their 0.8 quantile, in this process, with compiled code on disk.
bayescde also fits the storm rate, steepness and their dependence, and its time includes loading that code.
pyextremes' chains are given their default length, and their time after burn-in is scaled to our ESS.
"""

import time

import arviz as az
import numpy as np
from measure import machine
from pyextremes import EVA

import bayescde as bc

BURN_IN = 100
peaks, fit = bc.synthetic_peaks(), bc.fit_environment
import pymc  # noqa: E402, F401  (imports are not timed on either side)

print(machine())
for label in ("first fit in the process", "a later fit"):
    start = time.perf_counter()
    environment = fit(peaks, settings=bc.EnvironmentSettings(hs_quantile=0.8))
    level = environment.hs_return_value(1000)
    ours = time.perf_counter() - start
    our_ess = float(az.ess(level.draws.reshape(-1, 4).T))
    print(f"bayescde, {label}: {level}; ESS {our_ess:.0f}; {ours:.1f} s")

threshold = environment.sample.thresholds["hs"][0]
series = peaks.data.set_index("time")["hs"]
analysis = EVA.from_extremes(series[series > threshold], method="POT", threshold=threshold, r="1h")
start = time.perf_counter()
analysis.fit_model(model="Emcee", distribution="genpareto")
estimate, lower, upper = analysis.get_return_value(1000, alpha=0.9, burn_in=BURN_IN)
theirs = time.perf_counter() - start

shape, scale = np.moveaxis(analysis.model.trace[:, BURN_IN:], -1, 0)
storms = 1000 * len(analysis.extremes) / peaks.years
their_ess = float(az.ess(threshold + scale * (storms**shape - 1) / shape))
burning = BURN_IN / analysis.model.trace.shape[1]
equal = theirs * (burning + (1 - burning) * our_ess / their_ess)
print(f"pyextremes: {estimate:.2f} m ({lower:.2f} to {upper:.2f}); ESS {their_ess:.0f}; {theirs:.1f} s")
print(f"At equal ESS it would take {equal:.1f} s")
