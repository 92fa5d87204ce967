"""Fitting candidates to storm peaks, and ranking them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from numbers import Integral
from pathlib import Path

from bayescde.caching import Cache
from bayescde.candidates.aggregate import aggregate_score
from bayescde.candidates.attempts import sample_candidate
from bayescde.candidates.candidate import Candidate, as_candidates
from bayescde.candidates.checkpoint import Checkpoint
from bayescde.candidates.loo import psis_loo, repaired
from bayescde.candidates.ranking import CandidateRanking
from bayescde.candidates.regression import Regression
from bayescde.candidates.sampler import FitError
from bayescde.candidates.scored_fit import Entry
from bayescde.candidates.settings import CandidateSettings
from bayescde.candidates.storms import Storms
from bayescde.errors import InputError
from bayescde.jit import one_blas_thread
from bayescde.records.storms.peaks import StormPeaks
from bayescde.runtime import Progress, silent, threads

DEFAULTS = CandidateSettings()


def fit_candidates(
    peaks: StormPeaks,
    candidates: Iterable[Candidate | str] | None = None,
    *,
    settings: CandidateSettings = DEFAULTS,
    seed: int = 0,
    checkpoint: Path | None = None,
    progress: Progress = silent,
) -> CandidateRanking:
    """Fit models of steepness given Hs, and rank them by leave-one-out cross-validation.

    A candidate that fails or does not converge is listed with its reason.

    Parameters
    ----------
    peaks
        The result of `storm_peaks`.
    candidates
        `Candidate` objects, names, the aliases C1 to C8, or patterns such as "gev-*". By default those of
        the settings, which is all 72.
    settings
        How the candidates are sampled and scored.
    seed
        The same seed gives the same draws. Default: 0.
    checkpoint
        A folder in which each fit is kept. A later call with the same storms, settings and seed takes it up.
    progress
        Called with a line of text as each candidate finishes.

    Returns
    -------
    CandidateRanking
        Every candidate's posterior and score, with the `best` and the `stacked` average.

    Notes
    -----
    A candidate is named `family[-reflected]-curve-curve`. The curves, a + b h, a + b h + c h² or a + b e^(c
    h), are of the GEV's and the lognormal's `mu` and `sigma`, the Weibull's `k` and `lambda`, or the gamma's
    `alpha` and its rate `beta`. Above four times the largest Hs they are held constant.

    A reflected candidate describes max(S2) + 0.001 − S2. That point is not estimated, so a reflected Weibull,
    lognormal or gamma is wrong if the true limit lies well above the steepest storm.

    Candidates that tie can differ far beyond the record. An analysis sets aside those whose contours leave
    the sea, but that needs the environment, so this function does not.

    Examples
    --------
    >>> ranking = bc.fit_candidates(peaks, ["C2", "C3"])  # doctest: +SKIP
    >>> print(ranking.best.name)  # doctest: +SKIP
    """
    _check_seed(seed)
    chosen = as_candidates(settings.chosen if candidates is None else candidates)
    cache = Cache(None if checkpoint is None else Path(checkpoint))
    store = Checkpoint(cache, Storms.of(peaks), settings, int(seed))
    with one_blas_thread():
        return _with_leaders_repaired(_entries(chosen, store, progress), store, progress)


def _entries(chosen: Sequence[Candidate], store: Checkpoint, progress: Progress) -> dict[str, Entry]:
    """The scored fit of each candidate, by name and in order."""
    entries = {candidate.name: entry for candidate in chosen if (entry := store.load(candidate))}
    if entries:
        progress(f"Reusing {len(entries)} of {len(chosen)} candidates from an earlier run")

    def fitted(candidate: Candidate, cores: int) -> Entry:
        return _scored(Regression(candidate, store.storms), store.settings, store.seed, cores)

    for entry in _in_threads(fitted, [candidate for candidate in chosen if candidate.name not in entries]):
        entries[entry.name] = entry
        store.save(entry)
        progress(f"Candidate {len(entries)} of {len(chosen)}")
    return {candidate.name: entries[candidate.name] for candidate in chosen}


def _with_leaders_repaired(
    entries: dict[str, Entry], store: Checkpoint, progress: Progress
) -> CandidateRanking:
    """A repair lowers a score, which may bring forward a new leader that needs one too."""

    def refitted(entry: Entry, cores: int) -> Entry:
        assert entry.fit is not None and entry.loo is not None
        if kept := store.load(entry.fit.candidate, repaired=True):
            return kept
        entry = replace(entry, loo=repaired(entry.fit, entry.loo, store.settings, store.seed, cores))
        store.save(entry, repaired=True)
        return entry

    done: set[str] = set()
    while True:
        ranking = CandidateRanking(store.storms, tuple(entries.values()), weighting=store.settings.weighting)
        fresh = [entries[fit.name] for fit in ranking.leaders if fit.name not in done]
        due = [entry for entry in fresh if entry.loo and entry.loo.doubtful.any()]
        if not due or not store.settings.refits:
            return ranking
        for entry in _in_threads(refitted, due):
            entries[entry.name] = entry
            done.add(entry.name)
            progress("Refitted a candidate without its most influential storms")


def _check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed is {seed!r}: give a whole number that is not negative")


def _scored(regression: Regression, settings: CandidateSettings, seed: int, cores: int) -> Entry:
    name = regression.candidate.name
    try:
        fit = sample_candidate(regression, settings, seed, cores)
        aggregate = aggregate_score(regression, settings.repeats, seed) if settings.aggregate_score else None
        return Entry(name, fit, psis_loo(fit), aggregate)
    except FitError as error:
        return Entry(name, failure=str(error))
    except Exception as error:  # A fault in one family or curve, often a user's, must not lose the others.
        return Entry(name, failure=f"it raised {type(error).__name__} ({str(error).partition('\n')[0]})")


def _in_threads[Item](work: Callable[[Item, int], Entry], items: Sequence[Item]) -> Iterator[Entry]:
    """`work(item, cores)` for each item, as each one finishes."""
    workers = max(1, min(threads(), len(items)))
    if workers == 1:
        yield from (work(item, threads()) for item in items)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        for future in as_completed([pool.submit(work, item, threads() // workers) for item in items]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
