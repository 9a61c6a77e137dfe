"""The examples in the README and the manual run, and print what their comments say."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fishref as fr
from validation.agreement import table
from validation.figures import printed

# Some examples show a warning on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(language):
    found = {
        name: re.findall(rf"(?s)```{language}\n(.*?)```", text) for name, text in PAGES.items()
    }
    return [pytest.param(texts, id=name) for name, texts in sorted(found.items()) if texts]


def save_files():
    """Write each file that the manual tells its reader to save."""
    for name, content in re.findall(
        r"(?s)as\s`(\S+)`:\n\n```\w+\n(.*?)```", "".join(PAGES.values())
    ):
        Path(name).write_text(content, "utf-8")


def _shows(comment, *values):
    expected = [printed(figure) for figure in re.findall(r"-?\d+\.?\d*", comment)]
    assert np.hstack(values).tolist() == expected


@pytest.mark.slow
@pytest.mark.parametrize("texts", blocks("python"))
def test_python(texts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(plt.rcParams, "figure.max_open_warning", 0)
    save_files()
    code = re.sub(r"(?m)^print\((.*)\)  # (.*)$", r"_shows('\2', \1)", "\n".join(texts))
    exec(code, {"_shows": _shows})
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("texts", blocks("sh"))
def test_commands(texts, command):
    save_files()
    for line in "".join(texts).splitlines():
        if found := re.search(r"(?:^|/bin/)fishref (.*)", line):
            command(*shlex.split(found[1]))  # This asserts the exit status.


@pytest.mark.parametrize("texts", blocks("toml"))
def test_specs(texts, tmp_path):
    for text in texts:
        (tmp_path / "spec.toml").write_text(text, "utf-8")
        assert fr.load(tmp_path / "spec.toml").per_recruit(0.1).ypr > 0


def test_the_tutorial_shows_what_its_command_prints(command):
    save_files()
    found = re.search(r"(?s)```sh\nfishref (.*?)\n.*?```text\n(.*?)```", PAGES["tutorial.md"])
    assert " ".join(found[2].split()) in " ".join(command(*shlex.split(found[1])).split())


def test_the_gallery_has_every_function_that_draws():
    assert set(re.findall(r"fr\.plot\.(\w+)\(", PAGES["gallery.md"])) == set(fr.plot.__all__)


def test_the_readme_links_to_every_page_and_to_nothing_missing():
    linked = {ROOT / x for x in re.findall(r"\]\(([^)#]+)", PAGES["README.md"])}
    assert [x for x in linked if not x.exists()] == []
    assert set(ROOT.glob("docs/*.md")) <= linked


def test_ci_runs_the_readmes_test_command():
    (line,) = (line for line in PAGES["README.md"].splitlines() if "&& .venv/bin/pytest" in line)
    assert line in (ROOT / ".ci/run").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("texts", blocks("r"))
def test_r(texts, rscript, r_package):
    code = re.sub(
        r"(?m)^print\((.*)\)  # (.*)$",
        r'cat("@", format(\1, digits = 12), "@ \2\\n")',
        "\n".join(texts),
    )
    shown = re.findall(r"(?m)^@ (.*) @ (.*)$", rscript(code))
    assert len(shown) == code.count('cat("@"') > 0
    for values, comment in shown:
        _shows(comment, [float(value) for value in values.split()])


@pytest.mark.slow
def test_the_table_of_agreement_is_current():
    assert table() in PAGES["r-differences.md"], "Run: python -m validation.agreement"
