"""Carrying out one call from R, with its warnings and its error handed back as data."""

import inspect
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import fishref
from fishref._notes import HeldBack
from fishref._spec import Choice, Spec
from fishref._spec.arguments import argument
from fishref._wording import called_from
from fishref.compat._from_r.answers import batch_of, members_of, notes_to_r, to_r
from fishref.compat._from_r.arguments import Sent, from_r, unpickled
from fishref.compat._from_r.hints import Hint, hints_of
from fishref.errors import FishrefError, SpecError, suggest
from fishref.io import ReadModel
from fishref.io.files import as_path
from fishref.io.writing import write_whole

_PICTURES = (".png", ".svg", ".pdf")


def respond(action: str, name: str, owner: Sent | None, sent: Sent) -> dict[str, Any]:
    """Call a function or a method, get a member, draw a figure or describe a function.

    `name` is looked for in `owner`, or else in fishref. `sent` is the list of arguments.
    """
    answer: dict[str, Any] = {}
    with called_from("r"), HeldBack() as warnings:
        try:
            held = None if owner is None else unpickled(owner)
            answer["value"] = _ACTIONS[action](name, held, sent)
        except Exception as error:
            answer["error"] = _condition(type(error), _message_of(error))
    conditions = [_condition(x.category or Warning, str(x)) | {"code": x.code} for x in warnings]
    return answer | {"warnings": conditions}


def _message_of(error: Exception) -> str:
    if not isinstance(error, FishrefError):
        return f"{type(error).__name__}: {error}"
    if isinstance(error, SpecError) and any("[" in problem.path for problem in error.problems):
        return f"{error}\nPlaces in brackets count from 0."
    return str(error)


def _condition(kind: type, message: str) -> dict[str, Any]:
    classes = [x.__name__ for x in kind.__mro__ if x.__module__ == "fishref.errors"]
    return {"message": message, "classes": classes}


def _public(module: Any, name: str) -> Any:
    packages = ("compat", "fit", "io") if module is fishref else ()
    known = [*getattr(module, "__all__", members_of(module)), *packages]
    if name not in known:
        raise FishrefError(f'fishref has no "{name}". {suggest(name, known)}')
    return getattr(module, name)


def _find(name: str, held: Any) -> Any:
    if held is None:
        return reduce(_public, name.split("."), fishref)
    members = members_of(held)
    if name == "predict" and callable(held):
        return held.__call__
    if name in members:
        return getattr(members[name], name)
    if isinstance(held, Mapping):
        return held[name]
    raise FishrefError(f'There is no "{name}" here. {suggest(name, members)}')


def _arguments(function: Callable[..., Any], sent: Sent, taken: int = 0) -> dict[str, Any]:
    """As in R, those without names fill the places that the named leave, after the `taken`."""
    hints, signature = hints_of(function), inspect.signature(function)
    is_part = inspect.isclass(function) and issubclass(function, Spec)
    parameters = list(signature.parameters.values())[taken:]
    takes_any = is_part or any(x.kind is x.VAR_KEYWORD for x in parameters)
    names = sent.get("names") or [""] * len(sent["items"])
    free = (x.name for x in parameters if x.kind is x.POSITIONAL_OR_KEYWORD and x.name not in names)
    given: dict[str, Sent] = {}
    for written, item in zip(names, sent["items"], strict=True):
        name = written or next(free, "")
        if not name:
            named = [x.name for x in parameters if x.kind is x.KEYWORD_ONLY]
            remedy = f" Give these by name: {', '.join(named)}." if named else ""
            raise FishrefError(f"There are too many arguments without names.{remedy}")
        if name in given:
            raise FishrefError(f'The argument "{name}" is given twice.')
        if name not in hints and not takes_any:
            raise FishrefError(f'There is no argument "{name}". {suggest(name, hints)}')
        given[name] = item
    needed = (x for x in parameters if x.default is x.empty and x.name in hints and not is_part)
    missing = [x.name for x in needed if x.name not in given]
    if missing:
        raise FishrefError(f'The argument "{missing[0]}" is missing.')
    return {name: from_r(x, hints.get(name, Hint()), name) for name, x in given.items()}


def _call(name: str, held: Any, sent: Sent) -> dict[str, Any]:
    function = _find(name, held)
    if not callable(function):
        raise FishrefError(f'"{name}" is not a function.')
    return to_r(function(**_arguments(function, sent)), batch_of(held))


def _get(name: str, held: Any, _: Sent) -> dict[str, Any]:
    member = _find(name, held)
    if name == "notes":
        return notes_to_r(member)
    return {"type": "method"} if inspect.isroutine(member) else to_r(member, batch_of(held))


def _describe(name: str, held: Any, _: Sent) -> dict[str, Any]:
    """A function's arguments with their defaults, and its documentation, less the examples."""
    function = _find(name, held)
    parameters = inspect.signature(function).parameters.values()
    shown = ", ".join(str(x.replace(annotation=x.empty)) for x in parameters)
    text = (inspect.getdoc(function) or "").partition("\n\nExamples\n")[0]
    return to_r(f"{name}({shown})\n\n{text}")


def _figures(result: Any) -> dict[str, Callable[..., Any]]:
    """Those of `fishref.plot` that take this result, with the most general first."""
    found = {}
    for name in fishref.plot.__all__:
        figure = getattr(fishref.plot, name)
        hint = next(iter(hints_of(figure).values()), Hint())
        kinds = [*getattr(figure, "registry", ()), *hint.options()]
        depths = [len(x.__mro__) for x in type(result).__mro__[:-1] if x in kinds]
        if depths or name == type(result).__name__.lower():
            found[name] = min(depths, default=0), figure
    return {name: found[name][1] for name in sorted(found, key=lambda x: found[x][0])}


def _draw(_: str, held: Any, sent: Sent) -> dict[str, Any]:
    """The first two arguments are the file to write, and the figure's name if it is chosen."""
    from fishref.plot.style import as_picture

    result = held.model if isinstance(held, ReadModel) else held
    file, kind = (from_r(x, Hint(str), "file") for x in sent["items"][:2])
    if not (figures := _figures(result)):
        raise FishrefError(f"fishref has no figure of a {type(result).__name__}.")
    figure = figures[argument(Choice(*figures), kind or next(iter(figures)), "kind")]
    path = as_path(file)
    if (suffix := path.suffix.lower()) not in _PICTURES:
        raise FishrefError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    options = _arguments(figure, {x: sent[x][2:] for x in ("items", "names")}, taken=1)
    write_whole(path, as_picture(lambda page: figure(result, ax=page, **options), suffix))
    return to_r(None)


_ACTIONS = {"call": _call, "get": _get, "describe": _describe, "draw": _draw}
