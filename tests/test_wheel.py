"""The built wheel, in a clean environment outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Small groups are run last, and this would keep one process busy long after the other.
pytestmark = pytest.mark.xdist_group("response-table")
ROOT = Path(__file__).parents[1]
UV = shutil.which("uv") or ROOT / ".tools" / "bin" / "uv"
STUDY = """
threshold_table = false
structures = ["A"]
environment.draws = 1000
environment.hs_quantile = 0.8
environment.resolution = 0.5
candidates.names = ["C3"]
simulator.waves = 2048
"""


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result


def test_the_demo_runs_from_a_read_only_install_with_no_compiler(tmp_path):
    venv, home = tmp_path / "venv", tmp_path / "home"
    run(UV, "build", "--wheel", "--out-dir", tmp_path, ROOT)
    run(UV, "venv", "--python", sys.executable, venv)
    run(UV, "pip", "install", "--python", venv, "-c", ROOT / "requirements.txt", *tmp_path.glob("*.whl"))
    package = next(venv.glob("lib/*/site-packages/bayescde"))
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        # Permissions do not bind root, but a file in the place of each cache folder does.
        (folder / "__pycache__").touch()
    installed = sorted(package.rglob("*"))
    home.mkdir()
    (home / "study.toml").write_text(STUDY)

    bare = {"HOME": str(home), "PATH": str(venv / "bin"), "LANG": "C.UTF-8"}
    # PyTensor's cache is no part of the install, and sharing it saves time.
    bare["PYTENSOR_FLAGS"] = f"base_compiledir={Path.home() / '.pytensor'}"
    bare |= {key: value for key, value in os.environ.items() if key.startswith("OPENBLAS")}
    result = run("bayescde", "demo", "--study", "study.toml", "--out", "results", cwd=home, env=bare)

    summary = json.loads((home / "results" / "summary.json").read_text(encoding="utf-8"))
    level = summary["structures"]["A"]["return_value"]
    assert level["lower"] < 1.266e6 < level["upper"] and summary["environment"]["converged"]
    assert (home / "results" / "report.html").stat().st_size > 1e5
    assert not any(noise in result.stderr for noise in ("g++", "Traceback", "UserWarning"))
    assert sorted(package.rglob("*")) == installed
