"""Fixtures for `tests/` and `validation/`."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

import fishref as fr
from fishref.cli import main

os.environ["MPLBACKEND"] = "agg"
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],
    max_examples=int(os.environ.get("FISHREF_EXAMPLES", "20")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture
def base():
    return fr.example("five-ages")


@pytest.fixture
def cod():
    return fr.example("pacific-cod")


@pytest.fixture
def barb():
    return fr.example("beardless-barb")


@pytest.fixture
def mackerel():
    return fr.example("chub-mackerel")


@pytest.fixture
def public_data():
    folder = os.environ.get("FISHREF_PUBLIC_DATA")
    if not folder:
        pytest.skip("FISHREF_PUBLIC_DATA is not set; other people's data is not in this project")
    return Path(folder)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run `fishref` in an empty folder and return what it printed: its errors, if it failed.

    Afterwards, `command.aside` is what it printed on standard error.
    """
    monkeypatch.chdir(tmp_path)

    def run(*args, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        # The command prints its warnings. Raising them lets a test expect them, or fail on them.
        for line in printed.err.splitlines():
            if line.startswith("Warning: "):
                warnings.warn(line.removeprefix("Warning: "), fr.FishrefWarning, stacklevel=2)
        run.aside = printed.err
        return printed.err if status else printed.out

    return run


@pytest.fixture
def rscript(tmp_path, monkeypatch):
    """Run R code in an empty folder and return what it printed. `needs` are R packages."""
    monkeypatch.setenv("PYTHONPATH", str(Path(fr.__file__).parents[1]), prepend=os.pathsep)

    def run(code, needs=(), optional=False):
        def finish(code):
            (tmp_path / "script.R").write_text(code, "utf-8")
            env = os.environ | {"RETICULATE_PYTHON": sys.executable}
            options = {"cwd": tmp_path, "env": env, "capture_output": True, "timeout": 600}
            return subprocess.run(["Rscript", "script.R"], encoding="utf-8", check=False, **options)

        load = "".join(f"loadNamespace('{name}');" for name in needs)
        if not shutil.which("Rscript") or finish(load).returncode:
            missing = (
                pytest.fail if os.environ.get("FISHREF_REQUIRE_R") and not optional else pytest.skip
            )
            missing(f"needs {' and '.join(['R', *needs])}")
        done = finish(code)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def r_package(rscript, tmp_path_factory, monkeypatch):
    """Install the R package where `rscript` finds it, as a user would, and return its library."""
    rscript("", ["reticulate"])
    library = tmp_path_factory.getbasetemp() / "r-library"
    if not (library / "fishref").exists():
        install = [sys.executable, "-m", "fishref.compat.install_r", "--library", library]
        subprocess.run(install, check=True)
    monkeypatch.setenv("R_LIBS", str(library), prepend=os.pathsep)
    return library


@pytest.fixture
def cases(tmp_path, monkeypatch):
    """Work in a copy of the invented files that are easy to misread."""
    for folder in (Path(__file__).parent / "tests/cases").iterdir():
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
