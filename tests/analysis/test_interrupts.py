"""A real signal to a real process stops each long stage, and leaves earlier results as they were."""

import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = [
    pytest.mark.xdist_group("interrupts"),
    pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGINT to one process"),
]

# One process runs every job, so that its models are compiled once.
JOBS = """
import signal, sys, traceback
import bayescde as bc
from bayescde.cli import main

def command(*arguments):
    sys.argv = ["bayescde", *arguments]
    main()

def say(line):
    print("0 s ", line, file=sys.stderr, flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
for job in sys.stdin:
    try:
        exec(job)
        print("exit 0", file=sys.stderr, flush=True)
    except SystemExit as stop:
        print(f"exit {stop.code}", file=sys.stderr, flush=True)
    except KeyboardInterrupt:
        print(traceback.format_exc(), "exit by KeyboardInterrupt", sep="", file=sys.stderr, flush=True)
"""
SMALL = {
    "environment.draws": 400,
    "environment.resolution": 0.5,
    "candidates.names": ["C2"],
    "simulator.waves": 2048,
    "threshold_table": "false",
    "structures": ["A"],
}
# The first word of a stage's progress, the settings that make it long, and the seconds to let it get going.
STAGES = {
    "compiling": ("Fitting", {}, 2),
    "candidates": ("Candidate", {"candidates.names": ["*"]}, 0.2),
    "sampling": ("Fitting", {"environment.draws": 40_000}, 1),
    "simulating": ("Simulat", {"simulator.waves": 262_144}, 0.5),
    "refitting": ("Refitting", {"threshold_table": "true"}, 0.3),
    "carrying": ("Carrying", {"environment.resolution": 1.5}, 0.1),
    "reporting": ("Writing", {}, 1),
}
TOGETHER = ("Fitting", "Candidate", "Reusing")  # the environment and the candidates run side by side


def interrupt(process, opening, delay):
    """Signal soon after the line of progress that opens so. Gives the lines from then on."""
    for line in process.stderr:
        assert not line.startswith(("exit", "Error")), line
        if line.partition(" s  ")[2].startswith(opening):
            break
    time.sleep(delay)
    process.send_signal(signal.SIGINT)
    after = []
    for line in process.stderr:
        after.append(line.strip())
        if line.startswith("exit"):
            break
    return after


@pytest.fixture(scope="module")
def process():
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", JOBS], text=True, bufsize=1, **pipes) as running:
        yield running
        running.kill()


@pytest.mark.parametrize("stage", STAGES)
def test_ctrl_c_stops_the_stage(process, tmp_path, stage):
    opening, longer, delay = STAGES[stage]
    study, out = tmp_path / "s.toml", tmp_path / "out"
    study.write_text("\n".join(f"{key} = {value}" for key, value in (SMALL | longer).items()))
    out.mkdir()
    (out / "summary.json").write_text("earlier")
    print(
        f"command('demo', '--study', {str(study)!r}, '--out', {str(out)!r})", file=process.stdin, flush=True
    )

    *progress, last = interrupt(process, opening, delay)
    assert last == "exit 130"
    stage_lines = [line.partition(" s  ")[2] for line in progress if " s  " in line]
    together = TOGETHER if opening in TOGETHER else opening
    assert all(line.startswith(together) for line in stage_lines), f"it went on: {stage_lines}"
    assert {path.name: path.read_text() for path in out.iterdir()} == {"summary.json": "earlier"}


def test_ctrl_c_in_a_script_stops_the_sampler(process):
    fit = "bc.fit_environment(bc.synthetic_peaks(), settings=bc.EnvironmentSettings(draws={}){})"
    print(fit.format(100, ""), fit.format(40_000, ", progress=say"), sep="; ", file=process.stdin, flush=True)
    *traceback, last = interrupt(process, "Fitting", 1)
    assert last == "exit by KeyboardInterrupt" and any("run_sampler" in line for line in traceback)


def test_a_signal_stops_the_sites_and_their_workers(demo_peaks, tmp_path):
    (tmp_path / "sites").mkdir()
    for site in (1, 2):
        (tmp_path / "sites" / f"{site}.csv").write_text(demo_peaks.to_csv().rsplit("\n", site + 1)[0])
    command = ["-m", "bayescde", "sites", "sites", "--years", "34", "--workers", "2", "--out", "out"]
    with subprocess.Popen(
        [sys.executable, *command], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "Starting" in line)
        time.sleep(5)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGTERM)
        process.communicate()
    _, alive = psutil.wait_procs(workers, timeout=5)
    assert process.returncode == 130 and workers
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    assert not (tmp_path / "out" / "sites.csv").exists()
