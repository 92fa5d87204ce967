"""Simulated curves kept on disk. A cache that is damaged or cannot be written only costs time."""

import hashlib
import json
import uuid
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bayescde.response.settings import SimulatorSettings
from bayescde.response.site import Site
from bayescde.response.structure import Structure
from bayescde.runtime import cache_folder
from bayescde.seastate import Array, Indices

VERSION = 5  # raise it with any change to the numbers that the simulator gives
MOST_FILES = 200

type Curves = tuple[Array, NDArray[np.int16]]


def cache_path(structure: Structure, settings: SimulatorSettings, seed: int, nodes: Indices) -> Path:
    """Named by all that the loads depend on. Name, wind, direction and duration are applied afterwards."""
    key = [
        VERSION,
        structure.segments(),
        Site.of(structure),
        (structure.natural_period, structure.damping),
        settings.model_dump(exclude={"duration"}),
        seed,
        nodes.tolist(),
    ]
    digest = hashlib.sha256(json.dumps(key).encode()).hexdigest()
    return cache_folder("response") / f"{digest[:32]}.npz"


def read_curves(path: Path) -> Curves | None:
    # The archive's checksums catch damage, which then surfaces as any of a dozen exceptions.
    with suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        if stored["key"] == path.stem:
            return stored["log_response"], stored["offsets"]
    return None


def write_curves(path: Path, curves: Curves) -> None:
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                np.savez(file, key=path.stem, log_response=curves[0], offsets=curves[1])
            partial.replace(path)
            oldest_first = sorted(path.parent.glob("*.npz"), key=lambda each: each.stat().st_mtime)
            for old in oldest_first[:-MOST_FILES]:
                old.unlink()
    finally:
        with suppress(OSError):
            partial.unlink()
