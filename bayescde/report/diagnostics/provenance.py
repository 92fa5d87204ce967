"""What it takes to make the same numbers again."""

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.report.document import Document


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Reproducing this analysis", folded=True)
    page.paragraph(
        f"The seed is {analysis.study.seed}. The same record, settings and versions give the same numbers. "
        "The method is that of Speers, Randell, Tawn and Jonathan (2024), arXiv:2404.16775, made Bayesian."
    )
    versions = ", ".join(f"{name} {number}" for name, number in analysis.versions.items())
    page.paragraph(f"Versions: {versions}.")
    if files := analysis.peaks.files:
        page.table(pd.DataFrame(files, columns=["Input file", "SHA-256"]))
    else:
        page.paragraph(
            "The record was not read from a file, so it has no hash. storm_peaks.csv holds its storms."
        )
    if analysis.environment.change is not None:
        page.heading("The changed PyMC model", level=3)
        page.code(analysis.environment.change.description)
    page.heading("Every setting, as in study.toml", level=3)
    page.code(analysis.study.to_toml())
