"""A run of a hindcast that is calibrated on a buoy, over the plain run. Neither reuses a fit.

python benchmarks/calibration.py HINDCAST BUOY...
"""

import os
import subprocess
import sys
import tempfile

from measure import machine, measured


def seconds(*options):
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryDirectory() as cache, measured() as used:
        command = [sys.executable, "-m", "bayescde", "run", hindcast, "--quick", "--out", out, *options]
        subprocess.run(command, env=os.environ | {"BAYESCDE_CACHE": cache}, check=True, capture_output=True)
    return used.seconds


hindcast, *buoy = sys.argv[1:]
plain, calibrated = seconds(), seconds(*(f"--measured={file}" for file in buoy))
print(f"{machine()}\nPlain {plain:.0f} s, calibrated {calibrated:.0f} s: {calibrated / plain:.2f}×")
