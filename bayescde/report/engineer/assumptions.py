"""What the answers rest on: the record, each structure, and how its load is simulated."""

from typing import Any

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.records.log import SYNTHETIC
from bayescde.report import terms
from bayescde.report.common import only_if
from bayescde.report.document import Document
from bayescde.response.simulator.table import ResponseTable
from bayescde.response.structures.parts import StillWater
from bayescde.response.structures.quantities import LOADS, WAVE_SIZES
from bayescde.response.structures.structure import Band, Structure

SIZES = {"Diameter (m)": "diameter", "Drag": "drag", "Inertia": "inertia"}
MOST_SEGMENTS = 60  # rows of the table of geometry


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Assumptions")
    page.items(note for note in analysis.assumptions if not note.startswith(SYNTHETIC))
    _structures(page, analysis)
    source = (
        "Every sea state of the record counts" if analysis.study.whole_storms else "Only storm peaks count"
    )
    page.paragraph(
        f"{source}, and the climate is taken not to change. {terms.NO_COMPLIANCE} diagnostics.html has the "
        "fits, the input files and every setting."
    )


def _structures(page: Document, analysis: Analysis) -> None:
    study = analysis.study
    simulator = study.simulator
    simulated = {structure.name for structure in study.structures}
    page.items(
        f"{name} is {model.description}."
        for name, model in analysis.responses.items()
        if name not in simulated
    )
    page.items(_wave_size(each) for each in study.structures if each.quantity in WAVE_SIZES)
    loaded = [each for each in study.structures if each.quantity in LOADS]
    if not loaded:
        return
    waves = f"linear waves with {simulator.stretching.replace('wheeler', 'Wheeler')} stretching"
    if simulator.second_order:
        waves = "second-order waves"
    tables = [analysis.responses[each.name] for each in loaded]
    both_ways = all(isinstance(table, ResponseTable) and table.settings.counts_every_peak for table in tables)
    direction = "either direction" if both_ways else "the waves' direction"
    page.paragraph(
        "Loads are simulated by Morison's equation on a vertical stick, under "
        f"{waves}, in sea states of "
        f"{simulator.duration:g} hours. The spectrum is JONSWAP "
        f"with γ = {simulator.peak_enhancement:g} and its own Tp = {simulator.tp_over_t2:.4g} T2. "
        f"A load is the largest in {direction}. Breaking and slamming are left out, and "
        "the stick is rigid unless it has a mode."
    )
    rows = []
    for structure in loaded:
        rows += _geometry(structure)
    table = pd.DataFrame(rows[:MOST_SEGMENTS])
    if not any(row["Also"] for row in rows):
        table = table.drop(columns="Also")
    page.table(
        table,
        caption="The structures. Heights are above still water, and a band replaces the stick's own values."
        + only_if(len(rows) > MOST_SEGMENTS, "study.toml lists the rest."),
        formats=dict.fromkeys(rows[0], "g"),
    )


def _wave_size(structure: Structure) -> str:
    text = f"{structure.name} is Forristall's highest {structure.quantity} in {structure.depth:g} m of water"
    if structure.still_water:
        text += f", on {_still_water(structure)}"
    return f"{text}."


def _still_water(structure: Structure) -> str:
    water = structure.still_water or StillWater()
    tide = only_if(water.tide, f"with a tide of ±{water.tide:g} m")
    surge = only_if(water.surge_sd, f"and a surge whose standard deviation is {water.surge_sd:g} m")
    return f"a still water of {water.mean:g} m{tide}{surge}"


def _geometry(structure: Structure) -> list[dict[str, Any]]:
    """A row for the stick, and one for each band."""
    stick = {
        "Structure": structure.name,
        "Part": "stick",
        "From (m)": -structure.depth,
        "To (m)": structure.top,
    }
    rows = [stick | _sizes(structure, structure) | {"Also": _features(structure)}]
    for band in structure.bands:
        place = {"Structure": "", "Part": "band", "From (m)": band.bottom, "To (m)": band.top}
        rows.append(place | _sizes(band, structure) | {"Also": ""})
    return rows


def _sizes(part: Band | Structure, structure: Structure) -> dict[str, Any]:
    """What a band leaves unstated is the stick's."""
    sizes = {}
    for label, key in SIZES.items():
        stated = getattr(part, key)
        sizes[label] = getattr(structure, key) if stated is None else stated
    return sizes


def _features(structure: Structure) -> str:
    features = {
        _still_water(structure): structure.still_water,
        f"a current of {structure.current:g} m/s": structure.current,
        "a current that varies with depth": structure.current_profile,
        f"a spreading factor of {structure.spreading_factor:g}": structure.spreading_factor < 1,
        "diffraction": structure.diffraction,
        f"a mode of {structure.natural_period} s with damping {structure.damping}": structure.natural_period,
        f"wind on {structure.wind_area:g} m²": structure.wind_area,
        "factors by direction": structure.direction_factors,
    }
    return ", ".join(words for words, present in features.items() if present)
