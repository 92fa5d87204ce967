"""Contours made elsewhere: read, checked, and mended where that is safe."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
import shapely

from bayescde.contours.contour import LEAST_STEEPNESS, Contour, Plane, check_plane, period_factor
from bayescde.contours.polygon import closed_from_largest_hs, pieces
from bayescde.errors import InputError
from bayescde.files.tables import read_table, with_standard_names
from bayescde.files.tables.names import meaning
from bayescde.seastate import Array, steepness_of
from bayescde.spectrum import gamma_of, period_ratio

type GivenPlane = Plane | Literal["te", "tm01"]

GIVEN_PLANES = ("steepness", "t2", "tp", "tm01", "te")
LEAST_HS = 1e-3
LEAST_PERIOD = 0.1
IMPOSSIBLE_STEEPNESS = 0.2  # one wave breaks at 1/7, and no sea state comes near that
LARGEST_LOOPS = 0.02  # of the area: more than this cannot be dropped as an artefact of drawing
LARGEST_GAP = 0.25  # of the contour's extent


def read_contours(
    path: str | PathLike[str], *, plane: GivenPlane | None = None, tp_over_t2: float | None = None
) -> dict[str, Contour]:
    """The polygons in a CSV file or another table, checked as by `as_contour`.

    Parameters
    ----------
    path
        A table with the columns `hs` in metres, and `steepness` or a period in seconds: `t2` (or `tz`), `tp`,
        `tm01` or `te`. A `contour` column names several polygons; without it there is one, named after the
        file.
    plane
        "steepness", "t2", "tp", "tm01" or "te". It chooses among several columns, or says what the second of
        two unnamed ones is. By default, the first of those that the table has.
    tp_over_t2
        Tp over T2, which sets the spectrum for polygons in another period than T2. By default that of the
        "physical" spectrum, 1.2614.

    Returns
    -------
    dict
        A fixed `Contour` for each name.

    Examples
    --------
    >>> contours = bc.read_contours("contours.csv")  # doctest: +SKIP
    """
    path = Path(path)
    return _contours_in(read_table(path), path.stem, str(path), plane, tp_over_t2)


def as_contour(
    thing: Any, *, plane: GivenPlane | None = None, name: str | None = None, tp_over_t2: float | None = None
) -> Contour:
    """A fixed `Contour` from a polygon that was made elsewhere.

    A reversed or unclosed polygon is put right. A small gap or small loops are mended with a warning, and
    large ones are refused.

    Parameters
    ----------
    thing
        A virocon contour, an (n, 2) array, a DataFrame, the path of a table, or a `Contour`. Hs in metres
        comes first, and then the steepness or a period in seconds.
    plane
        What comes second: "steepness", "t2", "tp", "tm01" or "te". Edges are straight in that plane. By
        default the columns' names say, or else it is steepness.
    name
        Its name in the results, or which to take from a table that holds several. By default the source's.
    tp_over_t2
        Tp over T2, which sets the spectrum for a polygon in another period than T2. By default that of the
        "physical" spectrum, 1.2614.

    Returns
    -------
    Contour
        With one ring, unless `thing` was a `Contour` with more.

    Notes
    -----
    A table has `hs` in metres and a period or `steepness`, with a `contour` column if it holds several. A gap
    of over a quarter of its extent is refused, and so are loops that hold over 2% of its area.

    Examples
    --------
    >>> ring = [(2, 5), (9, 8.5), (20, 14), (19, 16), (3, 10)]
    >>> polygon = bc.as_contour(ring, plane="t2", name="design basis")
    """
    if isinstance(thing, Contour):
        found = {thing.name: thing}
    elif isinstance(thing, str | PathLike):
        found = read_contours(thing, plane=plane, tp_over_t2=tp_over_t2)
    elif isinstance(thing, pd.DataFrame):
        found = _contours_in(thing, name or "polygon", "the table", plane, tp_over_t2)
    else:
        return _from_object(thing, name, plane, tp_over_t2)
    if name in found:
        return found[name]
    if len(found) > 1:
        raise InputError(f"there are several contours ({', '.join(found)}): choose one with name=")
    (contour,) = found.values()
    return replace(contour, name=name) if name else contour


def _from_object(thing: Any, name: str | None, plane: GivenPlane | None, tp_over_t2: float | None) -> Contour:
    from_virocon = hasattr(thing, "coordinates") and hasattr(thing, "alpha")
    try:
        points = np.array(thing.coordinates if from_virocon else thing, dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(
            f"this {type(thing).__name__} is not one ring in two variables:"
            " give points as rows of (Hs, steepness or period)"
        )
    if not from_virocon:
        return _from_points(points, name or "polygon", plane, tp_over_t2)
    if type(thing).__name__ == "DirectSamplingContour":
        points[-1] = points[0]  # virocon's last point is where a line meets itself, so it can be anywhere
    return replace(
        _from_points(points, name or f"virocon {type(thing).__name__}", plane, tp_over_t2),
        exceedance_probability=np.array([float(thing.alpha)]),
        meaning="It is virocon's alpha, and counts whatever sea states its model was fitted to.",
    )


def _contours_in(
    table: pd.DataFrame, name: str, source: str, plane: GivenPlane | None, tp_over_t2: float | None
) -> dict[str, Contour]:
    if plane is not None and plane not in GIVEN_PLANES:
        check_plane(plane)
    given = list(table.columns)
    table, _ = with_standard_names(table.rename(columns=_less_contour), source)
    offered = [cast(GivenPlane, kind) for kind in GIVEN_PLANES if kind in table]
    if "hs" in table and offered and (plane is None or plane in offered):
        plane = plane or offered[0]
        columns = ["hs", plane]
    elif table.shape[1] == 2 and not offered and (plane is not None or given == [0, 1]):
        columns = sorted(table.columns, key=lambda column: column != "hs")
    else:
        raise InputError(
            f"{source} has the columns {', '.join(map(str, given))}:"
            f" name them hs and {plane or 'one of steepness, t2, tz, tp and te'}"
        )
    if table.empty:
        raise InputError(f"{source} has no rows: give the points of the contour, in order round it")
    points = table[columns].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    naming = [column for column in ("name", "contour") if column in table]
    labels = np.full(len(points), name)
    if naming:
        labels = np.array([str(label) for label in table[naming[0]]])
    return {
        label: _from_points(points[labels == label], label, plane, tp_over_t2)
        for label in dict.fromkeys(labels.tolist())
    }


def _less_contour(label: object) -> str:
    """'Te' for 'Te_contour'. The column that is only 'contour' names the polygons."""
    rest = re.sub(r"(?i)[\s_]*contour[\s_]*", " ", str(label)).strip()
    return rest if meaning(rest).role in ("hs", *GIVEN_PLANES) else str(label)


def _over_t2(period: Literal["te", "tm01"], tp_over_t2: float | None) -> float:
    """In the spectrum that has this Tp over T2."""
    factor = period_factor("tp", tp_over_t2)
    gamma = gamma_of(factor)
    return factor * period_ratio(period, gamma) / period_ratio("tp", gamma)


def _from_points(points: Array, name: str, plane: GivenPlane | None, tp_over_t2: float | None) -> Contour:
    if plane == "te" or plane == "tm01":
        points, plane = points / np.array([1, _over_t2(plane, tp_over_t2)]), "t2"
    plane = _checked_plane(points, name, plane)
    factor = period_factor(plane, tp_over_t2)
    typical = np.median(points[:, 1] if plane == "steepness" else _steepness(points, factor))
    if typical > IMPOSSIBLE_STEEPNESS:
        raise InputError(
            f"contour {name} has a typical steepness of {typical:.2g}, which no sea reaches:"
            " put Hs in metres first, and check `plane`"
        )
    warnings = _gap_warnings(points, name)
    polygon = _without_loops(shapely.Polygon(points), name, warnings)
    if (points < 0).any():
        warnings.append(f"Contour {name} has negative values, and was cut off at zero.")
    if plane != "steepness":
        polygon = _in_steepness(_cut_off(polygon, LEAST_PERIOD, name), factor)
    polygon = _cut_off(polygon, LEAST_STEEPNESS, name)
    ring = shapely.get_coordinates(shapely.orient_polygons(polygon).exterior)[:-1]
    hs, steepness = closed_from_largest_hs(ring).T
    return Contour(
        hs=hs[None],
        steepness=steepness[None],
        name=name,
        method="given",
        plane=plane,
        warnings=tuple(warnings),
    )


def _checked_plane(points: Array, name: str, plane: Plane | None) -> Plane:
    bad = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if len(bad):
        raise InputError(f"point {bad[0] + 1} of contour {name} is not a pair of numbers: mend or remove it")
    if not _has_area(points):
        raise InputError(f"contour {name} encloses no area: give at least three points, in order round it")
    like_steepness = np.median(points[:, 1]) <= IMPOSSIBLE_STEEPNESS
    if plane is None and not like_steepness:
        raise InputError(f"the second variable of contour {name} is not steepness: say plane='t2' or 'tp'")
    check_plane(plane or "steepness")
    return plane or "steepness"


def _has_area(points: Array) -> bool:
    if len(points) < 3:
        return False
    bounding_area = np.ptp(points, axis=0).prod()
    return shapely.multipoints(points).convex_hull.area > 1e-9 * bounding_area


def _gap_warnings(points: Array, name: str) -> list[str]:
    """Leaving out the repeat of the first point is a convention. A gap much longer than any edge is not."""
    scaled = points / np.ptp(points, axis=0)
    gap = np.linalg.norm(scaled[-1] - scaled[0])
    if gap <= 2 * np.linalg.norm(np.diff(scaled, axis=0), axis=1).max():
        return []
    if gap > LARGEST_GAP:
        raise InputError(
            f"contour {name} is open, with its ends {gap:.0%} of its extent apart:"
            " give the whole ring, or repeat the first point at the end to close it with a straight line"
        )
    return [f"Contour {name} was open, and its ends were joined by a straight line."]


def _largest_part(geometry: shapely.Geometry) -> tuple[shapely.Polygon, float]:
    """The largest piece with any holes filled, and the share of the area that this changes."""
    parts = pieces(geometry)
    if not parts:
        return shapely.Polygon(), 1.0
    largest = max(parts, key=lambda part: part.area)
    filled = shapely.Polygon(largest.exterior)
    return filled, (geometry.area + filled.area - 2 * largest.area) / geometry.area


def _without_loops(polygon: shapely.Polygon, name: str, warnings: list[str]) -> shapely.Polygon:
    if polygon.is_valid:
        return polygon
    mended, changed = _largest_part(shapely.make_valid(polygon))
    if changed > LARGEST_LOOPS:
        raise InputError(f"contour {name} crosses itself: list its points in order round it")
    if changed > 1e-9:
        warnings.append(f"Contour {name} crossed itself; loops with {changed:.2%} of its area were removed.")
    return mended


def _cut_off(polygon: shapely.Polygon, least: float, name: str) -> shapely.Polygon:
    """The part with a positive Hs and at least this much of the second variable."""
    left, bottom, right, top = polygon.bounds
    if left >= LEAST_HS and bottom >= least:
        return polygon
    box = shapely.box(LEAST_HS, least, max(right, LEAST_HS) + 1, max(top, least) + 1)
    kept, changed = _largest_part(polygon.intersection(box))
    if changed > LARGEST_LOOPS:
        raise InputError(f"contour {name} is not one region of positive values: check its columns and units")
    return kept


def _steepness(points: Array, factor: float) -> Array:
    return steepness_of(points[:, 0], np.maximum(points[:, 1], LEAST_PERIOD) / factor)


def _in_steepness(polygon: shapely.Polygon, factor: float) -> shapely.Polygon:
    """The same region in (Hs, steepness), where a straight edge in (Hs, period) is a curve."""
    extent = np.array(polygon.bounds[2:])
    dense = shapely.segmentize(shapely.transform(polygon, lambda points: points / extent), 0.005)
    points = shapely.get_coordinates(dense.exterior) * extent
    mapped = shapely.Polygon(np.column_stack([points[:, 0], _steepness(points, factor)]))
    return mapped if mapped.is_valid else _largest_part(shapely.make_valid(mapped))[0]
