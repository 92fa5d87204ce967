"""The options that several commands share."""

import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from bayescde.records.settings import ReadSettings, StormSettings
from bayescde.study import Study, read_study


class Convention(StrEnum):
    physical = "physical"
    paper = "paper"


class Covariate(StrEnum):
    season = "season"
    direction = "direction"


class Fit(StrEnum):
    two_stage = "two-stage"
    joint = "joint"


Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="The record. Several files are one record.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
StudyFile = Annotated[
    Path | None, typer.Option("--study", metavar="S.toml", help="A study file. Options override it.")
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="The same seed gives the same numbers. Default: 0.")
]
Periods = Annotated[
    list[float] | None,
    typer.Option(metavar="YEARS", help="Default: 1000. Repeat it for several; the first is the main one."),
]
Quick = Annotated[bool, typer.Option("--quick", help="Fit only the paper's eight candidates, not all 72.")]
ConventionOption = Annotated[
    Convention | None, typer.Option(help="How the spectrum follows from T2. Default: physical.")
]
ContourFiles = Annotated[
    list[Path] | None,
    typer.Option("--contours", metavar="C.csv", help="Polygons made elsewhere, to assess too."),
]
WholeStorms = Annotated[
    bool, typer.Option("--whole-storms", help="Count every sea state of a storm, not only its peak.")
]
FitOption = Annotated[
    Fit | None,
    typer.Option(
        help="joint samples the margins, dependence and chosen candidates in one model. Default: two-stage."
    ),
]
SiteDepth = Annotated[
    float | None,
    typer.Option(metavar="METRES", help="The water depth at the site, with tide and surge. It limits Hs."),
]
Measured = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="A buoy's record, on which to calibrate a hindcast. Repeat it for several files."
    ),
]
NoReport = Annotated[
    bool, typer.Option("--no-report", help="Write every result but report.html, which is slow to draw.")
]
Json = Annotated[bool, typer.Option("--json", help="Write JSON.")]


def with_record_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command's `**record` an option for each key of a study's [storms] and [record]."""
    signature = inspect.signature(command)
    parameters = [own for own in signature.parameters.values() if own.kind is not own.VAR_KEYWORD]
    for name, field in (StormSettings.model_fields | ReadSettings.model_fields).items():
        # Text goes to the settings as it is, so that a flag and a key fail with the same message.
        kind, default = (bool, False) if field.annotation is bool else (str | None, None)
        metavar = {"threshold": "METRES", "separation": "HOURS", "years": "YEARS"}.get(name)
        option = typer.Option(f"--{name.replace('_', '-')}", help=field.description, metavar=metavar)
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
            )
        )
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {own.name: own.annotation for own in parameters}
    return command


def study_from(
    path: Path | None,
    *,
    periods: list[float] | None = None,
    seed: int | None = None,
    convention: Convention | None = None,
    contours: list[Path] | None = None,
    covariates: list[Covariate] | None = None,
    whole_storms: bool = False,
    fit: Fit | None = None,
    site_depth: float | None = None,
    record: dict[str, Any] | None = None,
) -> Study:
    """The study, changed by the options that were given."""
    study = read_study(path) if path else Study()
    given = {key: value for key, value in (record or {}).items() if value not in (None, False)}
    changes: dict[str, Any] = {
        "storms": {key: value for key, value in given.items() if key in StormSettings.model_fields},
        "record": {key: value for key, value in given.items() if key in ReadSettings.model_fields},
        "contours": {"files": [*study.contours.files, *(str(file.absolute()) for file in contours or ())]},
    }
    if whole_storms:
        changes["whole_storms"] = True
    if periods:
        changes |= {"return_period": periods[0], "further_return_periods": periods[1:]}
    if seed is not None:
        changes["seed"] = seed
    if convention:
        changes["simulator"] = {"convention": convention.value}
    environment = {
        "covariates": sorted({covariate.value for covariate in covariates}) if covariates else None,
        "fit": fit.value if fit else None,
        "site_depth": site_depth,
    }
    if stated := {key: value for key, value in environment.items() if value is not None}:
        changes["environment"] = stated
    return study.changed(**changes)
