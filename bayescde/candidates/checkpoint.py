"""Candidates already fitted, kept on disk so that an interrupted run resumes."""

import hashlib
import os
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
import xarray as xr

from bayescde.candidates.candidate import Candidate
from bayescde.candidates.regression import Regression
from bayescde.candidates.scored_fit import FORMAT_VERSION, Entry
from bayescde.candidates.settings import CandidateSettings
from bayescde.candidates.storms import Storms


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"|".join(parts)).hexdigest()[:16]


class Checkpoint:
    """One file a candidate, in a subfolder named after the storms, the settings and the seed.

    It is only a saving of time: a file that cannot be read or written is passed over.
    """

    def __init__(self, folder: Path, storms: Storms, settings: CandidateSettings, seed: int) -> None:
        recipe = (FORMAT_VERSION, version("nutpie"), seed, settings.model_dump(exclude={"names"}))
        key = _digest(storms.hs.tobytes(), storms.steepness.tobytes(), repr(recipe).encode())
        self.folder, self.storms = Path(folder) / key, storms

    def _path(self, candidate: Candidate) -> Path:
        # A user may edit a curve or a family and keep its name, so the file is named after what it does.
        regression = Regression(candidate, self.storms)
        probe = np.array([[slot.mean + 0.01 * slot.sd for slot in regression.slots if slot.name]])
        behaviour = _digest(repr(regression.slots).encode(), regression.log_likelihood(probe).tobytes())
        return self.folder / f"{candidate.name}.{behaviour}.nc"

    def load(self, candidate: Candidate) -> Entry | None:
        # Broad, because the probe runs a user's functions; fitting them will report what is wrong.
        with suppress(Exception):
            data = xr.load_dataset(self._path(candidate), engine="h5netcdf")
            return Entry.from_dataset(data, self.storms, candidate)
        return None

    def save(self, entry: Entry) -> None:
        if entry.fit is None:
            return  # A failure may not recur.
        path = self._path(entry.fit.candidate)
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            partial = path.with_suffix(f".{os.getpid()}.partial")
            entry.to_dataset().to_netcdf(partial, engine="h5netcdf")
            partial.replace(path)
