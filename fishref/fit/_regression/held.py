"""Coefficients that are held at given values, and not estimated."""

from collections.abc import Mapping, Sequence

import attrs

from fishref._spec import Choice, Spec, kind_of
from fishref._spec.arguments import argument, number
from fishref._wording import worded
from fishref.errors import FishrefError


def held_values(fixed: object, curve: type[Spec], names: Sequence[str]) -> dict[str, float]:
    """The argument `fixed`, checked by the curve's own rules. `names` are its coefficients."""
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        example = worded(f'{{"{names[-1]}": 1}}', r=f"list({names[-1]} = 1)")
        raise FishrefError(f"fixed must give values by name, as in {example}.")
    fields = attrs.fields_dict(curve)
    held = {}
    for name, value in fixed.items():
        path = f"fixed.{argument(Choice(*names), name, 'fixed')}"
        held[name] = argument(kind_of(fields[name]), number(value, path), path)
    if len(held) == len(names):
        known = worded(
            f"use fishref.{curve.__name__}",
            command="write it in the spec",
            r=f"use {curve.__name__}()",
        )
        raise FishrefError(
            f"{worded('fixed', command='--fix')} holds every coefficient, so there is nothing to "
            f"estimate. Leave one out, or {known} for a curve that is known."
        )
    return {name: held[name] for name in names if name in held}


def held_in_words(fixed: Mapping[str, float]) -> str:
    return ", ".join(f"{name} held at {value:g}" for name, value in fixed.items())


def remedy_with(fixed: Mapping[str, float], remedy: str) -> str:
    """Advice on a curve that fits badly, for which a held value is the first suspect."""
    return f"The cause may be {held_in_words(fixed)}. {remedy}".strip() if fixed else remedy
