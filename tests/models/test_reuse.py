"""`vary` redoes only what a change bears on, and gives what building the model afresh would."""

import gc
import pickle
import re
import warnings
import weakref

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fishref as fr
from fishref._spec import Number, Spec, declare, field_values
from fishref.io.specs.schema import spec_schema
from fishref.models._compiled import Fish, compiled
from fishref.models._effort import pinned
from tests.models.every_path import HOSTS, MODELS, new_values, places_in
from tests.strategies import EVERY_FISHERY

M = "stock.natural_mortality"


def numbers_in(node, path=""):
    """The path and value of every number."""
    if isinstance(node, Spec | tuple):
        items = field_values(node).items() if isinstance(node, Spec) else enumerate(node[:3])
        for key, child in items:
            yield from numbers_in(child, f"{path}.{key}".lstrip("."))
    elif isinstance(node, int | float):
        yield path, node


def outcome(model, changes):
    """The varied model, and all that a user would see of it."""
    varied = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            varied = fr.vary(model, changes)
            seen = varied.per_recruit(0.3).to_frame().to_csv()
            seen += "" if varied.shape else varied.schedules().to_csv()
        except fr.FishrefError as error:
            seen = str(error)
    return varied, (seen, [str(x.message) for x in caught])


@pytest.mark.slow
@pytest.mark.parametrize("kind", [x for x in EVERY_FISHERY if x not in ("quadrature", "bycatch")])
@given(data=st.data())
def test_a_series_of_changes_equals_building_afresh(kind, data):
    model = data.draw(EVERY_FISHERY[kind])
    for _ in range(3):
        path, old = data.draw(st.sampled_from(list(numbers_in(model))))
        if isinstance(old, int):
            new = not old if isinstance(old, bool) else old + 1
        else:
            new = data.draw(st.sampled_from([0.9 * old + 0.01, [old, 0.8 * old], 0, -1, 40]))
        # A pickle holds only the fields, so its copy has nothing to reuse.
        _, expected = outcome(pickle.loads(pickle.dumps(model)), {path: new})
        varied, seen = outcome(model, {path: new})
        assert seen == expected
        model = varied if varied and not varied.shape else model


def afresh(value):
    """An equal value, made by the constructors alone, which shares no part with the first."""
    if isinstance(value, tuple):
        return [afresh(item) for item in value]
    if isinstance(value, Spec):
        return type(value)(**{name: afresh(x) for name, x in field_values(value).items()})
    return value


def all_numbers(model):
    now = model.per_recruit(0.3)
    arrays = compiled(model)
    tables = [now.to_frame(), now.by_fleet()] + ([] if model.shape else [model.schedules()])
    values = [table.to_numpy(float) for table in tables]
    return [*values, arrays.unfished, arrays.peak, arrays.effort_per_f, *arrays.costs]


def checked_vary(model, changes):
    """The varied model, once it is shown to equal one built afresh. If both refuse, the model."""
    try:
        varied = fr.vary(model, changes)
    except fr.FishrefError as error:
        # A pickle holds only the fields, so its copy has nothing to reuse.
        with pytest.raises(fr.FishrefError, match=f"^{re.escape(str(error))}$"):
            fr.vary(pickle.loads(pickle.dumps(model)), changes)
        return model
    for found, expected in zip(all_numbers(varied), all_numbers(afresh(varied)), strict=True):
        assert_array_equal(found, expected, err_msg=str(changes))
    return varied


any_fishery_allowed = pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
# Scenarios vary a pinned model, which compiles with one more input.
STARTS = MODELS | {"pinned": pinned(MODELS["seasonal"])}


def test_the_paths_that_are_tried_cover_the_schema():
    models = [*MODELS.values(), *(model for model, _ in HOSTS)]
    tried = {(x.owner.__name__, x.field) for model in models for x in places_in(model)}
    in_schema = {
        (name, field)
        for name, definition in spec_schema()["$defs"].items()
        for field in definition.get("properties", ())
        # A link to a file is filled in before there is a model.
        if field != "type" and name != "FileColumn"
    }
    assert tried == in_schema


