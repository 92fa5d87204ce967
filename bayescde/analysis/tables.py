"""The results as tables and labelled arrays, for other programs to read."""

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.analysis.decision import verdict
from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.causes import gathered, in_brief
from bayescde.estimate import Estimate
from bayescde.longterm.design import design_sea_states

RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)


def tables_of(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Those of `files.TABLES` that this analysis has. A structure's results carry their warnings."""
    sea_states = analysis.design_sea_states
    tables = {
        "storm_peaks": analysis.peaks.data,
        "design_sea_states": _warned(sea_states, sea_states.attrs["warnings"]),
        "safe_contours": _safe_contours(analysis),
        "design_basis": analysis.design_basis.assign(warnings=analysis.design_basis.attrs["briefs"]),
        "load_cases": analysis.load_cases,
        "tails": _tails(analysis),
        "candidates": analysis.candidates.table,
        **analysis.checks,
    }
    if contours := analysis.sea_state_contours:
        tables["sea_state_contours"] = contours.table(analysis.study.contour_periods)
    of_each_structure = {
        "return_values": _return_values,
        "zeta": _zetas,
        "cde": _cde,
        "cde_conditions": _cde_conditions,
        "load_by_bow": _load_by_bow,
        "sectors": _sectors,
        "failure": _failure,
    }
    for key, table_of in of_each_structure.items():
        parts = {name: table_of(result) for name, result in analysis.structures.items()}
        table = pd.concat(parts, names=["structure"])
        if len(table):
            tables[key] = table.reset_index("structure").reset_index(drop=True)
    return tables


def _warned(table: pd.DataFrame, warnings: tuple[str, ...]) -> pd.DataFrame:
    """With the warnings in the first row, since a long table would only repeat them."""
    return table.assign(warnings=[in_brief(warnings), *[""] * (len(table) - 1)])


def _safe_contours(analysis: Analysis) -> pd.DataFrame:
    """The safe polygon of each structure that has one, under the structure's name."""
    columns = ["contour", "hs", "t2", "tp", "steepness", "return_period", "warnings", "quantile"]
    parts = []
    for name, result in analysis.structures.items():
        if (polygon := result.design.safe_contour) is not None:
            states = design_sea_states(polygon, result.extremes)
            states = states.assign(contour=name, return_period=polygon.return_period)
            states["quantile"] = result.design.safe_quantile
            parts.append(
                _warned(states, polygon.warnings)[[*columns, *states.columns.intersection(["solver_tp"])]]
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)


def _tails(analysis: Analysis) -> pd.DataFrame:
    """The return value of Hs and of each structure, under each model of the tail of Hs."""
    environment = analysis.environment
    estimates = {"Hs": environment.hs_return_value(analysis.return_period)}
    estimates |= {name: result.return_value for name, result in analysis.structures.items()}
    members = environment.tail_table(analysis.return_period).to_dict("records")
    rows = []
    for number, member in enumerate(members):
        for name, estimate in estimates.items():
            under_member = environment.of_tail(estimate, number)
            rows.append({**member, "name": name, "units": estimate.units, **_row(under_member)})
    return pd.DataFrame(rows)


def _row(estimate: Estimate) -> dict[str, object]:
    return {**estimate.to_dict(), "warnings": in_brief(estimate.warnings)}


def _return_values(result: StructureResult) -> pd.DataFrame:
    extremes = result.extremes
    periods = sorted({*RETURN_PERIODS, extremes.return_period, *result.further_return_periods})
    table = extremes.return_levels(periods).reset_index()
    table = table.assign(units=extremes.response.units, convention=extremes.response.convention)
    table["predictive"] = [extremes.predictive_level(period) for period in periods]
    found = [gathered(extremes.warnings, extremes.environment.warnings_for(period)) for period in periods]
    return table.assign(warnings=list(map(in_brief, found)))


def _zetas(result: StructureResult) -> pd.DataFrame:
    """The verdict and `polygon_…` are of the fixed polygon; `median`, `lower` and `upper` test the method."""
    rows = []
    for name, zeta in (result.candidate_zetas | result.other_zetas).items():
        polygon = result.polygon_zetas[name]
        safety = {"verdict": verdict(polygon), "probability_unsafe": polygon.probability_below(0)}
        of_polygon = {f"polygon_{key}": value for key, value in polygon.to_dict().items()}
        rows.append({"contour": name, **safety, "mc_error": zeta.mc_error, **_row(zeta), **of_polygon})
    return pd.DataFrame(rows)


def _cde(result: StructureResult) -> pd.DataFrame:
    table = result.extremes.cde[["probability", "density", "lower", "upper"]].to_dataframe().reset_index()
    return _warned(table[table["probability"] > 1e-7], result.extremes.warnings)


def _cde_conditions(result: StructureResult) -> pd.DataFrame:
    parts = []
    for name in result.extremes.response.conditions:
        shares = result.extremes.cde[f"probability_by_{name}"]
        parts.append(pd.DataFrame({"variable": name, "value": shares[name], "probability": shares.round(5)}))
    return _warned(pd.concat(parts), result.extremes.warnings) if parts else pd.DataFrame()


def _load_by_bow(result: StructureResult) -> pd.DataFrame:
    loads = result.extremes.load_by_bow
    if loads is None:
        return pd.DataFrame()
    return _warned(loads.reset_index().assign(units=result.extremes.response.units), result.extremes.warnings)


def _sectors(result: StructureResult) -> pd.DataFrame:
    sectors = result.extremes.by_sector()
    if len(sectors) == 1:
        return pd.DataFrame()
    rows = []
    for label, answers in sectors.items():
        for quantity, estimate in answers.items():
            rows.append({"sector": label, "quantity": quantity, **_row(estimate)})
    return pd.DataFrame(rows)


def _failure(result: StructureResult) -> pd.DataFrame:
    return pd.DataFrame(
        {"span": span, "mean": estimate.mean, **_row(estimate)} for span, estimate in result.failure.items()
    )


def results_tree(analysis: Analysis) -> xr.DataTree:
    """Every draw of r_P and ζ, the CDE and the response's distribution, in a group for each structure."""
    groups = {}
    for number, result in enumerate(analysis.structures.values()):
        levels = result.return_value.draws
        zetas = result.candidate_zetas | result.other_zetas
        padded = np.full((len(zetas), len(levels)), np.nan, np.float32)  # some contours have fewer draws
        for row, zeta in enumerate(zetas.values()):
            padded[row, : len(zeta.draws)] = zeta.draws
        data = xr.merge([result.extremes.cde, result.extremes.distribution], combine_attrs="override")
        data["return_value"] = ("draw", levels, {"units": result.return_value.units})
        data["zeta"] = (("contour", "draw"), padded)
        groups[f"structure_{number}"] = data.assign_coords(contour=list(zetas))
    return xr.DataTree.from_dict(groups)
