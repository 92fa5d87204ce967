"""Sites on two Dask workers, beside `bayescde run` on each alone: the time, and every number of the summary.

    python benchmarks/sites_alone.py FOLDER --study reports/cases/floater.toml

FOLDER has a subfolder for each site. No run finds another's fits.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import machine, measured


def run(*arguments, written):
    """The JSON file that the command writes, and its time in seconds."""
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as out:
        options = ["--study", given.study, "--quick", "--out", out]
        command = [sys.executable, "-m", "bayescde", *arguments, *options]
        with measured(children_only=True) as used:
            subprocess.run(
                command, env=os.environ | {"BAYESCDE_CACHE": cache}, check=True, capture_output=True
            )
        return json.loads(Path(out, written).read_text(encoding="utf-8")), used.seconds


def numbers_in(part, path=()):
    """Each number of a summary, with the keys that lead to it."""
    if isinstance(part, dict | list):
        for key, inner in part.items() if isinstance(part, dict) else enumerate(part):
            yield from numbers_in(inner, (*path, key))
    elif isinstance(part, int | float):
        yield path, part


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--study", type=Path, required=True)
given = parser.parse_args()

print(machine())
together, shared_seconds = run("sites", given.folder, "--workers", "2", written="sites.json")
own_seconds = 0
for site, summary in together["sites"].items():
    files = sorted((given.folder / site).iterdir())
    alone, seconds = run("run", *files, "--no-report", written="summary.json")
    own_seconds += seconds
    there, here = dict(numbers_in(summary)), dict(numbers_in(alone))
    assert there.keys() == here.keys(), there.keys() ^ here.keys()
    differing = [path for path in here if not np.isclose(there[path], here[path], rtol=1e-5, atol=1e-8)]
    print(f"{site}: {len(differing)} of {len(here):,} numbers differ", *differing[:5], flush=True)
print(f"Together {shared_seconds:.0f} s, one by one {own_seconds:.0f} s")
