"""The options that several commands share."""

import inspect
from collections.abc import Callable, Collection
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo
from typer.core import TyperArgument, TyperCommand

from bayescde.records.settings import ReadSettings, StormSettings
from bayescde.study import Study, read_study
from bayescde.variables import checked_pair

type Command = Callable[..., None]


class Convention(StrEnum):
    physical = "physical"
    paper = "paper"


class Covariate(StrEnum):
    season = "season"
    direction = "direction"


class Fit(StrEnum):
    two_stage = "two-stage"
    joint = "joint"


# The headings of --help, in the order in which they are shown.
SEA_STATE = "Sea state"
SITES = "Many sites"
STUDY = "Study"
STRUCTURES = "Structures and contours"
READING = "Reading the record"
STORMS = "Storms"
OUTPUT = "Output"
OTHER = "Other options"  # for those that name no heading
HEADINGS = (SEA_STATE, SITES, STUDY, STRUCTURES, READING, STORMS, OUTPUT, OTHER)

RECORD_METAVARS = {
    "threshold": "METRES",
    "separation": "HOURS",
    "average_hours": "HOURS",
    "years": "YEARS",
    "point": "LAT,LON",
}


def option(heading: str, metavar: str, text: str, *flags: str) -> Any:
    """An option that takes a value, listed under `heading`. Without `flags` it is named as its parameter."""
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=heading)


def switch(heading: str, flag: str, text: str) -> Any:
    """An option that takes no value, listed under `heading`."""
    return typer.Option(flag, help=text, rich_help_panel=heading)


Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="The record. Several files are one record.")
]
Results = Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder of a saved analysis.")]

StudyFile = Annotated[
    Path | None, option(STUDY, "FILE", "A TOML study file. Options override it.", "--study")
]
Seed = Annotated[int | None, option(STUDY, "N", "The same seed gives the same numbers. Default: 0.")]
Periods = Annotated[
    list[float] | None,
    option(STUDY, "YEARS", "Default: 1000. Repeat it for several; the first is the main one."),
]
Quick = Annotated[bool, switch(STUDY, "--quick", "Fit only the paper's eight candidates, not all 72.")]
Covariates = Annotated[
    list[Covariate] | None,
    option(STUDY, "|".join(Covariate), "Let the environment vary with it. Repeat it for both."),
]
FitOption = Annotated[
    Fit | None,
    option(
        STUDY,
        "|".join(Fit),
        "two-stage keeps steepness from bearing on the tail of Hs. Default: joint.",
    ),
]
SiteDepth = Annotated[
    float | None, option(STUDY, "METRES", "The water depth at the site, with tide and surge. It limits Hs.")
]

ConventionOption = Annotated[
    Convention | None,
    option(STRUCTURES, "|".join(Convention), "How the spectrum follows from T2. Default: physical."),
]
Variables = Annotated[
    str | None,
    option(
        STRUCTURES,
        "X,Y",
        "Those of the contours of all sea states: two of hs, t2, tp, te, wind, current and surge. "
        "Default: hs,t2.",
    ),
]
ContourFiles = Annotated[
    list[Path] | None, option(STRUCTURES, "FILE", "Polygons made elsewhere, to assess too.", "--contours")
]

Measured = Annotated[
    list[Path] | None,
    option(
        READING, "FILE", "A buoy's record, on which to calibrate a hindcast. Repeat it for several files."
    ),
]
WholeStorms = Annotated[
    bool | None,
    switch(
        STORMS,
        "--whole-storms/--peaks-only",
        "Count every sea state, or only each storm's peak. Default: every one that the record has.",
    ),
]

Out = Annotated[Path, option(OUTPUT, "DIR", "The folder for the results.")]
NoReport = Annotated[
    bool, switch(OUTPUT, "--no-report", "Write every result but the two HTML pages, which are slow to draw.")
]
Json = Annotated[bool, switch(OUTPUT, "--json", "Write JSON.")]


class GroupedCommand(TyperCommand):
    """Lists each option under its `rich_help_panel`, in plain text, where square brackets are no markup."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [parameter for parameter in self.params if isinstance(parameter, TyperArgument)]
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Arguments", *HEADINGS)}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, TyperArgument):
                sections["Arguments"].append((str(parameter.metavar), parameter.help or ""))
            elif row := parameter.get_help_record(ctx):
                heading = getattr(parameter, "rich_help_panel", None) or OTHER
                sections.setdefault(heading, []).append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def with_record_options(*, but: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command's `**record` an option for each key of a study's [storms] and [record], `but` these."""

    def with_options(command: Command) -> Command:
        signature = inspect.signature(command)
        parameters = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        for heading, table in ((STORMS, StormSettings), (READING, ReadSettings)):
            for name, field in table.model_fields.items():
                if name not in but:
                    parameters.append(_record_parameter(heading, name, field))
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return with_options


def _record_parameter(heading: str, name: str, field: FieldInfo) -> inspect.Parameter:
    flag = f"--{name.replace('_', '-')}"
    text = field.description or ""
    keyword = inspect.Parameter.KEYWORD_ONLY
    if field.annotation is bool:
        as_switch = Annotated[bool, switch(heading, flag, text)]
        return inspect.Parameter(name, keyword, default=False, annotation=as_switch)
    # Text goes to the settings as it is, so that a flag and a key fail with the same message.
    as_text = Annotated[str | None, option(heading, _metavar(name, field), text, flag)]
    return inspect.Parameter(name, keyword, default=None, annotation=as_text)


def _metavar(name: str, field: FieldInfo) -> str:
    """What --help shows for the value of this key: its choices, its unit, or TEXT."""
    for kind in get_args(field.annotation):
        if get_origin(kind) is Literal:
            return "|".join(get_args(kind))
    if name.endswith("_column"):
        return "COLUMN"
    return RECORD_METAVARS.get(name, "TEXT")


def study_from(
    path: Path | None,
    *,
    periods: list[float] | None = None,
    seed: int | None = None,
    convention: Convention | None = None,
    contours: list[Path] | None = None,
    variables: str | None = None,
    covariates: list[Covariate] | None = None,
    whole_storms: bool | None = None,
    fit: Fit | None = None,
    site_depth: float | None = None,
    record: dict[str, Any] | None = None,
) -> Study:
    """The study, changed by the options that were given."""
    study = read_study(path) if path else Study()
    given = {key: value for key, value in (record or {}).items() if value not in (None, False)}
    further_files = [str(file.absolute()) for file in contours or ()]
    changes: dict[str, Any] = {
        "storms": {key: value for key, value in given.items() if key in StormSettings.model_fields},
        "record": {key: value for key, value in given.items() if key in ReadSettings.model_fields},
        "contours": {"files": [*study.contours.files, *further_files]},
    }
    if whole_storms is not None:
        changes["whole_storms"] = whole_storms
    if variables is not None:
        changes["contours"]["variables"] = checked_pair(variables)
    if periods:
        # A load has a yearly chance, so only a contour can be of one year or less.
        of_loads = [period for period in periods if not 0 < period <= 1] or periods
        changes |= {"return_period": of_loads[0], "further_return_periods": of_loads[1:]}
        if short := [period for period in periods if period not in of_loads]:
            changes["contours"]["return_periods"] = short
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
