"""The numerical error of r_1000 and ζ on the synthetic record: over ten seeds, and with each grid doubled."""

from dataclasses import replace

import numpy as np

import bayescde as bc
from bayescde.longterm.forward import response_tables

peaks = bc.synthetic_peaks()
environment = bc.fit_environment(peaks)
best = bc.fit_candidates(peaks, ["C1"]).best
default = bc.SimulatorSettings()


def medians(environment=environment, simulator=default, seed=0, points=120):
    """As (structure, [log r_P, ζ], [median, stated error])."""
    contour = bc.iform(environment, best, return_period=1000, points=points)
    tables = response_tables(environment, bc.PAPER_STRUCTURES.values(), simulator=simulator, seed=seed)
    results = [bc.long_term_response(environment, table) for table in tables.values()]
    pairs = [(own.return_value, own.zeta(contour)) for own in results]
    return np.array([[(np.log(r.median), r.mc_error / r.median), (z.median, z.mc_error)] for r, z in pairs])


def show(label, values):
    print(
        f"{label:<34}"
        + "".join(f"{v:9.3%}" for v in values[:, 0])
        + "".join(f"{v:9.4f}" for v in values[:, 1])
    )


print(f"{'':<34}" + "".join(f"{f'{kind} {name}':>9}" for kind in ("r_P", "ζ") for name in "ABC"))
seeds = np.array([medians(seed=seed) for seed in range(10)])
show("standard deviation over ten seeds", seeds[..., 0].std(axis=0, ddof=1))
show("Monte Carlo error, as stated", np.sqrt(np.mean(seeds[..., 1] ** 2, axis=0)))
doubled = {
    "the simulator's grids": {"simulator": bc.SimulatorSettings(resolution=2)},
    "the waves": {"simulator": bc.SimulatorSettings(waves=2 * default.waves)},
    "the cells and levels": {
        "environment": replace(environment, settings=bc.EnvironmentSettings(resolution=2))
    },
    "the contour's points": {"points": 240},
}
for label, change in doubled.items():
    show(f"doubling {label}", (medians(**change) - seeds[0])[..., 0])
