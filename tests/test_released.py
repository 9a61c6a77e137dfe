"""What a release promised. Add to `released/`, but never change what is there."""

import gzip
import json
import lzma
import pickle
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import fishref as fr
from tests.every_result import answers
from tests.interface import PROMISES, interface

SPECS = Path(__file__).parent / "released/version-1"
# The same format, with the keys that this release added.
LATER = SPECS.with_name("1.1.0")


def test_the_interface_is_kept_and_every_addition_is_meant():
    promised, now = set(PROMISES.read_text("utf-8").splitlines()), interface()
    # Earlier lines give **options a place, which no call can use.
    broken = {x for x in promised - now if re.sub(r"\(\d+: ", "(**", x) not in now}
    assert not broken, "These promises are broken."
    assert not now - promised, "To promise these for good, run: python -m tests.interface"


@pytest.mark.parametrize("path", sorted(SPECS.glob("*.toml")), ids=lambda path: path.stem)
def test_version_1_specs_give_what_they_gave(path, tmp_path):
    """These results record the release. `validation/` is what shows that they are right."""
    model = fr.load(path)
    fr.save(model, tmp_path / "again.json")
    assert fr.load(tmp_path / "again.json") == model == fr.load(path.with_suffix(".json"))
    points = fr.reference_points(model)
    for name, values in json.loads((SPECS / "results.json").read_text())[path.stem].items():
        assert [points[name].f, points[name].ypr, points[name].spr] == pytest.approx(values, 1e-6)


def unpickled(name):
    """What release 1.0.0 pickled, and a figure that it gave for each. The data are simulated."""
    objects = pickle.loads((SPECS / f"{name}.pickle").read_bytes())
    figures = json.loads((SPECS / "pickles.json").read_text())[name]
    return pickle.loads(pickle.dumps(objects)), figures


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_pickled_models_give_what_they_gave():
    models, figures = unpickled("models")
    for name, ypr in figures.items():
        assert np.ravel(fr.reference_points(models[name])["f01"].ypr) == pytest.approx(ypr, 1e-7)
    assert models["two-sexes"] == fr.load(SPECS / "two-sexes.toml")


def test_pickled_results_keep_their_tables():
    results, figures = unpickled("results")
    for name, total in figures.items():
        added = ["dead_weight", "dead_catch", "reported_f"]
        frame = results[name].to_frame().drop(columns=added, errors="ignore")
        table = frame.select_dtypes("number").to_numpy(float)
        assert abs(table[np.isfinite(table)]).sum() == pytest.approx(total), name
        assert repr(results[name])
    assert results["size_frontier"].schedule(0.4).spr == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("draw", "names"),
    [
        ("curves", "points"),
        ("kobe", "status"),
        ("isopleth", "isopleth"),
        ("frontier", "frontier"),
        ("bands", "intervals"),
        ("assessment", "assessment"),
        ("fit", "maturity growth recruitment kernel mean_size wetherall"),
    ],
)
def test_pickled_results_can_be_drawn(draw, names):
    results, _ = unpickled("results")
    for name in names.split():
        getattr(fr.plot, draw)(results[name], ax=(page := Figure()))
        assert page.axes[0].has_data()


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("path", sorted(LATER.glob("*.toml")), ids=lambda path: path.stem)
def test_the_specs_and_pickled_models_of_1_1_0_give_what_they_gave(path):
    model = fr.load(path)
    assert model == pickle.loads((LATER / "models.pickle").read_bytes())[path.stem]
    points = fr.reference_points(model)
    for name, values in json.loads((LATER / "figures.json").read_text())[path.stem].items():
        assert [points[name].f, points[name].ypr, points[name].spr] == pytest.approx(values, 1e-6)


@pytest.mark.parametrize("draw", ["projection", "forecast", "simulation", "advice", "fit"])
def test_the_pickled_results_of_1_1_0_keep_their_tables_and_figures(draw):
    """Their data are simulated."""
    result = pickle.loads(gzip.decompress((LATER / "results.pickle.gz").read_bytes()))[draw]
    table = result.to_frame().select_dtypes("number").to_numpy(float)
    assert np.nansum(abs(table)) == pytest.approx(
        json.loads((LATER / "figures.json").read_text())[draw]
    )
    getattr(fr.plot, draw)(result, ax=(page := Figure()))
    assert page.axes[0].has_data()


EVERY_RESULT = json.loads((LATER / "every-result.json").read_text())
# Corrected since: one of these ends was negative, for a rate that cannot be.
del EVERY_RESULT["catchability"]["to_frame() lower"]


@cache
def every_pickle():
    return pickle.loads(lzma.decompress((LATER / "every-result.pickle.xz").read_bytes()))


def unpickled_in_1_1_0(name, state):
    return pickle.loads(every_pickle()[name][state])


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("name", EVERY_RESULT)
def test_every_kind_of_result_that_1_1_0_pickled_gives_what_it_gave(name):
    """Each was pickled both fresh and after use. Their data are simulated."""
    expected = EVERY_RESULT[name]
    fresh, used = (unpickled_in_1_1_0(name, state) for state in ("fresh", "used"))
    for result in (fresh, pickle.loads(pickle.dumps(used))):
        found = answers(result)
        assert {key: found[key] for key in expected} == pytest.approx(expected, 1e-7, 1e-12)
        assert repr(result)
