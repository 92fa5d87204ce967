"""The PyMC model of the environment: storm rate, GPD margins and Heffernan–Tawn regressions.

Every number that comes from the record is `pm.Data`, so one compiled model serves any record.
"""

import numpy as np
import pymc as pm

from bayescde.climate.margins.families import GPD
from bayescde.climate.settings import EnvironmentSettings
from bayescde.climate.storms.preparation import prepare
from bayescde.climate.storms.sample import Sample
from bayescde.inference.graph.data import model_data
from bayescde.inference.graph.regression import add_regression
from bayescde.inference.graph.tails import add_tail, of_sectors
from bayescde.records.storms.peaks import StormPeaks


def environment_model(peaks: StormPeaks, settings: EnvironmentSettings | None = None) -> pm.Model:
    """The PyMC model, to inspect, or to change and hand to `fit_environment` or `analyse`.

    Its tail of Hs is the GPD at the middle threshold. The fit sets the other members of the average beside
    that one, and a joint fit ties the regressions to them. A term of yours on `hs_shape` or `hs_scale` holds
    for every member.

    The Keef constraints are not in the graph, where their wall would make the sampler diverge. The fit
    imposes them on the draws.

    Parameters
    ----------
    peaks
        The result of `storm_peaks`.
    settings
        The thresholds, priors, covariates and kind of fit. The same must go to the fit.

    Returns
    -------
    pymc.Model
        With every number from the record as `pm.Data`.

    Notes
    -----
    A potential counts as part of the prior. α and β are drawn again after sampling, under each draw's own
    margins; if your term ties them to a margin, a draw keeps its own unless they break the constraints. A
    saved result opens without the model, and `load_analysis` takes it for a refit.

    Examples
    --------
    >>> model = bc.environment_model(peaks)  # doctest: +SKIP
    >>> environment = bc.fit_environment(peaks, model=model)  # doctest: +SKIP
    """
    settings = settings or EnvironmentSettings()
    return model_of(prepare(peaks, settings), settings)


def model_of(sample: Sample, settings: EnvironmentSettings) -> pm.Model:
    """`environment_model`, of storms that are already prepared."""
    # One sector has nothing to borrow from, so it has no hierarchy.
    sector = ("sector",) if len(sample.sectors) > 1 else ()
    with pm.Model(coords=dict.fromkeys(sector, sample.labels)) as model:
        values = model_data(sample, settings, sectored=bool(sector), condense=False)
        data = {name: pm.Data(name, value) for name, value in values.items()}

        rate = pm.LogNormal(of_sectors("storms_per_year", sector), np.log(30), 2.5, dims=sector or None)
        pm.Poisson("storms", rate * data["years"], observed=data["storm_count"])
        if sector:
            pm.Deterministic("storms_per_year", rate.sum())

        for name in settings.variables:
            add_tail(name, [GPD], data, settings.priors, sector=sector)
        for name, given in settings.pairs:
            add_regression(model, name, given, settings.priors, sector)
    return model
