"""The manual's Python examples run, and print what it says they do."""

import re
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("plain")
ROOT = Path(__file__).parents[1]


def run_examples(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
    return names


def test_the_readme_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    names = run_examples(ROOT / "README.md")
    level, zeta = names["extremes"].return_value, names["extremes"].zeta(names["contour"])
    assert 1e6 < level.lower < level.upper < 1e9 and -1 <= zeta.lower < zeta.upper <= 1
    assert capsys.readouterr().out.count("90% interval") >= 2
