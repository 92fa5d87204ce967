"""NUTS for one candidate, started and whitened by a Laplace approximation.

The sampler moves in z, where coefficients = centre + factor z. As z is nearly standard normal, a short
warm-up is enough, and each draw takes few gradients.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize

from bayescde.candidates.curves import GUARDED, bend
from bayescde.candidates.regression import Regression, Slot
from bayescde.candidates.settings import FAMILY_NAMES
from bayescde.candidates.storms import Mask
from bayescde.convergence import SamplerSettings
from bayescde.seastate import Array

BUILT_IN_SLOTS = 7


class FitError(RuntimeError):
    """A candidate could not be fitted. The message is the reason."""


def _slots(regression: Regression) -> tuple[Slot, ...]:
    """The built-in families share one model, so those with no ξ get an idle coefficient in its place."""
    idle = BUILT_IN_SLOTS - len(regression.slots) if regression.candidate.built_in else 0
    return regression.slots + (Slot(None, 0.0, 1.0),) * idle


@dataclass(frozen=True, eq=False)
class Target:
    """The posterior of a regression given the storms `kept`, in the coordinates z.

    With a `width`, a built-in GEV's ξ is mapped so that the support always covers the storms.
    """

    regression: Regression
    centre: Array
    factor: Array
    kept: Any = dataclasses.field(default_factory=lambda: slice(None))
    width: float = 0.0

    @classmethod
    def from_prior(cls, regression: Regression) -> "Target":
        slots = _slots(regression)
        return cls(regression, np.array([s.mean for s in slots]), np.diag([s.sd for s in slots]))

    def without(self, storms: Any) -> "Target":
        kept = np.delete(np.arange(len(self.regression.storms)), np.asarray(storms, int))
        return dataclasses.replace(self, kept=kept)

    @cached_property
    def data(self) -> dict[str, Array]:
        """The value of each `pm.Data` of the shared model, laid out as `kernel.log_likelihood` says."""
        storms, candidate, slots = self.regression.storms, self.regression.candidate, _slots(self.regression)
        u, x = storms.hs[self.kept] / storms.largest, self.regression.x[self.kept]
        u, x = np.append(u, GUARDED), np.append(x, np.ones_like(GUARDED))
        bends = [bend(u, *storms.anchors) if curve.quadratic else 0 * u for curve in candidate.curves]
        family = FAMILY_NAMES.index(candidate.family.name) if candidate.built_in else -1
        shaped = [curve.shape is not None for curve in candidate.curves]
        return {
            "frame": np.column_stack([self.centre, [(slot.mean, slot.sd) for slot in slots], self.factor]),
            "storms": np.array([u, x, np.log(x), *bends]),
            "anchors": np.array(storms.anchors),
            "form": np.array([family, *shaped, self.width, slots[-1].mean, slots[-1].sd]),
        }

    @property
    def model(self) -> Any:
        from bayescde.candidates.compiled_models import compiled_model  # it loads PyMC

        return compiled_model(self.regression.candidate)

    def coefficients(self, z: Array) -> Array:
        """The coefficients that the candidate uses, along the last axis."""
        values = self.centre + z @ self.factor.T
        if self.width:
            from bayescde.candidates.kernel import log_likelihood

            result, data = np.empty(BUILT_IN_SLOTS + 2), [self.data[k] for k in ("storms", "anchors", "form")]
            for row in values.reshape(-1, BUILT_IN_SLOTS):
                log_likelihood(row, *data, result)
                row[-1] = result[-1]
        return values[..., [slot.name is not None for slot in _slots(self.regression)]]

    def objective(self) -> Callable[[Array], tuple[float, Array]]:
        """−log posterior and its gradient. It is infinite outside the support."""
        model = self.model

        def evaluate(z: Array) -> tuple[float, Array]:
            value, gradient = model.log_density(np.array(z, float), self.data)
            if not np.isfinite(value + gradient.sum()):
                return np.inf, np.zeros(len(z))
            return -float(value), -gradient

        return evaluate


def _hessian(objective: Callable[[Array], tuple[float, Array]], z: Array) -> Array:
    step = 1e-6
    gradient = objective(z)[1]
    rows = np.array([objective(z + step * unit)[1] - gradient for unit in np.eye(len(z))]) / step
    return (rows + rows.T) / 2


def _starts(regression: Regression) -> list[Array]:
    """In prior standard deviations. A shape's curvature may have a mode on either side of its mean."""
    curves = zip(regression.candidate.family.parameters, regression.candidate.parameter_curves, strict=True)
    shaped = {f"{parameter.name}_curvature" for parameter, curve in curves if curve and curve.curvature}
    slots = _slots(regression)
    axes = [axis for axis, slot in zip(np.eye(len(slots)), slots, strict=True) if slot.name in shaped]
    return [np.zeros(len(slots)), *(side * axis for axis in axes for side in (-1.0, 1.0))]


