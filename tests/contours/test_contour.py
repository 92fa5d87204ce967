import numpy as np
import pytest
import shapely
import xarray as xr
from contours.analytic import Normal

from bayescde.contours.contour import Contour
from bayescde.contours.external import as_contour
from bayescde.contours.iform import iform
from bayescde.contours.methods import METHODS
from bayescde.errors import InputError


def shifted(spread, draws=200):
    shifts = spread * np.random.default_rng(0).standard_normal(draws)
    return Normal(storms_per_year=np.full(draws, 100.0), shifts=shifts, warnings=("One.", "Two."))


@pytest.mark.parametrize("method", [entry.draw for entry in METHODS.values()], ids=METHODS)
def test_the_edges_of_the_band_are_inside_95_and_5_per_cent_of_rings(method):
    contour = method(shifted(0.4), return_period=100)
    rings = shapely.polygons(np.stack([contour.hs, contour.steepness], axis=-1))
    edges = contour.band()
    for edge, share in zip(edges, (0.95, 0.05), strict=True):
        covered = shapely.contains_xy(rings[:, None], edge.hs, edge.steepness).mean(axis=0)
        assert np.median(covered) == pytest.approx(share, abs=0.006)
        assert np.mean(np.abs(covered - share) < 0.011) > 0.85
    inner, outer, median = (
        shapely.Polygon(np.c_[c.hs[0], c.steepness[0]]) for c in (*edges, contour.median())
    )
    assert inner.difference(median).area + median.difference(outer).area < 1e-3 * median.area
    assert contour.median().largest_hs.median == pytest.approx(contour.largest_hs.median, abs=0.01)


def test_rings_with_nothing_in_common_have_no_inner_edge():
    environment = Normal(storms_per_year=np.full(50, 100.0), shifts=np.linspace(0, 20, 50))
    inner, outer = iform(environment, return_period=100).band()
    assert inner is None
    assert outer.largest_hs.median > 30


def test_coordinates_in_each_plane():
    contour = iform(Normal(), return_period=100, plane="t2")
    hs, t2 = contour.coordinates()
    assert 2 * np.pi * hs / (9.81 * t2**2) == pytest.approx(contour.coordinates("steepness")[1])
    assert contour.coordinates("tp")[1] == pytest.approx(1.2614 * t2, rel=1e-4)
    assert contour.coordinates("tp", tp_over_t2=1.0)[1] == pytest.approx(t2)


@pytest.mark.parametrize(
    "contour", [iform(shifted(0.4, 5), return_period=50), as_contour([(1, 0.01), (9, 0.05), (2, 0.06)])]
)
def test_a_contour_survives_netcdf(contour, tmp_path):
    contour.to_dataset().to_netcdf(tmp_path / "contour.nc", engine="h5netcdf")
    read = Contour.from_dataset(xr.load_dataset(tmp_path / "contour.nc", engine="h5netcdf"))
    for field, value in vars(contour).items():
        assert np.array_equal(getattr(read, field), value)
    assert repr(read) == repr(contour)


def test_other_datasets_and_shapes_are_refused():
    with pytest.raises(InputError, match="not a stored contour"):
        Contour.from_dataset(xr.Dataset())
    with pytest.raises(InputError, match="use as_contour"):
        Contour(hs=np.ones(5), steepness=np.ones(5), name="flat", method="given")


def test_warnings_are_shown():
    assert repr(iform(shifted(0.1, 5), return_period=50)).endswith("Warning: One.\nWarning: Two.")
