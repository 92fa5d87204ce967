"""Recompute the CDEs, exceedance maps and Table 3 of Speers, Randell, Tawn and Jonathan (2024).

    python reports/reproduce_paper.py FOLDER --out paper

FOLDER holds their published results as grid.csv (hs, steepness, probability, cde_a, cde_b, cde_c) and
contours.csv (contour, hs, steepness). The grid's rows are the centres of cells of 1/6 m by 0.07/90. The
numbers are from their GitHub repository, speers26/IFORM-contour-and-CDE-estimation-in-R.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import bayescde as bc
from bayescde import figures
from bayescde.report import style

STORMS_PER_YEAR = 73
CONTOURS = ("C1", "C2", "C3")
ZETAS = [f"ζ {name}" for name in CONTOURS]
COLUMNS = {"A": "cde_a", "B": "cde_b", "C": "cde_c"}
TABLE_3 = {"A": (0.353, -0.125, 0.176), "B": (0.475, -0.016, 0.200), "C": (-0.259, -0.539, 0.042)}


def polygon(contour):
    return shapely.Polygon(np.column_stack([contour.hs[0], contour.steepness[0]]))


def integrated(cells, contour, grid):
    """ζ of a CDE given as (Hs, steepness) cells, with each cell counted by the part of it that is inside."""
    hs, steepness = np.nonzero(cells)
    boxes = shapely.box(
        grid.hs[hs], grid.steepness[steepness], grid.hs[hs + 1], grid.steepness[steepness + 1]
    )
    inside = shapely.area(shapely.intersection(boxes, polygon(contour))) / shapely.area(boxes)
    return 2 * np.average(inside, weights=cells[hs, steepness]) - 1


def shifted(published, column, contour, grid):
    """ζ with the CDE one cell too low in Hs, and whole cells counted by their centres. It gives Table 3."""
    hs = published["hs"] - (grid.hs[1] - grid.hs[0])
    inside = shapely.contains_xy(polygon(contour), hs, published["steepness"])
    return 2 * np.average(inside, weights=published[column]) - 1


def row(structure, source, cells, grid, zetas):
    return {
        "structure": structure,
        "source": source,
        **dict(zip(ZETAS, zetas, strict=True)),
        "mean Hs (m)": np.average(grid.centres("hs"), weights=cells.sum(axis=1)),
        "mean S2": np.average(grid.centres("steepness"), weights=cells.sum(axis=0)),
    }


@style.styled
def side_by_side(maps, contours, grid, *, label, limits, view):
    """A row for each source and a column for each structure, on the same axes and one scale."""
    figure, panels = style.panels(len(maps), size=(3.1, 2.3))
    for axes, ((source, name), cells) in zip(panels, maps.items(), strict=True):
        mesh = axes.pcolormesh(grid.hs, grid.steepness, cells.T, cmap=style.BLUES, clim=limits)
        for index, contour in enumerate(contours):
            axes.plot(*contour.hs, *contour.steepness, **style.over_map(index), **style.keyed(contour.name))
        axes.set(title=f"{name}: {source}", **view)
        axes.set(xlabel=style.axis_label("hs"), ylabel=style.axis_label("steepness"))
        axes.label_outer()
    figure.colorbar(mesh, ax=panels, label=label, aspect=40)
    style.legend(panels[0], "lower right")
    return figure


def recompute(density, published, contours, waves):
    """The table, and the CDE and long-term response by (source, structure)."""
    grid, rows, cdes, results = density.grid, [], {}, {}
    for name, column in COLUMNS.items():
        edges, weights = (grid.hs, grid.steepness), published[column]
        cells = np.histogram2d(published["hs"], published["steepness"], edges, weights=weights)[0]
        cdes["published CDE", name] = cells
        moved = [shifted(published, column, contour, grid) for contour in contours]
        for source, zetas in {"Table 3": TABLE_3[name], "published CDE, shifted": moved}.items():
            rows.append({"structure": name, "source": source, **dict(zip(ZETAS, zetas, strict=True))})
        rows.append(row(name, "published CDE", cells, grid, [integrated(cells, c, grid) for c in contours]))
    for convention in ("paper", "physical"):
        simulator, source = (
            bc.SimulatorSettings(convention=convention, waves=waves),
            f"{convention} convention",
        )
        for name, structure in bc.PAPER_STRUCTURES.items():
            extremes = results[source, name] = bc.long_term_response(density, structure, simulator=simulator)
            cells = cdes[source, name] = extremes.cde["probability"].to_numpy()
            zetas = [extremes.zeta(contour).median for contour in contours]
            rows.append(
                row(name, source, cells, grid, zetas) | {"r_P (MN)": extremes.return_value.median / 1e6}
            )
    return pd.DataFrame(rows).sort_values("structure", kind="stable"), cdes, results


def main(folder, out, waves):
    density = bc.read_density(folder / "grid.csv", storms_per_year=STORMS_PER_YEAR)
    published, everyone = pd.read_csv(folder / "grid.csv"), bc.read_contours(folder / "contours.csv")
    if missing := {*CONTOURS, *COLUMNS.values()} - {*everyone, *published}:
        raise bc.InputError(f"{folder} lacks {', '.join(sorted(missing))}: give the paper's own files")
    contours, grid = [everyone[name] for name in CONTOURS], density.grid
    table, cdes, results = recompute(density, published, contours, waves)

    area = np.outer(np.diff(grid.hs), np.diff(grid.steepness))
    cde = side_by_side(
        {key: cells / area for key, cells in cdes.items()},
        contours,
        grid,
        label="CDE (1/m)",
        limits=(0, 32),
        view={"xlim": (9, 20), "ylim": (0.045, 0.077)},
    )
    exceedance = side_by_side(
        {key: np.log10(own.cde["exceedance"].to_numpy().clip(1e-30)) for key, own in results.items()},
        contours,
        grid,
        label="log₁₀ P(response > r_P) in 3 hours (–)",
        limits=(-8, 0),
        view={"xlim": (0, 20), "ylim": (0.02, 0.077)},
    )
    warnings = [
        f"{source.capitalize()}. {text}" for (source, _), own in results.items() for text in own.warnings
    ]

    page = bc.Document(
        "The paper's results, recomputed", subtitle="Speers, Randell, Tawn and Jonathan (2024)"
    )
    formats = {"mean Hs (m)": ".2f", "mean S2": ".4f"} | dict.fromkeys(ZETAS, ".3f")
    page.table(table, caption="At 1,000 years. The means are those of the CDE.", formats=formats)
    page.warnings(warnings)
    page.figure(
        style.mark_warnings(cde, warnings), caption="The published CDEs, above ours in each convention."
    )
    page.figure(style.mark_warnings(exceedance, warnings), caption="The probability of exceeding r_P.")
    page.figure(figures.contours(*everyone.values()), caption="The published IFORM contours.")
    print(table.to_string(index=False, float_format="{:.4f}".format, na_rep=""), *warnings, sep="\n")
    print(page.save(out / "paper.html"))
    table.to_csv(out / "table-3.csv", index=False)
    cde.savefig(out / "paper-cde.png", dpi=100)
    exceedance.savefig(out / "paper-exceedance.png", dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds grid.csv and contours.csv")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write into")
    parser.add_argument("--waves", type=int, default=bc.SimulatorSettings().waves, help="simulated in all")
    try:
        main(**vars(parser.parse_args()))
    except bc.InputError as error:
        parser.exit(2, f"Error: {error}\n")
