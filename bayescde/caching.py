"""Results kept on disk under a digest of all that they depend on. A lost or damaged one only costs time."""

import dataclasses
import hashlib
import json
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel

LIBRARIES = ("bayescde", "pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "pandas", "xarray")
MOST_BYTES = 500e6  # in one folder; the files that have gone longest unused make way
SUFFIX = ".kept.npz"


@cache
def software() -> dict[str, str]:
    """A digest of this package's code, and the version of each library that its numbers rest on."""
    code = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        code.update(path.read_text(encoding="utf-8").encode())
    return {"code": code.hexdigest()} | {name: version(name) for name in LIBRARIES}


def digest(*facts: Any) -> str:
    """A name that changes with any of these values, settings, arrays or tables, and with the `software`."""
    text = json.dumps([*facts, software()], sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _plain(value: Any) -> Any:
    """A step towards what JSON can hold."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        return [value.dtype.str, value.shape, value.tobytes()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, pd.Series):
        return value.to_frame()
    if isinstance(value, pd.DataFrame):
        return [list(value), pd.util.hash_pandas_object(value).to_numpy()]
    return hashlib.sha256(value).hexdigest()


@dataclass(frozen=True)
class Cache:
    """A folder with one archive of arrays for each key. With no `folder`, nothing is kept."""

    folder: Path | None = None

    def arrays(self, key: str) -> dict[str, np.ndarray] | None:
        """What was kept under this key, or None."""
        if self.folder is None:
            return None
        path = self.folder / f"{key}{SUFFIX}"
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            names = arrays.pop("contents").tolist()
        except Exception:  # The archive's checksums catch damage, which surfaces as any of a dozen errors.
            return None
        if names != [key, *arrays]:  # a file under another's name, or one whose index is damaged
            return None
        with suppress(OSError):
            path.touch()
        return arrays

    def keep_arrays(self, key: str, arrays: Mapping[str, Any]) -> None:
        if self.folder is None:
            return
        partial = self.folder / f"{key}.{uuid.uuid4().hex}.partial"
        try:
            with suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
                with partial.open("wb") as file:
                    np.savez(file, contents=[key, *arrays], **arrays)
                partial.replace(self.folder / f"{key}{SUFFIX}")
                _make_room(self.folder)
        finally:
            with suppress(OSError):
                partial.unlink()

    def tree(self, key: str) -> xr.DataTree | None:
        """What `keep_tree` kept under this key, or None."""
        arrays = self.arrays(key)
        if arrays is None:
            return None
        groups = json.loads(arrays["layout"].item())
        for group in groups.values():
            for variable in (*group["coords"].values(), *group["data_vars"].values()):
                variable["data"] = arrays[variable["data"]]
        return xr.DataTree.from_dict({path: xr.Dataset.from_dict(group) for path, group in groups.items()})

    def keep_tree(self, key: str, tree: xr.DataTree) -> None:
        """Not as netCDF, which has no checksums and takes ten times as long."""
        if self.folder is None:
            return
        arrays: dict[str, Any] = {}
        groups = {node.path: node.to_dataset(inherit=False).to_dict(data="array") for node in tree.subtree}
        for group in groups.values():
            for variable in (*group["coords"].values(), *group["data_vars"].values()):
                values, name = variable["data"], f"array_{len(arrays)}"
                arrays[name] = values.astype(str) if values.dtype == object else values
                variable["data"] = name
        self.keep_arrays(key, arrays | {"layout": json.dumps(groups, default=_plain)})


def _make_room(folder: Path) -> None:
    files = [(path.stat(), path) for path in folder.glob(f"*{SUFFIX}")]
    held = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        held += status.st_size
        if held > MOST_BYTES:
            path.unlink()
