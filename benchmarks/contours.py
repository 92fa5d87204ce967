"""Time per contour, and accuracy, against virocon on one Weibull–lognormal distribution.

    python benchmarks/contours.py [--draws 1000]

The error is the largest relative distance in (Hs, T2) from a contour's points to the exact contour.
"""

import argparse
import sys
import time
from pathlib import Path

import contourpy
import numpy as np
import shapely
import virocon
from measure import best_time, machine
from scipy import stats

from bayescde.contours.methods import METHODS

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "contours"))
from analytic import WeibullLognormal, log_period_mean, log_period_spread

STORMS_PER_YEAR, RETURN_PERIOD, POINTS = 100.0, 1000, 180
ALPHA = 1 / (STORMS_PER_YEAR * RETURN_PERIOD)
HS = stats.weibull_min(1.471, 0.8888, 2.776)


def period_given(hs):
    return stats.lognorm(log_period_spread(hs), scale=np.exp(log_period_mean(hs)))


def exact_iform():
    angles = np.linspace(0, 2 * np.pi, 20_001)
    hs = HS.isf(stats.norm.sf(stats.norm.isf(ALPHA) * np.cos(angles)))
    return np.column_stack([hs, period_given(hs).isf(stats.norm.sf(stats.norm.isf(ALPHA) * np.sin(angles)))])


def exact_highest_density():
    """From the density itself, on 2,000 by 2,000 cells."""
    hs, period = 0.8888 + np.linspace(0, 5, 2000) ** 2, np.linspace(1, 22, 2000)
    density = HS.pdf(hs) * period_given(hs).pdf(period[:, None])
    order = np.argsort(density, axis=None)
    outside = np.cumsum((density * np.gradient(hs) * (period[1] - period[0])).ravel()[order])
    level = density.ravel()[order[np.searchsorted(outside, ALPHA)]]
    return max(contourpy.contour_generator(hs, period, density).lines(level), key=len)


def error(points, exact):
    return shapely.distance(shapely.LineString(np.log(exact)), shapely.points(np.log(points))).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    draws = parser.parse_args().draws
    scales = 2.776 * np.exp(np.r_[0, np.random.default_rng(0).normal(0, 0.05, draws - 1)])
    environment = WeibullLognormal(storms_per_year=np.full(draws, STORMS_PER_YEAR), scales=scales)
    model = environment.in_virocon()
    print(f"{machine()}; α = {ALPHA:g}, {POINTS} points, {draws} draws")

    seconds, rings = {}, {}
    for name, method in METHODS.items():

        def draw(method=method):
            contour = method.draw(environment, return_period=RETURN_PERIOD, plane="t2", points=POINTS)
            return contour.coordinates()

        seconds[name] = best_time(draw, repeats=30 if name in ("iform", "isorm") else 3) / draws
        rings[name] = np.column_stack([values[0] for values in draw()])
        print(f"{name:16} {seconds[name] * 1e3:8.4f} ms a contour")

    start = time.perf_counter()
    densest = virocon.HighestDensityContour(model, ALPHA)  # once: it takes many seconds
    densest_seconds = time.perf_counter() - start
    circle_seconds = best_time(lambda: virocon.IFORMContour(model, ALPHA), repeats=200)
    for name, theirs, their_seconds, exact in [
        ("iform", virocon.IFORMContour(model, ALPHA), circle_seconds, exact_iform()),
        ("highest_density", densest, densest_seconds, exact_highest_density()),
    ]:
        print(
            f"{name}: {their_seconds / seconds[name]:,.0f} times faster than virocon at its defaults"
            f" ({their_seconds * 1e3:,.2f} ms);"
            f" error {error(rings[name], exact):.3%}, virocon's {error(theirs.coordinates, exact):.3%}"
        )


if __name__ == "__main__":
    main()
