import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayescde.candidates import attempts
from bayescde.candidates.fit import fit_candidates
from bayescde.candidates.ranking import CandidateRanking
from bayescde.candidates.settings import CandidateSettings
from bayescde.errors import InputError

pytestmark = pytest.mark.xdist_group("plain")


def test_a_ranking_survives_netcdf(paper_ranking, tmp_path):
    paper_ranking.to_datatree().to_netcdf(tmp_path / "ranking.nc", engine="h5netcdf")
    tree = xr.load_datatree(tmp_path / "ranking.nc", engine="h5netcdf")
    loaded = CandidateRanking.from_datatree(tree)
    pd.testing.assert_frame_equal(loaded.table, paper_ranking.table)
    assert repr(loaded) == repr(paper_ranking)
    assert loaded.best.posterior.identical(paper_ranking.best.posterior)
    points = np.ones(3), np.array([2.0, 9, 20]), np.arange(50)
    np.testing.assert_array_equal(*(r.stacked.steepness_at(*points) for r in (loaded, paper_ranking)))
    tree[loaded.best.name].attrs["format_version"] = 99
    with pytest.raises(InputError, match="format 99"):
        CandidateRanking.from_datatree(tree)


def test_an_interrupted_run_resumes(short_record, tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESCDE_THREADS", "1")
    names, real, sampled = ["C2", "C6", "weibull-linear-linear"], attempts.laplace, []
    monkeypatch.setattr(
        attempts, "laplace", lambda regression: sampled.append(regression) or real(regression)
    )

    def fitted(peaks=short_record, **options):
        sampled.clear()
        return fit_candidates(peaks, names, checkpoint=tmp_path, **options).table, len(sampled)

    def interrupt(message):
        if message.startswith("Candidate 2"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fitted(progress=interrupt)
    of_a_candidate = next(tmp_path.rglob("*.npz"))
    resumed, count = fitted()
    assert count == 1
    pd.testing.assert_frame_equal(resumed, fit_candidates(short_record, names).table)
    of_a_candidate.write_bytes(b"cut short")
    assert fitted()[1] == 1
    assert fitted(seed=5)[1] == fitted(settings=CandidateSettings(draws=400))[1] == 3
    assert fitted(dataclasses.replace(short_record, data=short_record.data[1:]))[1] == 3
