"""The validated settings of an analysis, and the TOML study file that holds them."""

import tomllib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import tomli_w
from pydantic import Field, field_validator, model_validator

from bayescde.candidates.settings import PAPER_CANDIDATES, CandidateSettings
from bayescde.environment.settings import EnvironmentSettings
from bayescde.errors import InputError
from bayescde.longterm.settings import ContourSettings, FailureSettings
from bayescde.records.settings import ReadSettings, StormSettings
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structure import PAPER_STRUCTURES, Structure
from bayescde.seastate import LONGEST_RETURN_PERIOD
from bayescde.settings import Settings, Table

FORMAT_VERSION = 1
MOST_STRUCTURES = 50

type ReturnPeriod = Annotated[float, Field(gt=1, le=LONGEST_RETURN_PERIOD)]


class ResponseFile(Settings):
    """Probabilities, a transfer function or a solver's maxima, as `read_response` takes them."""

    name: str = Field(min_length=1)
    file: str
    quantity: str = "response"
    units: str = "N"
    duration: float = Field(default=3.0, gt=0)
    frequency_unit: str | None = None

    def at(self, file: str) -> Self:
        """The same, with its file elsewhere."""
        return self.model_copy(update={"file": file})


class Study(Settings):
    """Everything that an analysis can be told. With no structure and no response, it takes A, B and C."""

    format_version: int = FORMAT_VERSION
    return_period: ReturnPeriod = 1000.0
    further_return_periods: tuple[ReturnPeriod, ...] = Field(default=(), max_length=20)
    seed: int = Field(default=0, ge=0, lt=2**63)
    whole_storms: bool = False
    threshold_table: bool = True
    record: ReadSettings = ReadSettings()
    measured: ReadSettings = ReadSettings()
    storms: StormSettings = StormSettings()
    environment: EnvironmentSettings = EnvironmentSettings()
    candidates: CandidateSettings = CandidateSettings()
    contours: ContourSettings = ContourSettings()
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
            whole_storms: bool = ...,
            threshold_table: bool = ...,
            record: Table[ReadSettings] = ...,
            measured: Table[ReadSettings] = ...,
            storms: Table[StormSettings] = ...,
            environment: Table[EnvironmentSettings] = ...,
            candidates: Table[CandidateSettings] = ...,
            contours: Table[ContourSettings] = ...,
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

    @field_validator("structures", mode="before")
    @classmethod
    def _by_name(cls, structures: Any) -> Any:
        if not isinstance(structures, list | tuple):
            raise ValueError(
                "it must be a list: write each structure under [[structures]], with two brackets"
            )
        for own in structures:
            if isinstance(own, str) and own not in PAPER_STRUCTURES:
                raise ValueError(
                    f"'{own}' is not built in: name A, B or C, or describe it under [[structures]]"
                )
        return [PAPER_STRUCTURES[own] if isinstance(own, str) else own for own in structures]

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [own.name for own in self.structures] + [own.name for own in self.responses]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two structures are named '{twice[0]}': give each its own name")
        return self

    def changed(self, **changes: Any) -> "Study":
        """A copy with these keys changed. A dict changes only its own keys of that table."""
        return Study(**_merged(self.stated(), changes))

    def stated(self) -> dict[str, Any]:
        """The keys that were given, without the defaults."""
        return self.model_dump(exclude_unset=True)

    def quick(self) -> "Study":
        """With the paper's eight candidates, unless the study lists its own."""
        return self.changed(candidates={"names": self.candidates.names or PAPER_CANDIDATES})

    def to_toml(self) -> str:
        """A study file that states every setting, so that no later change of a default can alter it."""
        return tomli_w.dumps(self.model_dump(mode="json", exclude_none=True))


def _merged(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    nested = {
        key for key, value in changes.items() if isinstance(value, dict) and isinstance(values.get(key), dict)
    }
    return values | changes | {key: _merged(values[key], changes[key]) for key in nested}


def _with_prior_found(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    environment = values.get("environment")
    if isinstance(environment, dict) and isinstance(name := environment.get("regional_prior"), str):
        return values | {"environment": environment | {"regional_prior": folder / name}}
    return values


def read_study(path: str | PathLike[str]) -> Study:
    """Read a study file. The files that it names are found from its own folder."""
    path = Path(path)
    try:
        raw = path.read_bytes()
        values = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        study = Study(**_with_prior_found(values, path.parent))
    except OSError as error:
        raise InputError(f"cannot read the study file {path} ({error.strerror}): check its path") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text: save the study file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not whole, valid TOML ({error}): mend that line") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not values:
        raise InputError(
            f"{path} is empty: write format_version = 1 and the settings, or leave the study out"
        )

    def found(name: str) -> str:
        return str((path.parent / name).absolute())

    return study.changed(
        contours={"files": [found(name) for name in study.contours.files]},
        responses=[response.at(found(response.file)) for response in study.responses],
    )
