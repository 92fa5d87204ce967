"""The long-term stage on a fixed density, against direct sums, SciPy and Shapely."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from known import Rayleigh
from scipy import integrate, optimize, stats

import bayescde as bc
from bayescde.cells import Grid
from bayescde.longterm.overlap import Cumulative
from bayescde.seastate import period_of

RATE, RESPONSE = 50, Rayleigh()


@pytest.fixture(scope="module")
def cells():
    hs, steepness = (
        axis.ravel() for axis in np.meshgrid(np.arange(1.1, 25, 0.2), np.arange(0.021, 0.08, 0.002))
    )
    probability = stats.weibull_min.pdf(hs, 1.5, scale=3) * stats.norm.pdf(
        steepness, 0.04 + 0.001 * hs, 0.005
    )
    return pd.DataFrame({"hs": hs, "steepness": steepness, "probability": probability / probability.sum()})


@pytest.fixture(scope="module")
def extremes(cells):
    return bc.long_term_response(bc.read_density(cells, storms_per_year=RATE), RESPONSE)


def hazard(cells, level):
    t2 = period_of(cells["hs"], cells["steepness"])
    return 10_800 / t2 * np.exp(-level / RESPONSE.mean(cells["hs"], t2))


def exceeded_in(years, cells, level):
    return -np.expm1(-years * RATE * np.sum(cells["probability"] * -np.expm1(-hazard(cells, level))))


@pytest.mark.parametrize("period", [2, 1000, 1e5])
def test_return_value_solves_the_annual_distribution(cells, extremes, period):
    expected = optimize.brentq(lambda level: exceeded_in(1, cells, level) - 1 / period, 10, 1e4)
    assert extremes.at(period).return_value.median == pytest.approx(expected, rel=3e-4)
    assert extremes.at(period).predictive_return_value == pytest.approx(expected, rel=3e-4)


def test_cde_is_bayes_rule(cells, extremes):
    rate = hazard(cells, extremes.return_value.median)
    t2 = period_of(cells["hs"], cells["steepness"])
    expected = cells["probability"] * rate * np.exp(-rate) / RESPONSE.mean(cells["hs"], t2)
    at = {name: cells[name].to_xarray() for name in ("hs", "steepness")}
    found = extremes.cde.sel(at, method="nearest")
    assert np.abs(found["probability"] - (expected / expected.sum()).to_numpy()).sum() < 0.01
    np.testing.assert_allclose(found["exceedance"], -np.expm1(-rate), rtol=0.02, atol=1e-9)


def test_failure_probability_matches_direct_integration(cells, extremes):
    capacity = stats.lognorm(np.sqrt(np.log1p(0.25**2)), scale=2500)
    expected = integrate.quad(lambda c: exceeded_in(50, cells, c) * capacity.pdf(c), 300, 9000)[0]
    for fragility in (bc.Capacity(median=2500, cov=0.25), capacity.cdf):
        assert extremes.failure_probability(fragility, years=50).median == pytest.approx(expected, rel=0.005)
    assert extremes.failure_probability(extremes.return_value.median).median == pytest.approx(1e-3, rel=1e-4)


def test_failure_in_one_sea_state_matches_simulation():
    rng, capacity = np.random.default_rng(0), bc.Capacity(median=1300, cov=0.2)
    strengths = rng.lognormal(np.log(1300), np.sqrt(np.log1p(0.04)), 400_000)
    expected = np.mean(RESPONSE.quantile(rng.random(400_000), 12.0, 11.0) > strengths)
    assert bc.sea_state_failure(RESPONSE, capacity, hs=12, t2=11) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(
    "damage", [lambda cells: cells.round({"probability": 7}), lambda cells: cells[cells["hs"] < 16]]
)
def test_a_rounded_or_cut_density_is_reported(cells, extremes, damage):
    damaged = bc.long_term_response(bc.read_density(damage(cells), storms_per_year=RATE), RESPONSE)
    assert damaged.return_value.median < extremes.return_value.median and not extremes.warnings
    assert "cut short or rounded" in repr(damaged)


def test_failure_is_checked_at_the_load_that_causes_it(extremes):
    assert not extremes.failure_probability(extremes.return_value.median).warnings
    assert "where the density ends, and may be too low: the seas behind the failure" in repr(
        extremes.failure_probability(4500.0)
    )
    assert "outside the loads" in repr(extremes.failure_probability(1e9))


def test_a_peak_shorter_than_three_hours_is_reported(extremes):
    brief = Rayleigh()
    brief.duration = 0.5
    assert "return value is low: the load of known (0.5 h)" in repr(
        bc.long_term_response(extremes.environment, brief)
    )


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("A title\nHs;steepness;probability\nm;-;-\n1,5;0,02;0,5\n\n2,5;0,04;0,5\n", None),
        ("hs,steepness,probability\n1.5,0.02,0.5\n#DIV/0!,0.03,0\n2.5,0.04,0.5\n", "row 2"),
        ("hs,steepness,probability\n", "no rows"),
    ],
)
def test_a_density_as_a_spreadsheet_saves_it(tmp_path, text, outcome):
    (tmp_path / "grid.csv").write_text(text, encoding="utf-16")
    if outcome:
        with pytest.raises(bc.InputError, match=outcome):
            bc.read_density(tmp_path / "grid.csv", storms_per_year=1)
    else:
        assert bc.read_density(tmp_path / "grid.csv", storms_per_year=1).grid.hs.tolist() == [1, 2, 3]


def test_a_falling_fragility_is_refused(extremes):
    with pytest.raises(bc.InputError, match="never fall"):
        extremes.failure_probability(lambda level: np.exp(-level / 1000))


@given(st.integers(0, 999))
def test_overlap_matches_shapely_cell_by_cell(seed):
    rng = np.random.default_rng(seed)
    grid = Grid(np.sort(rng.uniform(1, 9, 8)), np.sort(rng.uniform(0.01, 0.09, 7)))
    probability = rng.dirichlet(np.ones(42)).reshape(7, 6)
    angle = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    radius = rng.uniform(0.5, 6, 12)
    hs, steepness = (
        np.append(v, v[0]) for v in (5 + radius * np.cos(angle), 0.05 + radius * np.sin(angle) / 100)
    )
    boxes = shapely.box(grid.hs[:-1, None], grid.steepness[:-1], grid.hs[1:, None], grid.steepness[1:])
    covered = shapely.area(shapely.intersection(boxes, shapely.Polygon(zip(hs, steepness, strict=True))))
    found = Cumulative.of(grid, probability[None]).inside(hs[None], steepness[None])
    assert found[0] == pytest.approx(np.sum(probability * covered / shapely.area(boxes)), abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cells: cells.drop(columns="probability"), "no column 'probability'"),
        (lambda cells: cells.assign(probability=cells["probability"] * 2500), "not the density"),
        (lambda cells: cells.assign(steepness=cells["steepness"] * 200), "not a period"),
        (lambda cells: cells.assign(hs=cells["hs"] ** 1.3), "evenly spaced"),
        (lambda cells: cells.assign(hs=cells["hs"].mask(cells.index == 4)), "row 5"),
        (lambda cells: pd.concat([cells, cells[-1:]]), "twice"),
    ],
)
def test_a_bad_density_is_refused(cells, change, message):
    with pytest.raises(bc.InputError, match=message):
        bc.read_density(change(cells), storms_per_year=RATE)


@pytest.mark.parametrize("period", [1, 0, np.nan, 1e9])
def test_an_impossible_return_period_is_refused(extremes, period):
    with pytest.raises(bc.InputError, match="return period"):
        extremes.at(period)
