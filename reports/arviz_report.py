"""Fit a wave record, and write ArviZ's diagnostics of the fits.

python reports/arviz_report.py data/sea-states.csv.gz --out results
"""

import argparse
from pathlib import Path

import arviz as az

import bayescde as bc
from bayescde import figures


def main(files, out, study):
    study = (bc.read_study(study) if study else bc.Study()).quick()
    record = bc.read_record(files, gamma=study.simulator.peak_enhancement, **dict(study.record))
    peaks = bc.storm_peaks(record, **dict(study.storms))
    environment = bc.fit_environment(peaks, settings=study.environment, seed=study.seed)
    candidates = bc.fit_candidates(peaks, settings=study.candidates, seed=study.seed)

    page = bc.Document("ArviZ diagnostics", subtitle=f"{len(peaks):,} storms in {peaks.years:.1f} years")
    page.warnings([*environment.warnings, *candidates.warnings])
    page.items([*peaks.notes, *environment.notes])
    for fit in (environment, candidates.best):
        # Each posterior is a plain DataTree, which any function of ArviZ takes.
        summary = az.summary(fit.posterior, ci_prob=0.9, ci_kind="eti", round_to="none")
        page.heading(fit.name)
        page.table(summary, caption=f"{fit.convergence}.", formats={"r_hat": ".3f"})
        page.figure(figures.rank(fit), caption="Ranks by chain. Each line should stay near zero.")
        page.figure(figures.loo_pit(fit), caption="LOO-PIT. It should stay near zero, with p above 0.01.")
        page.figure(
            figures.predictive_density(fit), caption="The storms (black) should lie among the replicas."
        )
    page.heading("Candidates")
    page.paragraph(candidates.verdict)
    page.figure(figures.compare(candidates), caption="LOO, less that of the best, with one standard error.")
    page.figure(figures.pareto_k(candidates), caption="Pareto k of the best. It should stay below the line.")
    print(environment, candidates, page.save(out / "arviz.html"), sep="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", help="the files of one wave record")
    parser.add_argument("--out", type=Path, required=True, help="the folder for arviz.html")
    parser.add_argument("--study", help="a study file: how to read the record, and any other setting")
    try:
        main(**vars(parser.parse_args()))
    except bc.InputError as error:
        parser.exit(2, f"Error: {error}\n")
