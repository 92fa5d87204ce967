"""What each hand-made shortcut saves against the library's own way, on the 72 candidates of a record.

    python benchmarks/shortcuts.py FILE... --run-seconds SECONDS

Each variant runs in its own process, on a copy of the package, and compiles before it is timed. Every
fourth candidate is fitted, and the loss is scaled to 72. SECONDS is the time of that record's whole run.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import machine

PACKAGE = Path(__file__).resolve().parents[1] / "bayescde"
EVERY = 4
FIT = f"""
import sys, time, bayescde as bc
from bayescde.candidates.settings import ALL_CANDIDATES
peaks, names = bc.storm_peaks(bc.read_record(sys.argv[1:])), ALL_CANDIDATES[::{EVERY}]
bc.fit_candidates(peaks, names[::3], settings=bc.CandidateSettings(draws=50, tune=50, refits=0))
start = time.perf_counter()
bc.fit_candidates(peaks, names, settings=bc.CandidateSettings(refits=0))
print((time.perf_counter() - start) * {EVERY})
"""
COMPILE = """
import time, bayescde as bc, pymc
peaks, start = bc.synthetic_peaks(years=5), time.perf_counter()
bc.fit_environment(peaks), bc.fit_candidates(peaks, ["C2"])
print(time.perf_counter() - start)
"""
# The job that is timed, and the text that is replaced in one file.
VARIANTS = {
    "the C library's exp and log": (
        FIT,
        "candidates/kernel.py",
        "@_inner\ndef _rate(",
        "_exp, _log = math.exp, math.log\n\n\n@_inner\ndef _rate(",
    ),
    "PyTensor's gradients and log-gamma": (
        FIT,
        "candidates/candidate.py",
        "return self.name in ALL_CANDIDATES",
        "return False",
    ),
    "nutpie's entry points": (COMPILE, "sampling.py", "quick_entry_points(),", ""),
}


def seconds(job, file=None, old="", new=""):
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(PACKAGE, Path(folder, "bayescde"))
        if file:
            text = (copy / file).read_text(encoding="utf-8")
            assert old in text, f"{file} has changed"
            (copy / file).write_text(text.replace(old, new), encoding="utf-8")
        command = [sys.executable, "-c", job, *given.files]
        environment = os.environ | {"PYTHONPATH": folder}
        times = [
            subprocess.check_output(command, cwd=folder, env=environment) for _ in range(1 + (job is COMPILE))
        ]
    return float(times[-1])


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("files", nargs="+", type=lambda name: Path(name).resolve())
parser.add_argument("--run-seconds", type=float, required=True)
given = parser.parse_args()
print(machine())
usual = {job: seconds(job) for job in (FIT, COMPILE)}
for name, (job, *change) in VARIANTS.items():
    loss = seconds(job, *change) - usual[job]
    print(
        f"With {name}: {loss:+.0f} s, {loss / (given.run_seconds + loss):.0%} of the run it would be",
        flush=True,
    )
