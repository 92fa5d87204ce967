"""r_P, the CDE and ζ from the published North Sea density and contours."""

import numpy as np
import pandas as pd
import pytest

import bayescde as bc
from bayescde.longterm.forward import response_tables
from bayescde.longterm.overlap import Cumulative

pytestmark = pytest.mark.xdist_group("published")

# r_P in MN, the CDE's mean Hs and steepness, and ζ for C1, C2, C3: computed independently of this package.
LONG_TERM = {
    "physical": {
        "A": (1.278, 14.95, 0.0629, (0.08, -0.32, 0.08)),
        "B": (38.5, 14.50, 0.0639, (0.27, -0.16, 0.12)),
        "C": (3.39, 15.50, 0.0599, (-0.45, -0.67, 0.02)),
    },
    "paper": {
        "A": (1.499, 14.69, 0.0634, (0.20, -0.23, 0.11)),
        "B": (57.4, 14.34, 0.0641, (0.34, -0.11, 0.16)),
        "C": (2.04, 15.37, 0.0611, (-0.28, -0.56, -0.01)),
    },
}
PUBLISHED_CDE_ZETA = {"a": (0.306, -0.171, 0.126), "b": (0.440, -0.051, 0.172), "c": (-0.353, -0.602, -0.056)}


@pytest.fixture(scope="module")
def density(shared_data):
    return bc.read_density(shared_data / "north-sea" / "grid.csv", storms_per_year=73)


@pytest.fixture(scope="module")
def contours(shared_data):
    published = bc.read_contours(shared_data / "north-sea" / "contours.csv")
    return [published[name] for name in ("C1", "C2", "C3")]


@pytest.mark.parametrize("convention", LONG_TERM)
def test_long_term_reference_table(density, contours, convention):
    simulator = bc.SimulatorSettings(convention=convention)
    for name, table in response_tables(density, bc.PAPER_STRUCTURES.values(), simulator=simulator).items():
        level, hs, steepness, zetas = LONG_TERM[convention][name]
        extremes = bc.long_term_response(density, table)
        cde = extremes.cde["probability"]
        assert extremes.return_value.median == pytest.approx(level * 1e6, rel=0.02)
        assert float((cde * cde["hs"]).sum()) == pytest.approx(hs, abs=0.15)
        assert float((cde * cde["steepness"]).sum()) == pytest.approx(steepness, abs=0.0005)
        assert [zeta.median for zeta in extremes.zetas(contours)] == pytest.approx(zetas, abs=0.04)


@pytest.mark.parametrize("structure", PUBLISHED_CDE_ZETA)
def test_zeta_of_the_published_cde(shared_data, contours, structure):
    cells = pd.read_csv(shared_data / "north-sea" / "grid.csv")
    column = cells[f"cde_{structure}"]
    cde = bc.read_density(cells.assign(probability=column / column.sum()), storms_per_year=1)
    cumulative = Cumulative.of(cde.grid, cde.probability[None])
    zetas = [2 * cumulative.inside(contour.hs, contour.steepness)[0] - 1 for contour in contours]
    assert zetas == pytest.approx(PUBLISHED_CDE_ZETA[structure], abs=0.01)


def test_monte_carlo_error_matches_the_spread_over_seeds(shared_data, contours):
    """Pooled over structures, 24 seeds pin the ratio to about a sixth. Lesser storms would only add time."""
    cells = pd.read_csv(shared_data / "north-sea" / "grid.csv").query("9 < hs < 22 and steepness > 0.04")
    share = cells["probability"].sum()
    density = bc.read_density(
        cells.assign(probability=cells["probability"] / share), storms_per_year=73 * share
    )
    simulator, found = bc.SimulatorSettings(waves=2048), []
    for seed in range(24):
        tables = response_tables(density, bc.PAPER_STRUCTURES.values(), simulator=simulator, seed=seed)
        results = [bc.long_term_response(density, table) for table in tables.values()]
        found.append(
            [[(e.median, e.mc_error) for e in (own.return_value, own.zeta(contours[0]))] for own in results]
        )
    values, errors = np.moveaxis(found, -1, 0)
    ratio = np.sqrt(np.mean(values.var(axis=0, ddof=1) / np.mean(errors**2, axis=0), axis=0))
    assert ((ratio > 0.6) & (ratio < 1.6)).all()
