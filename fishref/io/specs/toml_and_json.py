"""Spec files, in TOML or JSON, and the bundled examples."""

from __future__ import annotations

import json
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from fishref._core.limits import NESTING, SPEC_BYTES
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
_TOML_TEXT = re.compile(
    r"\"{3}[\s\S]*?\"{3}|'{3}[\s\S]*?'{3}|\"(?:[^\"\\\n]|\\.)*+\"?|'[^'\n]*'?|#.*"
)
_DEEP_KEY = re.compile(rf"(?:\.[^.,=\n]*+){{{NESTING + 1}}}")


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
    return re.sub(
        r"(?<== )\[\n((?: +[-+.\de]+,\n)+) *\]",
        lambda found: f"[{' '.join(found[1].split()).rstrip(',')}]",
        tomli_w.dumps(to_dict(model)),
    )


def example(name: str) -> Model:
    """A bundled model: "pacific-cod", "beardless-barb", "chub-mackerel" or "five-ages"."""
    return load(example_path(name))


def example_data(name: str) -> pd.DataFrame:
    """A bundled table. All are simulated; `fishref examples` lists them."""
    return read_table(example_path(name, ".csv"))


def example_names(suffix: str = ".toml") -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob(f"*{suffix}"))


def example_path(name: str, suffix: str = ".toml") -> Path:
    if name not in (names := example_names(suffix)):
        raise FishrefError(f'There is no example "{name}". {suggest(name, names)}')
    return _EXAMPLES / f"{name}{suffix}"


def inline(part: Any) -> str:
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


def parse_spec(path: FilePath) -> tuple[Any, tuple[str, ...]]:
    """A spec's plain data, with values in place of its links to files; and notes on those."""
    data, links = _parse(path), Links(Path(path).parent)
    with reported_at("", Path(path).name):
        return links.filled(data), links.account()


def _parse(path: FilePath) -> Any:
    is_json, text = _is_json(path), decode(read_bytes(path, SPEC_BYTES), path, "UTF-8")
    # The parser's time and memory grow with the square of a dotted key's depth.
    if not is_json and _DEEP_KEY.search(_TOML_TEXT.sub("s", text)):
        raise FishrefError(f"{path} is nested too deeply: the limit is {NESTING} levels.")
    try:
        return json.loads(text, object_pairs_hook=_table) if is_json else tomllib.loads(text)
    except RecursionError:
        raise FishrefError(f"{path} is nested too deeply: the limit is {NESTING} levels.") from None
    except ValueError as error:
        place = re.search(r"line (\d+),? column \d+(\)| \(char \d+\))$", str(error))
        line = f"\n  {text.split(chr(10))[int(place[1]) - 1].strip():.200}" if place else ""
        language = "JSON" if is_json else "TOML"
        raise FishrefError(f"{path} is not valid {language}: {error}{line}") from None


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last of two equal keys, and say nothing."""
    table = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table


def set_value(data: Any, path: str, value: Any) -> None:
    """Change a spec's plain data at a path."""
    *parents, last = split_path(path)
    with reported_at(path.strip(), "The change"):
        for key in parents:
            data = data.setdefault(key, {}) if isinstance(data, dict) else data[_place(data, key)]
        data[last if isinstance(data, dict) else _place(data, last)] = value


def _place(data: Any, key: str) -> int:
    if not isinstance(data, list):
        raise invalid(f'{data!r:.40} is a single value, so it has no "{key}".')
    return index_in(key, len(data))
