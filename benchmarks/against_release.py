"""The time and memory of whole runs, against another checkout on the same machine.

    git worktree add ../release 0f951bd
    python benchmarks/against_release.py ../release BUOY_FOLDER [--only first warm again all-72 long]

Each run is a new process. The first starts with no compiled code at all, and leaves it for the others. No run
but "again" finds a fit or a response table of its own record.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import machine, measured

import bayescde as bc

HERE = Path(__file__).resolve().parents[1]
ANOTHER = 'return_period = 100\n[[structures]]\nname = "pile"\ndepth = 70\ndiameter = 2.5\n'


class Checkout:
    def __init__(self, name, folder, scratch):
        self.name, self.folder, self.scratch = name, folder, scratch / name
        self.environment = os.environ | {
            "PYTHONPATH": str(folder),
            "PYTENSOR_FLAGS": f"base_compiledir={self.scratch / 'pytensor'}",
            "NUMBA_CACHE_DIR": str(self.scratch / "numba"),
            "BAYESCDE_CACHE": str(self.scratch / "cache"),
        }

    def run(self, label, *arguments, reuse=False):
        if not reuse:
            shutil.rmtree(self.scratch / "cache", ignore_errors=True)
        command = [sys.executable, "-m", "bayescde", *arguments, "--out", self.scratch / "results"]
        with measured(children_only=True) as used:
            subprocess.run(command, cwd=self.folder, env=self.environment, check=True, capture_output=True)
        print(f"{label}, {self.name}: {used.seconds:.1f} s, {used.megabytes:,.0f} MB", flush=True)
        return used.seconds


def compared(label, *arguments, **options):
    before, now = (checkout.run(label, *arguments, **options) for checkout in (release, here))
    print(f"  ratio {now / before:.2f}", flush=True)
    return before, now


def written(name, text):
    (scratch / name).write_text(text)
    return scratch / name


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("release", type=Path)
parser.add_argument("buoy", type=Path, help="the folder of buoy 44007")
parser.add_argument("--only", nargs="+", default=["first", "warm", "again", "all-72", "long"])
parser.add_argument(
    "--keep", type=Path, help="a folder in which the compiled code stays, for a run without 'first'"
)
given = parser.parse_args()
print(machine())
with tempfile.TemporaryDirectory() as folder:
    scratch = given.keep or Path(folder)
    release, here = Checkout("release", given.release.resolve(), scratch), Checkout("here", HERE, scratch)
    if "first" in given.only:
        for checkout in (release, here):
            shutil.rmtree(checkout.scratch, ignore_errors=True)
        compared("The first demo", "demo")
    if "warm" in given.only:
        _, warm = compared("The warm demo", "demo")
    if "again" in given.only:
        compared("Again at 100 years", "demo", "--return-period", "100", reuse=True)
        compared("Again with another structure", "demo", "--study", written("s.toml", ANOTHER), reuse=True)
    if "all-72" in given.only:
        compared("All 72 on the buoy", "run", *sorted(given.buoy.resolve().glob("*.txt")))
    if "long" in given.only:
        record = written("long.csv", bc.synthetic_peaks(years=100).to_csv())
        seconds = here.run("100 years of storms", "run", record, "--years", "100", "--quick")
        print(f"  over the warm demo {seconds / warm:.2f}")