@pytest.mark.slow
@any_fishery_allowed
@pytest.mark.parametrize(
    ("model", "within"),
    [
        *(pytest.param(model, "", id=name) for name, model in STARTS.items()),
        *(pytest.param(model, path, id=path) for model, path in HOSTS),
    ],
)
def test_a_change_at_each_path_equals_building_afresh(model, within):
    for place in places_in(model):
        if place.path.startswith(within):
            for value in new_values(place):
                checked_vary(model, {place.path: value})


@pytest.mark.slow
@any_fishery_allowed
@pytest.mark.parametrize("start", STARTS)
@given(data=st.data())
def test_any_chain_of_changes_equals_building_afresh(start, data):
    """Each link changes up to three paths, and may branch from any earlier model or batch."""
    chain = [STARTS[start]]
    for _ in range(8):
        model = data.draw(st.sampled_from(chain[::-1]))
        places = [place for place in places_in(model) if new_values(place)]
        changes = {}
        for _ in range(data.draw(st.integers(1, 3))):
            place = data.draw(st.sampled_from(places))
            changes[place.path] = data.draw(st.sampled_from(new_values(place)))
        chain.append(checked_vary(model, changes))


@pytest.mark.parametrize("name", ["five-ages", "pacific-cod", "chub-mackerel"])
def test_a_new_m_is_all_that_is_checked_and_read(name, monkeypatch):
    model, read, cleaned = fr.vary(fr.example(name), {M: 0.3}), [], []
    real_read, real_clean = Fish.read, Number.clean
    monkeypatch.setattr(Fish, "read", lambda x, *rest: read.append(rest[1]) or real_read(x, *rest))
    monkeypatch.setattr(Number, "clean", lambda x, new: cleaned.append(new) or real_clean(x, new))
    fr.vary(model, {M: 0.25})
    assert (read, cleaned) == ([M], [0.25])


def test_an_unchanged_part_is_still_checked_against_the_change(base):
    with pytest.raises(fr.SpecError, match=r"fleets\[0\].selectivity: has 5 values for 6 ages"):
        fr.vary(base, {"ages.last": 6})
    scaled = fr.vary(base, {"fbar_ages": [2, 4], "fleets.0.selectivity": [10, 50, 100, 100, 100]})
    with pytest.raises(fr.SpecError, match="divide by 100"):
        fr.vary(scaled, {"fbar_ages": None})


def test_a_new_spawning_time_leaves_landed_weight_the_stocks(base):
    assert fr.vary(base, {"spawning.time": 0.5}).schedules().equals(base.schedules())


def test_a_long_series_keeps_no_earlier_model_alive(base):
    model = fr.vary(base, {M: np.linspace(0.1, 0.3, 9)})
    earlier = weakref.ref(model), weakref.ref(model.stock.natural_mortality)
    model = fr.vary(model, {M: np.linspace(0.2, 0.3, 9)})
    gc.collect()
    assert [x() for x in earlier] == [None, None]
    assert_array_equal(model.stock.natural_mortality, np.linspace(0.2, 0.3, 9))


def test_a_subclass_keeps_its_own_constructor(base):
    class Counted(fr.AgeModel):
        made = 0

        def __init__(self, **fields):
            Counted.made += 1
            super().__init__(**fields)

    fr.vary(Counted(ages=base.ages, stock=base.stock, fleets=base.fleets), {M: 0.3})
    assert Counted.made == 2


def test_a_users_own_curve_is_read_afresh_and_keeps_its_fields(base):
    outside = {"m": 0.2}

    @attrs.frozen(kw_only=True, slots=False)
    class Own(fr.schedules.Curve):
        times: float = declare(Number(), "A multiple.", default=1.0)

        def _at(self, x):
            return self.times * outside["m"] + 0 * x

    path = "stock.natural_mortality"
    model = fr.vary(base, {path: Own(by="age", times=2)})
    outside["m"] = 0.25
    expected = fr.vary(base, {path: 0.5}).per_recruit().spr
    for changes in ({"name": "Again"}, {f"{path}.by": "age"}):
        assert fr.vary(model, changes).per_recruit().spr == pytest.approx(expected)
