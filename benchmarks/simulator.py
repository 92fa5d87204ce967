"""The speed of the wave-load simulator, beside its targets. Run it on a quiet machine.

python benchmarks/simulator.py [--jacket]
"""

import os

# A forced OpenBLAS core type would slow the baselines that the simulator is compared with.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import argparse
import re
import tempfile
import tomllib
from pathlib import Path

import numba
import numpy as np
from measure import best_time, machine, measured
from threadpoolctl import threadpool_limits

from bayescde.response import direct, kernel
from bayescde.response.lattice import Lattice
from bayescde.response.settings import SimulatorSettings
from bayescde.response.simulate import simulate
from bayescde.response.structure import PAPER_STRUCTURES, Structure
from bayescde.response.waves import BLOCK, draw_waves
from bayescde.seastate import period_of

RANGES = {"hs_range": (0.5, 35.0), "steepness_range": (0.002, 0.12)}
SETTINGS = SimulatorSettings()
STRUCTURES = list(PAPER_STRUCTURES.values())
HS, T2 = 12.0, 11.0


def show(label, value, target=""):
    print(f"{label:<58}{value:>16}   {target}")


def fill(threads, settings=SETTINGS, structures=STRUCTURES):
    """Simulate with an empty cache."""
    with tempfile.TemporaryDirectory() as empty:
        os.environ.update(BAYESCDE_CACHE=empty, BAYESCDE_THREADS=str(threads))
        return simulate(structures, settings=settings, **RANGES)


def direct_seconds(structures, waves=500):
    """Per response value, on the paper's grid. The structures share each wave's FFTs."""
    grid, rng = direct.Grid(), np.random.default_rng(0)

    def run():
        variance = direct.variances(grid, hs=HS, t2=T2, settings=SETTINGS)
        column = direct.Column(structures, grid, len(variance), stretching="constant")
        direct.central_maxima(
            column, direct.conditioned_amplitudes(variance, rng.uniform(0, 2 * HS, waves), rng)
        )

    return best_time(run) / (waves * len(structures))


def kernel_flops(waves, hs, t2):
    """The additions and multiplications of the kernel's loops over waves. Comparisons are not counted."""
    edges = kernel.layer_edges(t2 * SETTINGS.tp_over_t2, 100.0, 1)
    layers = len(edges) - 1
    nodes = 2 * layers + 1
    reach = waves.reach[waves.reach[..., 0] <= waves.reach[..., 1]]
    flops = len(reach) * (2 * 2 * nodes * waves.coordinates.shape[1] + 2 * nodes + 2 * 17 * layers)
    low, high = np.multiply.outer(reach.T, hs)
    crossed = np.searchsorted(edges, high) - np.maximum(np.searchsorted(edges, low, side="right") - 1, 0)
    flops += (1 + 13 * np.maximum(crossed, 1)).sum()  # the integrals up to the surface
    for structure in STRUCTURES:
        flops += 12 * low.size  # the top segment, and the peak
        for part in structure.segments():
            wet = part.top < high
            flops += 7 * wet.sum() + 13 * wet.any(axis=1).sum()
    return float(flops) * BLOCK


def vectorised_loops():
    """The vector loops that LLVM made in the kernel, and their narrowest and widest lane counts."""
    function = kernel._largest_loads
    # Code read from numba's cache cannot be inspected, so this compiles it afresh, with what it calls.
    fresh = numba.njit(function.signatures[0], fastmath=True, error_model="numpy")(function.py_func)
    code = fresh.inspect_llvm(function.signatures[0])
    bodies = re.findall(r"^vector\.body[\w.]*:.*?\n\n", code, flags=re.MULTILINE | re.DOTALL)
    widths = [max(map(int, found)) for body in bodies if (found := re.findall(r"<(\d+) x float>", body))]
    return len(widths), min(widths, default=1), max(widths, default=1)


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

    with threadpool_limits(1):
        alone, shared = direct_seconds(STRUCTURES[:1]), direct_seconds(STRUCTURES)
        show("Direct method per value, one structure", f"{alone * 1e6:.0f} µs")
        show("Direct method per value, three structures sharing FFTs", f"{shared * 1e6:.0f} µs")
        show("Table per value, one thread", f"{one / values * 1e9:.0f} ns")
        show(
            "Speed-up over the direct method, one thread each",
            f"{alone * values / one:,.0f}×",
            "target: 2,000×",
        )
        show("  if the direct method shares its FFTs", f"{shared * values / one:,.0f}×")
        show("  and the table has two threads", f"{shared * values / two:,.0f}×")

        def one_sea_state():
            kernel.largest_loads(
                STRUCTURES[:1], draw_waves(SETTINGS, 0), hs=np.array([HS]), t2=T2, settings=SETTINGS
            )

        ratio = alone * SETTINGS.waves / best_time(one_sea_state)
        show("One sea state and structure, drawing the waves included", f"{ratio:,.0f}×")

        waves, lattice = draw_waves(SETTINGS, 0), Lattice(1)
        rows = [
            (lattice.hs(table.hs_nodes[table.t2_nodes == node]), float(lattice.t2(node)))
            for node in np.unique(table.t2_nodes)[::4]
        ]
        seconds = best_time(
            lambda: [
                kernel.largest_loads(STRUCTURES, waves, hs=hs, t2=t2, settings=SETTINGS) for hs, t2 in rows
            ]
        )
        rate = sum(kernel_flops(waves, hs, t2) for hs, t2 in rows) / seconds
        matrix = np.random.default_rng(0).random((2048, 2048), dtype=np.float32)
        peak = 2 * 2048**3 / best_time(lambda: matrix @ matrix, 5)
        show("Kernel, one thread, single precision", f"{rate / 1e9:.0f} GFLOP/s")
        show("Matrix product, one thread, single precision", f"{peak / 1e9:.0f} GFLOP/s")
        show("The kernel's share of that", f"{rate / peak:.0%}")
    loops, narrowest, widest = vectorised_loops()
    written = Path(kernel.__file__).read_text(encoding="utf-8").count("for lane in")
    show("Vector loops in the compiled kernel", loops, f"target: the {written} loops over waves, or more")
    show("Their lanes", f"{narrowest} to {widest}", "target: more than one")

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
