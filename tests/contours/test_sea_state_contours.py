"""Contours of all sea states, against closed forms and against the record's own values."""

import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import bayescde as bc
from bayescde import figures
from bayescde.climate.margins import series
from bayescde.climate.margins.families import TAILS
from bayescde.contours.polygon import joined_rings
from bayescde.seastate import annual_rate, steepness_of, storm_rate
from bayescde.studies.hourly_truth import hourly_record

pytestmark = pytest.mark.xdist_group("sea-state-contours")


@pytest.fixture(scope="module")
def record():
    return hourly_record(20, np.random.default_rng(5))


@pytest.fixture(scope="module")
def contours(record):
    return bc.sea_state_contours(record)


def shape_of(contour):
    return shapely.Polygon(np.vstack(contour.coordinates()).T)


def ranked_peaks(states, values):
    """Slowly: the values that are the largest within 48 hours either side, from the highest down."""
    values = pd.Series(np.asarray(values), states["time"]).dropna()
    peaks = values[values == values.rolling("96h", center=True, closed="both").max()]
    return np.sort(peaks[~(peaks.index.to_series().diff() <= "48h")])[::-1]


def own_value(states, values, period):
    years = states["hours"][np.isfinite(values)].sum() / 8766
    return ranked_peaks(states, values)[round(years / period) - 1]


def with_columns(record, **columns):
    return replace(record, data=record.data.assign(**columns))


def test_independent_normal_sea_states_give_the_ellipse_of_their_closed_form():
    count = 200 * 2922
    mean, covariance = np.array([8.0, 30.0]), np.array([[1.0, 2.4], [2.4, 16.0]])
    hs, wind = np.random.default_rng(0).multivariate_normal(mean, covariance, count).T
    time = np.datetime64("1900-01-01T00:00:00") + 3 * np.arange(count).astype("timedelta64[h]")
    record = bc.Record(pd.DataFrame({"time": time, "hs": hs, "wind": wind, "hours": 3.0}))
    ring = bc.sea_state_contours(record, "wind,hs").at(5).polygon().values
    apart = np.vstack([ring["hs"], ring["wind"]]).T - mean
    radii = np.sqrt(np.sum(apart @ np.linalg.inv(covariance) * apart, axis=1))
    np.testing.assert_allclose(radii, stats.norm.isf(annual_rate(5) / 2922), rtol=0.03)


def test_the_storms_of_a_series_are_those_of_a_slow_search(record):
    states = record.data.iloc[:40_000].drop(range(5000, 6000))
    sampling = series.Sampling(states["time"].to_numpy(), states["hours"].to_numpy())
    rows, peaks = sampling.storms(states["hs"].to_numpy())
    np.testing.assert_array_equal(peaks, ranked_peaks(states, states["hs"]))
    np.testing.assert_array_equal(peaks, states["hs"].to_numpy()[rows])


def test_the_coarse_quadrature_agrees_with_the_fine(record, monkeypatch):
    sampling = series.Sampling(record.data["time"].to_numpy(), record.data["hours"].to_numpy())

    def levels():
        maxima = sampling.maxima(record.data["hs"].to_numpy(), bc.EnvironmentSettings(), (*TAILS.values(),))
        return np.quantile(maxima.level_at(0.01), [0.05, 0.5, 0.95])

    coarse = levels()
    monkeypatch.setattr(series, "NODES", 61)
    np.testing.assert_allclose(coarse, levels(), rtol=0.015)


def test_one_year_is_once_a_year_and_longer_periods_are_those_of_every_other_answer():
    assert storm_rate(1) == 1 and storm_rate(0.5) == 2 and storm_rate(100) == annual_rate(100)
    rates = [storm_rate(period) for period in np.geomspace(0.5, 4, 200)]
    assert (np.diff(rates) < 0).all() and np.abs(np.diff(np.log(rates))).max() < 0.02


def test_contours_and_their_bands_are_nested_and_hold_only_possible_seas(contours):
    polygons = [shape_of(contours.at(period).polygon()) for period in (0.2, 1, 1.3, 2, 50, 10_000)]
    for smaller, larger in pairwise(polygons):
        assert larger.is_valid and larger.area > smaller.area
        assert smaller.difference(larger).area < 1e-3 * smaller.area
    inner, outer = map(shape_of, contours.at(50).band())
    assert inner.difference(polygons[4]).area + polygons[4].difference(outer).area < 1e-3 * inner.area
    far = contours.at(10_000).outer_edge()
    assert far.hs.min() > 0 and far.steepness.max() <= 0.1 + 1e-9 and far.values["t2"].max() <= 21
    assert shapely.LinearRing(np.column_stack([far.hs[0], far.steepness[0]])).is_ccw


