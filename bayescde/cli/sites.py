"""The command that analyses a folder of sites."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bayescde.cli import options
from bayescde.cli.analyses import check_out
from bayescde.cli.terminal import progress_lines, remark, show
from bayescde.climate.regional_prior import RegionalPrior
from bayescde.errors import InputError
from bayescde.study import Study

FORMAT_VERSION = 1
PRIOR_FILE = "regional_prior.toml"
RESULTS = ("sites.csv", "sites.json", "sites.html")


@options.with_record_options()
def sites(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Each file or subfolder is one site.")],
    out: options.Out,
    study: options.StudyFile = None,
    return_period: options.Periods = None,
    seed: options.Seed = None,
    quick: options.Quick = False,
    convention: options.ConventionOption = None,
    scheduler: Annotated[
        str | None, options.option(options.SITES, "ADDRESS", "A running Dask scheduler, as tcp://HOST:PORT.")
    ] = None,
    workers: Annotated[
        int | None,
        options.option(options.SITES, "N", "Local processes. Default: one a core, if Dask is installed."),
    ] = None,
    site_depth: options.SiteDepth = None,
    pool: Annotated[
        bool,
        options.switch(
            options.SITES, "--pool", "Let the sites' tails borrow from each other, as one region."
        ),
    ] = False,
    **record: Any,
) -> None:
    """Analyse a folder of sites into one table. Run it again to resume."""
    from bayescde.files.writing import write_files
    from bayescde.studies.runner import Runner

    chosen = options.study_from(
        study, periods=return_period, seed=seed, convention=convention, site_depth=site_depth, record=record
    )
    chosen = chosen.quick() if quick else chosen
    if out.resolve() == folder.resolve():
        raise InputError("the results would be taken for sites next time: give --out a folder of its own")
    has_own_study = (out / "sites.json").exists()  # which may go, as the run writes it again
    check_out(out, RESULTS if has_own_study else (*RESULTS, "sites.toml"), chosen, study)
    with progress_lines() as progress:
        runner = Runner(workers=workers, scheduler=scheduler, folder=out / "tasks", progress=progress)

        from bayescde.report.sites import sites_page
        from bayescde.studies.sites import analyse_sites

        found = analyse_sites(folder, chosen, pool=pool, runner=runner, skip=[out])
    remark((), found.warnings)
    if len(found.failures) == len(found.summaries):
        raise InputError(f"no site in {folder} could be analysed: mend them as the warnings say")
    summaries = {"format_version": FORMAT_VERSION, "sites": found.summaries}
    if pool:
        summaries |= {"region": found.region and found.region.to_dict(), "alone": found.alone}
    texts = {
        "sites.csv": found.to_csv(),
        "sites.json": json.dumps(summaries, indent=2, allow_nan=False) + "\n",
        "sites.toml": chosen.to_toml(),
        "sites.html": sites_page(found).html(),
    }
    if found.region is not None:
        texts[PRIOR_FILE] = found.region.prior.to_toml()
    write_files(out, texts, outdated=[PRIOR_FILE] if _prior_is_outdated(out, chosen) else [])
    show(f"\n{found.text}\n\nTable: {out / 'sites.csv'}")
    if found.region is not None:
        show(f"Prior for a study of another site: {out / PRIOR_FILE}")


def _prior_is_outdated(out: Path, study: Study) -> bool:
    """Whether the prior in `out` is of the region in the results there, and is not this run's own input."""
    try:
        prior = RegionalPrior.read(out / PRIOR_FILE)
        pooled = json.loads((out / "sites.json").read_bytes())["region"]["sites"]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return list(prior.sites) == pooled and prior != study.environment.regional_prior
