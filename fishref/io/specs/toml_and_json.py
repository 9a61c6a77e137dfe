"""Spec files, in TOML or JSON, and the bundled examples."""

from __future__ import annotations

import json
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from fishref._core.limits import NESTING, SPEC_BYTES
from fishref._notes import Notes, keeps_notes
from fishref.errors import FishrefError, invalid, reported_at, suggest
from fishref.io.files import FilePath, as_path, decode, read_bytes
from fishref.io.specs.convert import from_dict, to_dict, unstructure
from fishref.io.specs.linked import Links
from fishref.io.tables.any_table import read_table
from fishref.io.writing import write_whole
from fishref.models import Model
from fishref.models.variation import index_in, split_path

if TYPE_CHECKING:
    import pandas as pd

_EXAMPLES = Path(__file__).parents[2] / "examples"
# Strings and comments in TOML, whose dots belong to no key.
_TOML_TEXT = re.compile(
    r"\"{3}[\s\S]*?\"{3}|'{3}[\s\S]*?'{3}|\"(?:[^\"\\\n]|\\.)*+\"?|'[^'\n]*'?|#.*"
)
_DEEP_KEY = re.compile(rf"(?:\.[^.,=\n]*+){{{NESTING + 1}}}")
# A list of numbers as tomli-w writes it, with one to a line.
_TALL_LIST = re.compile(r"(?<== )\[\n((?: +[-+.\de]+,\n)+) *\]")
# Before Python 3.14, tomllib gives the place of an error only in its text.
_TOML_ERROR_LINE = re.compile(r"line (\d+), column \d+\)$")


def load(path: FilePath) -> Model:
    """Read a model from a .toml or .json spec."""
    spec, _ = parse_spec(path)
    with reported_at("", Path(path).name):
        return from_dict(spec)


def save(model: Model, path: FilePath) -> None:
    """Write a model as a .toml or .json spec. The file is written whole or not at all."""
    if _is_json(path):
        write_whole(path, json.dumps(to_dict(model), indent=2, ensure_ascii=False) + "\n")
    else:
        write_whole(path, as_toml(model))


def as_toml(model: Model) -> str:
    """A model's spec, with each list of numbers on one line."""

    def on_one_line(tall_list: re.Match[str]) -> str:
        numbers = " ".join(tall_list[1].split())
        return f"[{numbers.rstrip(',')}]"

    return _TALL_LIST.sub(on_one_line, tomli_w.dumps(to_dict(model)))


def example(name: str) -> Model:
    """A bundled model: "pacific-cod", "beardless-barb", "chub-mackerel" or "five-ages"."""
    return load(example_path(name))


@keeps_notes
def example_data(name: str) -> pd.DataFrame:
    """A bundled table. All are simulated; `fishref examples` lists them."""
    return read_table(example_path(name, ".csv"))


def example_names(suffix: str = ".toml") -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob(f"*{suffix}"))


def example_path(name: str, suffix: str = ".toml") -> Path:
    names = example_names(suffix)
    if name not in names:
        raise FishrefError(f'There is no example "{name}". {suggest(name, names)}')
    return _EXAMPLES / f"{name}{suffix}"


def inline(part: object) -> str:
    """A schedule as a TOML value on one line, to eight digits."""
    data = unstructure(part)
    if isinstance(data, dict):
        return "{ " + ", ".join(f"{key} = {inline(value)}" for key, value in data.items()) + " }"
    if isinstance(data, list):
        return f"[{', '.join(map(inline, data))}]"
    return f"{data:.8g}" if isinstance(data, float) else json.dumps(data)


def _is_json(path: FilePath) -> bool:
    suffix = as_path(path).suffix.lower()
    if suffix not in (".toml", ".json"):
        raise FishrefError(f"{path}: a spec's name must end in .toml or .json.")
    return suffix == ".json"


def parse_spec(path: FilePath) -> tuple[Any, Notes]:
    """A spec's plain data, with values in place of its links to files; and notes on those."""
    data = _parse(path)
    links = Links(Path(path).parent)
    with reported_at("", Path(path).name):
        data = links.filled(data)
        return data, links.account()


def _parse(path: FilePath) -> Any:
    is_json = _is_json(path)
    text = decode(read_bytes(path, SPEC_BYTES), path, "UTF-8")
    too_deep = f"{path} is nested too deeply: the limit is {NESTING} levels."
    # The parser's time and memory grow with the square of a dotted key's depth.
    if not is_json and _DEEP_KEY.search(_TOML_TEXT.sub("s", text)):
        raise FishrefError(too_deep)
    try:
        if is_json:
            return json.loads(text, object_pairs_hook=_with_distinct_keys)
        return tomllib.loads(text)
    except RecursionError:
        raise FishrefError(too_deep) from None
    except ValueError as error:
        language = "JSON" if is_json else "TOML"
        line = _line_at_fault(text, error)
        raise FishrefError(f"{path} is not valid {language}: {error}{line}") from None


def _line_at_fault(text: str, error: ValueError) -> str:
    """The line at which a parser stopped, to end a message. Empty if the parser names none."""
    if isinstance(error, json.JSONDecodeError):
        number = error.lineno
    else:
        place = _TOML_ERROR_LINE.search(str(error))
        if place is None:
            return ""
        number = int(place[1])
    line = text.split("\n")[number - 1]
    return f"\n  {line.strip():.200}"


def _with_distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last of two equal keys, and say nothing."""
    table = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table


def set_value(data: Any, path: str, value: object) -> None:
    """Change a spec's plain data at a path."""
    *parents, last = split_path(path)
    with reported_at(path.strip(), "The change"):
        for key in parents:
            if isinstance(data, dict):
                data = data.setdefault(key, {})
            else:
                data = data[_place_in_list(data, key)]
        if isinstance(data, dict):
            data[last] = value
        else:
            data[_place_in_list(data, last)] = value


def _place_in_list(data: object, key: str) -> int:
    if not isinstance(data, list):
        raise invalid(f'{data!r:.40} is a single value, so it has no "{key}".')
    return index_in(key, len(data))