def test_it_says_which_sea_states_lie_outside(record, contours):
    contour = contours.at(20)
    assert 0 < contour.outside(record).sum() < 200 < contours.at(1).outside(record).sum()
    points = {"hs": [2, 30, 8, np.nan], "t2": [7, 12, 4, 7]}
    assert contour.outside(points).tolist() == [False, True, True, False]


def test_a_period_that_was_not_measured_is_the_spectrums(record, contours):
    in_t2, in_te = contours.at(50).polygon(), bc.sea_state_contours(record, ("te", "hs")).at(50).polygon()
    assert list(in_te.values) == ["te", "hs"]
    np.testing.assert_allclose(in_te.values["te"], 1.141 * in_t2.values["t2"], rtol=1e-3)
    np.testing.assert_allclose(in_te.steepness, in_t2.steepness, rtol=1e-3)


def test_a_measured_tp_is_drawn_as_it_is_and_has_the_t2_of_its_neighbours(record, contours):
    measured = bc.sea_state_contours(with_columns(record, tp=1.5 * record.data["t2"]), "hs,tp").at(1)
    assert measured.largest("tp").median == pytest.approx(1.5 * contours.at(1).largest("t2").median)
    hs, tp = measured.polygon().coordinates()
    expected = np.minimum(steepness_of(hs, tp / 1.5), 0.1)
    np.testing.assert_allclose(measured.polygon().steepness, expected, rtol=1e-6)
    with pytest.raises(bc.InputError, match="encloses no region of Hs and t2"):
        measured.coordinates("t2")


def test_storms_that_lost_their_wind_still_count_for_hs(record, contours):
    hs = record.data["hs"]
    wind = 4 * hs**0.8 * np.random.default_rng(0).lognormal(0, 0.15, len(hs))
    contour = bc.sea_state_contours(with_columns(record, wind=wind.mask(hs > 7)), "wind,hs").at(50)
    assert contour.largest("hs").median == pytest.approx(contours.at(50).largest_hs.median)


def test_a_limit_on_hs_bounds_every_ring(record):
    limit = record.data["hs"].max() + 0.5
    contour = bc.sea_state_contours(record, settings=bc.EnvironmentSettings(hs_limit=limit)).at(10_000)
    assert limit - 0.2 < contour.hs.max() < limit
    with pytest.raises(bc.InputError, match="allows only 3 m"):
        bc.sea_state_contours(record, settings=bc.EnvironmentSettings(hs_limit=3))


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ("hs", "two different variables"),
        ("hs,hs", "two different variables"),
        ("t2,tp", "both periods"),
        ("hs,direction", "cannot be of 'direction'"),
        ("current,hs", "no current .*--current-column"),
    ],
)
def test_other_variables_are_refused_by_name(record, variables, words):
    with pytest.raises(bc.InputError, match=words):
        bc.sea_state_contours(record, variables)


def test_what_gives_no_contour_is_refused(record, contours, demo_peaks):
    with pytest.raises(bc.InputError, match="storm peaks alone"):
        bc.sea_state_contours(demo_peaks)
    with pytest.raises(bc.InputError, match="too few distinct storms"):
        bc.sea_state_contours(replace(record, data=record.data.iloc[:1500]))
    with pytest.raises(bc.InputError, match="do not vary apart"):
        bc.sea_state_contours(with_columns(record, wind=3 * record.data["hs"]), "wind,hs")
    for period in (0, -1, np.nan, np.inf, "50"):
        with pytest.raises(bc.InputError, match="the return period is"):
            contours.at(period)


def test_the_figure_has_hs_up_and_carries_the_warning(contours):
    figure = figures.sea_state_contours(contours, [1, 10_000])
    (axes,) = figure.axes
    assert "Hs" in axes.get_ylabel() and "T2" in axes.get_xlabel()
    (line,) = (line for line in axes.lines if line.get_label() == "1-year")
    assert line.get_ydata().max() == pytest.approx(contours.at(1).largest_hs.median)
    assert "Warning" in figure.get_supxlabel()


def test_two_rings_are_joined_only_where_one_leaves_the_other():
    wide = (np.array([8.0, 8, 1, 1, 8]), np.array([0.03, 0.05, 0.05, 0.03, 0.03]))
    tall = (np.array([4.0, 4, 2, 2, 4]), np.array([0.04, 0.07, 0.07, 0.04, 0.04]))
    assert joined_rings(wide, (tall[0], np.minimum(tall[1], 0.045))) is wide
    joined = shapely.Polygon(np.column_stack(joined_rings(wide, tall)))
    assert joined.area == pytest.approx(7 * 0.02 + 2 * 0.02) and joined.exterior.is_ccw


