"""Arguments that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, get_type_hints

import attrs
import numpy as np
import typer

from fishref._numerics import Array
from fishref.errors import FishrefError

Draws = Annotated[
    int | None, typer.Option(help="How many draws of the spec's uncertainty, or 0. Default: 1000.")
]
Reference = Annotated[
    str,
    typer.Option(
        metavar="POINT", help="The point that status is judged by, such as F40%, F0.1 or FMSY."
    ),
]
SprLimit = Annotated[
    float, typer.Option(help="The SPR below which there is recruitment overfishing.")
]
Seed = Annotated[int, typer.Option(help="The seed of the random draws.")]


def pairs(texts: list[str] | None, option: str, form: str) -> dict[str, str]:
    parts = [text.partition("=") for text in texts or ()]
    for key, equals, _ in parts:
        if not equals:
            raise FishrefError(f'{option}: "{key}" is not {form}.')
    return {key.strip(): value.strip() for key, _, value in parts}


def number_list(texts: Iterable[str], option: str) -> list[float]:
    """The numbers of an option that is repeated or holds commas. "40%" is 0.4."""
    values = []
    for word in (word.strip() for text in texts for word in text.split(",")):
        try:
            values.append(float(word[:-1]) / 100 if word.endswith("%") else float(word))
        except ValueError:
            raise FishrefError(f'{option}: "{word}" is not a number.') from None
    return values


def one_number(text: str, option: str) -> float:
    if "," in text:
        raise FishrefError(f'{option}: "{text}" is not one number. Write it with no commas.')
    return number_list([text], option)[0]


def grid_of(text: str, option: str) -> Array:
    """Numbers with commas between them, or FROM:TO:COUNT."""
    if ":" not in text:
        return np.array(number_list([text], option))
    parts = number_list(text.split(":"), option)
    if len(parts) != 3 or not (
        parts[2].is_integer() and 2 <= parts[2] <= 5000 and np.isfinite(parts).all()
    ):
        raise FishrefError(f'{option}: "{text}" is not FROM:TO:COUNT, with a count from 2 to 5000.')
    return np.linspace(parts[0], parts[1], int(parts[2])).round(12)


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter that is an attrs class, such as `Output`, into that class's fields.

    Help lists them under the class's `heading`.
    """
    own = inspect.signature(command, eval_str=True).parameters.values()
    groups: dict[str, Any] = {x.name: x.annotation for x in own if attrs.has(x.annotation)}

    @functools.wraps(command)
    def spread(**given: Any) -> None:
        made = {
            name: cls(**{field: given.pop(field) for field in attrs.fields_dict(cls)})
            for name, cls in groups.items()
        }
        command(**made, **given)

    # Help lists the argument, the command's own options, and then those for output and input.
    shared = [
        x.replace(annotation=get_type_hints(cls, include_extras=True)[x.name])
        for cls in reversed(groups.values())
        for x in inspect.signature(cls).parameters.values()
    ]
    arguments, options = (
        [x for x in shared if (x.default is x.empty) == needed] for needed in (True, False)
    )
    listed = (*arguments, *(x for x in own if x.name not in groups), *options)
    parameters = [x.replace(kind=x.KEYWORD_ONLY) for x in listed]
    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.headings = {  # type: ignore[attr-defined]
        field: cls.heading for cls in groups.values() for field in attrs.fields_dict(cls)
    }
    spread.__annotations__ = {x.name: x.annotation for x in parameters}
    return spread
