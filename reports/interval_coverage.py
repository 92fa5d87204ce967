"""Count how often the 90% intervals hold a known truth. Run it again to resume."""

import argparse
from pathlib import Path

from bayescde.files import csv_text
from bayescde.report.studies import coverage_page, plot_coverage
from bayescde.studies.coverage import METHODS, coverage_study
from bayescde.studies.runner import Runner
from bayescde.studies.truths import TRUTHS

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--records", type=int, default=200, help="of each truth")
    parser.add_argument("--years", type=float, default=34)
    parser.add_argument("--truths", nargs="+", choices=TRUTHS, default=list(TRUTHS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--workers", type=int, help="default: one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS")
    given = parser.parse_args()

    runner = Runner(
        workers=given.workers, scheduler=given.scheduler, folder=given.out / "tasks", progress=print
    )
    coverage = coverage_study(
        truths=given.truths, methods=given.methods, records=given.records, years=[given.years], runner=runner
    )
    coverage_page(coverage).save(given.out / "coverage.html")
    plot_coverage(coverage).savefig(given.out / "coverage.png", dpi=100)
    (given.out / "coverage.csv").write_text(csv_text(coverage.records), encoding="utf-8")
    print(coverage)
