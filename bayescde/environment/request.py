"""What a fit of the environment starts from."""

from typing import NamedTuple

from bayescde.environment.preparation import prepare
from bayescde.environment.sample import Sample
from bayescde.environment.settings import EnvironmentSettings
from bayescde.records.peaks import StormPeaks


class FitRequest(NamedTuple):
    peaks: StormPeaks
    sample: Sample
    settings: EnvironmentSettings
    seed: int

    @classmethod
    def of(cls, peaks: StormPeaks, settings: EnvironmentSettings, seed: int) -> "FitRequest":
        """Refuses storms that cannot bear the model."""
        return cls(peaks, prepare(peaks, settings), settings, seed)
