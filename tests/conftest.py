import gc
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from known import as_peaks, directional_storms

import bayescde as bc

gc.set_threshold(50_000, 20, 20)  # compiling makes millions of objects, so collect them less often

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["BAYESCDE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real records are not distributed with the project, and ../shared/data is absent")
    return folder


# Compiling costs more than sampling, so tests that use these share one process: mark them with
# xdist_group("plain"). That group takes longest, so a slow file that needs none of them has its own.
@pytest.fixture(scope="session")
def demo_peaks():
    return bc.synthetic_peaks()


@pytest.fixture(scope="session")
def demo_environment(demo_peaks):
    return bc.fit_environment(demo_peaks)


@pytest.fixture(scope="session")
def small_study():
    return bc.Study(
        environment={"draws": 1000, "resolution": 0.5},
        candidates={"names": ["C2", "C3"]},
        simulator={"waves": 4096},
        failure={"capacity": {"A": {"median": 2e6, "cov": 0.2}}},
    )


@pytest.fixture(scope="session")
def demo_analysis(demo_peaks, small_study):
    return bc.analyse(demo_peaks, small_study)


@pytest.fixture(scope="session")
def sectored_environment():
    """Of three sectors. Its tests are in xdist_group("sectors")."""
    sectors = {"covariates": ["direction"], "direction_sectors": [300, 60, 180]}
    settings = bc.EnvironmentSettings(**sectors, hs_quantiles=[0.8], draws=1600)
    return bc.fit_environment(
        as_peaks(directional_storms(np.random.default_rng(0), 40), 40), settings=settings
    )


@pytest.fixture(scope="session")
def single_gpd(demo_peaks):
    return bc.fit_environment(demo_peaks, settings=bc.EnvironmentSettings(hs_quantile=0.8))
