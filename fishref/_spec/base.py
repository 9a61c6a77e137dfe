"""The base of every spec class."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import wraps
from typing import Any, ClassVar, TypeVar, dataclass_transform
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from fishref._numerics import Shape
from fishref._pickles import Restorable
from fishref._spec.kinds import Kind, wrong_type
from fishref._spec.reuse import hand_down
from fishref._spec.values import Varied, on_its_own_axis
from fishref.errors import FishrefError, Problems, invalid, suggest

S = TypeVar("S", bound="Spec")
T = TypeVar("T")
_TAGS: WeakKeyDictionary[type, str] = WeakKeyDictionary()
# Where a copy that is being made holds the names of the fields to check.
_CHANGED = "_changed"


class Spec(Restorable):
    """A frozen, validated part of a model. Subclasses use `@spec` and `declare`.

    Where a slot can hold several classes, each has a `tag`: the `type` that picks it in a file.
    """

    __declared__: ClassVar[Mapping[str, Any]] = {}

    def __init_subclass__(cls, tag: str = "", **others: object) -> None:
        super().__init_subclass__(**others)
        if tag:
            _TAGS[cls] = tag

    def __attrs_post_init__(self) -> None:
        """Check each field and store its clean form, and then check the fields together."""
        values = vars(self)
        # A new part has all its fields checked, and a changed copy only those that changed.
        to_check = values.pop(_CHANGED, values)
        problems = Problems()
        for name, field in fields_of(self).items():
            if name not in to_check:
                continue
            is_left_out = values[name] is None and field.default is None
            if not is_left_out:
                with problems.at(name):
                    values[name] = kind_of(field).clean(values[name])
        if not problems:
            with problems.at():
                batch_shape(self)  # It raises if the arrays do not broadcast.
                self._check(problems)
        problems.raise_any(type(self).__name__)

    def _check(self, problems: Problems) -> None:
        """Add, or raise, the problems that lie between fields that are each valid."""

    def __getstate__(self) -> dict[str, Any]:
        # Cached arrays are left out of a pickle; they are rebuilt on demand.
        return field_values(self)

    def __repr__(self) -> str:
        given = []
        for field in attrs.fields(type(self)):
            value = getattr(self, field.name)
            if _comparable(value) != field.default:
                given.append(f"{field.name}={value!r}")
        return f"{type(self).__name__}({', '.join(given)})"


def tag_of(part: Spec | type[Spec]) -> str:
    """The `type` that picks its class in a file. Empty if there is no choice of class."""
    cls = part if isinstance(part, type) else type(part)
    return next((_TAGS[base] for base in cls.__mro__ if base in _TAGS), "")


def fields_of(part: Spec | type[Spec]) -> Mapping[str, attrs.Attribute[Any]]:
    cls = part if isinstance(part, type) else type(part)
    # A user's subclass may have fields that `spec` never saw.
    return cls.__dict__.get("__declared__") or attrs.fields_dict(cls)


def field_values(part: Spec) -> dict[str, Any]:
    return {name: getattr(part, name) for name in fields_of(part)}


def replaced(part: S, **changes: object) -> S:
    """A copy with some fields changed. The others are not checked again, but the whole is."""
    cls = type(part)
    values = field_values(part) | changes
    has_unknown_key = len(values) > len(fields_of(part))
    if has_unknown_key or not _is_own(part):
        return cls(**values)
    # The constructor is passed by, so that the copy has its memory before it is checked.
    copy = object.__new__(cls)
    vars(copy).update(values, **{_CHANGED: changes})
    memory = hand_down(part, copy)
    copy.__attrs_post_init__()
    if memory:
        memory.forget_earlier()
    return copy


def remembered(compute: Callable[[S], T]) -> Callable[[S], T]:
    """Keep a function's answer for as long as the part lives. It must not refer to the part."""
    key = f"_{compute.__name__}"

    @wraps(compute)
    def recall(part: S) -> T:
        known: dict[str, T] = vars(part)
        if key not in known:
            known[key] = compute(part)
        return known[key]

    return recall


@remembered
def _is_own(part: Spec) -> bool:
    """Is all of it of fishref's own classes? A user's may have its own checks, or may change."""
    return type(part).__module__.startswith("fishref.") and all(map(_is_own, _parts_in(part)))


def _parts_in(part: Spec) -> Iterator[Spec]:
    for value in field_values(part).values():
        if isinstance(value, Spec):
            yield value
        elif isinstance(value, tuple) and value and isinstance(value[0], Spec):
            yield from value


