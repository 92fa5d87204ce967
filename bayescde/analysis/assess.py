"""r_P, the CDE and ζ for a density and contours that were made elsewhere."""

from pathlib import Path
from typing import Any

import pandas as pd

from bayescde.analysis.inputs import given_contours, own_responses
from bayescde.cautions import gathered
from bayescde.longterm.forward import long_term_response, response_tables
from bayescde.longterm.outside_density import read_density
from bayescde.study import Study


def assess_density(
    path: Path, study: Study, *, storms_per_year: float
) -> tuple[dict[str, Any], pd.DataFrame]:
    """What `bayescde assess` prints, and each structure's CDE by cell."""
    asked = {
        "whole_storms": study.whole_storms,
        "further_return_periods": study.further_return_periods,
        "failure.capacity": study.failure.capacity,
    }
    ignored = [f"assess does not use the study's {key}." for key, value in asked.items() if value]
    density = read_density(path, storms_per_year=storms_per_year)
    contours, own = given_contours(study), own_responses(study)
    tables = response_tables(density, study.structures, simulator=study.simulator, seed=study.seed)
    structures, cells, warnings = {}, {}, []
    for name, model in {**tables, **own}.items():
        extremes = long_term_response(density, model, return_period=study.return_period)
        zetas = dict(zip(contours, extremes.zetas(contours.values()), strict=True))
        cde = extremes.cde["probability"]
        structures[name] = {
            "return_value": extremes.return_value.median,
            "units": model.units,
            "zeta": {key: zeta.median for key, zeta in zetas.items()},
            "cde_mean": {key: float((cde * cde[key]).sum()) for key in ("hs", "steepness")},
            "mc_error": {
                "return_value": extremes.return_value.mc_error,
                "zeta": {key: zeta.mc_error for key, zeta in zetas.items()},
            },
        }
        cells[name] = cde.to_series().loc[lambda probability: probability > 0]
        warnings += [extremes.warnings, *(zeta.warnings for zeta in zetas.values())]
    summary = {
        "return_period": study.return_period,
        "convention": study.simulator.convention,
        "structures": structures,
        "warnings": list(gathered(ignored, *warnings)),
    }
    return summary, pd.concat(cells, names=["structure"]).reset_index()
