"""The model, and the F, that a scenario stands for: in whole, or part of the way there."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fishref._engine import HarvestSteps
from fishref._engine.cohorts import mean_survival
from fishref._notes import Note, warning
from fishref._numerics import Values, plain, ratio
from fishref._spec import NON_NEGATIVE, Spec, Varied, field_values
from fishref._spec.arguments import numbers, with_batch
from fishref._wording import worded
from fishref.analysis._requirements import require_built_in, todays_f
from fishref.analysis.tradeoffs.measures import RULES, with_rules
from fishref.errors import FishrefError, suggest
from fishref.models import Model
from fishref.models._effort import own_f, pinned
from fishref.models._groups import Group, free_fleets, groups_of
from fishref.models._warning import cautions_of
from fishref.models.parts import fleet_names
from fishref.models.variation import require_apart, split_path, value_at

Scenario: TypeAlias = Model | Mapping[str, Any]
_GIVE_EACH_YEAR = "Give a list of scenarios instead, one for each year."


class FishedModel(NamedTuple):
    """A scenario's model, the F at which it is fished, and what is new to warn of.

    The warnings are not yet raised, so that the caller can say which scenario they are about.
    """

    model: Model
    f: Values
    warnings: list[Note]


def fishery_under(model: Model, scenario: Scenario, progress: float = 1.0) -> FishedModel:
    """`progress` is the share of the way that each number has moved from today's."""
    if isinstance(scenario, Mapping):
        return _under_changes(model, scenario, progress)
    require_built_in(scenario, f"A scenario that is not {worded('a dict', r='a named list')}")
    if progress < 1:
        raise FishrefError(f"A whole model cannot be phased in. {_GIVE_EACH_YEAR}")
    return FishedModel(scenario, todays_f(scenario), _new_warnings(model, scenario))


def _under_changes(model: Model, scenario: Mapping[str, Any], progress: float) -> FishedModel:
    """Parameters change first, then the rules apply, and last the effort of all fleets."""
    rules = {name: x for name, x in scenario.items() if name in RULES}
    changes = {path: x for path, x in scenario.items() if path not in RULES}
    if progress < 1:
        changes = _part_way(model, changes, progress)

    effort = rules.pop("effort", 1)
    if isinstance(effort, Mapping):
        multiples = {name: _effort_multiple(x, progress) for name, x in effort.items()}
        changes |= _fleet_efforts(model, multiples, changes)
        effort = 1
    multiple = _effort_multiple(effort, progress)

    f_paths = set(_f_paths(model))
    set_to_zero = {split_path(path) for path, x in changes.items() if _is_zero(x)}
    if len(f_paths) > 1 and f_paths <= set_to_zero:
        # A model cannot share F among fleets that all have none, so they keep theirs at no effort.
        multiple = 0
        changes = {path: x for path, x in changes.items() if split_path(path) not in f_paths}

    changed = pinned(model, changes)
    # This comes before the rules, which may rightly pass the largest fish of some fleet or group.
    warnings = _new_warnings(model, changed)
    changed = with_rules(changed, rules, progress)
    warnings += _f_not_as_set(changed, changes.keys() & scenario.keys())
    f = todays_f(changed)
    with_batch(np.shape(multiple), np.shape(f), "effort")
    return FishedModel(changed, multiple * f, warnings)


def _effort_multiple(final: ArrayLike, progress: float) -> Values:
    """Part of the way from 1 to the final multiple."""
    return plain(1 - progress + progress * numbers(final, "effort", NON_NEGATIVE))


def _is_zero(value: object) -> bool:
    return isinstance(value, Real | np.ndarray) and not np.asarray(value).any()


def _new_warnings(today: Model, changed: Model) -> list[Note]:
    """The contradictions that a scenario brings into fields that had none."""
    return [
        found for field, found in cautions_of(changed).items() if field not in cautions_of(today)
    ]


def _part_way(model: Model, changes: Mapping[str, Any], progress: float) -> dict[str, Any]:
    """The changes that take each number this share of the way from today's to its new value."""
    # Every fleet may be closed at the end, which no model can show.
    closed = {path for path, x in changes.items() if split_path(path)[-1] == "f" and _is_zero(x)}
    final = pinned(model, {path: x for path, x in changes.items() if path not in closed})
    moved: dict[str, Any] = {}
    for path in changes:
        try:
            old = value_at(model, path)
        except FishrefError:
            old = None
        new = 0.0 if path in closed else value_at(final, path)
        moved |= _moved(path, old, new, progress)
    return moved


def _moved(path: str, old: Any, new: Any, progress: float) -> dict[str, Any]:
    """Each number that differs at or below a path, moved part of the way."""
    moved: dict[str, Any] = {}
    if isinstance(old, Spec) and type(old) is type(new):
        for name, value in field_values(old).items():
            moved |= _moved(f"{path}.{name}", value, getattr(new, name), progress)
    elif isinstance(old, tuple) and isinstance(new, tuple) and isinstance(old[0], Spec | tuple):
        if len(old) != len(new):
            raise FishrefError(
                f"{path} changes its length, so cannot be phased in. {_GIVE_EACH_YEAR}"
            )
        for place, (old_item, new_item) in enumerate(zip(old, new, strict=True)):
            moved |= _moved(f"{path}.{place}", old_item, new_item, progress)
    elif _differs(old, new):
        if old is None and split_path(path)[-1] == "season":
            old = (1.0,) * len(new)  # A fleet with no season fishes all year.
        moved[path] = _interpolated(path, old, new, progress)
    return moved


