"""An environment, a candidate or a whole analysis as the DataTree that ArviZ takes."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayescde.analysis.leaders import coefficients_by_row
from bayescde.analysis.results import Analysis
from bayescde.candidates import checks
from bayescde.candidates.posterior import CandidateFit
from bayescde.chains import group_of
from bayescde.climate.checks.observations import predictive_tree
from bayescde.climate.environment import Environment
from bayescde.errors import InputError
from bayescde.seastate import Array


def inference_data(environment: Environment | CandidateFit | Analysis, *, seed: int = 0) -> xr.DataTree:
    """The posterior with log_likelihood, log_prior, posterior_predictive and observed_data, for ArviZ.

    A **candidate** has one observed variable, `steepness`, so `az.loo` and `az.compare` take it as it is.

    An **environment** has several, in physical units, so name one in `var_name`: `storms` and `hs_above`
    (counts by sector), `hs_tail` (the values above the middle threshold) and `steepness_given_hs` (those
    above the dependence threshold), and likewise for the other variables. Storm coordinates are rows of the
    storm peaks. Each draw has the tail of Hs of its answers: `tail_member` is that row of `tail_table`.
    A changed model's potentials are in log_prior, and its further observed variables in log_likelihood.

    An **analysis** adds the answers of each draw to its environment's posterior: `hs_return_value` in metres,
    and by `structure`, `return_value` (r_P), `zeta` (of the best candidate's contour, a test of the method)
    and `polygon_zeta` (of the design contour). It has the leading candidates too, as `name::coefficient`.

    Parameters
    ----------
    environment
        The result of `fit_environment`, one candidate of a ranking, or the result of `analyse`.
    seed
        Of the replicated storms. Default: 0.

    Returns
    -------
    xarray.DataTree
        The groups that ArviZ's summaries, plots and checks take.

    Notes
    -----
    Reweighting the draws, as LOO and `psense` do, is approximate, since the regression bears on no margin but
    that of Hs. Tails that differ by metres at 1,000 years may differ by a fraction of a unit in LOO.
    Predictions do not use the Gaussian of `steepness_given_hs`, so compare the environment with a candidate
    by `analysis.model_checks.rivals`.

    Examples
    --------
    >>> tree = bc.inference_data(analysis)  # doctest: +SKIP
    >>> print(tree["posterior"]["return_value"].median(("chain", "draw")))  # doctest: +SKIP
    """
    fit = environment
    if isinstance(fit, Environment):
        tree = _of_environment(fit, seed)
    elif isinstance(fit, CandidateFit):
        tree = _of_candidate(fit, seed)
    elif isinstance(fit, Analysis):
        tree = _of_analysis(fit, seed)
    else:
        raise InputError(
            f"a {type(fit).__name__} has no one posterior: give an environment, an analysis, or one "
            "candidate, such as candidates.best"
        )
    tree.attrs["warnings"] = "\n".join(fit.warnings)
    return tree


def _of_candidate(fit: CandidateFit, seed: int) -> xr.DataTree:
    tree = checks.predictive_tree(fit, draws=len(fit.coefficients), seed=seed)
    _add(tree, "log_prior", fit.regression.log_prior(fit.coefficients))
    return tree


def _of_environment(environment: Environment, seed: int) -> xr.DataTree:
    tree = predictive_tree(environment, seed=seed)
    _add(tree, "posterior", {"tail_member": environment.tail_of_draw})
    _add(tree, "posterior", environment.hindcast_correction)
    if environment.change is not None:
        _add(tree, "log_likelihood", environment.change.log_likelihood)
    if "log_prior" not in tree.children or "beta" not in tree["log_prior"]:
        _add(tree, "log_prior", _priors_not_stored(environment))
    return tree


def _of_analysis(analysis: Analysis, seed: int) -> xr.DataTree:
    environment, results = analysis.environment, analysis.structures.values()
    tree = _of_environment(environment, seed)
    by_structure = {
        "return_value": np.column_stack([result.return_value.draws for result in results]),
        "zeta": np.column_stack([result.zeta.draws for result in results]),
        "polygon_zeta": np.column_stack([result.design.zeta.draws for result in results]),
    }
    answers = {"hs_return_value": environment.hs_return_value(analysis.return_period).draws, **by_structure}
    posterior = tree["posterior"].to_dataset()
    group = group_of(answers, posterior.sizes["chain"], dict.fromkeys(by_structure, "structure"))
    tree["posterior"] = posterior.merge(group.assign_coords(structure=list(analysis.structures)))
    tree["posterior"].attrs["return_period"] = analysis.return_period

    # ζ rests on the best candidate too. Its likelihood is a rival of the regression's, so it is left out.
    best = analysis.candidates.best
    coefficients = coefficients_by_row(best, len(environment.storms_per_year))
    priors = best.regression.log_prior(np.column_stack(list(coefficients.values())))
    _add(tree, "posterior", coefficients)
    _add(tree, "log_prior", {f"{best.name}::{name}": terms for name, terms in priors.items()})
    return tree


def _add(tree: xr.DataTree, group: str, arrays: Mapping[str, np.ndarray]) -> None:
    """Put these values of each row in a group."""
    added = group_of(arrays, tree["posterior"].sizes["chain"])
    tree[group] = tree[group].to_dataset().assign(added) if group in tree.children else added


def _priors_not_stored(environment: Environment) -> dict[str, Array]:
    """A result of format 3 or older holds no priors, but for those of an averaged tail of Hs."""
    from bayescde.inference.graph.log_terms import log_terms_of, summed  # they load PyMC
    from bayescde.inference.graph.model import model_of

    model = model_of(environment.sample, environment.settings)
    has_own_tail = "log_prior" in environment.posterior.children
    lacking = [each.name for each in model.free_RVs if not (has_own_tail and each.name.startswith("hs_"))]
    return {name: summed(terms) for name, terms in log_terms_of(model, lacking).at(environment.draws).items()}
