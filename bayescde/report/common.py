"""What several sections need."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.report.document import Document

MOST_DRAWN = 6  # structures with figures of their own; the tables hold them all
SIDE_BY_SIDE = 3


def years(period: float) -> str:
    return f"{period:,.10g}-year"


def drawn(analysis: Analysis) -> dict[str, StructureResult]:
    return dict(list(analysis.structures.items())[:MOST_DRAWN])


def table_of(rows: Mapping[Any, Mapping[str, Any]], index: str) -> pd.DataFrame:
    return pd.DataFrame([{index: name, **row} for name, row in rows.items()])


def by_structure(analysis: Analysis, row: Callable[[StructureResult], Mapping[str, Any]]) -> pd.DataFrame:
    return table_of({name: row(result) for name, result in analysis.structures.items()}, "Structure")


def figure_of_each(
    page: Document, analysis: Analysis, draw: Callable[[StructureResult], Any], *, what: str, look: str
) -> None:
    """One figure with a panel for each structure. `what` names it, and `look` says what to look for."""
    results = drawn(analysis)
    page.figure(
        map(draw, results.values()),
        caption=f"{what}. {look}",
        alt=[f"{what}, for structure {name}" for name in results],
    )


def in_groups[T](things: Iterable[T], size: int = SIDE_BY_SIDE) -> list[list[T]]:
    things = list(things)
    return [things[start : start + size] for start in range(0, len(things), size)]


def only_if(condition: object, sentence: str) -> str:
    """A sentence to add to a caption, with the space before it, or nothing."""
    return f" {sentence}" if condition else ""
