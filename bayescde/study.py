"""The validated settings of an analysis, and the TOML study file that holds them."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Annotated, Any, Self

import tomli_w
from pydantic import Field, field_validator, model_validator

from bayescde.candidates.settings import PAPER_CANDIDATES, CandidateSettings
from bayescde.climate.settings import EnvironmentSettings
from bayescde.errors import InputError
from bayescde.files.toml import WINDOWS_PATH_CURE, read_toml
from bayescde.longterm.settings import ContourSettings, CriteriaSettings, FailureSettings
from bayescde.records.settings import ReadSettings, StormSettings
from bayescde.response.own.file_settings import ResponseFile
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structures.structure import PAPER_STRUCTURES, Structure
from bayescde.seastate import LONGEST_RETURN_PERIOD
from bayescde.settings import Settings, Table

FORMAT_VERSION = 1
MOST_STRUCTURES = 50
ESCAPED = "\0\a\b\t\n\v\f\r"  # what TOML or Python makes of the backslash in "data\new.csv" and its like

type ReturnPeriod = Annotated[float, Field(gt=1, le=LONGEST_RETURN_PERIOD)]


class Study(Settings):
    """Everything that an analysis can be told. With no structure and no response, it takes A, B and C.

    Each table of settings may be given as a dict of its keys.

    Parameters
    ----------
    format_version
        Of the study file. A newer one than 1 is refused.
    return_period
        In years: above 1, and at most a million. Default: 1,000.
    further_return_periods
        Up to 20 more, in years, for which r_P and ζ are given too. Default: none.
    seed
        On one machine, the same seed gives the same numbers with any number of threads. Default: 0.
    whole_storms
        Whether every sea state of a storm counts, and not its peak alone. By default they do, wherever the
        record has them.
    threshold_table
        Whether to refit at other thresholds, to see how far the answers move. Default: True.
    record
        How to read the record: the options of `read_record`.
    measured
        How to read the buoy's record on which a hindcast is calibrated. It has the same keys as `record`.
    storms
        The `threshold` on Hs in metres, the `separation` in hours and `average_hours`, as `storm_peaks` takes
        them.
    environment
        The thresholds, tails, priors and covariates: see `EnvironmentSettings`.
    candidates
        Which models of steepness given Hs are fitted: see `CandidateSettings`.
    contours
        Which contours are assessed, and how safe a polygon must be: see `ContourSettings`.
    criteria
        The heights of the wind, and its bins: see `CriteriaSettings`.
    simulator
        How the waves are simulated: see `SimulatorSettings`.
    failure
        The structures' capacities and service life: see `FailureSettings`.
    structures
        Up to 50, each a `Structure`, a dict of its keys, or the name "A", "B" or "C".
    responses
        Up to 50 files of your own response models: see `ResponseFile`.

    Examples
    --------
    >>> study = bc.Study(return_period=100, environment={"site_depth": 60}, structures=["A"])
    >>> print(study.to_toml())
    """

    format_version: int = FORMAT_VERSION
    return_period: ReturnPeriod = 1000.0
    further_return_periods: tuple[ReturnPeriod, ...] = Field(default=(), max_length=20)
    seed: int = Field(default=0, ge=0, lt=2**63)
    whole_storms: bool | None = None
    threshold_table: bool = True
    record: ReadSettings = ReadSettings()
    measured: ReadSettings = ReadSettings()
    storms: StormSettings = StormSettings()
    environment: EnvironmentSettings = EnvironmentSettings()
    candidates: CandidateSettings = CandidateSettings()
    contours: ContourSettings = ContourSettings()
    criteria: CriteriaSettings = CriteriaSettings()
    simulator: SimulatorSettings = SimulatorSettings()
    failure: FailureSettings = FailureSettings()
    structures: tuple[Structure, ...] = Field(default=(), max_length=MOST_STRUCTURES)
    responses: tuple[ResponseFile, ...] = Field(default=(), max_length=MOST_STRUCTURES)

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            format_version: int = ...,
            return_period: float = ...,
            further_return_periods: Sequence[float] = ...,
            seed: int = ...,
            whole_storms: bool | None = ...,
            threshold_table: bool = ...,
            record: Table[ReadSettings] = ...,
            measured: Table[ReadSettings] = ...,
            storms: Table[StormSettings] = ...,
            environment: Table[EnvironmentSettings] = ...,
            candidates: Table[CandidateSettings] = ...,
            contours: Table[ContourSettings] = ...,
            criteria: Table[CriteriaSettings] = ...,
            simulator: Table[SimulatorSettings] = ...,
            failure: Table[FailureSettings] = ...,
            structures: Sequence[Table[Structure] | str] = ...,
            responses: Sequence[Table[ResponseFile]] = ...,
        ) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _readable(cls, values: Any) -> Any:
        # First, because a newer file's unknown keys are not its fault.
        version = values.get("format_version", FORMAT_VERSION) if isinstance(values, dict) else FORMAT_VERSION
        if version != FORMAT_VERSION:
            raise ValueError(
                f"format_version is {version!r}, and this release reads {FORMAT_VERSION}: "
                "upgrade bayescde, or correct the number"
            )
        return values

    @field_validator("further_return_periods", mode="before")
    @classmethod
    def _of_loads(cls, periods: Any) -> Any:
        if isinstance(periods, list | tuple) and 1 in periods:
            raise ValueError(
                "a load's must be greater than 1: list one year in return_periods, under [contours]"
            )
        return periods

    @field_validator("structures", mode="before")
    @classmethod
    def _by_name(cls, structures: Any) -> Any:
        if not isinstance(structures, list | tuple):
            return structures  # which is refused as any other key that takes a list
        return [_built_in(entry) if isinstance(entry, str) else entry for entry in structures]

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [structure.name for structure in self.structures]
        names += [response.name for response in self.responses]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two structures are named '{twice[0]}': give each its own name")
        return self

    @property
    def contour_periods(self) -> list[float]:
        """The return periods of `sea_state_contours.csv`, in years and in rising order."""
        return sorted({*self.load_periods, *self.contours.return_periods})

    @property
    def load_periods(self) -> list[float]:
        """The return periods of the loads, in years and in rising order."""
        return sorted({self.return_period, *self.further_return_periods})

    def changed(self, **changes: Any) -> "Study":
        """A copy with these keys changed. A dict changes only its own keys of that table.

        Parameters
        ----------
        **changes
            Any keys of a study.

        Returns
        -------
        Study
            Validated like a new one.

        Examples
        --------
        >>> study = bc.Study().changed(return_period=100, environment={"draws": 4000})
        """
        return Study(**_merged(self.stated(), changes))

    def stated(self) -> dict[str, Any]:
        """The keys that were given, without the defaults.

        Returns
        -------
        dict
            With a dict for each table.

        Examples
        --------
        >>> bc.Study(seed=1).stated()
        """
        return self.model_dump(exclude_unset=True)

    def quick(self) -> "Study":
        """With the paper's eight candidates, unless the study lists its own.

        Returns
        -------
        Study
            A copy, as `--quick` makes it.

        Examples
        --------
        >>> bc.Study().quick().candidates.names
        """
        return self.changed(candidates={"names": self.candidates.names or PAPER_CANDIDATES})

    def to_toml(self) -> str:
        """A study file that states every setting, so that no later change of a default can alter it.

        Returns
        -------
        str
            The text of the file.

        Examples
        --------
        >>> print(bc.Study(return_period=100).to_toml())
        """
        return tomli_w.dumps(self.model_dump(mode="json", exclude_none=True))


def _built_in(name: str) -> Structure:
    if name not in PAPER_STRUCTURES:
        raise ValueError(f"'{name}' is not built in: name A, B or C, or describe it under [[structures]]")
    return PAPER_STRUCTURES[name]


def _merged(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = values | changes
    for key, change in changes.items():
        if isinstance(change, dict) and isinstance(values.get(key), dict):
            merged[key] = _merged(values[key], change)
    return merged


def _with_prior_found(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    environment = values.get("environment")
    if isinstance(environment, dict) and isinstance(name := environment.get("regional_prior"), str):
        return values | {"environment": environment | {"regional_prior": _found(name, folder)}}
    return values


def read_study(path: str | PathLike[str]) -> Study:
    """Read a study file. The files that it names are found from its own folder.

    Parameters
    ----------
    path
        Of a TOML file with the keys of `Study`.

    Returns
    -------
    Study
        With the paths of its files made absolute.

    Examples
    --------
    >>> study = bc.read_study("models/paper.toml")
    """
    path = Path(path)
    values = read_toml(path, "the study file")
    if not values:
        raise InputError(
            f"{path} is empty: write format_version = 1 and the settings, or leave the study out"
        )
    try:
        return located(Study(**_with_prior_found(values, path.parent)), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def named_files(study: Study) -> list[str]:
    """The paths of its contours and responses."""
    return [*study.contours.files, *(response.file for response in study.responses)]


def located(study: Study, folder: Path) -> Study:
    """With its files found from `folder`, so that it means the same wherever it is saved."""
    return study.changed(
        contours={"files": [str(_found(name, folder)) for name in study.contours.files]},
        responses=[response.at(str(_found(response.file, folder))) for response in study.responses],
    )


def _found(name: str, folder: Path) -> Path:
    """A relative path that was written on Windows serves on any system."""
    if any(code in name for code in ESCAPED):
        raise InputError(f"a backslash in {name!r} was taken for a control code: {WINDOWS_PATH_CURE}")
    if Path(name).is_absolute() or os.path.exists(folder / name):  # noqa: PTH110 (the name may be too long)
        return (folder / name).absolute()
    if name.startswith("\\") or PureWindowsPath(name).drive:
        raise InputError(
            f"{name} is a Windows path, which is not found here: give the file's path on this system"
        )
    return (folder / name.replace("\\", "/")).absolute()
