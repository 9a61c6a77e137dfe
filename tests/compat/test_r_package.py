"""The R package beside the Python that it calls. `.ci/check-r` runs its own tests."""

import inspect
import os
import re
import subprocess
import sys
import sysconfig
import venv
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref._spec import Spec
from fishref.compat._from_r import respond
from fishref.compat._from_r.arguments import from_r
from fishref.compat._from_r.hints import Hint

PACKAGE = Path(fr.__file__).parent
SOURCE = PACKAGE / "compat/r"
INSTALL = [sys.executable, "-m", "fishref.compat.install_r"]
TRY = "library(fishref); cat(tryCatch(example('five-ages')$f, fishref_error = conditionMessage))"


def functions():
    """Python's functions and declared classes, by their names in R."""
    found = {x: getattr(module, x) for module in (fr, fr.io) for x in module.__all__}
    found |= {f"fit_{x}": getattr(fr.fit, x) for x in fr.fit.__all__}
    return {
        name: x
        for name, x in found.items()
        if inspect.isfunction(x) or (issubclass(x, Spec) and x is not fr.Model)
    }


def test_the_versions_agree():
    assert f"\nVersion: {fr.__version__}\n" in (SOURCE / "DESCRIPTION").read_text("utf-8")


@pytest.mark.slow
def test_r_has_each_function_and_its_first_arguments(rscript, r_package):
    printed = rscript(
        """library(fishref)
        for (x in ls("package:fishref")) cat(x, setdiff(names(formals(x)), "..."), "\\n")"""
    )
    formals = {name: rest for name, *rest in map(str.split, printed.splitlines())}
    own = {"per_recruit", "fishref_call", "fishref_get", "fishref_help"}
    assert formals.keys() - own == functions().keys()
    for name, function in functions().items():
        if name != "save":  # It has those of R's own.
            parameters = list(inspect.signature(function).parameters)
            named, others = parameters[: len(formals[name])], parameters[len(formals[name]) :]
            assert formals[name] == named
            # R would take the start of a name for the whole.
            assert not [x for x in others if any(y.startswith(x) for y in named)], name


def numbers(*values, names=()):
    data = np.array(values, "<f8").tobytes()
    return {"type": "number", "values": data, "names": list(names), "as_is": False}


@pytest.mark.parametrize(
    ("sent", "annotation", "expected"),
    [
        (numbers(3), int, 3),
        (numbers(3), float, 3.0),
        (numbers(3, names=["k"]), float | None, 3.0),
        (numbers(2020), "Iterable[int] | None", [2020]),
        (numbers(2015, 2024), "Iterable[int] | None", [2015, 2024]),
        (numbers(40, 60), float | tuple[float, float], (40.0, 60.0)),
        (numbers(9, names=["2025"]), Mapping[int, float], {2025: 9.0}),
        (numbers(9, names=["2025"]), Mapping[str, float], {"2025": 9.0}),
        (
            {"type": "list", "names": ["linf"], "items": [numbers(45, 0.1)]},
            Mapping[str, tuple[float, float]] | None,
            {"linf": (45.0, 0.1)},
        ),
    ],
)
def test_an_annotation_settles_what_a_vector_is(sent, annotation, expected):
    hint = Hint(annotation, fr.History.__module__)
    assert repr(from_r(sent, hint, "x")) == repr(expected)


def test_a_new_figure_needs_no_change_to_r(monkeypatch, tmp_path, base):
    def answer(result: fr.PerRecruit, ax=None):
        drawn.append(result.f)

    drawn = []
    monkeypatch.setattr(fr.plot, "answer", answer, raising=False)
    monkeypatch.setattr(fr.plot, "__all__", [*fr.plot.__all__, "answer"])
    model = respond("call", "example", None, {"items": [text("five-ages")]})["value"]
    result = respond("call", "per_recruit", model, {"items": [numbers(0.7)]})["value"]
    items = [text(str(tmp_path / "a.png")), {"type": "null"}]
    assert "error" not in respond("draw", "", result, {"items": items, "names": ["file", "kind"]})
    assert drawn == [0.7]


