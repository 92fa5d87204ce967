"""The two C functions through which nutpie calls a PyMC model, written so that they are kept on disk.

PyTensor keeps a model's machine code, but nutpie compiles these again in every process, and links the whole
model into each. This is the only place that uses a private part of nutpie, and docs/performance.md says what
it saves.
"""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from numba import types
from nutpie import compile_pymc
from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS, compile_numba_function_src

from bayescde.seastate import Array

type Data = Mapping[str, Array]

DOUBLES, WORD = types.CPointer(types.double), np.dtype(np.uintp).itemsize
EVALUATE = """
def evaluate(point, record):
    words = carray(record, {words}, np.uintp)
    return function(carray(point, {size}), {data})
"""
# The sampler can recover from any code above zero: 1 is a failure, 3 a bad gradient, and 4 a bad value.
LOG_DENSITY = """
def entry(size, point, gradient, value, record):
    try:
        found, slopes = evaluate(point, record)
    except Exception:
        return 1
    value[0] = found.item()
    code = 0 if np.isfinite(value[0]) else 4
    for axis in range(len(slopes)):
        gradient[axis] = slopes[axis]
        if not np.isfinite(slopes[axis]):
            code = 3
    return code
"""
# From a point of the sampler to all the variables that are recorded.
EXPANSION = """
def entry(size, expanded_size, point, expanded, record):
    try:
        (values,) = evaluate(point, record)
    except Exception:
        return -2
    for place in range(len(values)):
        expanded[place] = values[place]
    return 0
"""


def quick_entry_points() -> AbstractContextManager:
    """Have nutpie use these while it compiles."""
    return patch.multiple(compile_pymc, _make_c_logp_func=_log_density, _make_c_expand_func=_expansion)


def _log_density(size: int, function: Any, record: Array, keys: Sequence[str], data: Data) -> tuple[Any, Any]:
    signature = types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, types.voidptr)
    return _entry(LOG_DENSITY, signature, function, _evaluation(size, record, keys, data)), signature


def _expansion(
    size: int, _: int, function: Any, record: Array, keys: Sequence[str], data: Data
) -> tuple[Any, Any]:
    signature = types.int64(types.uint64, types.uint64, DOUBLES, DOUBLES, types.voidptr)
    return _entry(EXPANSION, signature, function, _evaluation(size, record, keys, data)), signature


def _evaluation(size: int, record: Any, keys: Sequence[str], data: Data) -> str:
    """`EVALUATE` for nutpie's record of the data's addresses and shapes, by place, as its keys are random."""

    def word_of(part: str, key: str) -> int:
        return (record["shared"][part][key].ctypes.data - record.ctypes.data) // WORD

    arguments = []
    for key in keys:
        shape = "".join(
            f"np.int64(words[{word_of('shape', key) + axis}]), " for axis in range(data[key].ndim)
        )
        kind = data[key].dtype.name.replace("bool", "bool_")
        arguments.append(f"carray(pointer(words[{word_of('data', key)}]), ({shape}), np.{kind})")
    return EVALUATE.format(size=size, words=record.nbytes // WORD, data=", ".join(arguments))


def _entry(source: str, signature: Any, function: Any, evaluation: str) -> Any:
    """What nutpie is to compile: a jump to the machine code of `source`, which is kept if `function`'s is."""
    of_function = CACHED_SRC_FUNCTIONS.get(function.py_func)
    key = of_function and hashlib.sha256(f"{of_function}{source}{evaluation}".encode()).hexdigest()
    names = {"np": np, "carray": numba.carray, "pointer": compile_pymc.address_as_void_pointer}
    # PyTensor's own wrapper only serves its cache, and would have the whole model optimised once more.
    names |= {"function": function.py_func.__globals__.get("jitable_func", function), "__name__": __name__}
    names["evaluate"] = numba.njit(compile_numba_function_src(evaluation, "evaluate", names), inline="always")
    written = compile_numba_function_src(source, "entry", names, cache_key=key)
    compiled = numba.cfunc(signature, cache=key is not None)(written)
    address = compiled.ctypes

    def jump(first: Any, second: Any, third: Any, fourth: Any, record: Any) -> int:
        return address(first, second, third, fourth, record)

    jump.machine_code = compiled  # type: ignore[attr-defined]  # so that it lives as long
    return jump