@remembered
def batch_shape(part: Spec) -> Shape:
    """The shape of the batch that a part's varied parameters make."""
    shapes = set(_batch_shapes(field_values(part).values()))
    if not shapes:
        return ()
    if len(shapes) == 1:
        return shapes.pop()
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise invalid(
            f"arrays of shapes {' and '.join(map(str, sorted(shapes)))} do not broadcast. "
            f"Give them one length, or give each its own axis, as in {on_its_own_axis('x')}."
        ) from None


def _batch_shapes(values: Iterable[object]) -> Iterator[Shape]:
    for value in values:
        if value is None:
            continue
        if isinstance(value, tuple):
            is_plain_list = set(map(type, value)) == {float}
            if not is_plain_list:
                yield from _batch_shapes(value)
        elif isinstance(value, Varied):
            yield value.shape
        elif isinstance(value, Spec) and batch_shape(value):
            yield batch_shape(value)


def key_problems(cls: type[Spec], keys: Collection[object]) -> Problems:
    """Unknown keys, and missing ones that no misspelling accounts for."""
    fields = fields_of(cls)
    problems = Problems()
    misspelt: set[str] = set()
    for key in keys:
        if key not in fields:
            problems.add(str(key), f"unknown key. {suggest(key, fields)}")
            misspelt.update(get_close_matches(str(key).lower(), fields, n=1))
    for name, field in fields.items():
        if field.default is attrs.NOTHING and name not in keys and name not in misspelt:
            problems.add(name, f"missing. {field.metadata['doc']}")
    return problems


def _comparable(value: object) -> object:
    """A field's value in a form that can be compared and hashed, as an array cannot."""
    if isinstance(value, Varied):
        return value.shape, value.tobytes()
    return tuple(map(_comparable, value)) if isinstance(value, tuple) else value


def declare(kind: Kind, doc: str, *, default: Any = attrs.NOTHING) -> Any:
    """A field of a spec class. A default of None makes it optional."""
    return attrs.field(default=default, eq=_comparable, metadata={"kind": kind, "doc": doc})


def kind_of(field: attrs.Attribute[Any]) -> Kind:
    kind: Kind = field.metadata["kind"]
    return kind


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(declare,))
def spec(cls: type[S]) -> type[S]:
    """Make a frozen, keyword-only attrs class, whose help lists its declared fields."""
    cls = attrs.frozen(cls, kw_only=True, slots=False, repr=False)
    initialise = cls.__init__

    @wraps(initialise)
    def checked(self: S, *args: Any, **kwargs: Any) -> None:
        if args:
            names = ", ".join(attrs.fields_dict(cls))
            raise FishrefError(f"{cls.__name__} takes its fields by name: {names}.")
        key_problems(cls, kwargs).raise_any(cls.__name__)
        initialise(self, **kwargs)

    cls.__init__ = checked  # type: ignore[assignment,method-assign]
    cls.__declared__ = attrs.fields_dict(cls)
    cls.__doc__ = _help_for(cls)
    return cls


def _help_for(cls: type[Spec]) -> str:
    """The class's own docstring, with a section on its fields ahead of any examples."""
    parameters = "".join(
        f"{field.name}\n{textwrap.indent(field.metadata['doc'], '    ')}\n"
        for field in attrs.fields(cls)
    )
    text, marker, examples = inspect.cleandoc(cls.__doc__ or "").partition("\n\nExamples\n")
    return f"{text}\n\nParameters\n----------\n{parameters.rstrip()}{marker}{examples}"


class Nested:
    """Another spec object: of the class `family`, or of one of its tagged subclasses."""

    def __init__(self, family: type[Spec]) -> None:
        self.family = family

    def tagged(self) -> dict[str, type[Spec]]:
        """The classes that `type` chooses between; none where the slot takes one class."""
        found = {}
        classes = [self.family]
        # The list grows as it is read, until it has every descendant.
        for cls in classes:
            classes.extend(cls.__subclasses__())
            if cls in _TAGS:
                found[_TAGS[cls]] = cls
        return found

    def clean(self, value: object) -> Any:
        if isinstance(value, self.family):
            return value
        tagged = self.tagged()
        if isinstance(value, Mapping) and not tagged:
            return self.family(**{str(key): item for key, item in value.items()})
        names = ", ".join(cls.__name__ for cls in tagged.values())
        raise wrong_type(value, f"one of {names}" if tagged else f"a {self.family.__name__}")

    def schema(self) -> dict[str, Any]:
        return {"$ref": f"#/$defs/{self.family.__name__}"}
