"""The snapshot sees a changed number or word, and passes over rounding."""

import pytest

import fishref as fr
from validation import snapshot


@pytest.mark.parametrize(
    ("after", "changed"), [("F 0.2500000000001", False), ("F 0.2501", True), ("M 0.25", True)]
)
def test_what_counts_as_a_change(after, changed):
    assert bool(snapshot.compare({"x": "F 0.25"}, {"x": after})) == changed


def test_a_changed_model_shows(base):
    before, after = (
        snapshot.analyses(fr.to_dict(fr.vary(base, {"stock.natural_mortality": m})))
        for m in (0.2, 0.2001)
    )
    assert {"points", "frontier", "intervals"} <= snapshot.compare(before, after).keys()
