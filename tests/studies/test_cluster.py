"""A real scheduler and two worker processes, on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import distributed
import pytest
from threadpoolctl import threadpool_info

import bayescde as bc
from bayescde.runtime import threads
from bayescde.studies import runner
from bayescde.studies.coverage import LIGHT
from bayescde.studies.replicate import replicate
from bayescde.studies.runner import Runner, Task

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(autouse=True)
def functions_travel_by_value():
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.fixture
def cluster(tmp_path):
    """Each worker has a folder and a cache of its own."""
    with ExitStack() as stack:
        own = distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        )
        stack.enter_context(own)
        workers = {}
        for name in ("one", "two"):
            (folder := tmp_path / name).mkdir()
            command = [sys.executable, "-m", "distributed.cli.dask_worker", own.scheduler_address]
            options = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
            process = subprocess.Popen(
                [*command, *options, "--dashboard-address=127.0.0.1:0"],
                cwd=folder,
                env=os.environ | {"BAYESCDE_CACHE": str(folder), "BAYESCDE_THREADS": "7"},
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            workers[process.pid] = process
        own.wait_for_workers(2, timeout=300)
        yield SimpleNamespace(address=own.scheduler_address, workers=workers)


def whereabouts(*, number):
    pools = {own["num_threads"] for own in threadpool_info()}
    return {"number": number, "process": os.getpid(), "threads": max(threads(), *pools)}


def announced(*, number):
    """The first try says where it is and then hangs, so that its worker is surely killed in mid-task."""
    client = distributed.get_client()
    if number == 0 and not distributed.Event("killed", client).is_set():
        distributed.Queue("busy", client).put(os.getpid())
        time.sleep(600)
    return whereabouts(number=number)


def test_killing_a_worker_loses_nothing_and_results_equal_a_serial_runs(cluster, tmp_path, monkeypatch):
    case = {"truth": "own", "method": "two-stage", "years": 10.0, "number": 0, "candidate": False}
    fit = Task(replicate, case | {"study": LIGHT.changed(structures=["A"], simulator={"waves": 2048})})
    tasks, killed = [*(Task(announced, {"number": number}) for number in range(6)), fit], []
    with distributed.Client(cluster.address, set_as_default=False) as client:

        def kill_once(message):
            if message.startswith("Finished") and not killed:
                killed.append(distributed.Queue("busy", client).get(timeout=300))
                distributed.Event("killed", client).set()
                cluster.workers[killed[0]].kill()

        results = Runner(scheduler=cluster.address, folder=tmp_path / "tasks", progress=kill_once).run(tasks)
    assert [own["number"] for own in results[:-1]] == list(range(6))
    assert {own["threads"] for own in results[:-1]} == {1}
    assert {results[0]["process"], killed[0]} == set(cluster.workers)
    assert "percentiles" in results[-1]
    (serial,) = Runner().run([fit])
    assert results[-1]["estimates"] == pytest.approx(serial["estimates"], rel=1e-6, abs=1e-6)
    for key, percentiles in serial["percentiles"].items():  # to the single precision of the quadrature
        assert results[-1]["percentiles"][key] == pytest.approx(percentiles, rel=1e-6, abs=1e-6)
    assert Runner(folder=tmp_path / "tasks").run(tasks) == results

    older = runner.software() | {"pymc": "0.1"}
    monkeypatch.setattr(runner, "software", lambda: older)
    with pytest.raises(bc.InputError, match="a worker differs from this machine in pymc"):
        Runner(scheduler=cluster.address).run([Task(whereabouts, {"number": 0})])


def trims_memory():
    return {"trims": "MALLOC_TRIM_THRESHOLD_" in os.environ}


def test_a_local_cluster_starts_by_itself(monkeypatch):
    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_", raising=False)
    tasks = [Task(whereabouts, {"number": number}) for number in range(4)]
    *results, memory = Runner(workers=2).run([*tasks, Task(trims_memory, {})])
    assert not memory["trims"]
    assert [(own["number"], own["threads"]) for own in results] == [(number, 1) for number in range(4)]
    assert os.getpid() not in {own["process"] for own in results}


def test_an_absent_scheduler_is_reported(monkeypatch):
    monkeypatch.setattr(runner, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:  # bound and never listening, so nothing else can have the port
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(bc.InputError, match="no Dask scheduler answers"):
            Runner(scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}").run(
                [Task(whereabouts, {"number": 0})]
            )
