"""The private parts of other libraries that bayescde leans on. pyproject.toml bounds each library."""

import inspect
import tempfile

import numba
import numpy as np
import pymc as pm
import pytest
from numba.core.caching import FunctionCache
from nutpie import compile_pymc
from pydantic import BaseModel

import bayescde as bc
from bayescde import entry_points, jit, sampling
from bayescde.convergence import SamplerSettings


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("_make_c_logp_func", entry_points._log_density), ("_make_c_expand_func", entry_points._expansion)],
)
def test_nutpie_still_has_the_entry_points_that_are_replaced(theirs, ours):
    arguments = inspect.signature(getattr(compile_pymc, theirs)).parameters
    assert len(arguments) == len(inspect.signature(ours).parameters), "mend entry_points.py for this nutpie"


def normal_mean():
    with pm.Model() as model:
        pm.Normal("observed", pm.Normal("mean", 0, 1), 1, observed=pm.Data("values", np.zeros(2)))
    return sampling.CompiledModel(model)


def test_a_model_is_compiled_once_takes_new_data_and_leaves_no_temporary_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    normal_mean()
    model = normal_mean()
    entry = model._code.compiled_logp_func.__wrapped__.machine_code
    assert entry.cache_hits == 1, "PyTensor's cache no longer keeps the entry points: mend entry_points.py"
    trace, _ = model.posterior({"values": np.full(3, 4.0)}, lambda _: 0, SamplerSettings())
    draws = trace["posterior"]["mean"]
    assert (float(draws.mean()), float(draws.std())) == pytest.approx((3, 0.5), abs=0.05)
    assert list(tmp_path.iterdir()) == []


def test_numba_still_goes_on_when_its_cache_is_full(monkeypatch, tmp_path):
    def no_room(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(jit, "_save_or_fail", no_room)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert jit.kernel(lambda x: x + 1)(1) == 2
    assert FunctionCache(no_room)._cache_file._index_path.endswith(".nbi"), "mend jit.py for this numba"


def test_numba_still_compiles_a_step_with_no_count_of_references():
    step = jit.kernel_step(lambda values: values[1:].sum())
    assert numba.njit(lambda values: step(values))(np.ones(3)) == 2
    assert "call void @NRT_" not in step.inspect_llvm(step.signatures[0]), "mend jit.py for this numba"


def test_pydantic_still_names_the_path_to_a_nested_setting():
    assert BaseModel.__init__.__pydantic_base_init__, "mend settings.py for this pydantic"
    with pytest.raises(bc.InputError, match=r"^environment\.priors\.shape_sd"):
        bc.Study(environment={"priors": {"shape_sd": -1}})
