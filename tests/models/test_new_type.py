"""The model type in the page for contributors gets every analysis, against a plain loop."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx
from scipy.optimize import brentq

import fishref as fr

PAGE = Path(__file__).parents[2] / "docs/contributing.md"
SHOW = """
import json
bounds = intervals.to_frame().loc[("spr40", "f"), ["lower", "upper"]]
fr.save(model, "quarterly.toml")
found = [points["current"].ypr, points["spr40"].f, *batch["spr40"].f, *bounds]
print(json.dumps([fr.load("quarterly.toml") == model, *found]))
"""


def by_loop(f, m):
    alive, landed, spawned = 1.0, 0.0, 0.0
    for quarter in range(100):
        weight = 1e-5 * (50 * (1 - math.exp(-0.4 * quarter / 4))) ** 3
        spawned += alive * weight * (quarter >= 12) / 4
        alive *= math.exp(-m / 8)
        caught = alive * (1 - math.exp(-f / 4)) * (quarter >= 8)
        landed, alive = landed + caught * weight, (alive - caught) * math.exp(-m / 8)
    return landed, spawned


def f40(m):
    return brentq(lambda f: by_loop(f, m)[1] / by_loop(0, m)[1] - 0.4, 0, 2)


@pytest.mark.slow
def test_a_model_type_in_one_file(tmp_path):
    # In a process of its own, so that the new type stays out of other tests' schema.
    module, script = re.findall(r"(?s)```py\n(.*?)```", PAGE.read_text("utf-8"))
    (tmp_path / "quarterly.py").write_text(module, "utf-8")
    call = [sys.executable, "-W", "error::UserWarning", "-c", script + SHOW]
    done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    saved, ypr, *points, lower, upper = json.loads(done.stdout)
    assert saved
    assert ypr == approx(by_loop(0.4, 0.3)[0])
    assert points == approx([f40(0.3), f40(0.2), f40(0.4)])
    # F40% rises with M, so its quartiles are at those of M. 256 even draws are 0.0008 apart.
    assert [lower, upper] == approx([f40(0.25), f40(0.35)], abs=1e-3)
    page = (tmp_path / "quarterly.html").read_text("utf-8")
    assert "Left out" not in page
    assert page.count("<img") == 13
    assert f"<td>{f40(0.3):.4f}</td>" in page
    assert "intervals of the reference points, from 50 draws" in page


def test_a_subclass_may_have_mixins_of_its_own():
    seen = []

    class Registry:
        def __init_subclass__(cls, **others):
            seen.append(cls.__name__)

    class Mine(fr.AgeModel, Registry):
        pass

    assert seen == ["Mine"]
