"""NUTS for any candidate, from one compiled PyMC model for each family.

Compiling costs more than sampling, so the storms, the priors and the choice of curves are all data.
The sampler moves in z, where coefficients = centre + factor z. Centre and factor come from a Laplace
approximation, so z is nearly standard normal and a short warm-up is enough.
"""

import ctypes
import dataclasses
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize

from bayescde.candidates.candidate import Regression, parameter_values
from bayescde.candidates.curves import Shape, bend, exponential
from bayescde.candidates.families import Family
from bayescde.seastate import Array

# PyTensor's compiler is not thread-safe.
_COMPILING = threading.Lock()


class FitError(RuntimeError):
    """A candidate could not be fitted. The message is the reason."""


def family_model(family: Family, shapes: tuple[Shape, ...]) -> Any:
    """The PyMC model that `Target.data` turns into any candidate of this family and these shapes."""
    import pymc as pm
    import pytensor.tensor as pt

    size = len(family.parameters) + 2 * len(shapes)

    def vector(name: str) -> Any:
        return pm.Data(name, np.ones(size))

    def optional(shape: Shape, used: Any) -> Shape:
        return lambda u, c, math: used * shape(u, c * used, math) + (1 - used) * u

    with pm.Model() as model:
        z = pm.Flat("z", shape=size)
        coefficients = vector("centre") + (pm.Data("factor", np.eye(size)) * z).sum(axis=1)
        parameters = parameter_values(
            family,
            [optional(shape, pm.Data(f"shaped_{i}", np.array(1.0))) for i, shape in enumerate(shapes)],
            [vector(f"bend_{i}") for i in range(len(shapes))],
            [coefficients[i] for i in range(size)],
            vector("u"),
            (vector("anchors"), vector("weights")),
            pt,
        )
        pm.Potential("prior", -0.5 * (((coefficients - vector("mean")) / vector("sd")) ** 2).sum())
        pm.Potential("likelihood", family.log_density(vector("x"), *parameters, pt).sum())
    return model


@cache
def _compiled(family: Family, shapes: tuple[Shape, ...]) -> Any:
    import nutpie

    return nutpie.compile_pymc_model(family_model(family, shapes), var_names=["z"], jitter_rvs=set())


@dataclass(frozen=True, eq=False)
class Target:
    """The posterior of a regression given the storms `kept`, in the coordinates z."""

    regression: Regression
    centre: Array
    factor: Array
    kept: Any = dataclasses.field(default_factory=lambda: slice(None))

    @classmethod
    def from_prior(cls, regression: Regression) -> "Target":
        slots = regression.slots
        return cls(regression, np.array([s.mean for s in slots]), np.diag([s.sd for s in slots]))

    def without(self, storms: Any) -> "Target":
        kept = np.delete(np.arange(len(self.regression.storms)), np.asarray(storms, int))
        return dataclasses.replace(self, kept=kept)

    def data(self) -> dict[str, Any]:
        storms, slots = self.regression.storms, self.regression.slots
        u = storms.hs[self.kept] / storms.largest
        data = {"u": u, "x": self.regression.x[self.kept], "centre": self.centre, "factor": self.factor}
        data |= {"mean": [slot.mean for slot in slots], "sd": [slot.sd for slot in slots]}
        data["anchors"], data["weights"] = storms.anchors
        for i, curve in enumerate(self.regression.candidate.curves):
            data[f"shaped_{i}"] = float(curve.shape is not None)
            data[f"bend_{i}"] = bend(u, *storms.anchors) if curve.quadratic else np.zeros(len(u))
        return data

    def compiled(self) -> Any:
        candidate = self.regression.candidate
        with _COMPILING:
            shared = _compiled(candidate.family, tuple(c.shape or exponential for c in candidate.curves))
        return shared.with_data(**self.data())

    def coefficients(self, z: Array) -> Array:
        """The coefficients that the candidate uses, along the last axis."""
        used = [slot.name is not None for slot in self.regression.slots]
        return (self.centre + z @ self.factor.T)[..., used]

    def objective(self) -> Callable[[Array], tuple[float, Array]]:
        """−log posterior and its gradient, by the same machine code that the sampler calls."""
        compiled, double = self.compiled(), ctypes.POINTER(ctypes.c_double)
        point, gradient, value = np.empty(len(self.centre)), np.empty(len(self.centre)), np.empty(1)
        pointers = [array.ctypes.data_as(double) for array in (point, gradient, value)]
        function, address = compiled.compiled_logp_func.ctypes, compiled.user_data.ctypes.data

        def evaluate(z: Array, keep_alive: Any = compiled) -> tuple[float, Array]:
            point[:] = z
            if function(len(point), *pointers, address) != 0:
                return np.inf, np.zeros(len(point))
            return -float(value[0]), -gradient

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
    starts = [np.zeros(len(regression.slots))]
    for index, slot in enumerate(regression.slots):
        if slot.name in shaped:
            starts += [side * np.eye(len(regression.slots))[index] for side in (-1.0, 1.0)]
    return starts


def laplace(regression: Regression, without: Any = ()) -> Target:
    """The target centred on the posterior's highest mode, and whitened by the Hessian there."""
    target = Target.from_prior(regression).without(without)
    objective = target.objective()
    widen = np.array([(slot.name or "").startswith("log_") for slot in regression.slots]) / 4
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


def rewhitened(target: Target, z: Array) -> Target:
    """The target whitened by the draws `z`, which know more of a skewed posterior than its mode does."""
    z = z.reshape(-1, z.shape[-1])
    root = np.linalg.cholesky(np.cov(z.T) + 1e-3 * np.eye(z.shape[1]))
    # The centre stays at the mode: the mean of a curved posterior may lie outside the support.
    return dataclasses.replace(target, factor=target.factor @ root)


def sample(
    target: Target, *, draws: int, tune: int, chains: int, target_accept: float, seed: int, cores: int
) -> tuple[Array, Array]:
    """z as (chain, draw, slot), and whether each draw diverged."""
    import nutpie

    objective, guard = target.objective(), threading.Lock()

    def initial_point(seed: int) -> Array:
        z = np.random.default_rng(seed).normal(size=len(target.centre))
        with guard:
            ceiling = objective(0 * z)[0] + 5 * len(z)
            while objective(z)[0] > ceiling:
                z /= 2
        return z

    try:
        trace = nutpie.sample(
            dataclasses.replace(target.compiled(), initial_point_func=initial_point),
            draws=draws,
            tune=tune,
            chains=chains,
            cores=cores,
            seed=seed,
            target_accept=target_accept,
            maxdepth=8,
            progress_bar=False,
            return_raw_trace=True,
            blocking=False,
        ).wait()  # A blocking call would swallow Ctrl-C and return a short trace.
    except RuntimeError as error:
        raise FitError(f"the sampler stopped ({str(error).splitlines()[0]})") from error
    return _columns(trace, draws, len(target.centre))


def _columns(trace: Any, draws: int, size: int) -> tuple[Array, Array]:
    """Only the two columns that are needed: building nutpie's whole DataTree costs a tenth of a fit."""
    import pyarrow

    points, stats = trace.get_arrow_trace()
    z = [pyarrow.array(chain.column("z")).flatten().to_numpy().reshape(-1, size) for chain in points]
    diverging = [pyarrow.array(chain.column("diverging")).to_numpy(zero_copy_only=False) for chain in stats]
    return np.array(z)[:, -draws:], np.array(diverging)[:, -draws:]
