"""Analyse a folder of sites from Python, as `bayescde sites` does. Run it again to resume."""

import argparse
from pathlib import Path

import bayescde as bc
from bayescde import figures
from bayescde.studies import Runner, analyse_sites

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="each file or subfolder is one site")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--study", type=Path)
    parser.add_argument("--pool", action="store_true", help="treat the sites as one region")
    parser.add_argument("--workers", type=int, help="default: one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS")
    given = parser.parse_args()

    runner = Runner(
        workers=given.workers, scheduler=given.scheduler, folder=given.out / "tasks", progress=print
    )
    study = bc.read_study(given.study) if given.study else bc.Study()
    sites = analyse_sites(given.folder, study.quick(), pool=given.pool, runner=runner, skip=[given.out])
    figures.sites_page(sites).save(given.out / "sites.html")
    print(sites)
