"""How the time of `sites --pool` grows with the sites, on two workers. Each has 20 synthetic years."""

import os
import tempfile
from pathlib import Path

from measure import machine, measured

import bayescde as bc
from bayescde.studies import Runner, analyse_sites

STUDY = bc.Study(
    structures=["A"],
    threshold_table=False,
    record={"years": 20},
    environment={"draws": 600, "resolution": 0.5},
    candidates={"names": ["C2"]},
    simulator={"waves": 2048},
)

if __name__ == "__main__":
    print(machine())
    for count in (5, 50):
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
            os.environ["BAYESCDE_CACHE"] = cache
            for seed in range(count):
                Path(folder, f"{seed}.csv").write_text(bc.synthetic_peaks(years=20, seed=seed).to_csv())
            with measured() as used:
                sites = analyse_sites(folder, STUDY, pool=True, runner=Runner(workers=2))
        print(
            f"{count} sites: {used.seconds:.0f} s, {used.megabytes:,.0f} MB. {sites.region.verdict}",
            flush=True,
        )
