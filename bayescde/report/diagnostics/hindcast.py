"""How the hindcast was corrected against a buoy, if it was."""

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.report.document import Document
from bayescde.report.plots.hindcast import hindcast_calibration
from bayescde.report.reuse import kept
from bayescde.report.values import shown


def write(page: Document, analysis: Analysis) -> None:
    calibration = analysis.peaks.calibration
    if calibration is None:
        return
    page.heading("Calibration of the hindcast")
    page.paragraph(repr(calibration))
    rows = [
        {
            "Paired storm": str(storm).capitalize(),
            "Hindcast's Hs (m)": shown(factors["hindcast_hs"], ".1f"),
            "Factor on Hs": shown(factors["hs"], ".2f"),
            "Factor on T2": shown(factors["t2"], ".2f"),
        }
        for storm, factors in calibration.factors.iterrows()
    ]
    page.table(pd.DataFrame(rows), caption="What multiplies the hindcast's values, with 90% intervals.")
    page.figure(
        kept(analysis, hindcast_calibration, analysis.peaks),
        caption="The storms that both saw. In the Q–Q plots, the calibrated storms should follow the line of "
        "equality, above all at the top. Storm by storm, the scatter remains: calibration removes only bias.",
        alt="The buoy's Hs and T2 against the hindcast's, before and after calibration",
    )
