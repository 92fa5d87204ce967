import pytest

from bayescde.candidates.fit import fit_candidates
from bayescde.records.synthetic import synthetic_peaks


@pytest.fixture(scope="session")
def short_record():
    """365 synthetic storms."""
    return synthetic_peaks(years=5, seed=3)


@pytest.fixture(scope="session")
def paper_ranking(short_record):
    return fit_candidates(short_record, ["C?"], seed=1)
