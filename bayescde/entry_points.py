"""The two C functions through which nutpie calls a PyMC model, written so that they compile quickly.

PyTensor keeps a model's machine code on disk, but nutpie compiles these again in every process. Its own take
half a second for each `pm.Data`, and seconds more for each array that they assign. This is the only place
that uses a private part of nutpie, and docs/performance.md says what it saves.
"""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from numba import types
from nutpie import compile_pymc

from bayescde.seastate import Array

DOUBLES = types.CPointer(types.double)
# What the log density returns to the sampler, which can recover from any code above zero.
FINE, FAILED, BAD_GRADIENT, BAD_VALUE = 0, 1, 3, 4
CANNOT_EXPAND = -2

type Data = Mapping[str, Array]


def quick_entry_points() -> AbstractContextManager:
    """Have nutpie use these while it compiles."""
    return patch.multiple(compile_pymc, _make_c_logp_func=_log_density, _make_c_expand_func=_expansion)


def _log_density(size: int, function: Any, record: Array, keys: Sequence[str], data: Data) -> tuple[Any, Any]:
    evaluate = _with_data(function, data, keys, record.dtype)

    def log_density(_: int, point: Any, gradient: Any, value: Any, held: Any) -> int:
        try:
            found, slopes = evaluate(numba.carray(point, (size,)), held)
        except Exception:
            return FAILED
        value[0] = found.item()
        code = FINE if np.isfinite(value[0]) else BAD_VALUE
        for axis in range(size):
            gradient[axis] = slopes[axis]
            if not np.isfinite(slopes[axis]):
                code = BAD_GRADIENT
        return code

    return log_density, types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, types.voidptr)


def _expansion(
    size: int, expanded_size: int, function: Any, record: Array, keys: Sequence[str], data: Data
) -> tuple[Any, Any]:
    """From a point of the sampler to all the variables that are recorded."""
    evaluate = _with_data(function, data, keys, record.dtype)

    def expand(_: int, __: int, point: Any, expanded: Any, held: Any) -> int:
        try:
            (values,) = evaluate(numba.carray(point, (size,)), held)
        except Exception:
            return CANNOT_EXPAND
        for place in range(expanded_size):
            expanded[place] = values[place]
        return FINE

    return expand, types.int64(types.uint64, types.uint64, DOUBLES, DOUBLES, types.voidptr)


def _with_data(function: Any, data: Data, keys: Sequence[str], layout: np.dtype) -> Any:
    """`function` of a point, with its other arguments taken from nutpie's record of the model's data."""
    if not keys:
        return numba.njit(lambda point, record: function(point), inline="always")
    names = {"carray": numba.carray, "pointer": compile_pymc.address_as_void_pointer}
    names |= {"function": function, "layout": layout, "int64": np.int64}
    arguments = ["point"]
    for number, key in enumerate(keys):
        names[f"kind_{number}"] = data[key].dtype
        shape = "".join(f"int64(held['shape']['{key}'][{axis}]), " for axis in range(data[key].ndim))
        arguments.append(f"carray(pointer(held['data']['{key}'][()]), ({shape}), kind_{number})")
    source = f"""def with_data(point, record):
        held = carray(record, (), layout)['shared']
        return function({", ".join(arguments)})"""
    exec(source, names)
    return numba.njit(names["with_data"], inline="always")
