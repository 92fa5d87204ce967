"""Writing results safely: all files or none, and names that stay text."""

import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import W_OK, PathLike, access
from pathlib import Path

import pandas as pd

from bayescde.errors import InputError

TABLES = (
    "storm_peaks.csv",
    "return_values.csv",
    "zeta.csv",
    "cde.csv",
    "design_sea_states.csv",
    "candidates.csv",
    "safe_contours.csv",
    "design_basis.csv",
    "tails.csv",
    "sectors.csv",
    "failure.csv",
    "thresholds.csv",
    "covariates.csv",
)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_folder(folder: str | PathLike[str]) -> Path:
    """Refuse a folder that results could not be written to, before any work is spent on them."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so it cannot hold the results: choose another folder")
    if not access(nearest, W_OK):
        raise InputError(f"{nearest} cannot be written to: choose another folder")
    return folder


def check_inputs_survive(inputs: Iterable[str | PathLike[str] | None], folder: Path) -> None:
    """Refuse to write results over a file that they are made from. An earlier run's own study may go."""
    names = set(TABLES)
    if not (folder / "results.nc").exists():
        names.add("study.toml")
    paths = [Path(given).resolve() for given in inputs if given]
    for path in paths:
        if path.parent == folder.resolve() and path.name in names:
            raise InputError(
                f"the results would overwrite {path.name} in {folder}: rename it, or choose another --out"
            )


@contextmanager
def staged(folder: str | PathLike[str], *, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yields a scratch folder whose files move into `folder` only if the block finishes.

    The files named in `outdated` then go, unless they were written again. Nothing else is touched.
    """
    folder = check_folder(folder)
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
        yield scratch
        written = [path.name for path in scratch.iterdir()]
        if blocked := [name for name in written if (folder / name).is_dir()]:
            raise InputError(f"{folder / blocked[0]} is a folder, where a result must go: move it away")
        with _uninterrupted():
            for name in written:
                (scratch / name).replace(folder / name)
            for name in set(outdated) - set(written):
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror or error}): free space, or choose another"
        ) from error
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which no text can be taken by a spreadsheet for a formula."""

    def inert(value: object) -> object:
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
        return f"'{value}" if is_formula else value

    table = table.copy()
    for name in table.select_dtypes(["object", "str"]):
        table[name] = table[name].map(inert)
    return table.rename(columns=inert).to_csv(
        index=False, float_format="%.8g", date_format="%Y-%m-%dT%H:%M:%S", lineterminator="\n"
    )
