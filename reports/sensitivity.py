"""How much the answers owe to the priors, and how their intervals narrow with a longer record."""

import argparse
from pathlib import Path

import bayescde as bc
from bayescde import figures
from bayescde.studies import Runner, prior_sensitivity, record_length_study

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--results", type=Path, help="a saved analysis; default: the synthetic demo record")
    parser.add_argument("--years", type=float, nargs="+", default=[10, 20, 34, 50, 100])
    parser.add_argument("--records", type=int, default=20, help="of each length")
    parser.add_argument("--workers", type=int, help="default: one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS")
    given = parser.parse_args()

    runner = Runner(
        workers=given.workers, scheduler=given.scheduler, folder=given.out / "tasks", progress=print
    )
    study = bc.Study(candidates={"names": ["C1"]}, threshold_table=False)
    analysis = bc.load_analysis(given.results) if given.results else bc.analyse(bc.synthetic_peaks(), study)
    priors = prior_sensitivity(analysis)
    lengths = record_length_study(years=given.years, records=given.records, runner=runner)
    subtitle = f"Priors on {given.results or 'the synthetic demo record'}"
    figures.sensitivity_page(priors, lengths, subtitle=subtitle).save(given.out / "sensitivity.html")
    print(priors, priors.scaled.to_string(), lengths, sep="\n\n")
