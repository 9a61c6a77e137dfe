"""A headline must not claim more than its result does."""

import fishref as fr
from tests.assessed import table
from tests.io.assessments.test_other_outputs import asap, r

FRAIL = {"stock.recruitment": fr.Steepness(curve="beverton_holt", h=0.3, r0=1000)}


def test_a_collapse_is_named(base):
    # At this steepness the stock collapses below an SPR of (1 - h) / 4h, or 58%.
    text = repr(fr.reference_points(fr.vary(base, FRAIL)))
    assert "F40% is 0.251, where the stock collapses." in text
    assert "current F of 0.3, where the stock collapses" in text
    light = fr.vary(base, FRAIL | {"fleets.0.f": 0.05})
    assert 'under "more" the stock collapses' in repr(fr.compare(light, {"more": {"effort": 8}}))
    assert "collapses" not in repr(fr.compare(light, {"less": {"effort": 0.5}}))


def test_limits_are_named(base):
    assert "F40% is beyond the search." in repr(fr.reference_points(base, f_limit=0.2))
    assert "Within these limits, no pattern" in repr(fr.frontier(base, max_f=0.2))
    assert "Within these limits" not in repr(fr.frontier(base))


def test_agreement_is_of_the_model_before_any_change(command, tmp_path):
    (tmp_path / "stock.rdat").write_text(r(asap()))
    command("run", "stock.rdat")
    assert "Before" not in command.aside
    for change in (("--set", "stock.natural_mortality=0.3"), ("--fbar-ages", "2-4")):
        command("run", "stock.rdat", *change)
        assert "Before your changes, the file's own" in command.aside


def test_a_history_gives_its_own_pairs(command):
    table().to_csv("stock.csv", index=False)
    command("replacement", "stock.csv", "--plus-group", "--fbar-ages", "3-5", "--verbose")
    assert "Not used" not in command.aside
    text = command("fit", "recruitment", "simulated-history", "--curve", "ricker")
    assert "paired with its year class" in text
