"""The time and memory of whole runs, against another checkout on the same machine.

    git worktree add ../release 0f951bd
    python benchmarks/against_release.py ../release BUOY_FOLDER [--only first warm again all-72 long many]

With `--directional FOLDER`, a record that has directions, it also times a vessel at a second heading.
Each run is a new process. The first starts with no compiled code at all, and leaves it for the others. No run
but "again" and "many" finds a fit or a response table of its own record.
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
PILE = '[[structures]]\nname = "pile {0}"\ndepth = 70\ndiameter = {0}\n'
ANOTHER = "return_period = 100\n" + PILE.format(2.5)
LOAD_ALONE = """
import sys
import bayescde as bc
environment = bc.load_analysis(sys.argv[1]).environment
pile = bc.Structure(depth=70, diameter=2.8)
print(bc.long_term_response(environment, pile, return_period=1000).predictive_return_value)
"""
RAO = HERE / "data" / "floater-rao.csv"
VESSEL = f"""
[[responses]]
name = "floater"
file = '{RAO}'
heading_convention = "to-anticlockwise"
bow = {{0}}
"""
ROLL_ALONE = f"""
import sys
import bayescde as bc
environment = bc.load_analysis(sys.argv[1]).environment
roll = bc.read_response({str(RAO)!r}, motion="roll", bow=130, heading_convention="to-anticlockwise")
print(bc.long_term_response(environment, roll, return_period=1000).predictive_return_value)
"""


class Checkout:
    def __init__(self, name, folder, scratch):
        self.name, self.folder, self.scratch = name, folder, scratch / name
        self.environment = os.environ | {
            "PYTHONPATH": str(folder),
            "PYTENSOR_FLAGS": f"base_compiledir={self.scratch / 'pytensor'}",
            "NUMBA_CACHE_DIR": str(self.scratch / "numba"),
            "BAYESCDE_CACHE": str(self.scratch / "cache"),
        }

    def run(self, label, *arguments, reuse=False, out="results"):
        if not reuse:
            shutil.rmtree(self.scratch / "cache", ignore_errors=True)
        return self.timed(label, "-m", "bayescde", *arguments, "--out", self.scratch / out)

    def timed(self, label, *arguments):
        command = [sys.executable, *arguments]
        with measured(children_only=True) as used:
            subprocess.run(command, cwd=self.folder, env=self.environment, check=True, capture_output=True)
        print(f"{label}, {self.name}: {used.seconds:.1f} s, {used.megabytes:,.0f} MB", flush=True)
        return used.seconds


def compared(label, *arguments, **options):
    before, now = (checkout.run(label, *arguments, **options) for checkout in (release, here))
    print(f"  ratio {now / before:.2f}", flush=True)
    return before, now


def time_additions(whole, label, studies, script):
    """Extend the latest results with and without a report, and then work out a design load alone."""
    results = here.scratch / "results"
    for study, options in zip(studies, ([], ["--no-report"]), strict=True):
        added = ["extend", results, "--study", written("s.toml", study), *options]
        seconds = here.run(" ".join([label, *options]), *added, reuse=True, out="extended")
        print(f"  over the whole run {seconds / whole:.2f}")
    seconds = here.timed("Its design load alone, in Python", "-c", script, results)
    print(f"  over the whole run {seconds / whole:.2f}")


def piles(count):
    return "".join(PILE.format(1 + (count + number) / 10) for number in range(count))


def written(name, text):
    (scratch / name).write_text(text)
    return scratch / name


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("release", type=Path)
parser.add_argument("buoy", type=Path, help="the folder of buoy 44007")
parser.add_argument("--directional", type=Path, help="the folder of a record with directions")
parser.add_argument("--only", nargs="+", default=["first", "warm", "again", "all-72", "long", "many"])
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
        _, whole = compared("All 72 on the buoy", "run", *sorted(given.buoy.resolve().glob("*.txt")))
        time_additions(whole, "A fourth structure on those results", map(PILE.format, (2.6, 2.7)), LOAD_ALONE)
    if given.directional:
        files = sorted(given.directional.resolve().iterdir())
        whole = here.run(
            "A vessel's three motions", "run", *files, "--study", written("s.toml", VESSEL.format(160))
        )
        time_additions(whole, "Another heading on those results", map(VESSEL.format, (140, 150)), ROLL_ALONE)
    if "long" in given.only:
        record = written("long.csv", bc.synthetic_peaks(years=100).to_csv())
        seconds = here.run("100 years of storms", "run", record, "--years", "100", "--quick")
        print(f"  over the warm demo {seconds / warm:.2f}")
    if "many" in given.only:
        here.run("The fits", "demo", "--no-report", reuse=True)
        one, ten = (
            here.run(f"{count} piles", "demo", "--study", written("s.toml", piles(count)), reuse=True)
            for count in (1, 10)
        )
        print(f"  ten times the responses {ten / one:.2f}")
