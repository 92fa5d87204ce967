"""The command that lists the sea states in which to run a solver next."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from bayescde.cli.terminal import remark
from bayescde.errors import InputError


def plan(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder of a saved analysis.")],
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs to list.")],
    response: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The response whose maxima are in the results, if there are several."
        ),
    ] = None,
    return_period: Annotated[
        float | None, typer.Option(metavar="YEARS", help="Default: the results'.")
    ] = None,
) -> None:
    """Write the sea states in which to run your own solver next, as CSV with a row for each run."""
    from bayescde.files.writing import csv_text
    from bayescde.longterm.next_runs import next_sea_states
    from bayescde.response.seeds.surface import SeedsResponse
    from bayescde.storage import load_analysis

    analysis = load_analysis(results)
    fitted = {name: model for name, model in analysis.responses.items() if isinstance(model, SeedsResponse)}
    if response is not None and response not in fitted:
        known = (
            f"choose {', '.join(fitted)}" if fitted else "add them with `bayescde extend`, or leave it out"
        )
        raise InputError(f"the results hold no solver's maxima for '{response}': {known}")
    if response is None and len(fitted) > 1:
        raise InputError(f"the results hold the maxima of {', '.join(fitted)}: name one with --response")
    name = response or next(iter(fitted), None)
    table = next_sea_states(
        analysis.environment,
        runs,
        fitted[name] if name else None,
        return_period=analysis.return_period if return_period is None else return_period,
        gamma=None if name else analysis.study.simulator.peak_enhancement,
    )
    sys.stdout.write(csv_text(table))
    basis = f"most reduce the variance of r_P of {name}" if name else "come from the environment alone"
    remark([f"These sea states {basis}. Give each row its own seed."], table.attrs["warnings"])
