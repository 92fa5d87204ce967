"""The PyMC models that are compiled once and then serve many candidates and records.

Compiling costs far more than sampling, so the storms, the priors and the choice of candidate are data.
In both models the sampler moves in z, where coefficients = centre + factor z.
"""

import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import disconnected_type
from pytensor.graph import Apply, Op, graph_replace
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from bayescde.candidates import curves, kernel
from bayescde.candidates.candidate import Candidate
from bayescde.candidates.curves import GUARDED, Shape, exponential
from bayescde.candidates.families import Family
from bayescde.candidates.regression import Term, log_guard, terms_at
from bayescde.sampling import compile_model, compiled_once, compiling
from bayescde.seastate import Array


class BuiltInLikelihood(Op):
    """`kernel.log_likelihood` in a PyTensor graph. The outputs are its value and its gradient."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, list(inputs), [pt.dscalar(), pt.tensor(shape=(kernel.SIZE,), dtype="float64")])

    def perform(self, node: Apply, inputs: Any, outputs: Any) -> None:
        result = np.empty(kernel.SIZE + 2)
        kernel.log_likelihood(*inputs, result)
        outputs[0][0], outputs[1][0] = np.asarray(result[0]), result[1:-1]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True, False], *[[False, False]] * 3]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [cotangents[0] * outputs[1], *(disconnected_type() for _ in inputs[1:])]


@register_funcify_default_op_cache_key(BuiltInLikelihood)
def _in_numba(op: Op, **_: Any) -> tuple[Callable[..., Any], int]:
    log_likelihood, size = kernel.log_likelihood, kernel.SIZE

    @numba.njit
    def built_in_likelihood(coefficients: Any, storms: Any, anchors: Any, form: Any) -> Any:
        result, whole = np.empty(size + 2), np.ascontiguousarray
        log_likelihood(whole(coefficients), whole(storms), whole(anchors), whole(form), result)
        return np.asarray(result[0]), result[1:-1]

    # PyTensor keeps the machine code on disk, so its key must change whenever the source does.
    source = b"".join(Path(file).read_bytes() for file in (kernel.__file__, curves.__file__, __file__))
    return built_in_likelihood, zlib.crc32(source)


def _frame(size: int) -> Any:
    return pm.Data("frame", np.ones((size, size + 3)), shape=(size, size + 3))


def _coefficients(frame: Any, size: int) -> Any:
    """Add z and the normal priors to the model in context."""
    centre, mean, sd, factor = frame[:, 0], frame[:, 1], frame[:, 2], frame[:, 3:]
    coefficients = centre + (factor * pm.Flat("z", shape=size)).sum(axis=1)
    pm.Potential("prior", -0.5 * (((coefficients - mean) / sd) ** 2).sum())
    return coefficients


def add_built_in(data: dict[str, Any]) -> None:
    """Add a built-in candidate to the model in context, given `Target.data` as arrays or `pm.Data`."""
    frame, *rest = (pt.as_tensor(data[name]) for name in ("frame", "storms", "anchors", "form"))
    value, _ = BuiltInLikelihood()(_coefficients(frame, kernel.SIZE), *rest)
    pm.Potential("likelihood", value)


def _built_in_model() -> pm.Model:
    with pm.Model() as model:
        data = {name: pm.Data(name, np.ones((5, 5))) for name in ("storms", "anchors")}
        add_built_in(data | {"frame": _frame(kernel.SIZE), "form": pm.Data("form", np.ones(6))})
    return model


def _general_model(family: Family, shapes: tuple[Shape, ...]) -> pm.Model:
    """For a user's family or curves, differentiated by PyTensor. Any shape can be switched to a line."""

    def optional(shape: Shape, used: Any) -> Shape:
        return lambda u, c, math: used * shape(u, c * used, math) + (1 - used) * u

    size = len(family.parameters) + 2 * len(shapes)
    with pm.Model() as model:
        coefficients = _coefficients(_frame(size), size)
        storms, anchors = (pm.Data(name, np.ones((3 + len(shapes), 5))) for name in ("storms", "anchors"))
        form = pm.Data("form", np.ones(4 + len(shapes)))
        fitted, guarded = storms[:, : -len(GUARDED)], storms[:, -len(GUARDED) :]

        def terms(columns: Any) -> list[Term]:
            return terms_at(
                family,
                [optional(shape, form[1 + i]) for i, shape in enumerate(shapes)],
                [columns[3 + i] for i in range(len(shapes))],
                [coefficients[i] for i in range(size)],
                columns[0],
                (anchors[0], anchors[1]),
                pt,
            )

        likelihood = family.log_density(fitted[1], *(term.value(pt) for term in terms(fitted)), pt).sum()
        pm.Potential("likelihood", likelihood + log_guard(terms(guarded), pt))
    return model


class CandidateModel:
    """A model compiled for nutpie as `sampler`, and for the search of its mode as `log_density`."""

    def __init__(self, model: pm.Model) -> None:
        self.sampler = compile_model(model, var_names=["z"])
        z = model.rvs_to_values[model["z"]]
        arguments = {data: data.type(data.name) for data in model.data_vars}
        with compiling():
            log_density = graph_replace(model.logp(), arguments, strict=False)
            outputs = [log_density, pt.grad(log_density, z)]
            inputs = [z, *arguments.values()]
            self._function = pytensor.function(
                inputs, outputs, mode="NUMBA", on_unused_input="ignore", trust_input=True
            )
        self._data_names = [data.name for data in arguments]
        self._lock = threading.Lock()  # a PyTensor function keeps its arguments in itself

    def log_density(self, z: Array, data: dict[str, Array]) -> tuple[Array, Array]:
        """The log posterior and its gradient, given `Target.data`."""
        with self._lock:
            return self._function(z, *(data[name] for name in self._data_names))


def compiled_model(candidate: Candidate) -> CandidateModel:
    """The model that serves this candidate, once it is given the candidate's data."""
    if candidate.built_in:
        return compiled_once("built-in candidates", lambda: CandidateModel(_built_in_model()))
    family = candidate.family
    shapes = tuple(curve.shape or exponential for curve in candidate.curves)
    return compiled_once((family, shapes), lambda: CandidateModel(_general_model(family, shapes)))