def text(value):
    return {"type": "text", "values": [value], "as_is": False}


@pytest.mark.parametrize(
    ("table", "remedy"),
    [
        (
            "age,wt,sw,maturity,selectivity,M\n1+,1,1,1,1,0.2\n",
            'columns = list(weight = "HEADING")',
        ),
        ("age,weight,maturity,selectivity,M\n1,1,1,1,0.2\n", "plus_group = TRUE"),
        ("age,weight,maturity,selectivity\n1+,1,1,1\n", "changes = list(stock.natural_mortality ="),
    ],
)
def test_a_remedy_is_one_that_works_in_r(table, remedy, tmp_path):
    (tmp_path / "a.csv").write_text(table)
    answer = respond("call", "io.read_model", None, {"items": [text(str(tmp_path / "a.csv"))]})
    assert remedy in answer["error"]["message"]
    assert "--" not in answer["error"]["message"]


@pytest.mark.slow
def test_a_model_and_a_result_outlive_their_session(rscript, r_package):
    rscript(
        """library(fishref); model <- example("five-ages")
        saveRDS(list(model, reference_points(model)), "saved.rds")"""
    )
    printed = rscript(
        """library(fishref); saved <- readRDS("saved.rds")
        cat(per_recruit(saved[[1]], 0)$ssbpr, saved[[2]]$unfished$ssbpr)"""
    )
    alive = np.exp(-0.2 * np.arange(5)) / [1, 1, 1, 1, 1 - np.exp(-0.2)]
    assert [float(x) for x in printed.split()] == approx([alive @ [0, 0.2, 0.8, 1.2, 1.5]] * 2)


@pytest.mark.slow
def test_text_survives_the_c_locale(rscript, r_package, monkeypatch, tmp_path):
    monkeypatch.setenv("LC_ALL", "C")
    rscript('library(fishref); save(vary(example("five-ages"), list(name = "鱈")), "a.toml")')
    assert fr.load(tmp_path / "a.toml").name == "鱈"


@pytest.mark.slow
def test_it_finds_the_python_that_installed_it(rscript, r_package):
    assert rscript(f'Sys.unsetenv("RETICULATE_PYTHON"); {TRY}') == "0.3"


@pytest.mark.slow
def test_a_missing_python(rscript, r_package):
    printed = rscript(f'Sys.setenv(RETICULATE_PYTHON = "absent/python"); {TRY}')
    assert re.search(r"(?s)needs Python.*absent/python.*pip install.*compat\.install_r", printed)


@pytest.fixture
def bare_python(tmp_path, rscript, monkeypatch):
    """R code that chooses a Python without fishref."""
    monkeypatch.delenv("PYTHONPATH")
    venv.create(tmp_path / "bare", symlinks=True)
    return f'Sys.setenv(RETICULATE_PYTHON = "{tmp_path}/bare/bin/python"); '


@pytest.mark.slow
def test_a_missing_fishref(rscript, r_package, bare_python):
    printed = rscript(bare_python + TRY)
    assert re.search(r"(?s)No module named 'fishref'.*bare/bin/python' -m pip install", printed)
    assert "Traceback" not in printed


@pytest.mark.slow
def test_another_version_of_fishref(rscript, r_package, bare_python, tmp_path):
    other = Path(sysconfig.get_path("purelib", "venv", {"base": tmp_path / "bare"}), "fishref")
    other.mkdir()
    (other / "__init__.py").touch()
    (other / "_version.py").write_text('__version__ = "0.9.0"')
    printed = rscript(bare_python + TRY)
    assert re.search(r"(?s)has fishref 0\.9\.0.*python' -m fishref\.compat\.install_r", printed)


@pytest.mark.slow
def test_installing_without_r(tmp_path):
    done = subprocess.run(INSTALL, env=os.environ | {"PATH": str(tmp_path)}, capture_output=True)
    assert done.returncode == 1
    assert b"Install R" in done.stderr
