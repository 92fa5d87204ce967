"""Writing results safely: all files or none, and names that stay text."""

import errno
import math
import os
import shutil
import signal
import tempfile
import threading
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

import pandas as pd

from bayescde.errors import InputError

CONTOUR_TABLE, CONTOUR_FIGURE = "sea_state_contours.csv", "sea_state_contours.png"
WORKBOOK, PAGES = "criteria.xlsx", ("report.html", "diagnostics.html")
TABLES = (
    WORKBOOK,
    "load_cases.csv",
    "storm_peaks.csv",
    "return_values.csv",
    "zeta.csv",
    "cde.csv",
    "cde_conditions.csv",
    "load_by_bow.csv",
    "design_sea_states.csv",
    CONTOUR_TABLE,
    "candidates.csv",
    "safe_contours.csv",
    "design_basis.csv",
    "tails.csv",
    "sectors.csv",
    "failure.csv",
    "thresholds.csv",
    "covariates.csv",
)
FIGURES = 5  # significant ones, of a number in a table
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
OUT_OF_ROOM = {
    errno.ENOSPC: "free space on that disk",
    errno.EDQUOT: "free space within your quota",
    errno.EFBIG: "raise the limit on a file's size (ulimit -f)",
}


def check_folder(folder: str | PathLike[str], *, room: int = 0) -> Path:
    """Refuse a folder that will not take a file of `room` bytes, before any work is spent on results."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so it cannot hold the results: choose another folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written to: choose another folder")
    if room:
        try:
            with tempfile.TemporaryFile(dir=nearest) as trial:
                trial.write(bytes(room))
        except OSError as error:
            raise unwritable(folder, error) from None
    return folder


def unwritable(folder: str | PathLike[str], error: OSError) -> InputError:
    """The error that says why nothing was written to `folder`."""
    cure = OUT_OF_ROOM.get(error.errno or 0, "check its permissions, and close the files that are open")
    return InputError(f"cannot write to {folder} ({error.strerror or error}), so it is as it was: {cure}")


def check_inputs_survive(
    inputs: Iterable[str | PathLike[str] | None], folder: Path, results: Collection[str]
) -> None:
    """Refuse to write the files named in `results` over one that they are made from."""
    paths = [Path(given).resolve() for given in inputs if given]
    for path in paths:
        if path.parent == folder.resolve() and path.name in results:
            raise InputError(
                f"the results would overwrite {path.name} in {folder}: rename it, or choose another --out"
            )


def write_files(
    folder: str | PathLike[str], files: Mapping[str, str | bytes], *, outdated: Iterable[str] = ()
) -> None:
    """Put all of these files into `folder` and remove the `outdated`, or else leave it as it was."""
    folder = check_folder(folder)
    if blocked := [name for name in files if (folder / name).is_dir()]:
        raise InputError(f"{folder / blocked[0]} is a folder, where a result must go: move it away")
    stale = [name for name in outdated if name not in files and (folder / name).is_file()]
    # Not from `tempfile`, whose folders are private. On Windows their files stay so wherever they move.
    scratch = folder / f".unfinished-{uuid.uuid4().hex[:8]}"
    new, old = scratch / "new", scratch / "old"
    try:
        for each in (new, old):
            each.mkdir(parents=True)
        for name, content in files.items():
            (new / name).write_bytes(content.encode() if isinstance(content, str) else content)
        for name in (*files, *stale):
            _keep_copy(folder / name, old / name)
        with _uninterrupted():
            _swap(folder, [*files, *stale], new=new, old=old)
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _keep_copy(path: Path, copy: Path) -> None:
    """The file itself stays in place, so that a crash cannot leave it missing."""
    if not os.path.lexists(path):
        return
    try:
        os.link(path, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):  # not every file system has links
        shutil.copy2(path, copy, follow_symlinks=False)


def _swap(folder: Path, names: list[str], *, new: Path, old: Path) -> None:
    """Make each of these files as it is in `new`. If one will not change, make the others as in `old`."""
    for number, name in enumerate(names):
        try:
            _take(name, new, folder)
        except OSError as error:
            changed = set(names[:number])
            for earlier in names[:number]:
                with suppress(OSError):
                    _take(earlier, old, folder)
                    changed.remove(earlier)
            state = (
                f"and {', '.join(sorted(changed))} could not be put back" if changed else "so none changed"
            )
            raise InputError(
                f"cannot replace {folder / name} among the results ({error.strerror or error}), {state}: "
                "close any program that has it open, such as Excel, or choose another folder"
            ) from None


def _take(name: str, source: Path, folder: Path) -> None:
    """Move this file from `source` to `folder`. If `source` has none, `folder` loses its own."""
    if os.path.lexists(source / name):
        (source / name).replace(folder / name)
    else:
        (folder / name).unlink()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)


def readable(number: float, figures: int = FIGURES) -> str:
    """To so many significant figures. A chance near one keeps two of what it lacks."""
    if 0.99 < number < 1:
        figures = max(figures, 1 - math.floor(math.log10(1 - number)))
    text = f"{number:.{figures}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(number) < 1e12 else text


def csv_text(table: pd.DataFrame) -> str:
    """CSV of `readable` numbers, in which no text can be taken by a spreadsheet for a formula."""

    def inert(value: object) -> object:
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
        return f"'{value}" if is_formula else value

    table = table.copy()
    for name in table.select_dtypes(["object", "str"]):
        table[name] = table[name].map(inert)
    return table.rename(columns=inert).to_csv(
        index=False, float_format=readable, date_format="%Y-%m-%dT%H:%M:%S", lineterminator="\n"
    )
