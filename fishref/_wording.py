"""A remedy in the terms of whoever called: Python's arguments, the command's flags, or R's.

A message is worded when it is made, so none that names an option may be a constant.
"""

import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeAlias

Caller: TypeAlias = Literal["python", "command", "r"]
_Value: TypeAlias = bool | float | str

_CALLER: ContextVar[Caller] = ContextVar("caller", default="python")
# Arguments whose flags are not named after them.
_FLAGS = {"changes": "--set", "columns": "--column", "tables": "--table"}
_OPPOSITE_FLAGS = {"day_first": "--month-first"}


@contextmanager
def called_from(caller: Caller) -> Iterator[None]:
    token = _CALLER.set(caller)
    try:
        yield
    finally:
        _CALLER.reset(token)


def worded(python: str, *, command: str | None = None, r: str | None = None) -> str:
    """The words for this caller. One that is given none has Python's."""
    words = {"python": python, "command": command, "r": r}[_CALLER.get()]
    return python if words is None else words


def option(name: str, value: _Value | Mapping[str, _Value] | None = None) -> str:
    """An argument as this caller would write it, with a value if one is given.

    Examples
    --------
    >>> option("columns", {"weight": "HEADING"})
    'columns={"weight": "HEADING"}'
    >>> with called_from("command"):
    ...     option("plus_group", False)
    '--no-plus-group'
    """
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is None:
        return worded(f"the argument {name}", command=flag)
    if name == "where" and isinstance(value, Mapping):
        # Of all the functions, only the readers choose rows. A value may hold spaces.
        return worded(
            f"where={_in_python(value)} in read_table",
            command=" ".join(f"--where {_for_shell(f'{key}={x}')}" for key, x in value.items()),
            r=f"where = {_in_r(value)} in read_table",
        )
    if name == "missing":
        return worded(
            f"missing=[{_in_python(value)}] to the reader, such as read_table",
            command=f"--missing={_for_shell(str(value))}",
            r=f"missing = {_in_r(value)} to the reader, such as read_table",
        )
    return worded(
        f"{name}={_in_python(value)}",
        command=_on_command_line(name, flag, value),
        r=f"{name} = {_in_r(value)}",
    )


def _for_shell(word: str) -> str:
    """Letters of any alphabet need no quotes."""
    return word if re.fullmatch(r"[\w=.,:/+-]+", word) else shlex.quote(word)


def _in_python(value: _Value | Mapping[str, _Value]) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f'"{key}": {_in_python(x)}' for key, x in value.items()) + "}"
    return f'"{value}"' if isinstance(value, str) else str(value)


def _in_r(value: _Value | Mapping[str, _Value]) -> str:
    if isinstance(value, Mapping):
        names = [key if key.replace(".", "_").isidentifier() else f"`{key}`" for key in value]
        items = [f"{name} = {_in_r(x)}" for name, x in zip(names, value.values(), strict=True)]
        return f"list({', '.join(items)})"
    return str(value).upper() if isinstance(value, bool) else _in_python(value)


def _on_command_line(name: str, flag: str, value: _Value | Mapping[str, _Value]) -> str:
    if value is True:
        return flag
    if value is False:
        return _OPPOSITE_FLAGS.get(name, flag.replace("--", "--no-"))
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {key}={_in_toml(x)}" for key, x in value.items())
    return f"{flag} {value}"


def _in_toml(value: _Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
