import json

import pytest

import bayescde as bc
from bayescde import caching
from bayescde.studies import runner as module
from bayescde.studies.runner import Runner, Task

calls = []


def square(*, x, **_):
    calls.append(x)
    if x < 0:
        raise ArithmeticError("negative\nand a second line")
    return {"square": x * x, "pair": (x, x)}


def tasks_of(*values):
    calls.clear()
    return [Task(square, {"x": x}) for x in values]


def test_results_come_in_order_and_a_failure_stops_no_other():
    first, failed, last, again = Runner().run(tasks_of(3, -1, 2, 3))
    assert (first, last["square"], again) == ({"square": 9, "pair": [3, 3]}, 4, first)
    assert failed == {"failure": "ArithmeticError: negative"}
    assert calls == [3, -1, 2]


def test_an_interrupted_study_resumes_and_tries_failures_again(tmp_path):
    def interrupt(message):
        if message == "Finished task 3 of 4":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Runner(folder=tmp_path, progress=interrupt).run(tasks_of(1, -1, 2, 3))
    resumed = Runner(folder=tmp_path).run(tasks_of(1, -1, 2, 3))
    assert calls == [-1, 3]
    assert resumed == Runner().run(tasks_of(1, -1, 2, 3))


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-9], lambda text: "[]", lambda text: text.replace(": 1,", ": 99,", 1)]
)
def test_a_damaged_or_newer_result_is_computed_again(tmp_path, damage):
    expected = Runner(folder=tmp_path).run(tasks_of(5))
    (kept,) = tmp_path.iterdir()
    assert json.loads(kept.read_text())["format_version"] == 1
    kept.write_text(damage(kept.read_text()))
    assert Runner(folder=tmp_path).run(tasks_of(5)) == expected
    assert calls == [5]


def test_the_key_follows_data_settings_and_software(monkeypatch):
    def key(**changes):
        arguments = {"x": 1, "peaks": bc.synthetic_peaks(years=1), "study": bc.Study(), "file": b"a"}
        return Task(square, arguments | changes).key

    keys = [
        key(),
        key(peaks=bc.synthetic_peaks(years=1, seed=1)),
        key(study=bc.Study(environment={"priors": {"shape_sd": 0.123}})),
        key(file=b"b"),
    ]
    assert key() == keys[0]
    monkeypatch.setattr(caching, "software", lambda: {"code": "changed"})
    assert len({*keys, key()}) == 5


def test_bad_choices_are_refused(tmp_path):
    (tmp_path / "file").touch()
    for options, message in [
        ({"workers": 0}, "above zero"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"folder": tmp_path / "file"}, "is a file"),
    ]:
        with pytest.raises(bc.InputError, match=message):
            Runner(**options)


def test_without_dask_it_runs_serially_or_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(module, "find_spec", lambda name: None)
    assert [own["square"] for own in Runner(workers=None).run(tasks_of(2, 3))] == [4, 9]
    with pytest.raises(bc.InputError, match=r"pip install 'bayescde\[dask\]'"):
        Runner(workers=2)
