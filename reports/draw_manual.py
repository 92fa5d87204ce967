"""Draw the figures of the manual's first pages, from four saved analyses and the folders of two buoys.

bayescde demo --out demo
bayescde run buoy-44007/*.txt --quick --out buoy
bayescde run data/sea-states.csv.gz --study models/floater.toml --quick --out floater
bayescde run nora10/* --study reports/cases/monopile.toml --out monopile
python reports/draw_manual.py demo buoy buoy-46013 buoy-46035 floater monopile
"""

import io
import sys
from dataclasses import replace
from pathlib import Path

import arviz as az
import numpy as np
from PIL import Image

import bayescde as bc
from bayescde import figures
from bayescde.report.plots.criteria import by_part
from bayescde.studies.hourly_truth import resonance

FOLDER = Path(__file__).parents[1] / "docs" / "figures"
WHITE = 255
PAIRS = {"figsize": (7.5, 4.8), "layout": "constrained"}


def pixels(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=130)
    return np.asarray(Image.open(buffer).convert("RGB"))


def save_row(name, *row):
    """The figures side by side, with their tops level."""
    panels = [pixels(figure) for figure in row]
    height = max(map(len, panels))
    blank_below = [[(0, height - len(panel)), (0, 0), (0, 0)] for panel in panels]
    padded = [np.pad(*each, constant_values=WHITE) for each in zip(panels, blank_below, strict=True)]
    Image.fromarray(np.hstack(padded)).quantize(256).save(FOLDER / f"{name}.png", optimize=True)


def both_polygons(analysis, name):
    result = analysis.structures[name]
    usual = replace(analysis.polygon, name="Design contour")
    safe = replace(result.design.safe_contour, name="95% safe polygon")
    return figures.cde(result.extremes, usual, safe)


demo, buoy = map(bc.load_analysis, sys.argv[1:3])
cylinder = demo.structures["A"]
save_row("concepts-storms", figures.storms(demo.peaks), figures.hs_return_levels(demo.environment))
save_row("concepts-design-load", figures.return_levels(cylinder.extremes))
save_row("concepts-cde", *(figures.cde(each.extremes, demo.polygon) for each in demo.structures.values()))
save_row("concepts-safety", both_polygons(demo, "A"), figures.zeta(cylinder, candidates=3))
save_row("design", figures.hs_return_levels(buoy.environment), both_polygons(buoy, "A"))
tree = bc.inference_data(buoy).sel(structure="A")
pairs = az.plot_pair(tree, var_names=["hs_shape", "alpha", "return_value"], figure_kwargs=PAIRS)
save_row("arviz", pairs.get_viz("figure"))

bodega, bering = (bc.read_record(sorted(Path(folder).iterdir())) for folder in sys.argv[3:5])
fitted = [bc.sea_state_contours(bodega), bc.sea_state_contours(bering, ("wind", "hs"))]
save_row("sea-state-contours", *(figures.sea_state_contours(contours, [1, 50]) for contours in fitted))

floater = bc.load_analysis(sys.argv[5])
roll = floater.extremes["floater roll"]
save_row(
    "floater", figures.rao(roll.model, floater.peaks), figures.cde_conditions(roll), figures.load_by_bow(roll)
)

basis = bc.load_analysis(sys.argv[6]).design_basis
whole = basis.query("kind == 'all' and return_period == 50")["hs_median"].item()
save_row("criteria", *(by_part(basis[basis["kind"] == kind], 50, whole) for kind in ("direction", "month")))

pacific = bc.fit_environment(bc.storm_peaks(bodega))
cases = [(6, "6 s, peaks alone", False), (6, "6 s", True), (18, "18 s", True)]
checked = [
    bc.long_term_response(pacific, resonance(period, name), whole_storms=whole)
    for period, name, whole in cases
]
save_row("record-check", *map(figures.record_check, checked))
