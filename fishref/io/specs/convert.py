"""Models to and from plain data, with cattrs made strict."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import attrs
import cattrs
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn, override

from fishref._core.limits import NESTING
from fishref._notes import raise_warnings
from fishref._spec import Kind, ListOf, Nested, Spec, Varied, kind_of, tag_of
from fishref._spec.base import key_problems
from fishref._spec.kinds import wrong_type
from fishref.errors import FishrefError, Problem, Problems, SpecError, invalid, suggest
from fishref.models import MixedModel, Model
from fishref.models._one_effort import warnings_on_loading
from fishref.models._sampling import check_against
from fishref.schedules._slots import ScheduleOf

FORMAT_VERSION = 1

_converter = cattrs.Converter(detailed_validation=True)


def from_dict(data: Mapping[str, Any]) -> Model:
    """The model that a spec describes. All the problems found are raised in one SpecError."""
    if not isinstance(data, Mapping):
        raise wrong_type(data, "a table of keys and values")
    fields = dict(data)
    # Editors find a JSON file's schema by this key.
    fields.pop("$schema", None)
    problems = Problems()
    _check_version(fields.pop("version", None), problems)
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
    if isinstance(model, MixedModel):
        raise_warnings(warnings_on_loading(model))
    return model


def _check_version(version: object, problems: Problems) -> None:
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


def to_dict(model: Model) -> dict[str, Any]:
    """A model as the plain data of its spec. Fields left at their defaults are omitted."""
    if not isinstance(model, Model):
        raise FishrefError(f"A spec holds a fishref model, not {model!r:.60}.")
    return {"version": FORMAT_VERSION, **unstructure(model)}


def _structure(kind: Kind, value: object) -> Any:
    """Build whatever spec objects lie within a value, and check it."""
    if isinstance(kind, ScheduleOf) and isinstance(value, Mapping):
        if "file" in value:
            raise invalid("only a spec file can name another file. Use load, or give the values.")
        kind = kind.curve
    if isinstance(kind, ListOf) and isinstance(kind.item, Nested):
        return ListOf(_InFile(kind.item.family)).clean(value)
    if not isinstance(kind, Nested) or isinstance(value, Spec):
        return kind.clean(value)
    if not isinstance(value, Mapping):
        raise wrong_type(value, "a table of keys and values")

    fields = dict(value)
    cls: Any = _take_class(kind, fields)
    problems = key_problems(cls, fields)
    keys_are_right = not problems
    try:
        built = _structurer(cls)(fields, cls)
    except cattrs.ClassValidationError as errors:
        # With a misspelt key left out, what the class says of its remaining fields would mislead.
        problems.extend(_problems_in(errors, of_whole_class=keys_are_right))
    problems.raise_any()
    return built


def _take_class(kind: Nested, fields: dict[str, Any]) -> type[Spec]:
    """The class to build. Where there is a choice, `type` makes it and is taken from the fields."""
    classes = kind.tagged()
    if not classes:
        return kind.family
    tag = fields.pop("type", None)
    if not isinstance(tag, str) or tag not in classes:
        fault = "missing" if tag is None else f"{tag!r:.40} is unknown"
        raise invalid(f"{fault}. {suggest(tag or '', classes)}", "type")
    return classes[tag]


class _InFile(Nested):
    """An item of a list of spec objects, as it stands in a file."""

    def clean(self, value: object) -> Any:
        return _structure(Nested(self.family), value)


@cache
def _structurer(cls: Any) -> Callable[[Mapping[str, Any], Any], Any]:
    """The function by which cattrs builds this class, with each field read by its own kind."""

    def hook_for(field: attrs.Attribute[Any]) -> Callable[[object, object], Any]:
        def structure_field(value: object, _annotation: object) -> Any:
            if value is None and field.default is None:
                return None
            return _structure(kind_of(field), value)

        return structure_field

    hooks: Any = {field.name: override(struct_hook=hook_for(field)) for field in attrs.fields(cls)}
    return make_dict_structure_fn(cls, _converter, **hooks)


def _problems_in(errors: cattrs.ClassValidationError, of_whole_class: bool) -> Iterator[Problem]:
    """The problems of each field, and if asked those that the class finds between its fields."""
    in_fields, in_class = errors.group_exceptions()
    placed = [(error, field.name) for error, field in in_fields]
    if of_whole_class:
        placed += [(error, "") for error in in_class]
    for error, field_name in placed:
        if isinstance(error, SpecError):
            yield from (problem.under(field_name) for problem in error.problems)
        elif field_name and isinstance(error, KeyError):
            continue  # A missing key is already reported.
        else:
            raise error


def unstructure(value: object) -> Any:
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

    def without_defaults(part: Spec) -> dict[str, Any]:
        return {name: value for name, value in write(part).items() if value != defaults[name]}

    return without_defaults
