"""Whether each fleet of a mixed model has one effort, the same in every group.

All groups meet the same F, and each shares it among its own fleets in proportion to their `f`. A
fleet with another share in another group has two efforts. The sums per recruit are still those
that were declared, so such a model is only warned of. What needs the fleet's effort is refused.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishref._notes import Note, warning
from fishref._numerics import Values
from fishref.errors import Problem, invalid
from fishref.models._groups import Group, groups_of
from fishref.models.base import Model
from fishref.models.parts import Fleet, fleet_names

_REMEDY = (
    "A fleet has one effort: list every fleet in every group, with the same name and f, and a "
    "selectivity of 0 where it catches nothing."
)


class _Listing(NamedTuple):
    """A fleet as one group lists it, with its share of that group's F. A fixed fleet has none."""

    path: str
    name: str
    group: Group
    fleet: Fleet
    share_of_f: Values

    @property
    def may_be_another_fleet(self) -> bool:
        """Unnamed fleets are matched only by place. Each with its own `f` may be meant apart."""
        return self.fleet.name is None and self.fleet.f is not None


class _Conflict(NamedTuple):
    """A fleet whose share of F differs from that in the first group to list it."""

    path: str
    sentence: str
    surely_one_fleet: bool


def _listings(model: Model) -> Iterator[_Listing]:
    for group in groups_of(model):
        fleets = group.model.fleets
        total_f = group.model.f
        is_alone = sum(not fleet.fixed for fleet in fleets) == 1
        for index, (name, fleet) in enumerate(zip(fleet_names(fleets), fleets, strict=True)):
            share: Values
            if fleet.fixed:
                share = 0.0
            elif is_alone or fleet.f is None or total_f is None:
                share = 1.0
            else:
                share = fleet.f / total_f
            yield _Listing(f"{group.path}fleets.{index}", name, group, fleet, share)


def _repeats(model: Model) -> Iterator[tuple[_Listing, _Listing]]:
    """Each listing of a fleet after its first, as the pair (first, later)."""
    firsts: dict[str, _Listing] = {}
    for listing in _listings(model):
        if listing.name in firsts:
            yield firsts[listing.name], listing
        else:
            firsts[listing.name] = listing


def _differ(share: Values, other: Values) -> bool:
    return bool(np.any(np.abs(share - other) > 1e-6))


def _conflicts(model: Model) -> Iterator[_Conflict]:
    for first, later in _repeats(model):
        if not _differ(first.share_of_f, later.share_of_f):
            continue
        # Of a batch, the member in which they differ most is quoted.
        there, here = np.broadcast_arrays(first.share_of_f, later.share_of_f)
        member = np.argmax(np.abs(here - there))
        sentence = (
            f'"{later.name}" has {here.flat[member]:.4g} of F in group {later.group.label}, but '
            f"{there.flat[member]:.4g} in an earlier group."
        )
        meant_apart = first.may_be_another_fleet and later.may_be_another_fleet
        yield _Conflict(later.path, sentence, surely_one_fleet=not meant_apart)


def _sure_conflicts(model: Model) -> list[_Conflict]:
    return [conflict for conflict in _conflicts(model) if conflict.surely_one_fleet]


def _as_warning(conflict: _Conflict) -> Note:
    text = f"{conflict.sentence} Each group is fished as it is declared. {_REMEDY}"
    return warning("two_efforts", text)


def _lone_fleets_without_f(groups: list[Group]) -> dict[str, Note]:
    """Such a fleet takes the whole of F, which another group shares among other fleets."""
    sharing = [group.model.fleets for group in groups if len(group.model.fleets) > 1]
    names = {name for fleets in sharing for name in fleet_names(fleets)}
    found = {}
    for group in groups:
        if names and group.model.f is None and fleet_names(group.model.fleets)[0] not in names:
            found[f"{group.path}fleets.0"] = warning(
                "two_efforts",
                f"The lone fleet of group {group.label} has no f, so it has the effort of all the "
                "fleets of the others. List every fleet in every group, with the same name and f.",
            )
    return found


def effort_cautions(model: Model) -> dict[str, Note]:
    """A warning for each fleet that has no one effort, by its path."""
    conflicts = {conflict.path: _as_warning(conflict) for conflict in _conflicts(model)}
    return _lone_fleets_without_f(groups_of(model)) | conflicts


def warnings_on_loading(model: Model) -> list[Note]:
    """The cautions that are surely slips in the spec, and so do not wait for an analysis."""
    return [_as_warning(conflict) for conflict in _sure_conflicts(model)]


def effort_problems(model: Model) -> Iterator[Problem]:
    """What a mixed model cannot declare unless each fleet has one effort."""
    for first, later in _repeats(model):
        f_differs = later.fleet.fixed and np.any(first.fleet.f != later.fleet.f)
        if first.fleet.fixed != later.fleet.fixed or f_differs:
            message = f'"{later.name}" must be fixed, at one f, in every group or in none.'
            yield Problem(later.path, message)
    if model.reported_f is not None and model.reported_f.measure == "sum":
        for conflict in _sure_conflicts(model):
            message = f"cannot sum the fleets' F, since {conflict.sentence} {_REMEDY}"
            yield Problem("reported_f", message)


def require_efforts_kept(today: Model, changed: Model) -> None:
    """Refuse a change in the fleets' shares of F that would move another fleet's effort unasked.

    That happens in a group that gives no `f`, since its lone fleet follows the others' total.
    Where every group gives its `f`, the mixed model itself refuses totals that come to differ.
    """
    groups = groups_of(changed)
    if len(groups) == 1 or all(group.model.f is not None for group in groups):
        return
    conflicts = _sure_conflicts(today) or _sure_conflicts(changed)
    if not conflicts:
        return
    before = {listing.path: listing.share_of_f for listing in _listings(today)}
    after = {listing.path: listing.share_of_f for listing in _listings(changed)}
    if any(_differ(before.get(path, 0.0), after.get(path, 0.0)) for path in before | after):
        conflict = conflicts[0]
        message = f"one fleet's effort cannot change alone, since {conflict.sentence} {_REMEDY}"
        raise invalid(message, conflict.path)
