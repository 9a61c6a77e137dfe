"""Classes that are named by their lower edges, or that differ between samples. All is invented."""

import numpy as np
import pandas as pd
import pytest

import fishref as fr
from fishref.errors import FishrefError, FishrefWarning

COUNTS = [2, 9, 30, 41, 22, 11, 5, 1]


def composition(**others):
    classes = {str(22 + 2 * place): [n, n + 1] for place, n in enumerate(COUNTS)}
    return pd.DataFrame({"Year": [2019, 2020], **others, **classes})


def staggered(*starts, width=5):
    rows = [
        (f"2021-{month:02}-15", start + width * place, n)
        for month, start in enumerate(starts, 1)
        for place, n in enumerate(COUNTS)
    ]
    return pd.DataFrame(rows, columns=["date", "length", "count"])


@pytest.mark.parametrize(("fleet", "size"), [("Fleet", "Nsamps"), ("FltSvy", "Nsamp")])
def test_stock_synthesis_names_a_class_by_its_lower_edge(fleet, size):
    table = composition(**{fleet: [1, 2], size: [30, 18]})
    found = fr.fit.length_frequencies(table)
    assert found.edges.tolist() == list(range(22, 40, 2))
    assert found.counts[:, 0].tolist() == COUNTS
    assert fr.fit.length_frequencies(table, measured="nearest").edges[0] == 21


def test_other_classes_across_the_top_are_midpoints():
    assert fr.fit.length_frequencies(composition(Fleet=["a", "a"])).edges[0] == 21


def test_samples_with_their_own_classes_are_moved_to_common_ones():
    table = staggered(50, 49, 51)
    with pytest.raises(FishrefError, match=r"different classes.*width=5"):
        fr.fit.length_frequencies(table)
    with pytest.warns(FishrefWarning, match="nearest common class"):
        found = fr.fit.length_frequencies(table, 5)
    assert found.midpoints.tolist() == list(range(50, 90, 5))
    np.testing.assert_array_equal(found.counts.T, [COUNTS] * 3)


@pytest.mark.parametrize(("starts", "width"), [((50, 49, 51), 1), ((50, 52.5), None)])
def test_classes_narrower_than_any_samples_own_get_a_warning(starts, width):
    with pytest.warns(FishrefWarning, match="false gaps"):
        fr.fit.length_frequencies(staggered(*starts), width)


def test_ages_with_no_heading_are_not_offered_as_lengths(tmp_path):
    path = tmp_path / "fish.csv"
    path.write_text("2,151\n2,170\n3,204\n4,231\n4,222\n5,260\n6,275\n")
    with pytest.raises(FishrefError, match="The columns are: V1, V2"):
        fr.fit.length_frequencies(fr.io.read_table(path))


def test_scattered_fish_with_counts_keep_their_classes():
    lengths = [20, 22, 27, 30, 39, 41, 48, 21, 25, 27, 35, 38, 44, 55]
    table = {"date": ["2021-01-15"] * 7 + ["2021-02-15"] * 7, "length": lengths, "count": 1}
    assert "unlike_classes" not in [x.code for x in fr.fit.length_frequencies(table, 1).notes]


@pytest.mark.parametrize(
    ("heading", "first", "is_said"),
    [("length", 10, True), ("length", 11, False), ("midlength", 10, False)],
)
def test_classes_that_could_be_lower_edges_are_said_to_be_midpoints(heading, first, is_said):
    counts = {heading: [first, first + 2, first + 4, first + 6], "count": [5, 30, 20, 8]}
    notes = fr.fit.length_frequencies(counts).notes
    said = [x for x in notes if x.code == "classes_by_midpoint"]
    assert bool(said) == is_said
    assert all("from 9 to 11" in x and 'measured="below"' in x for x in said)