def run_contour(*arguments):
    """In a process of its own, which ends by naming the heavy libraries that it loaded."""
    code = (
        "import sys, bayescde.cli\n"
        "try: bayescde.cli.main()\n"
        "finally: print(sorted({'pymc', 'pytensor', 'numba', 'matplotlib'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", code, "contour", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", check=False)


def test_the_command_takes_wind_and_hs_with_no_period(record, tmp_path):
    states = record.data.iloc[: 6 * 8766 : 3]
    wind = 4 * states["hs"] ** 0.8 * np.random.default_rng(0).lognormal(0, 0.15, len(states))
    states[["time", "hs"]].assign(wind_speed=wind.round(1)).to_csv(tmp_path / "site.csv", index=False)
    arguments = (tmp_path / "site.csv", "--out", tmp_path, "--return-period", 50, "--return-period", 1)

    refused = run_contour(*arguments)
    assert refused.returncode == 2 and "--period-column" in refused.stderr
    assert run_contour(*arguments, "--variables", "wind,hs").stdout.endswith("['matplotlib']\n")
    assert (tmp_path / "sea_state_contours.png").read_bytes().startswith(b"\x89PNG")

    done = run_contour(*arguments, "--variables", "wind,hs", "--no-figure")
    table = pd.read_csv(tmp_path / "sea_state_contours.csv")
    assert done.stdout.endswith("[]\n") and not (tmp_path / "sea_state_contours.png").exists()
    assert list(table)[:3] == ["return_period", "wind", "hs"] and set(table["return_period"]) == {1, 50}
    assert f"hs {table['hs'].max():5.2f} m" in done.stdout
    assert "short for a return period of 50" in done.stderr
    assert table["warnings"].dropna().str.contains("short for a return period of 50").tolist() == [True]


def test_a_record_with_no_period_gives_no_storms(record):
    windy = bc.read_record(record.data[["time", "hs"]], period_column="none")
    assert list(windy.data) == ["time", "hs", "hours"]
    with pytest.raises(bc.InputError, match="read with no wave period"):
        bc.storm_peaks(windy)


def test_the_written_contours_can_be_read_back(contours, tmp_path):
    contours.table([50, 1]).to_csv(tmp_path / "contours.csv", index=False)
    read = bc.read_contours(tmp_path / "contours.csv")
    assert list(read) == ["1-year", "50-year"]
    assert read["50-year"].steepness.max() == pytest.approx(contours.at(50).polygon().steepness.max(), 1e-3)


def real_record(shared_data, folder):
    return bc.read_record(sorted((shared_data / folder).iterdir()))


@pytest.mark.parametrize(("folder", "last_year"), [("buoy-44007", 2005), ("nsw/crowdy-head", 2000)])
def test_half_a_real_record_foretells_the_responses_of_the_whole(shared_data, folder, last_year):
    record = real_record(shared_data, folder)
    states = record.data.dropna(subset="t2")
    contours = bc.sea_state_contours(record.between(last_year=last_year))
    yearly, rare = [], []
    for sharpness in (0.007, 0.1):
        for natural in (4, 6, 8, 10, 12, 15, 20, 25):

            def response(hs, t2, sharpness=sharpness, natural=natural):
                return hs / (1 + sharpness * (1.2614 * t2 - natural) ** 2)

            own = response(states["hs"], states["t2"])
            for period, ratios in ((1, yearly), (20, rare)):
                largest = response(*contours.at(period).polygon().coordinates()).max()
                ratios.append(largest / own_value(states, own, period))
    assert np.sqrt(np.mean((np.array(yearly) - 1) ** 2)) <= 0.07 and max(rare) <= 1.3
    assert states["hours"][contours.at(20).outside(states) & (states["hs"] > 1)].sum() <= 60
    assert contours.at(20).steepness.max() <= max(0.1, steepness_of(states["hs"], states["t2"]).max()) + 1e-9


@pytest.mark.parametrize("folder", ["nora10", "buoy-46035"])
def test_a_wind_contour_reaches_the_records_own_return_values(shared_data, folder):
    record = real_record(shared_data, folder)
    contours = bc.sea_state_contours(record, "wind,hs")
    for period in (1, 5):
        for name in ("wind", "hs"):
            own = own_value(record.data, record.data[name], 1 / storm_rate(period))
            assert contours.at(period).largest(name).median == pytest.approx(own, rel=0.05)


def test_calms_are_inside_and_a_tide_ends_at_its_springs(record):
    hours = np.arange(len(record))
    tide = np.abs(np.sin(2 * np.pi * hours / 12.42) * (0.8 + 0.3 * np.sin(2 * np.pi * hours / 354.4))).round(
        2
    )
    tidal = with_columns(record, current=tide)
    contour = bc.sea_state_contours(tidal, "current,hs").at(50)
    assert contour.largest("current").upper == pytest.approx(1.1) and contour.values["current"].min() == 0
    assert not contour.outside(tidal)[(tide == 0) & record.data["hs"].between(1, 4)].any()
