"""The first screen: the answers in plain words and one table, and every warning."""

from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.estimate import Estimate, scaled_units
from bayescde.records.log import SYNTHETIC
from bayescde.report.document import Document, shown
from bayescde.report.sections.common import SIDE_BY_SIDE, by_structure, listed, years

CONVENTIONS = {
    "physical": "the physical convention (the spectrum has the stated T2)",
    "paper": "the paper convention (the spectrum peaks at T2)",
    "user": "your own response model",
}
VERDICTS = {"safe": "Yes", "unsafe": "No", "uncertain": "Cannot tell"}
FINDINGS = {"unsafe": "is unsafe", "uncertain": "may be unsafe", "safe": "is safe"}


def write(page: Document, analysis: Analysis) -> None:
    warnings = analysis.warnings
    page.warnings([note for note in analysis.notes if note.startswith(SYNTHETIC)], title="Not for design")
    counted = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
    caution = (
        f"Read the {counted} below before using these numbers." if warnings else "No check raised a warning."
    )
    page.paragraph(f"{_loads(analysis)} {_safety(analysis)} {caution}")
    mixed = len({own.quantity for own in analysis.responses.values()}) > 1
    page.table(
        by_structure(analysis, lambda own: _row(own, years(analysis.return_period), mixed=mixed)),
        caption="Medians with 90% credible intervals; the likeliest sea state, with the Hs of the CDE's 90% "
        f"region. Loads follow {_conventions(analysis)}, and come from "
        f"{'whole storms' if analysis.study.whole_storms else 'the peak of each storm'}.",
        prominent=True,
    )
    page.warnings(warnings, title=counted)
    page.contents()


def _conventions(analysis: Analysis) -> str:
    users: dict[str, list[str]] = {}
    for name, own in analysis.responses.items():
        users.setdefault(CONVENTIONS.get(own.convention, own.convention), []).append(name)
    usual = max(users, key=lambda words: len(users[words]))
    return ", or ".join(
        [usual, *(f"{words} for {listed(names)}" for words, names in users.items() if words != usual)]
    )


def _loads(analysis: Analysis) -> str:
    period, results = analysis.return_period, analysis.structures

    def median(level: Estimate) -> str:
        divisor, units = scaled_units(level.median, level.units)
        return f"{shown(level.median / divisor)} {units}".strip()

    values = "in the table"
    if len(results) <= SIDE_BY_SIDE:
        values = "about " + listed(f"{median(own.return_value)} for {name}" for name, own in results.items())
    return (
        f"The {years(period)} load, which has one chance in {period:,.10g} of being passed in any year, is "
        f"{values}. The {years(period)} Hs is {shown(analysis.environment.hs_return_value(period), '.1f')}."
    )


def _safety(analysis: Analysis) -> str:
    findings = []
    for verdict, words in FINDINGS.items():
        if names := [name for name, own in analysis.structures.items() if own.verdict == verdict]:
            findings.append(
                f"{words} for {listed(names) if len(names) <= SIDE_BY_SIDE else f'{len(names)} structures'}"
            )
    return (
        "A contour is safe if it encloses most of the sea states that cause that load (ζ above 0). "
        f"The IFORM contour of the best model, {analysis.contour.name}, {listed(findings)}."
    )


def _row(result: StructureResult, period: str, *, mixed: bool) -> dict[str, str]:
    quantity, states = result.extremes.response.quantity, result.sea_states
    low, high = states.regions[0.9].hs
    unsafe = chance(result.zeta.probability_below(0))
    return {
        f"{period} {'load' if mixed else quantity}, r_P": shown(result.return_value)
        + f", {quantity}" * mixed,
        "Sea states that cause it": f"Hs {states.hs:.1f} m ({low:.1f} to {high:.1f}), T2 {states.t2:.1f} s",
        "Is the contour safe?": f"{VERDICTS[result.verdict]} ({unsafe} chance unsafe)",
        "Overlap ζ": shown(result.zeta, "z.2f"),
    }


def chance(probability: float) -> str:
    """A share of the draws, which cannot show that anything is certain."""
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"
