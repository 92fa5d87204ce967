"""The process that compiles the simulator during a first run."""

import subprocess

import pytest

from bayescde.cli import warm_up
from bayescde.response.simulator import kernel

pytestmark = pytest.mark.xdist_group("plain")


@pytest.fixture
def helpers(monkeypatch):
    """Every process that is started, on a machine with a core to spare."""
    started, start = [], subprocess.Popen

    def recorded(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setenv("BAYESCDE_THREADS", "2")
    monkeypatch.setattr(subprocess, "Popen", recorded)
    return started


def test_once_the_toy_has_run_no_helper_starts(helpers):
    warm_up.carry_a_toy()
    helpers.clear()
    with warm_up.compiling_ahead():
        assert not helpers


def test_a_run_that_fails_leaves_no_helper(helpers, monkeypatch):
    monkeypatch.setattr(kernel, "awaits_compiling", lambda: True)
    with pytest.raises(KeyboardInterrupt), warm_up.compiling_ahead():
        assert helpers[0].poll() is None
        raise KeyboardInterrupt
    assert helpers[0].returncode is not None
