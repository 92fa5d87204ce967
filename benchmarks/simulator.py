"""The speed of the wave-load simulator, beside its targets. Run it on a quiet machine.

python benchmarks/simulator.py [--jacket]
"""

import os

# A forced OpenBLAS core type would slow the baselines that the simulator is compared with.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import argparse
import tempfile
import tomllib
from pathlib import Path

import numpy as np
from measure import best_time, machine, measured
from threadpoolctl import threadpool_limits

from bayescde.response import direct
from bayescde.response.settings import SimulatorSettings
from bayescde.response.simulate import simulate
from bayescde.response.structure import PAPER_STRUCTURES, Structure
from bayescde.seastate import period_of

RANGES = {"hs_range": (0.5, 35.0), "steepness_range": (0.002, 0.12)}
SETTINGS = SimulatorSettings()
STRUCTURES = list(PAPER_STRUCTURES.values())
HS, T2 = 12.0, 11.0
SECOND_ORDER = SimulatorSettings(theory="second-order")
PAPER_GRID = direct.RecordGrid()
OWN_GRID = direct.RecordGrid(length=32 * T2 * SETTINGS.tp_over_t2, samples=1800)  # the paper's step of 0.25 s


def show(label, value, target=""):
    print(f"{label:<58}{value:>16}   {target}")


def fill(threads, settings=SETTINGS, structures=STRUCTURES):
    """Simulate with an empty cache."""
    with tempfile.TemporaryDirectory() as empty:
        os.environ.update(BAYESCDE_CACHE=empty, BAYESCDE_THREADS=str(threads))
        return simulate(structures, settings=settings, **RANGES)


def direct_seconds(settings=SETTINGS, grid=PAPER_GRID, waves=300):
    """Per response value. As in the table, the three structures share each wave's flow."""
    sea, rng = {"hs": HS, "t2": T2, "settings": settings}, np.random.default_rng(0)
    variance, column = direct.variances(grid, **sea), direct.CellColumn(STRUCTURES, grid, **sea)

    def run():
        direct.central_maxima(
            column, direct.conditioned_amplitudes(variance, rng.uniform(0, 2 * HS, waves), rng)
        )

    return best_time(run) / (waves * len(STRUCTURES))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jacket", action="store_true", help="also time models/jacket.toml")
    arguments = parser.parse_args()
    print(machine())

    table = fill(2)["A"]  # this also compiles
    values = len(table.hs_nodes) * SETTINGS.waves * len(STRUCTURES)
    one, two = best_time(lambda: fill(1), 2), best_time(lambda: fill(2))
    print(f"The table: {len(table.hs_nodes)} sea states × {SETTINGS.waves:,} waves × 3 structures")
    show("Filling it, two threads", f"{two:.2f} s", "guide: under 10 s")
    show("Filling it, one thread", f"{one:.2f} s")
    show("Two threads over one", f"{one / two:.2f}×", "target: 1.7× or more")

    second_order = best_time(lambda: fill(1, SECOND_ORDER), 2)
    show("The second-order table, one thread", f"{second_order:.2f} s")
    show("  over the linear one", f"{second_order / one:.1f}×", "target: 10× or less")

    print(
        "Speed-up over the NumPy version for each value, with one thread and three structures on both sides"
    )
    for settings, seconds in ((SETTINGS, one), (SECOND_ORDER, second_order)):
        for words, grid in (
            ("the paper's 120 s record", PAPER_GRID),
            ("the kernel's own frequencies", OWN_GRID),
        ):
            with threadpool_limits(1):
                ratio = direct_seconds(settings, grid) * values / seconds
            show(f"  {settings.theory}, on {words}", f"{ratio:,.0f}×")

    with measured() as larger:
        fill(2, SimulatorSettings(waves=10 * SETTINGS.waves))
    show("Ten times the waves: time", f"{larger.seconds / two:.1f}×", "target: 10× or less")
    show("Ten times the waves: peak memory", f"{larger.megabytes:.0f} MB", "target: under 2,000 MB")

    rng = np.random.default_rng(0)
    hs = rng.uniform(*RANGES["hs_range"], 15_000)
    t2, levels = period_of(hs, rng.uniform(*RANGES["steepness_range"], len(hs))), np.geomspace(1e5, 1e7, 250)
    seconds = best_time(lambda: table.log_hazard(levels, hs, t2), 5)
    show("Reading the table at 15,000 sea states × 250 levels", f"{seconds * 1e3:.0f} ms")

    if arguments.jacket:
        study = tomllib.loads(
            (Path(__file__).parents[1] / "models" / "jacket.toml").read_text(encoding="utf-8")
        )
        jacket, settings = Structure(**study["structures"][0]), SimulatorSettings(**study["simulator"])
        show("The jacket's table, two threads", f"{best_time(lambda: fill(2, settings, [jacket]), 1):.2f} s")


if __name__ == "__main__":
    main()
