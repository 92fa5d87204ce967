"""What an analysis keeps when it is extended, and what it makes again.

An extension gives the answers that a fresh run of its study would give, or it is refused.
"""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from bayescde.analysis.inputs import given_contours, own_responses
from bayescde.causes import Cause, Severity, listed
from bayescde.contours.contour import Contour
from bayescde.errors import InputError
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.response.own.entries import made_from
from bayescde.response.own.file_settings import ResponseFile
from bayescde.study import Study

# The keys that no fit rests on. A change to any other is refused, so a new key is safe until it is listed.
AFTER_THE_FITS = (
    *("return_period", "further_return_periods", "whole_storms", "threshold_table"),
    *("contours", "criteria", "simulator", "failure", "structures", "responses"),
)
AFRESH = "leave it out, or run afresh"
ALIKE = 1e-4  # two responses that differ by a smaller share differ only in their rounding
LARGEST_STORMS = 20  # in which they are compared
SPEEDS = {"wind": 20.0, "current": 0.5}  # m/s, at which they are

NOT_READ_AGAIN = Cause(
    Severity.RECORD,
    "A response's file cannot be read again, so the table that was saved is used",
    "Mend the file, and extend again.",
)


def merged_study(saved: Study, new: Study, *, replaced: Collection[str]) -> Study:
    """`saved`, changed by what `new` states. Its structures and responses join those saved, by name."""
    changes = new.stated()
    changes.get("contours", {}).pop("files", None)  # `contours_of` merges them
    for key in ("structures", "responses"):
        entries = {entry.name: entry for entry in getattr(new, key)}
        gone = {*replaced, *_names_in(new)} - entries.keys()
        earlier = {entry.name: entry for entry in getattr(saved, key) if entry.name not in gone}
        changes[key] = list((earlier | entries).values())
    return saved.changed(**changes)


def _names_in(study: Study) -> list[str]:
    return [entry.name for entry in study.structures] + [entry.name for entry in study.responses]


def check_fits_serve(saved: Study, merged: Study, peaks: StormPeaks) -> None:
    """Refuse a study for which a fresh run would have other storms or fits than the saved ones."""
    before, after = saved.model_dump(), merged.model_dump()
    for key in after:
        if key not in AFTER_THE_FITS and after[key] != before[key]:
            raise InputError(f"the study changes '{key}', which needs a new fit: {AFRESH}")
    if merged.threshold_table and not saved.threshold_table:
        raise InputError(f"the study asks for the threshold_table, which needs a new fit: {AFRESH}")
    old, new = saved.simulator.peak_enhancement, merged.simulator.peak_enhancement
    # The notes are all that a saved result knows of how its periods were converted.
    if new != old and any("γ =" in note for note in peaks.notes):
        key = "gamma" if merged.simulator.gamma != saved.simulator.gamma else "convention"
        raise InputError(
            f"the study's {key} changes γ from {old:g} to {new:g}, which needs a new fit, as the record's "
            f"periods were turned into T2 with it: {AFRESH}"
        )


def responses_of(
    saved: Study, new: Study, merged: Study, kept: Mapping[str, ResponseModel]
) -> tuple[dict[str, ResponseModel], list[str]]:
    """The models in the study's files, read again, and any warnings.

    Results may travel without their files, so a `kept` model can stand in for one that is still the same.
    """
    same_spectrum = merged.simulator.peak_enhancement == saved.simulator.peak_enhancement
    models: dict[str, ResponseModel] = {}
    warnings: list[str] = []
    for entry in merged.responses:
        try:
            read = own_responses(merged.changed(responses=[entry]))
        except InputError as error:
            restated, missing = _is_among(entry, new.responses), not Path(entry.file).exists()
            if not _is_among(entry, saved.responses) or (restated and not missing):
                raise
            if not same_spectrum:
                raise InputError(f"with another γ, '{entry.name}' must be read again, but {error}") from None
            read = {name: kept[name] for name in made_from([entry], kept)}
            if restated or not missing:
                warnings.append(NOT_READ_AGAIN.touching("", f"{entry.name} ({error})"))
        if twice := read.keys() & models.keys():
            raise InputError(f"two responses are named '{twice.pop()}': give each its own name")
        models |= read
    return models, warnings


