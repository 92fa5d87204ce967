"""Count how often the 90% intervals hold a known truth. Run it again to resume."""

import argparse
from pathlib import Path

from bayescde import figures
from bayescde.studies import Runner, coverage_study

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--records", type=int, default=200, help="of each truth")
    parser.add_argument("--years", type=float, default=34)
    parser.add_argument("--truths", nargs="+", default=["own", "demo", "copula"])
    parser.add_argument("--methods", nargs="+", default=["two-stage", "joint", "bootstrap"])
    parser.add_argument(
        "--no-candidates", action="store_true", help="count only Hs, r_P and the environment's ζ"
    )
    parser.add_argument("--noisy", action="store_true", help="measure each storm with a buoy's noise")
    parser.add_argument("--workers", type=int, help="default: one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS")
    given = parser.parse_args()

    runner = Runner(
        workers=given.workers, scheduler=given.scheduler, folder=given.out / "tasks", progress=print
    )
    coverage = coverage_study(
        truths=given.truths,
        methods=given.methods,
        records=given.records,
        years=[given.years],
        candidates=not given.no_candidates,
        noisy=given.noisy,
        runner=runner,
    )
    figures.coverage_page(coverage).save(given.out / "coverage.html")
    figures.coverage(coverage).savefig(given.out / "coverage.png", dpi=100)
    coverage.records.to_csv(given.out / "coverage.csv", index=False)
    print(coverage)
