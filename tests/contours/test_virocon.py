"""One fixed joint distribution, contoured here and by virocon."""

import numpy as np
import pytest
import shapely
import virocon
from contours.analytic import WeibullLognormal

from bayescde.contours.direct_sampling import direct_sampling
from bayescde.contours.external import as_contour, read_contours
from bayescde.contours.highest_density import highest_density
from bayescde.contours.iform import iform, isorm

ENVIRONMENT = WeibullLognormal()
MODEL = ENVIRONMENT.in_virocon()


def ring(contour):
    return np.column_stack([values[0] for values in contour.coordinates("t2")])


@pytest.mark.parametrize(("ours", "theirs"), [(iform, virocon.IFORMContour), (isorm, virocon.ISORMContour)])
def test_circles_agree_point_for_point(ours, theirs):
    # virocon's angle turns towards longer periods, and ours towards steeper seas.
    found = ring(ours(ENVIRONMENT, return_period=1000, points=180))[:0:-1]
    assert found == pytest.approx(theirs(MODEL, 1e-5).coordinates, rel=1e-6)


def test_highest_density_agrees_within_one_per_cent_or_its_grid_error():
    cell = 0.1
    theirs = virocon.HighestDensityContour(MODEL, 1e-5, limits=[(0, 21), (0, 18)], deltas=[cell, cell])
    ours = ring(highest_density(ENVIRONMENT, return_period=1000, plane="t2"))
    for point in theirs.coordinates:
        # Its points are the centres of cells that touch a cell whose mean density is below the level.
        allowed = np.maximum(0.01 * point, 1.5 * cell)
        assert shapely.box(*(point - allowed), *(point + allowed)).intersects(shapely.LineString(ours))


def test_direct_sampling_agrees_within_one_per_cent():
    sample = MODEL.draw_sample(1_000_000, random_state=np.random.default_rng(1))
    theirs = as_contour(virocon.DirectSamplingContour(MODEL, 1e-3, sample=sample), plane="t2")
    ours = shapely.LineString(np.log(ring(direct_sampling(ENVIRONMENT, return_period=10, plane="t2"))))
    assert shapely.distance(ours, shapely.points(np.log(ring(theirs)))).max() < 0.01


def test_a_virocon_contour_and_its_saved_file_enclose_the_same_sea_states(tmp_path):
    theirs = virocon.IFORMContour(MODEL, 1e-5)
    semantics = {"names": ["Significant wave height", "Zero-up-crossing period"], "units": ["m", "s"]}
    virocon.save_contour_coordinates(theirs, str(tmp_path / "saved.txt"), semantics)
    expected = shapely.Polygon(ring(iform(ENVIRONMENT, return_period=1000, points=180)))
    given = as_contour(theirs, plane="t2")
    for contour in (given, read_contours(tmp_path / "saved.txt")["saved"]):
        assert shapely.Polygon(ring(contour)).symmetric_difference(expected).area < 1e-5 * expected.area
        assert not contour.warnings
    assert given.exceedance_probability == [1e-5]
