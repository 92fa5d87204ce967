"""Twelve sectors and twelve months, against a truth that is summed directly and against counted storms."""

import numpy as np
import pandas as pd
import pytest

import bayescde as bc
from bayescde.criteria.design_basis import design_basis
from bayescde.criteria.partitions import DIRECTIONS, MONTHS
from bayescde.criteria.shares import COUNT, Shares
from bayescde.criteria.veering import Veering
from bayescde.studies.sector_truth import sector_peaks, true_sector_values

pytestmark = pytest.mark.xdist_group("plain")


@pytest.fixture(scope="module")
def environment():
    peaks = sector_peaks(40, np.random.default_rng(0))
    return bc.fit_environment(peaks, settings=bc.EnvironmentSettings(draws=1000, resolution=0.5))


@pytest.fixture(scope="module")
def basis(environment):
    return design_basis(environment, bc.Study())


def test_no_sector_or_month_is_merged_or_passes_the_whole(basis):
    assert list(basis["sector"].unique()) == ["all", *DIRECTIONS.labels, *MONTHS.labels]
    for column in ("hs_median", "hs_predictive", "crest_predictive", "wave_height_median"):
        values = basis.pivot_table(column, "return_period", "sector")
        assert (values.max(axis=1) == values["all"]).all(), column
    assert (basis["hs_any_time"] >= basis["hs_predictive"] - 1e-9)[
        basis["hs_any_time"] * basis["hs_predictive"] > 0
    ].all()


def test_the_100_year_values_follow_the_truth(basis):
    parts = basis.query("kind != 'all' and return_period == 100").set_index("sector")
    truth = pd.Series(true_sector_values(100))[parts.index]
    assert truth.between(parts["hs_lower"], parts["hs_upper"]).mean() > 0.75
    assert np.median(np.abs(parts["hs_median"] / truth - 1)) < 0.08
    assert truth.max() / truth.min() > 2, "the sectors must differ for this to be a test"


def test_the_1_year_values_are_those_of_the_storms(basis, environment):
    peaks, found = environment.peaks, basis.query("return_period == 1").set_index("sector")["hs_median"]
    months = peaks.data.groupby(peaks.data["time"].dt.strftime("%b"))["hs"]
    counted = months.apply(lambda hs: hs.nlargest(40).min())[months.size() > 80]
    assert len(counted) > 6
    assert found[counted.index].to_numpy() == pytest.approx(counted.to_numpy(), rel=0.1)


def test_shares_add_up_to_one_and_allow_for_gaps():
    """Every month has the same storms, but the first was observed for half as long."""
    rng, exposure = np.random.default_rng(0), np.append(0.5, np.ones(COUNT - 1))
    parts = rng.choice(COUNT, 12_000, p=exposure / exposure.sum())
    shares = Shares.fitted(rng.exponential(size=len(parts)), parts, exposure, seed=0)
    found = shares.at(np.tile([0.5, 2.0], (200, 1)))
    assert found.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert found.mean(axis=0) == pytest.approx(1 / COUNT, rel=0.2)


def veering_with(reach):
    """Each part has five storms a year of exponential Hs, which have this share of it in the next part."""
    heights, parts = np.linspace(0.01, 20, 801), np.repeat(np.arange(COUNT), 50)
    reaches = np.eye(COUNT)[parts] + reach * np.eye(COUNT)[(parts + 1) % COUNT]
    rates = np.tile(5 * np.exp(-heights), (COUNT, 1))
    return Veering.of(heights, rates, hs=np.ones(len(parts)), parts=parts, reaches=reaches)


@pytest.mark.parametrize(("reach", "storms_in_a_part"), [(0, 5), (1, 10)])
def test_the_heights_at_any_time_and_the_set_that_keeps_the_overall_chance(reach, storms_in_a_part):
    veering, rate = veering_with(reach), 0.01
    assert veering.passing(np.array([rate])) == pytest.approx(np.log(storms_in_a_part / rate), abs=0.02)
    # A storm that passes two parts' heights is still one storm.
    assert veering.balanced(rate) == pytest.approx(np.log(5 * COUNT / rate), abs=0.02)