def _differs(old: object, new: object) -> bool:
    if isinstance(old, Varied) or isinstance(new, Varied):
        return True
    if isinstance(old, tuple) and isinstance(new, tuple):
        return len(old) != len(new) or not all(map(np.array_equal, old, new))
    return isinstance(old, tuple) or isinstance(new, tuple) or bool(old != new)


def _interpolated(path: str, old: Any, new: Any, progress: float) -> Any:
    """(1 - progress) old + progress new, for a number or a list, as `vary` takes it."""
    starts = old if isinstance(old, tuple) else (old,)
    ends = new if isinstance(new, tuple) else (new,) * len(starts)
    if len(starts) != len(ends) or not all(isinstance(x, float | Varied) for x in starts + ends):
        raise FishrefError(
            f"{path} does not go from one number to another, so cannot be phased in. "
            f"{_GIVE_EACH_YEAR}"
        )
    pairs = zip(starts, ends, strict=True)
    values = [(1 - progress) * start + progress * end for start, end in pairs]
    if isinstance(old, tuple):
        return np.stack(np.broadcast_arrays(*values), axis=-1)
    return values[0]


def _fleet_efforts(
    model: Model, multiples: Mapping[str, Values], other_changes: Collection[str]
) -> dict[str, Values]:
    """The changes that multiply the named fleets' effort, in every group."""
    _require_fleets(model, multiples)
    efforts = {}
    for group in groups_of(model):
        fleets = group.model.fleets
        by_fleet = [multiples.get(name, 1.0) for name in fleet_names(fleets)]
        factors = _factors_of_f(group, by_fleet)
        for place, (fleet, factor) in enumerate(zip(fleets, factors, strict=True)):
            if fleet.f is not None and np.any(factor != 1):
                efforts[f"{group.path}fleets.{place}.f"] = plain(factor * fleet.f)
    for path in other_changes:
        require_apart([path, *efforts])
    return efforts


def _require_fleets(model: Model, named: Collection[str]) -> None:
    """An error unless every group has the same fleets, with their f, and these among them."""
    todays_f(model)
    groups = groups_of(model)
    known = fleet_names(groups[0].model.fleets)
    for group in groups:
        if set(fleet_names(group.model.fleets)) != set(known) or group.model.f is None:
            raise FishrefError("Effort by fleet needs every fleet in every group, with its f.")
    unknown = [name for name in named if name not in known]
    if unknown:
        name = unknown[0]
        raise FishrefError(f'effort: there is no fleet "{name}". {suggest(name, known)}')


def _factors_of_f(group: Group, multiples: list[Values]) -> list[Values]:
    """What multiplies each fleet's f, for these multiples of its effort. As a rule, they do.

    Where the catch is taken as a harvest rate U, the F of the hardest-fished step is -log(1 - U),
    and one fleet's f bears on the others' rates. Each is then given the rate that it would have if
    every fleet had its multiple m of F: its own, times (1 - exp(-m F)) / (1 - exp(-F)). So a
    fleet that is left alone keeps its rate, and one multiple for all is that multiple of F.
    """
    cohort = group.compiled.kernel.cohort
    if not isinstance(cohort, HarvestSteps):
        return multiples
    f = todays_f(group.model)
    hardest_f = f * cohort.full[0]
    of_rates = [m * mean_survival(m * hardest_f) / mean_survival(hardest_f) for m in multiples]
    durations = np.ones(group.compiled.fish.places.shape) * cohort.duration
    # With the steps on the last axis, the multiples may have more axes than the batch.
    effort_by_step = sum(
        np.expand_dims(multiple, -1) * np.moveaxis(rates.effort * durations, 0, -1)
        for multiple, rates in zip(of_rates, group.compiled.kernel.rates.fleets, strict=True)
    )
    uncorrected_f = f * np.max(effort_by_step, axis=-1)
    harvest_rate = uncorrected_f * cohort.harvest(f)[0]
    if np.any(harvest_rate >= 1):
        raise FishrefError("effort: these harvest rates would take more fish than there are.")
    correction = ratio(-np.log1p(-harvest_rate), uncorrected_f, 1)
    return [plain(multiple * correction) for multiple in of_rates]


def _f_paths(model: Model) -> list[tuple[str, ...]]:
    """The path to the f of each fleet that has one, and is not fixed."""
    gears = free_fleets(model)
    return [split_path(f"{gear.path}.f") for gear in gears if gear.fleet.f is not None]


def _f_not_as_set(scenario: Model, changed_paths: Collection[str]) -> list[Note]:
    """A warning if the changes set every fleet's f, which looks like setting the mean F."""
    changed = [split_path(path) for path in changed_paths]

    def is_set(f_path: tuple[str, ...]) -> bool:
        return any(f_path[: len(path)] == path for path in changed)

    if not all(map(is_set, _f_paths(scenario))):
        return []
    f = todays_f(scenario)
    as_set, mean_f = np.broadcast_arrays(f, own_f(scenario, f))
    differs = ~np.isclose(mean_f, as_set, rtol=1e-6, atol=0)
    if not differs.any():
        return []
    remedy = worded(
        "give the scenario as a model, made with vary",
        command="change the model with --set",
    )
    text = (
        f"f is set to {as_set[differs][0]:.4g}, but the mean F comes to {mean_f[differs][0]:.4g}. "
        f"In a scenario f is effort, in today's units. To set the mean F itself, {remedy}."
    )
    return [warning("f_is_effort", text)]
