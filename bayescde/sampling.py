"""Running nutpie so that a seed always gives the same draws, and Ctrl-C stops it."""

import io
import sys
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from importlib import import_module
from typing import Any

import nutpie
import pymc as pm
import pytensor
import xarray as xr
from pytensor.link.c.exceptions import CompileError

import bayescde.jit  # noqa: F401  (it lets numba go on when its cache cannot be written)
from bayescde.convergence import Convergence, SamplerSettings, until_converged
from bayescde.entry_points import quick_entry_points
from bayescde.runtime import threads
from bayescde.seastate import Array

C_RUNNER = "pytensor.link.c.cvm"
CHAINS = 4
ATTEMPTS = 4  # sectors of a short record may need two to end the divergences, and one more to mix

COMPILING = threading.RLock()  # PyTensor's compiler is not thread-safe
_compiled: dict[Hashable, Any] = {}


class CompiledModel:
    """A PyMC model and its machine code, which serve any data of the same form."""

    def __init__(self, model: pm.Model, **options: Any) -> None:
        self.model = model
        self._code = compile_model(model, **options)
        self._lock = threading.Lock()

    def posterior(
        self,
        data: Mapping[str, Array],
        seed_of: Callable[[int], int],
        settings: SamplerSettings,
        judge: Callable[[xr.DataTree], Convergence] | None = None,
    ) -> tuple[xr.DataTree, Convergence]:
        """Sample until the chains converge, given these values of the model's `pm.Data`.

        `seed_of` gives the seed of each attempt. Unless there is a `judge`, every sampled variable counts.
        """
        sampled = [variable.name for variable in self.model.free_RVs]

        def sample(settings: SamplerSettings, attempt: int) -> tuple[xr.DataTree, Convergence]:
            trace = self._sample(data, settings, seed_of(attempt))
            return trace, judge(trace) if judge else Convergence.of(trace, sampled)

        return until_converged(sample, settings, attempts=ATTEMPTS)

    @contextmanager
    def holding(self, data: Mapping[str, Array]) -> Iterator[None]:
        """The PyMC model has its own copy of the data. It is this meanwhile, whatever other threads want."""
        with self._lock:
            pm.set_data(data, model=self.model)
            yield

    def _sample(self, data: Mapping[str, Array], settings: SamplerSettings, seed: int) -> xr.DataTree:
        code = self._code
        for name, values in data.items():
            with suppress(KeyError):  # data that the density does not use
                code = code.with_data(**{name: values})
        with self.holding(data):  # the starting points come from the PyMC model
            return run_sampler(
                code,
                draws=settings.draws,
                tune=settings.tune,
                chains=CHAINS,
                cores=threads(),
                seed=seed,
                target_accept=settings.acceptance,
            )


def compiled_once[T](form: Hashable, build: Callable[[], T], kept: dict[Hashable, Any] | None = None) -> T:
    """What `build` gives, which serves all models of this `form`. By default the process keeps it."""
    kept = _compiled if kept is None else kept
    if form not in kept:  # so that what is ready never waits for the compiler
        with COMPILING:
            if form not in kept:
                kept[form] = build()
    return kept[form]


@cache
def _try_c_runner() -> None:
    """PyTensor builds one C module on first use. Where the disk has no room for that, it can do without."""
    try:
        with redirect_stdout(io.StringIO()):  # where it tells of the failure
            import_module(C_RUNNER)
    except (CompileError, OSError):
        sys.modules[C_RUNNER] = None  # type: ignore[assignment]  # so that importing it fails plainly


def _source_folder() -> str:
    """For the source that PyTensor writes, which it would otherwise leave in the temporary folder."""
    return pytensor.config.generated_src_dir or str(pytensor.config.base_compiledir / "source")


@contextmanager
def compiling() -> Iterator[None]:
    """The settings under which every graph is compiled."""
    # With fast arithmetic, code that is compiled afresh and code from the cache round differently, and the
    # sampler turns that into other draws from the same seed.
    flags = {"numba__fastmath": False, "generated_src_dir": _source_folder()}
    with COMPILING, warnings.catch_warnings(), pytensor.config.change_flags(**flags):
        _try_c_runner()
        # Without a C compiler PyTensor fuses fewer loops, which does no harm.
        warnings.filterwarnings("ignore", "Loop fusion failed")
        yield


def compile_model(model: pm.Model, **options: Any) -> Any:
    with (
        compiling(),
        # This mode is left to the starting points, which are drawn too seldom to repay machine code.
        pytensor.config.change_flags(mode="FAST_COMPILE"),
        quick_entry_points(),
    ):
        return nutpie.compile_pymc_model(model, **options)


def run_sampler(compiled: Any, **options: Any) -> Any:
    """`nutpie.sample`, whose blocking form would swallow Ctrl-C and return a short trace."""
    sampler = nutpie.sample(compiled, blocking=False, progress_bar=False, save_warmup=False, **options)
    try:
        return sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
