"""Direction as a covariate."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from known import (
    SECTORS,
    Rayleigh,
    annual_maxima,
    assert_exceeded_once_in,
    directional_storms,
    largest_responses,
    simulated_extremes,
)

import bayescde as bc
from bayescde.chains import by_sector
from bayescde.criteria.design_basis import design_basis

pytestmark = pytest.mark.xdist_group("sectors")
OBLONG = Rayleigh(oblong=0.3)


@pytest.fixture(scope="module")
def environment(sectored_environment):
    return sectored_environment


@pytest.fixture(scope="module")
def extremes(environment):
    return bc.long_term_response(environment, OBLONG, return_period=10)


def test_each_sectors_rate_and_tail_are_recovered(environment):
    assert environment.convergence.converged
    assert [sector.label for sector in environment.sample.sectors] == ["300°–60°", "60°–180°", "180°–300°"]
    rates, scales = np.transpose(list(SECTORS.values()))
    truth = {
        "storms_per_year": rates,
        "hs_scale": scales - 0.1 * (environment.sample.thresholds["hs"] - 3),
        "hs_shape": -0.1,
    }
    for name, values in truth.items():
        draws = by_sector(environment.posterior["posterior"].to_dataset(), name)
        assert (np.abs(np.median(draws, axis=0) - values) < 3 * draws.std(axis=0)).all(), name


def test_the_true_return_value_is_recovered_and_comes_from_the_north(extremes):
    rng, years = np.random.default_rng(1), 10_000
    maxima = annual_maxima(rng, largest_responses(rng, OBLONG, directional_storms(rng, years)), years)
    assert 0.005 < extremes.return_value.probability_below(np.quantile(maxima, 0.9)) < 0.995
    assert extremes.by_sector("direction")["300°–60°"]["share"].lower > 0.9


def test_return_value_matches_brute_force(environment, extremes):
    assert "direction" not in " ".join(extremes.warnings)
    rng, years, sample, parts = np.random.default_rng(2), 100_000, environment.sample, []
    tail = sample.in_tail("hs")
    for sector in range(3):
        storms = simulated_extremes(rng, environment, years, sector=sector)
        seen = environment.peaks.data["direction"].to_numpy()[tail[sample.sector[tail] == sector]]
        parts.append(storms.assign(direction=rng.choice(seen, len(storms))))
    maxima = annual_maxima(rng, largest_responses(rng, OBLONG, pd.concat(parts)), years)
    assert_exceeded_once_in(10, extremes.return_value.draws[0], maxima)


def test_the_design_basis_has_a_table_for_each_sector(environment):
    table = design_basis(environment, bc.Study()).set_index(["return_period", "sector"])
    rng, years = np.random.default_rng(2), 2000
    for label, sector in zip(["300°–60°", "60°–180°", "180°–300°"], SECTORS.items(), strict=True):
        storms = directional_storms(rng, years, dict([sector]))
        assert table.loc[(1, label), "hs_median"] == pytest.approx(
            storms["hs"].nlargest(years).min(), rel=0.05
        )
    for name in ("hs", "crest", "wave_height"):
        assert table.loc[100, f"{name}_predictive"].idxmax() == "all"
    of_the_study = table[table["kind"].isin(["all", "covariate"])]
    assert (
        of_the_study.filter(regex="^(hs|tp|crest|wave).*_(median|lower|upper|predictive)$")
        .notna()
        .all(axis=None)
    )


def test_sector_rates_and_shares_add_up(extremes):
    sectors = extremes.by_sector().values()
    np.testing.assert_allclose(sum(own["rate"].draws for own in sectors), -np.log1p(-1 / 10), rtol=2e-3)
    np.testing.assert_allclose(sum(own["share"].draws for own in sectors), 1, rtol=1e-4)
    assert all((own["return_value"].draws <= extremes.return_value.draws).all() for own in sectors)


def test_the_contour_of_all_sectors_uses_their_mixture(environment):
    rng, rows = np.random.default_rng(3), np.zeros(1, int)
    storms = pd.concat([simulated_extremes(rng, environment, 20_000, sector=sector) for sector in range(3)])
    storms = storms[storms["hs"] > environment.sample.dependence_thresholds["hs"].max()].sort_values("hs")
    hs, steepness = (storms[name].to_numpy()[None] for name in ("hs", "steepness"))
    scores = environment.steepness_score(steepness, hs, rows)
    assert abs(scores.mean()) < 0.03 and abs(scores.std() - 1) < 0.03
    np.testing.assert_allclose(environment.steepness_at(scores, hs, rows), steepness, rtol=2e-3)
    level = environment.hs_return_value(10).draws[0]
    assert_exceeded_once_in(10, level, annual_maxima(rng, hs[0], 20_000))


@pytest.mark.parametrize(("folder", "name"), [("era5-vietnam", "direction"), ("buoy-44007", "season")])
def test_the_study_files_converge_on_real_records(shared_data, folder, name):
    study = bc.read_study(Path(__file__).parents[2] / "models" / f"{name}.toml")
    # Another number of sectors or of tails would be compiled afresh.
    study = study.changed(environment={"seasons": 3, "hs_quantiles": [0.8]})
    peaks = bc.storm_peaks(bc.read_record(sorted((shared_data / folder).iterdir())))
    environment = bc.fit_environment(peaks, settings=study.environment)
    assert environment.convergence.converged and len(environment.sample.sectors) == 3


@pytest.mark.parametrize("factors", ["two values", "a smooth peak"])
def test_a_few_storms_with_a_large_factor_are_not_blurred(environment, factors):
    class Lopsided(Rayleigh):
        def direction_factor(self, direction):
            if factors == "two values":
                return np.where(np.abs(direction - 30) < 3, 2.0, 1.0)
            return 1 + np.exp(-(((direction - 30) / 4) ** 2))

    # The direct sum: each sector's rate with no factor, read at the load over each storm's own factor.
    sample, plain = environment.sample, bc.long_term_response(environment, Rayleigh())._integral
    tail, level = sample.in_tail("hs"), bc.long_term_response(environment, Lopsided()).return_value.draws[0]
    each = Lopsided().direction_factor(environment.peaks.data["direction"].to_numpy()[tail])
    rate = sum(
        plain.rate_above(plain.curves[:1, sector], level / each[sample.sector[tail] == sector]).mean()
        for sector in range(3)
    )
    assert rate == pytest.approx(-np.log1p(-1 / 1000), rel=0.01)
