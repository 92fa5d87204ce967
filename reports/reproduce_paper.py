"""Recompute the CDEs, exceedance maps and Table 3 of Speers, Randell, Tawn and Jonathan (2024).

    python reports/reproduce_paper.py FOLDER --out paper

FOLDER holds their published results as grid.csv (hs, steepness, probability, cde_a, cde_b, cde_c) and
contours.csv (contour, hs, steepness). docs/paper.md says where they come from.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import bayescde as bc
from bayescde import figures
from bayescde.report import style
from bayescde.report.document import Document

STORMS_PER_YEAR = 73
CONTOURS = ("C1", "C2", "C3")
TABLE_3 = {"A": (0.353, -0.125, 0.176), "B": (0.475, -0.016, 0.200), "C": (-0.259, -0.539, 0.042)}


def integrated(cells, contour, grid):
    """ζ of a CDE given as (Hs, steepness) cells, with each cell counted by the part of it that is inside."""
    hs, steepness = np.nonzero(cells)
    boxes = shapely.box(
        grid.hs[hs], grid.steepness[steepness], grid.hs[hs + 1], grid.steepness[steepness + 1]
    )
    ring = shapely.Polygon(np.column_stack([contour.hs[0], contour.steepness[0]]))
    inside = shapely.area(shapely.intersection(boxes, ring)) / shapely.area(boxes)
    return 2 * np.average(inside, weights=cells[hs, steepness]) - 1


def row(structure, source, cells, grid, zetas, return_value=np.nan):
    means = {
        "mean Hs (m)": np.average(grid.centres("hs"), weights=cells.sum(axis=1)),
        "mean S2": np.average(grid.centres("steepness"), weights=cells.sum(axis=0)),
    }
    scores = {f"ζ {name}": zeta for name, zeta in zip(CONTOURS, zetas, strict=True)}
    return {"structure": structure, "source": source, "r_P (MN)": return_value / 1e6, **means, **scores}


@style.styled
def side_by_side(cdes, contours, grid):
    """A row for each source and a column for each structure, on the same axes and one scale a column."""
    figure, panels = style.panels(len(cdes), size=(3.3, 2.3))
    area = np.outer(np.diff(grid.hs), np.diff(grid.steepness))
    for axes, ((source, name), cells) in zip(panels, cdes.items(), strict=True):
        top = max((other / area).max() for key, other in cdes.items() if key[1] == name)
        mesh = axes.pcolormesh(grid.hs, grid.steepness, (cells / area).T, cmap=style.BLUES, vmin=0, vmax=top)
        for index, contour in enumerate(contours):
            axes.plot(
                contour.hs[0], contour.steepness[0], **style.over_map(index), **style.keyed(contour.name)
            )
        axes.set(title=f"{name}: {source}", xlim=(10, 20), ylim=(0.048, 0.07))
        axes.set(xlabel=style.axis_label("hs"), ylabel=style.axis_label("steepness"))
        axes.label_outer()
        figure.colorbar(mesh, label="CDE (1/m)" * (name == "C"))
    style.legend(panels[0], "lower right")
    return figure


def main(folder, out, waves):
    density = bc.read_density(folder / "grid.csv", storms_per_year=STORMS_PER_YEAR)
    everyone = bc.read_contours(folder / "contours.csv")
    published, grid = pd.read_csv(folder / "grid.csv"), density.grid
    columns = {name: f"cde_{name.lower()}" for name in TABLE_3}
    if missing := ({*CONTOURS} - {*everyone}) | ({*columns.values()} - {*published}):
        raise bc.InputError(f"{folder} lacks {', '.join(sorted(missing))}: give the paper's own files")
    contours = [everyone[name] for name in CONTOURS]

    rows, cdes, results = [], {}, {}
    for name, column in columns.items():
        edges = grid.hs, grid.steepness
        cells = np.histogram2d(published["hs"], published["steepness"], edges, weights=published[column])[0]
        cdes["published CDE", name] = cells
        rows.append(row(name, "Table 3", cells, grid, TABLE_3[name]) | {"mean Hs (m)": None, "mean S2": None})
        rows.append(
            row(name, "published CDE", cells, grid, [integrated(cells, own, grid) for own in contours])
        )
    for convention in ("paper", "physical"):
        simulator, source = (
            bc.SimulatorSettings(convention=convention, waves=waves),
            f"{convention} convention",
        )
        for name, structure in bc.PAPER_STRUCTURES.items():
            extremes = results[convention, name] = bc.long_term_response(
                density, structure, simulator=simulator
            )
            cells = cdes[source, name] = extremes.cde["probability"].to_numpy()
            zetas = [extremes.zeta(own).median for own in contours]
            rows.append(row(name, source, cells, grid, zetas, extremes.return_value.median))
    table = pd.DataFrame(rows).sort_values("structure", kind="stable")

    page = Document("The paper's results, recomputed", subtitle="Speers, Randell, Tawn and Jonathan (2024)")
    formats = {"mean Hs (m)": ".2f", "mean S2": ".4f"} | {f"ζ {name}": ".3f" for name in CONTOURS}
    page.table(table, caption="1,000 years. The means are those of the CDE.", formats=formats)
    page.warnings(dict.fromkeys(warning for own in results.values() for warning in own.warnings))
    comparison = side_by_side(cdes, contours, grid)
    page.figure(comparison, caption="The published CDEs, above ours in each convention.")
    page.figure(figures.contours(*everyone.values()), caption="The published IFORM contours.")
    for convention in ("paper", "physical"):
        page.heading(f"The {convention} convention")
        three = [results[convention, name] for name in bc.PAPER_STRUCTURES]
        page.figure([figures.cde(own, *contours) for own in three], caption="The CDEs of A, B and C.")
        maps = [figures.exceedance_map(own, *contours) for own in three]
        page.figure(maps, caption="The probability of exceeding r_P in a 3-hour sea state.")
        for name, figure in zip(bc.PAPER_STRUCTURES, maps, strict=True):
            out.mkdir(parents=True, exist_ok=True)
            figure.savefig(out / f"{convention}-exceedance-{name}.png", dpi=90)
    comparison.savefig(out / "paper-cde.png", dpi=100)
    table.to_csv(out / "table-3.csv", index=False)
    print(table.to_string(index=False, float_format="{:.4f}".format, na_rep=""))
    print(page.save(out / "paper.html"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds grid.csv and contours.csv")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write into")
    parser.add_argument("--waves", type=int, default=bc.SimulatorSettings().waves, help="simulated in all")
    try:
        main(**vars(parser.parse_args()))
    except bc.InputError as error:
        parser.exit(2, f"Error: {error}\n")
