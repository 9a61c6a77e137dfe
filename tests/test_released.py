"""What a release promised. Add to `released/`, but never change what is there."""

import json
from pathlib import Path

import pytest

import fishref as fr
from tests.interface import PROMISES, interface

SPECS = Path(__file__).parent / "released/version-1"


def test_the_interface_is_kept_and_every_addition_is_meant():
    promised, now = set(PROMISES.read_text("utf-8").splitlines()), interface()
    assert not promised - now, "These promises are broken."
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


def test_results_show_as_tables(base):
    for result in (base.per_recruit(), fr.reference_points(base), fr.status(base, "fmax")):
        assert "0.354" in repr(result)
        assert "<td>0.354" in result._repr_html_()
