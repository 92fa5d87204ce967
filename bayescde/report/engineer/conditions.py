"""The responses that depend on the waves' direction."""

from bayescde.analysis.answers import heading_lines
from bayescde.analysis.results import Analysis
from bayescde.report.common import drawn
from bayescde.report.document import Document
from bayescde.report.plots import conditions, headings


def write(page: Document, analysis: Analysis) -> None:
    extremes = {name: result.extremes for name, result in drawn(analysis).items()}
    turning = {name: each for name, each in extremes.items() if each.load_by_bow is not None}
    if not turning:
        return
    page.heading("The vessel's heading")
    page.items(heading_lines([each.response for each in turning.values()]))
    page.figure(
        map(conditions.load_by_bow, turning.values()),
        caption="The predictive load if the bow pointed elsewhere, to within a few per cent. The dot is the "
        "bow as it is.",
        alt=[f"The design load of {name} against the direction of the bow" for name in turning],
    )
    # One shows a mistaken convention, and roll shows it best.
    name = next((name for name in turning if "roll" in name.lower()), next(iter(turning)))
    page.figure(
        headings.rao(turning[name].model, analysis.peaks),
        caption="Check the bow and the convention of headings here. A ship hardly rolls in seas from "
        "straight ahead or astern. The dots are the largest storms.",
        alt=f"The response of {name} round the compass, with the storms' directions",
    )
