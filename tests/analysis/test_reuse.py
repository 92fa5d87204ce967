"""Fits are reused unasked, and no cache ever changes a result."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import nutpie
import pytest

import bayescde as bc
from bayescde import caching
from bayescde.caching import Cache
from bayescde.log_sums import mean_log1p

pytestmark = pytest.mark.xdist_group("reuse")
STUDY = bc.Study(
    structures=["A"],
    environment={"draws": 400, "resolution": 0.4},
    candidates={"names": ["C2"]},
    simulator={"waves": 2048},
)


def test_a_second_run_samples_nothing_and_gives_the_same_numbers(tmp_path, monkeypatch):
    peaks, real, sampled = bc.synthetic_peaks(years=6), nutpie.sample, []
    monkeypatch.setattr(nutpie, "sample", lambda *a, **k: sampled.append(1) or real(*a, **k))
    monkeypatch.setattr("bayescde.analysis.threshold_table.MOVES", np.array([1.5]))  # half the refits

    def summary(study, peaks=peaks):
        sampled.clear()
        return bc.analyse(peaks, study, checkpoint=tmp_path).summary()

    first = summary(STUDY)
    assert sampled and first["checks"]["thresholds"]
    assert summary(STUDY) == first and not sampled
    other = summary(STUDY.changed(structures=["B"], return_period=100))
    assert other["environment"]["alpha"] == first["environment"]["alpha"] and not sampled

    for path in tmp_path.iterdir():
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    monkeypatch.setenv("BAYESCDE_THREADS", "1")
    assert summary(STUDY) == first and sampled

    plain = STUDY.changed(threshold_table=False)
    one_storm_changed = peaks.data.assign(hs=peaks.hs + 1e-6 * (np.arange(len(peaks)) == 0))
    monkeypatch.setattr(nutpie, "sample", Mock(side_effect=KeyboardInterrupt))  # to start is enough
    for stale in ((plain.changed(seed=1),), (plain, replace(peaks, data=one_storm_changed))):
        with pytest.raises(KeyboardInterrupt):
            summary(*stale)


def test_a_key_changes_with_the_software(monkeypatch):
    before = caching.digest(np.arange(3))
    assert before == caching.digest(np.arange(3)) != caching.digest(np.arange(3.0))
    monkeypatch.setattr(caching, "software", lambda: {"code": "another"})
    assert caching.digest(np.arange(3)) != before


def test_no_damage_to_any_byte_gives_other_arrays(tmp_path):
    cache, arrays = Cache(tmp_path), {"a": np.arange(5.0), "b": np.ones(2, int)}
    cache.keep_arrays("key", arrays)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        if (found := cache.arrays("key")) is not None:
            np.testing.assert_equal(found, arrays)
    path.with_name(path.name.replace("key", "other")).write_bytes(whole)
    assert cache.arrays("other") is None


def test_a_cache_that_is_full_or_cannot_be_written_only_forgets(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    blocked = Cache(tmp_path / "file" / "below")
    blocked.keep_arrays("key", {"a": np.ones(2)})
    assert blocked.arrays("key") is None
    monkeypatch.setattr(caching, "MOST_BYTES", 20_000)
    for key in "abcd":
        Cache(tmp_path).keep_arrays(key, {"a": np.ones(1000)})
    assert len(list(tmp_path.glob("*.npz"))) == 2 and (tmp_path / "file").exists()


def test_the_sum_of_logarithms_matches_numpy():
    x = np.random.default_rng(0).random((3, 43))
    theta = np.tile([-0.999, -1e-9, 1e-12, 2e-3, 5.0, 1e12], (3, 1))
    np.testing.assert_allclose(
        mean_log1p(theta, x), np.log1p(theta[..., None] * x[:, None]).mean(-1), rtol=1e-11
    )