def _is_among(entry: ResponseFile, entries: Collection[ResponseFile]) -> bool:
    return entry.model_dump() in [other.model_dump() for other in entries]


def contours_of(
    saved: Study, new: Study, merged: Study, kept: Mapping[str, Contour]
) -> tuple[list[str], dict[str, Contour]]:
    """The files and the polygons of both studies. A file whose polygons all have newer namesakes goes."""

    def read(*files: str) -> dict[str, Contour]:
        return given_contours(merged.changed(contours={"files": files}))

    missing = [file for file in saved.contours.files if not Path(file).exists()]
    added = [file for file in new.contours.files if file not in missing]
    newer = read(*added).keys()
    earlier = [file for file in saved.contours.files if file not in missing and read(file).keys() - newer]
    files = [*earlier, *added]
    contours = read(*files)
    orphans = {name: contour for name, contour in kept.items() if name not in contours}
    if not (missing and orphans):
        return files, contours
    if merged.simulator.tp_over_t2 != saved.simulator.tp_over_t2:
        raise InputError(
            f"with another spectrum, {missing[0]} must be read again, but it is gone: restore it"
        )
    return [*missing, *files], orphans | contours


def changed_responses(
    before: Mapping[str, ResponseModel], after: Mapping[str, ResponseModel], peaks: StormPeaks
) -> list[str]:
    """The names of the saved responses that are gone, or give other values in the record's largest storms."""
    largest = np.argsort(peaks.hs)[-LARGEST_STORMS:]

    def values(model: ResponseModel) -> np.ndarray:
        all_round = np.linspace(0, 360, len(largest), endpoint=False)
        fixed = model.given(direction=all_round, **SPEEDS)
        return fixed.quantile(0.9, peaks.hs[largest], peaks.t2[largest])

    def differs(name: str) -> bool:
        return name not in after or not np.allclose(values(after[name]), values(before[name]), ALIKE, 0)

    return [name for name, model in before.items() if after.get(name) is not model and differs(name)]


def change_warnings(saved: Study, new: Study, merged: Study, changed: Collection[str]) -> list[str]:
    """A warning, if any of the `changed` responses is one that the new study does not name."""
    if not (unasked := [name for name in changed if name not in _names_in(new)]):
        return []
    keys = [key for key, value in merged.simulator if value != getattr(saved.simulator, key)]
    cause = "The software or a response's file has changed"
    if keys:
        cause = f"The study changes the simulator's {listed(keys)}"
    work = "simulated" if set(unasked) <= {each.name for each in merged.structures} else "read"
    return [
        f"{cause}, so {', '.join(unasked)} had to be {work} again, and the results differ from those saved "
        "before."
    ]


def checks_of(
    saved: Study, merged: Study, checks: Mapping[str, pd.DataFrame], changed: Collection[str]
) -> dict[str, pd.DataFrame]:
    """The threshold table rests on refits, so it loses the rows of what has changed and gains none."""
    kept = dict(checks)
    table = kept.pop("thresholds", None)
    if table is None or not merged.threshold_table:
        return kept
    described = {structure.name: structure.model_dump() for structure in saved.structures}
    edited = [each.name for each in merged.structures if each.model_dump() != described.get(each.name)]
    outdated = table["name"].isin([*changed, *edited])
    if merged.whole_storms != saved.whole_storms:
        outdated = table["name"] != "Hs"
    return kept | {"thresholds": table[~outdated]}


def threshold_notes(checks: Mapping[str, pd.DataFrame], study: Study, names: Collection[str]) -> list[str]:
    """What the threshold table lacks, if it was made for another return period or other structures."""
    if (table := checks.get("thresholds")) is None:
        return []
    lacks = []
    if (period := table["return_period"].iloc[0]) != study.return_period:
        lacks.append(f"is for {period:,.10g} years")
    if absent := [name for name in names if name not in set(table["name"])]:
        lacks.append(f"leaves out {listed(absent)}")
    if not lacks:
        return []
    return [f"The threshold table needs new fits, so it {listed(lacks)}. A fresh run renews it."]
