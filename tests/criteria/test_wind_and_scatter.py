"""Wind, the severe sea states and the scatter tables, against counts on a real hindcast."""

import numpy as np
import pandas as pd
import pytest

import bayescde as bc
from bayescde.criteria.design_basis import design_basis
from bayescde.criteria.scatter import scatter_table, wave_rose
from bayescde.criteria.severe import severe_sea_states

pytestmark = pytest.mark.xdist_group("plain")

STUDY = bc.Study(criteria={"wind_height": 10, "hub_height": 100, "wind_shear": 0.1})
TO_HUB = 10**0.1


@pytest.fixture(scope="module")
def record(shared_data):
    return bc.read_record(shared_data / "nora10" / "nora10-1958-1979.txt.gz")


@pytest.fixture(scope="module")
def environment(record):
    settings = bc.EnvironmentSettings(draws=1000, resolution=0.5)
    return bc.fit_environment(bc.storm_peaks(record), settings=settings)


def test_wind_alone_and_with_the_extreme_hs(record, environment):
    basis = design_basis(environment, STUDY)
    whole, states = basis.query("kind == 'all'").set_index("return_period"), record.data
    weekly = states.groupby(pd.Grouper(key="time", freq="W"))["wind"].max()
    assert whole["wind_median"][1] == pytest.approx(weekly.nlargest(22).min(), rel=0.03)
    near = states["wind"][(states["hs"] - whole["hs_median"][1]).abs() < 0.5]
    assert whole["wind_with_hs_median"][1] == pytest.approx(near.mean(), rel=0.05)
    assert whole["hub_wind_upper"].to_numpy() == pytest.approx(TO_HUB * whole["wind_upper"].to_numpy())
    assert "power law with an exponent of 0.1" in basis.attrs["notes"][-1]


def test_the_severe_sea_state_is_above_nearly_all_of_its_bin_of_wind(record, environment):
    severe = severe_sea_states(environment, STUDY).query("return_period == 50").set_index("wind")
    bins = record.data["hs"].groupby(2 * np.rint(record.data["wind"] * TO_HUB / 2))
    operating = np.arange(4.0, 26, 2)
    over_largest = severe["hs_median"][operating] / bins.max()[operating]
    assert over_largest.between(0.85, 1.4).all() and over_largest.mean() > 1
    assert severe["mean_hs"][operating].to_numpy() == pytest.approx(bins.mean()[operating].to_numpy())


def test_the_scatter_table_and_the_rose_are_counts_of_the_record(record, environment):
    states, scatter = record.data, scatter_table(environment.peaks, 1.2614)
    whole = scatter.query("sector == 'all'")
    assert whole["percent"].sum() == pytest.approx(100)
    counted = 100 * np.mean(states["hs"].between(1.99, 2.99) & states["t2"].between(8 / 1.2614, 9 / 1.2614))
    assert whole.query("2 <= hs < 3 and tp == 8")["percent"].sum() == pytest.approx(counted, rel=0.01)
    from_the_south = 100 * states["direction"].between(165, 195, inclusive="left").mean()
    assert wave_rose(scatter).loc["165°–195°"].sum() == pytest.approx(from_the_south, rel=0.01)


def test_a_hub_needs_the_height_of_the_wind():
    with pytest.raises(bc.InputError, match="wind_height"):
        bc.Study(criteria={"hub_height": 100})
