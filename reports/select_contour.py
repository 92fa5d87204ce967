"""Choose the contour's model of steepness by leave-one-out cross-validation, among all 72 candidates.

python reports/select_contour.py data/sea-states.csv.gz --out results
python reports/select_contour.py data/sea-states.csv.gz --out results --candidates 'weibull-*' C1
"""

import argparse
from pathlib import Path

import bayescde as bc
from bayescde import figures

SCORES = ["name", "elpd_diff", "diff_se", "tail_loo_80", "tail_loo_90", "pareto_k", "weight", "reason"]


def main(files, out, study, candidates):
    study = bc.read_study(study) if study else bc.Study()
    record = bc.read_record(files, gamma=study.simulator.peak_enhancement, **dict(study.record))
    peaks = bc.storm_peaks(record, **dict(study.storms))
    ranking = bc.fit_candidates(peaks, candidates, settings=study.candidates, seed=study.seed)
    environment = bc.fit_environment(peaks, settings=study.environment, seed=study.seed)

    leaders = [ranking.best, *ranking.leaders[1:6]]
    stacked = bc.iform(environment, ranking.stacked, return_period=study.return_period)
    contours = [bc.iform(environment, fit, return_period=study.return_period) for fit in leaders]
    sea_states = bc.design_sea_states(contours[0])[["hs", "t2", "steepness"]]

    page = bc.Document("The choice of contour", subtitle=f"{len(ranking)} candidates, {len(peaks):,} storms")
    page.paragraph(ranking.verdict)
    page.warnings(dict.fromkeys([*ranking.warnings, *contours[0].warnings, *stacked.warnings]))
    page.items(peaks.notes)
    page.figure(
        figures.contours(stacked, *contours, peaks=peaks),
        caption="The leaders' contours. The band is the stacked contour's, and includes the choice of model.",
    )
    page.figure(figures.compare(ranking), caption="Within two standard errors of zero, it is a tie.")
    page.figure(
        [figures.conditional_quantiles(fit) for fit in leaders],
        caption="The diamonds should lie on their bars, above all in the largest storms.",
    )
    page.table(ranking.table[SCORES], caption="Every candidate, best first.")
    page.table(sea_states.iloc[::10], caption="Sea states round the best median contour, in m and s.")
    print(ranking, contours[0], page.save(out / "selection.html"), sep="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", help="the files of one wave record")
    parser.add_argument("--out", type=Path, required=True, help="the folder for selection.html")
    parser.add_argument(
        "--candidates", nargs="+", help="only these: names, C1 to C8, or patterns like 'gev-*'"
    )
    parser.add_argument("--study", help="a study file: the return period, and how to read the record")
    try:
        main(**vars(parser.parse_args()))
    except bc.InputError as error:
        parser.exit(2, f"Error: {error}\n")
