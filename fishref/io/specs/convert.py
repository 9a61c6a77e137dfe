"""Models to and from plain data, with cattrs made strict."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import attrs
import cattrs
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn, override

from fishref._core.limits import NESTING
from fishref._spec import Kind, ListOf, Nested, Spec, Varied, kind_of, tag_of
from fishref._spec.base import key_problems
from fishref._spec.kinds import wrong_type
from fishref.errors import FishrefError, Problem, Problems, SpecError, invalid, suggest
from fishref.models import Model
from fishref.models._sampling import check_against
from fishref.schedules._slots import ScheduleOf

FORMAT_VERSION = 1

_converter = cattrs.Converter(detailed_validation=True)


def from_dict(data: Mapping[str, Any]) -> Model:
    """The model that a spec describes. All the problems found are raised in one SpecError."""
    if not isinstance(data, Mapping):
        raise wrong_type(data, "a table of keys and values")
    fields, problems = dict(data), Problems()
    # Editors find a JSON file's schema by this key.
    fields.pop("$schema", None)
    version = fields.pop("version", None)
    if version is None:
        problems.add("version", f"missing. Start the spec with version = {FORMAT_VERSION}.")
    elif isinstance(version, str | bool):
        problems.add("version", f"{version!r:.40} is not a number. Write it without quotes.")
    elif version != FORMAT_VERSION:
        # The rest may follow other rules, so its problems would mislead.
        raise invalid(
            f"{version!r:.40} is unknown: this fishref reads format version {FORMAT_VERSION}. "
            "A later format needs a later fishref.",
            "version",
        )
    try:
        with problems.at():
            model: Model = _structure(Nested(Model), fields)
            if model.uncertainty:
                check_against(model.uncertainty, model)
    except RecursionError:
        raise FishrefError(
            f"The spec has more levels of nesting than the limit of {NESTING}."
        ) from None
    problems.raise_any()
    return model


def to_dict(model: Model) -> dict[str, Any]:
    """A model as the plain data of its spec. Fields left at their defaults are omitted."""
    if not isinstance(model, Model):
        raise FishrefError(f"A spec holds a fishref model, not {model!r:.60}.")
    return {"version": FORMAT_VERSION, **unstructure(model)}


def _structure(kind: Kind, value: Any) -> Any:
    """Build whatever spec objects lie within a value, and check it."""
    if isinstance(kind, ScheduleOf) and isinstance(value, Mapping):
        if "file" in value:
            raise invalid("only a spec file can name another file. Use load, or give the values.")
        kind = kind.curve
    if isinstance(kind, ListOf) and isinstance(kind.item, Nested):
        return ListOf(_Structured(kind.item)).clean(value)
    if not isinstance(kind, Nested) or isinstance(value, Spec):
        return kind.clean(value)
    if not isinstance(value, Mapping):
        raise wrong_type(value, "a table of keys and values")
    fields = dict(value)
    cls: Any = kind.family
    if tagged := kind.tagged():
        tag = fields.pop("type", None)
        if not isinstance(tag, str) or tag not in tagged:
            what = "missing" if tag is None else f"{tag!r:.40} is unknown"
            raise invalid(f"{what}. {suggest(tag or '', tagged)}", "type")
        cls = tagged[tag]
    problems = key_problems(cls, fields)
    # With a misspelt key left out, what the class says of its remaining fields would mislead.
    checked_whole = not problems
    try:
        built = _structurer(cls)(fields, cls)
    except cattrs.ClassValidationError as group:
        problems.extend(_problems_in(group, checked_whole))
    problems.raise_any()
    return built


class _Structured(Nested):
    """The items of a list of spec objects, as they stand in a file."""

    def __init__(self, kind: Nested) -> None:
        super().__init__(kind.family)

    def clean(self, value: Any) -> Any:
        return _structure(Nested(self.family), value)


@cache
def _structurer(cls: Any) -> Callable[[Mapping[str, Any], Any], Any]:
    def hook(field: attrs.Attribute[Any]) -> Callable[[Any, Any], Any]:
        optional = field.default is None
        return lambda x, _: None if x is None and optional else _structure(kind_of(field), x)

    hooks: Any = {field.name: override(struct_hook=hook(field)) for field in attrs.fields(cls)}
    return make_dict_structure_fn(cls, _converter, **hooks)


def _problems_in(group: cattrs.ClassValidationError, whole: bool) -> Iterator[Problem]:
    in_fields, in_class = group.group_exceptions()
    errors = [(error, note.name) for error, note in in_fields]
    errors += [(error, "") for error in in_class if whole]
    for error, field in errors:
        if isinstance(error, SpecError):
            yield from (problem.under(field) for problem in error.problems)
        elif not (field and isinstance(error, KeyError)):  # A missing key is already reported.
            raise error


def unstructure(value: Any) -> Any:
    """Any part of a model as plain data."""
    if isinstance(value, Varied):
        raise FishrefError("A spec holds one model, not a batch. Save the model before vary.")
    if isinstance(value, tuple):
        return [unstructure(item) for item in value]
    if not isinstance(value, Spec):
        return value
    tag = {"type": tag_of(value)} if tag_of(value) else {}
    cls: Any = type(value)
    return tag | _unstructurer(cls)(value)


@cache
def _unstructurer(cls: Any) -> Callable[[Any], dict[str, Any]]:
    hooks: Any = {field.name: override(unstruct_hook=unstructure) for field in attrs.fields(cls)}
    write = make_dict_unstructure_fn(cls, _converter, **hooks)
    defaults = {field.name: unstructure(field.default) for field in attrs.fields(cls)}
    return lambda part: {name: x for name, x in write(part).items() if x != defaults[name]}
