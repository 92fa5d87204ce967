"""The design-basis table: waves, wind, current and surge by return period, sector and month."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayescde.causes import Cause, Severity, gathered, in_brief
from bayescde.climate.environment import Environment
from bayescde.climate.storms.limit import highest_credible
from bayescde.criteria.further import further_values, wind_notes
from bayescde.criteria.partitions import DIRECTIONS, PARTITIONS, AllStorms
from bayescde.criteria.parts import Parts, own_values
from bayescde.criteria.values import RETURN_PERIODS, Group
from bayescde.criteria.waves import Waves
from bayescde.estimate import Estimate
from bayescde.longterm.settings import CriteriaSettings
from bayescde.memory import remembered
from bayescde.response.settings import SimulatorSettings
from bayescde.study import Study

DEEP_WATER = 1000.0
WHOLE = "all"

MEASURED_TP = (
    "The Tp of the criteria and contours is the kind that the record measured. A solver needs the spectrum's "
    "own, which is that of the load cases and the solver_tp of the CSV files, or else T2."
)
NO_SECTORS = "Most storms have no direction, so there are no sectors and no wave rose."
TOO_FEW_STORMS = Cause(
    Severity.VAGUE,
    "The design basis has no value where storms peak in a sector less often than the return period",
    "Take its Hs at any time of a storm.",
)


def design_basis(environment: Environment, study: Study) -> pd.DataFrame:
    """A row for each return period: for all storms, for each covariate's parts, sector and month.

    Each quantity has a column for each of `ESTIMATES`, such as `crest_upper`, in SI units. In `attrs`,
    "notes" say what was assumed, "warnings" gathers the rows' own, and "briefs" has each row's in brief.
    """
    spectrum = SimulatorSettings(gamma=study.simulator.peak_enhancement, duration=study.simulator.duration)
    return _table(environment, spectrum, study.criteria, *_depth(study)).copy()


@remembered  # another structure or return period leaves it as it is
def _table(
    environment: Environment,
    spectrum: SimulatorSettings,
    wind: CriteriaSettings,
    depth: float,
    depth_note: str,
) -> pd.DataFrame:
    """Real seas have the stated T2, whatever the convention of the loads, and so has the `spectrum`."""
    peaks = environment.peaks
    waves = Waves(environment, spectrum, depth)
    whole, *of_parts = _groups(waves)
    further = further_values(environment, whole.values["hs"], wind)
    whole = replace(whole, values=whole.values | further)

    by_period = [environment.warnings_for(period) for period in RETURN_PERIODS]
    rows = [row for group in (whole, *of_parts) for row in _rows(group, waves, by_period)]
    found = [gathered(row.pop("warnings")) for row in rows]
    table = pd.DataFrame(rows).assign(
        hs_averaging=peaks.averaging, warnings=[" ".join(each) for each in found]
    )

    storms = "every sea state of each storm"
    if peaks.evolution is None:
        storms = f"the peak of each storm, lasting {spectrum.duration:g} hours"
    notes = [f"The largest wave and the crest come from {storms}, {depth_note}."]
    if peaks.peak_periods:
        notes.append(MEASURED_TP)
    if "direction" in peaks.data and not DIRECTIONS.suits(peaks):
        notes.append(NO_SECTORS)
    notes += wind_notes(further, wind)
    table.attrs = {"notes": tuple(notes), "warnings": gathered(*found), "briefs": tuple(map(in_brief, found))}
    return table


def _depth(study: Study) -> tuple[float, str]:
    """In metres, with where it comes from."""
    if depth := study.environment.site_depth:
        return depth, f"in the site's {depth:g} m of water"
    if not study.structures:
        return DEEP_WATER, "in deep water, as no --site-depth is given"
    shallowest = min(study.structures, key=lambda structure: structure.depth)
    water = f"the {shallowest.depth:g} m of water of structure {shallowest.name}"
    return shallowest.depth, f"in {water}, as no --site-depth is given"


def _groups(waves: Waves) -> list[Group]:
    """The whole first. A covariate's part gives way to one of the twelve that has the same label."""
    environment, peaks = waves.environment, waves.environment.peaks
    sectors = environment.sample.sectors
    whole = waves.group(WHOLE, WHOLE, range(len(sectors)))
    whole = replace(whole, numbers={"hs_record": own_values(peaks.hs, peaks.even_years())})
    parts = Parts(waves, whole, AllStorms.of(peaks))
    twelves = [
        group for partition in PARTITIONS if partition.suits(peaks) for group in parts.groups(partition)
    ]

    taken = {"", *(group.label for group in twelves)}
    members: dict[str, list[int]] = {}
    for covariate in environment.settings.covariates:
        for number, sector in enumerate(sectors):
            if (label := getattr(sector, covariate)) not in taken:
                members.setdefault(label, []).append(number)
    return [
        whole,
        *(waves.group(label, "covariate", numbers) for label, numbers in members.items()),
        *twelves,
    ]


def _definition(return_period: int) -> str:
    if return_period == 1:
        return "passed by one storm a year on average"
    return f"passed with a chance of 1 in {return_period:,} in any year"


def _rows(group: Group, waves: Waves, by_period: list[tuple[str, ...]]) -> Iterator[dict[str, Any]]:
    environment = waves.environment
    credible = highest_credible(environment.settings, float(environment.peaks.hs.max()))
    for column, period in enumerate(RETURN_PERIODS):
        row: dict[str, Any] = {
            "sector": group.label,
            "return_period": period,
            "definition": _definition(period),
        }
        years = "1 year" if period == 1 else f"{period:,} years"
        where = years if group.kind == WHOLE else f"{years} in {group.label}"
        warnings: list[str] = [TOO_FEW_STORMS.touching("at", where)]
        if group.reached[column]:
            for name, (draws, predictive) in group.values.items():
                parts = Estimate(draws[:, column]).to_dict() | {"predictive": float(predictive[column])}
                row |= {f"{name}_{part}": value for part, value in parts.items()}
            t2 = float(group.t2[column])
            if environment.peaks.peak_periods:
                row |= {"t2": t2, "solver_tp": t2 * waves.settings.tp_over_t2}
            warnings = [*by_period[column], *waves.warnings_of(row, t2, where if group.kind == WHOLE else "")]
        row |= {name: float(numbers[column]) for name, numbers in group.numbers.items()}
        advised = bool(np.nan_to_num(row.get("hs_predictive", 0)) <= credible)
        yield row | {"kind": group.kind, "advised": advised, "warnings": [*warnings, *group.warnings]}