def laplace(regression: Regression, without: Any = ()) -> Target:
    """The target centred on the posterior's highest mode, and whitened by the Hessian there."""
    target = Target.from_prior(regression).without(without)
    objective = target.objective()
    widen = np.array([(slot.name or "").startswith("log_") for slot in _slots(regression)]) / 4
    best = None
    for start in _starts(regression):
        # Larger scales bring in a storm that lies outside the support of the first guess.
        inside = (z for z in (start + step * widen for step in range(12)) if np.isfinite(objective(z)[0]))
        if (z := next(inside, None)) is None:
            continue
        found = optimize.minimize(
            objective,
            z,
            jac=True,
            hess=lambda z: _hessian(objective, z) + 1e-9 * np.eye(len(z)),
            method="trust-exact",
            options={"gtol": 1e-2, "maxiter": 200, "initial_trust_radius": 0.2},
        )
        if best is None or found.fun < best.fun:
            best = found
    if best is None:
        raise FitError("its likelihood is zero or undefined at every starting point")
    precision, axes = np.linalg.eigh(_hessian(objective, best.x))
    # The symmetric root does not depend on the sign or order of the axes. No axis is wider than the prior.
    root = (axes / np.sqrt(np.maximum(precision, 1.0))) @ axes.T
    centre = target.centre + target.factor @ best.x
    return dataclasses.replace(target, centre=centre, factor=target.factor @ root)


def covering(target: Target) -> Target:
    """The target for the sampler: for a built-in GEV, one with no wall at the edge of the support."""
    if not target.regression.candidate.built_in or target.regression.slots[-1].name != "xi":
        return target
    # Any width gives the same posterior. One near the posterior spread of ξ bends it least.
    return dataclasses.replace(target, width=2 * float(np.linalg.norm(target.factor[-1])))


def rewhitened(target: Target, z: Array) -> Target:
    """The target whitened by the draws `z`, which know more of a skewed posterior than its mode does."""
    z = z.reshape(-1, z.shape[-1])
    root = np.linalg.cholesky(np.cov(z.T) + 1e-3 * np.eye(z.shape[1]))
    # The centre stays at the mode: the mean of a curved posterior may lie outside the support.
    return dataclasses.replace(target, factor=target.factor @ root)


def sample(
    target: Target, settings: SamplerSettings, *, chains: int, seed: int, cores: int
) -> tuple[Array, Mask]:
    """z as (chain, draw, slot), and whether each draw diverged."""
    from bayescde.sampling import run_sampler

    try:
        trace = run_sampler(
            target.model.sampler.with_data(**target.data),
            draws=settings.draws,
            tune=settings.tune,
            chains=chains,
            cores=cores,
            seed=seed,
            target_accept=settings.acceptance,
            # The default also weighs the gradients, and shrinks a skewed direction until it barely mixes.
            adaptation="draw_diag",
            maxdepth=8,
            return_raw_trace=True,  # labelling the draws would take a fifth as long as sampling them
        )
    except RuntimeError as error:
        raise FitError(f"the sampler stopped ({str(error).splitlines()[0]})") from error
    draws, statistics = trace.get_arrow_trace()
    z = np.array([chain.column("z").to_pylist()[-settings.draws :] for chain in draws])
    diverging = np.array([chain.column("diverging").to_numpy()[-settings.draws :] for chain in statistics])
    return z, diverging
