"""Fitting the environment, and fitting it again with other settings. A fit that is reused loads no PyMC."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bayescde.caching import Cache, digest
from bayescde.climate import stored
from bayescde.climate.environment import Environment
from bayescde.climate.margins.families import TailFamily, families_named
from bayescde.climate.settings import EnvironmentSettings
from bayescde.climate.storms.preparation import with_tails
from bayescde.errors import InputError
from bayescde.inference.request import FitRequest
from bayescde.records.storms.peaks import StormPeaks
from bayescde.runtime import Progress, cache_folder, silent

if TYPE_CHECKING:
    import pymc as pm

    from bayescde.inference.graph.user_model import UserModel


def fit_environment(
    peaks: StormPeaks,
    *,
    settings: EnvironmentSettings | None = None,
    seed: int = 0,
    model: "pm.Model | None" = None,
    tails: Iterable[TailFamily | str] | None = None,
    progress: Progress = silent,
) -> Environment:
    """Fit the storm rate, the margins and the Heffernan–Tawn dependence, in one PyMC model.

    By default the tail of Hs is an average over families and thresholds. A fit that does not converge is run
    again more carefully, and warns if it still does not.

    Parameters
    ----------
    peaks
        The result of `storm_peaks` or `calibrate_hindcast`.
    settings
        The thresholds, priors, covariates and kind of fit.
    seed
        The same seed gives the same draws. Default: 0.
    model
        An `environment_model` or `joint_model` of the same peaks and settings, which the caller has changed.
        A term on `hs_shape` or `hs_scale` holds for every member of the average of tails.
    tails
        The families of the tail of Hs to average over, as names or `TailFamily`, in place of the settings'.
    progress
        Called with a line of text as the fit advances.

    Returns
    -------
    Environment
        The posterior of the storm rate and of the joint distribution of storm peaks.

    Examples
    --------
    >>> settings = bc.EnvironmentSettings(site_depth=60)
    >>> environment = bc.fit_environment(peaks, settings=settings, seed=1)  # doctest: +SKIP
    >>> print(environment.hs_return_value(100))
    """
    from bayescde.inference.draws.sampler import fitted
    from bayescde.inference.graph.user_model import UserModel

    tails = None if tails is None else tuple(tails)
    settings = with_tails(settings or EnvironmentSettings(), tails)
    request = FitRequest.of(peaks, settings, seed)
    families = families_named(settings.member_families, settings.priors, tails or ())
    user_model = None if model is None else UserModel(model, request.sample, settings)
    progress(f"Fitting the environment to {len(request.sample)} storms")
    return fitted(request, families, user_model)


def refit(environment: Environment, settings: EnvironmentSettings) -> Environment:
    """The same storms, seed, families of tail and PyMC model under other settings."""
    user_model = require_model(environment)
    if environment._lacks_average:
        settings = settings.single()
    request = FitRequest.of(environment.peaks, settings, environment.seed)

    def sampled() -> Environment:
        from bayescde.inference.draws.sampler import fitted

        used = [member.family for member in environment.average.members]
        return fitted(request, families_named(settings.member_families, settings.priors, used), user_model)

    return reused(environment.cache, request, sampled)


def cache_of_fits(change: object, tails: Iterable[TailFamily | str], folder: Path | None = None) -> Cache:
    """`folder`, or else the user's cache. `change` is a changed PyMC model or what is saved of one, if any.

    A script's own code could change unseen, so nothing that rests on it is kept.
    """
    scripted = change is not None or any(isinstance(tail, TailFamily) for tail in tails)
    return Cache() if scripted else Cache(Path(folder or cache_folder("fits")))


def reused(cache: Cache, request: FitRequest, fit: Callable[[], Environment]) -> Environment:
    """The kept fit of this request, or else that of `fit`, which is then kept. So are its refits."""
    kept = kept_fit(cache, request)
    if kept is not None:
        return kept
    environment = fit()
    if cache.folder is not None:
        cache.keep_tree(digest(request), stored.to_datatree(environment, with_peaks=False))
    return replace(environment, cache=cache)


def kept_fit(cache: Cache, request: FitRequest) -> Environment | None:
    """What `reused` kept, or None."""
    if cache.folder is None or (tree := cache.tree(digest(request))) is None:
        return None
    environment = stored.from_datatree(tree, peaks=request.peaks)
    return replace(environment, sample=request.sample, settings=request.settings, cache=cache)


def require_model(environment: Environment) -> "UserModel | None":
    """The changed model that a refit must use, if there is one."""
    if environment.change is None:
        return None
    if environment.change.user_model is None:
        raise InputError(
            "this environment was fitted with a changed PyMC model, which is not saved: "
            "pass the same one in `model=` when loading the result"
        )
    return environment.change.user_model
