"""Pictures that depend only on the fits are kept beside the fits, so the next report need not draw them."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayescde.analysis.results import Analysis
from bayescde.caching import digest
from bayescde.candidates.posterior import CandidateFit
from bayescde.candidates.ranking import CandidateRanking
from bayescde.candidates.settings import ALL_CANDIDATES
from bayescde.climate.environment import Environment
from bayescde.memory import remembered
from bayescde.records.storms.peaks import StormPeaks
from bayescde.report import style
from bayescde.report.pictures import Picture, picture_of

type Subject = StormPeaks | Environment | CandidateFit | CandidateRanking

DRAWING_LIBRARIES = ("matplotlib", "arviz-plots", "arviz-stats", "pillow")


def kept(
    analysis: Analysis, draw: Callable[..., Any], subject: Subject, *arguments: Any, **options: Any
) -> Picture:
    """The picture of `draw(subject, ...)`, from the analysis's cache if it is there.

    It has no footnote and reports no doubts, so the page must show the warnings of `subject` itself.
    """

    def drawn() -> Picture:
        with style.without_footnotes():
            return picture_of(draw(subject, *arguments, **options))

    store = analysis.environment.cache
    if store.folder is None or not _may_be_kept(subject):
        return drawn()

    key = digest(draw.__module__, draw.__name__, _fingerprint(subject), arguments, options, _versions())
    if arrays := store.arrays(key):
        return Picture(arrays["webp"].tobytes(), *arrays["size"].tolist())
    picture = drawn()
    webp = np.frombuffer(picture.webp, np.uint8)
    store.keep_arrays(key, {"webp": webp, "size": [picture.width, picture.height]})
    return picture


def _may_be_kept(subject: Subject) -> bool:
    """The functions of a user's candidate can change while its name stays the same."""
    if isinstance(subject, CandidateFit):
        return subject.definition is not None and subject.definition.built_in
    if isinstance(subject, CandidateRanking):
        return all(entry.name in ALL_CANDIDATES for entry in subject.entries)
    return True


@remembered
def _fingerprint(subject: Subject) -> str:
    """A digest of all that a picture of this subject can show."""
    if isinstance(subject, StormPeaks):
        return digest(subject)
    if isinstance(subject, CandidateRanking):
        return digest(subject.table)
    draws = _arrays_of(subject.posterior)
    if isinstance(subject, CandidateFit):
        return digest(subject.name, subject.storms, draws)
    # The posterior has only the nearest GPD to each draw's tail, which leaves its own mark on a return value.
    tail = subject.hs_return_value(100).draws
    return digest(_fingerprint(subject.peaks), subject.settings, subject.seed, draws, tail)


def _arrays_of(posterior: xr.DataTree) -> dict[str, np.ndarray]:
    return {str(name): draws.to_numpy() for name, draws in posterior["posterior"].data_vars.items()}


@cache
def _versions() -> list[str]:
    return [version(library) for library in DRAWING_LIBRARIES]
