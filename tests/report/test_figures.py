"""What the figures draw, read back from their axes."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from known import Rayleigh, as_peaks, copula_storms
from matplotlib import pyplot
from matplotlib.patches import PathPatch

import bayescde as bc
from bayescde import figures
from bayescde.convergence import Convergence

plain = pytest.mark.xdist_group("plain")


def line(axes, label):
    return next(drawn for drawn in axes.lines if drawn.get_label() == label).get_xydata()


@pytest.fixture
def extremes(demo_analysis):
    return demo_analysis.structures["A"].extremes


@plain
def test_return_levels_are_drawn_in_the_units_of_their_axis(extremes):
    (axes,) = figures.return_levels(extremes).axes
    assert axes.get_ylabel() == "Base shear (MN)"
    for label, value in (
        ("Median", extremes.return_value.median),
        ("Predictive", extremes.predictive_return_value),
    ):
        periods, levels = line(axes, label).T
        assert np.interp(np.log(1000), np.log(periods), levels) == pytest.approx(value / 1e6, rel=0.005)


@plain
def test_the_annual_curve_passes_one_in_p_at_the_return_value(extremes):
    levels, probability = line(figures.response_distribution(extremes).axes[0], "In a year").T
    at = np.interp(extremes.return_value.median / 1e6, levels, np.log(probability))
    assert np.exp(at) == pytest.approx(1e-3, rel=0.02)


@plain
def test_two_contours_of_one_model_are_told_apart_in_the_key(extremes, demo_analysis):
    listed = demo_analysis.polygon
    (axes,) = figures.cde(extremes, listed, replace(listed, return_period=50_000)).axes
    *_, first, second = (text.get_text() for text in axes.get_legend().get_texts())
    assert second.endswith(", 50,000 years") and first.endswith(f", {listed.return_period:,.0f} years")


@plain
def test_the_view_of_the_cde_follows_its_mass_and_not_the_grid(extremes, demo_analysis):
    (axes,) = figures.cde(extremes, demo_analysis.contour).axes
    seen = extremes.cde["probability"].sel(hs=slice(*axes.get_xlim()), steepness=slice(*axes.get_ylim()))
    assert seen.sum() > 0.9
    assert axes.get_xlim()[1] < 0.9 * extremes.cde["hs"].max()
    mesh = axes.collections[0]
    corners = mesh.get_coordinates()
    area = np.outer(np.diff(corners[:, 0, 1]), np.diff(corners[0, :, 0]))
    assert (mesh.get_array() * area).sum() == pytest.approx(1, abs=1e-3)


@plain
def test_a_band_covers_the_sea_states_that_some_draws_enclose_but_not_all(demo_analysis):
    contour = demo_analysis.contour
    (axes,) = figures.contours(contour).axes
    patch = next(artist for artist in axes.get_children() if isinstance(artist, PathPatch))
    outer, inner = map(shapely.Polygon, patch.get_path().to_polygons())
    rings = shapely.polygons(np.stack([contour.hs, contour.steepness], axis=-1))
    for hs in np.linspace(5, 25, 21):
        share = shapely.contains_xy(rings, hs, 0.062).mean()
        if min(abs(share - 0.05), abs(share - 0.95)) > 0.015:
            assert shapely.contains_xy(outer - inner, hs, 0.062) == (0.05 < share < 0.95)
    assert outer.exterior.is_ccw != inner.exterior.is_ccw, "the inner edge must make a hole"


@plain
def test_calibration_at_the_usual_period_is_the_chance_that_the_usual_contour_is_safe(demo_analysis):
    result = demo_analysis.structures["A"]
    (axes,) = figures.calibration(result.calibration).axes
    assert np.interp(1000, *line(axes, "A").T) == pytest.approx(
        1 - result.design.probability_unsafe, abs=0.02
    )
    assert np.interp(result.calibration.safe_return_period, *line(axes, "A").T) == pytest.approx(
        0.95, abs=0.01
    )


@plain
def test_a_figure_of_a_doubtful_result_says_so(demo_analysis):
    environment, contour = demo_analysis.environment, demo_analysis.contour
    unmixed = replace(environment, convergence=replace(environment.convergence, rhat=1.3))
    sound = replace(environment, convergence=Convergence(rhat=1.0, ess=1000, divergences=0))
    sound = replace(sound, average=replace(sound.average, pull=1.0))
    assert figures.tail_quantiles(sound).get_supxlabel() == ""
    assert "did not converge" in figures.tail_quantiles(unmixed).get_supxlabel()
    assert "did not converge" in figures.trace(unmixed).viz["figure"].item().get_supxlabel()
    assert (
        "It crosses itself."
        in figures.contours(replace(contour, warnings=("It crosses itself.",))).get_supxlabel()
    )


@plain
def test_an_arviz_plot_shows_in_a_notebook_or_when_asked(demo_analysis, monkeypatch):
    plot, shown = figures.compare(demo_analysis.candidates), []
    assert plot._repr_png_().startswith(b"\x89PNG")
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    plot.show()
    pyplot.close()
    assert shown == [plot.viz["figure"].item()]


@plain
def test_arviz_plots_leave_the_users_figure_current(demo_analysis):
    users_figure = pyplot.figure()
    try:
        before = pyplot.get_fignums()
        plot = figures.pareto_k(demo_analysis.candidates, "C3")
        assert (pyplot.get_fignums(), pyplot.gcf()) == (before, users_figure)
    finally:
        pyplot.close(users_figure)
    drawn = plot.viz["figure"].item().axes[0].collections[0].get_offsets()[:, 1]
    assert (
        drawn.max()
        == demo_analysis.candidates.table.set_index("name")["pareto_k"][demo_analysis.candidates["C3"].name]
    )


@plain
def test_a_figure_that_cannot_be_drawn_says_why(demo_analysis, extremes):
    peaks = demo_analysis.peaks
    for draw, message in (
        (lambda: figures.storms(peaks, "wind"), "no 'wind'"),
        (lambda: figures.storm_shapes(peaks), "ready-made peaks"),
        (lambda: figures.gpd_stability(peaks, "t2"), "no threshold"),
        (lambda: figures.cde_pairs(extremes), "no wind"),
        (lambda: figures.contours(demo_analysis.contour, plane="tz"), "no plane"),
        (lambda: figures.hindcast_calibration(peaks), "not calibrated"),
        (figures.contours, "no contour"),
        (figures.zeta, "no structure"),
        (figures.budget, "no structure"),
        (figures.calibration, "no calibration"),
    ):
        with pytest.raises(bc.InputError, match=message):
            draw()


def test_thresholds_can_be_judged_before_any_fit():
    peaks = bc.synthetic_peaks(years=10)
    figure = figures.mean_residual_life(peaks)
    curve, used = figure.axes[0].lines
    for threshold, excess in curve.get_xydata():
        assert excess == pytest.approx(peaks.hs[peaks.hs > threshold].mean() - threshold)
    assert used.get_xdata()[0] == pytest.approx(np.quantile(peaks.hs, 0.8), abs=0.02)
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.xdist_group("sectors")
def test_the_sectors_shares_are_drawn_against_their_labels(sectored_environment):
    extremes = bc.long_term_response(sectored_environment, Rayleigh(), return_period=10)
    shares = figures.sectors(extremes, "direction").axes[0]
    drawn = dict(
        zip((each.get_text() for each in shares.get_yticklabels()), shares.lines[0].get_xdata(), strict=True)
    )
    assert drawn == {label: each["share"].median for label, each in extremes.by_sector().items()}
    assert sum(drawn.values()) == pytest.approx(1, abs=0.1)


@pytest.mark.xdist_group("wind")
def test_each_pair_of_the_cde_has_the_outline_of_the_surface():
    settings = bc.EnvironmentSettings(further_variables=["wind"], condition_on="each", draws=100)
    environment = bc.fit_environment(
        as_peaks(copula_storms(np.random.default_rng(0), 900), 30), settings=settings
    )
    extremes = bc.long_term_response(environment, Rayleigh(wind=0.4), return_period=20)
    surface = bc.iform_surface(environment, return_period=20, draws=20, points=100)
    pairs = [("hs", "steepness"), ("hs", "wind"), ("steepness", "wind")]
    for axes, pair in zip(figures.cde_pairs(extremes, surface).axes, pairs, strict=True):
        assert np.array_equal(axes.lines[0].get_xydata().T, surface.outline(*pair))
        corners, density = axes.collections[0].get_coordinates(), axes.collections[0].get_array()
        mass = density @ np.diff(corners[0, :, 0]) * np.diff(corners[:, 0, 1])
        truth = extremes.cde["probability_with_wind"].sum([n for n in environment.variables if n != pair[1]])
        assert np.asarray(mass / mass.sum()) == pytest.approx(truth.to_numpy(), abs=1e-3)


def test_a_perfect_calibration_puts_the_storms_on_the_line_of_equality(demo_peaks, calibration):
    figure = figures.hindcast_calibration(replace(demo_peaks, calibration=calibration))
    for axes, storms in zip(figure.axes, (50, 50, 40, 40), strict=True):
        corrected, measured = line(axes, "Calibrated").T
        assert len(measured) == storms
        assert corrected == pytest.approx(measured)
        assert all(line(axes, "As given")[:, 0] < measured)
    assert all(np.diff(line(figure.axes[1], "As given")[:, 0]) >= 0)


def test_a_buoy_with_no_periods_is_said_to_have_none(demo_peaks, calibration):
    calibration = replace(calibration, pairs=calibration.pairs.assign(measured_t2=np.nan))
    figure = figures.hindcast_calibration(replace(demo_peaks, calibration=calibration))
    assert figure.axes[2].texts[0].get_text() == "The buoy has no T2"
