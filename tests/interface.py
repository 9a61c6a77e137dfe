"""The public interface, a line for each promise. `python -m tests.interface` adds new ones."""

import importlib
import inspect
from pathlib import Path

import attrs
import typer

from fishref._spec import Spec
from fishref.cli import app
from fishref.workflows.ices_advice import Advice
from fishref.workflows.lengths.assessment import LikelihoodAssessment
from fishref.workflows.lengths.spr import SprAssessment

PROMISES = Path(__file__).parent / "released/interface.txt"
_PACKAGES = ["", ".analysis", ".errors", ".fit", ".io", ".models", ".plot", ".schedules", ".compat"]
_PACKAGES += [f".compat.{name}" for name in ("fishmethods", "flbrp", "msy", "rfams", "tropfishr")]
# Results whose classes have no public name.
_RETURNED = {
    "fishref.advice()": Advice,
    "fishref.assess()": LikelihoodAssessment,
    "fishref.assess(m_over_k=)": SprAssessment,
}


def _arguments(name, function):
    """A later release may add optional arguments, so each has a line of its own."""
    parameters = inspect.signature(function).parameters.values()
    for place, x in enumerate(parameters):
        if x.kind is x.VAR_KEYWORD:
            yield f"{name}(**{x.name})"
            continue
        default = "" if x.default is x.empty else "=" + " ".join(repr(x.default).split())[:60]
        yield f"{name}({'*' if x.kind is x.KEYWORD_ONLY else place}: {x.name}{default})"
    needed = [x.name for x in parameters if x.default is x.empty and x.kind is not x.VAR_KEYWORD]
    yield f"{name} needs only ({', '.join(needed)})"


def _members(name, cls):
    if issubclass(cls, Spec):
        yield from _arguments(name, cls)
    fields = attrs.fields_dict(cls) if attrs.has(cls) else {}
    own = {x for base in cls.__mro__ if base.__module__.startswith("fishref") for x in vars(base)}
    for member in sorted(x for x in own | fields.keys() if not x.startswith("_")):
        if inspect.isroutine(found := getattr(cls, member, None)) and callable(found):
            yield from _arguments(f"{name}.{member}", found)
        else:
            yield f"{name}.{member}"


def _commands(name, command):
    yield name
    for x in command.params:
        yield from (
            f"{name} {spelling} default={x.default}" for spelling in x.opts + x.secondary_opts
        )
    for word, below in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", below)


def interface():
    lines, seen = list(_commands("$ fishref", typer.main.get_command(app))), set()
    for package in _PACKAGES:
        module = importlib.import_module(f"fishref{package}")
        for name in module.__all__:
            lines.append(full := f"fishref{package}.{name}")
            if (found := getattr(module, name)) not in seen and callable(found):
                lines += (_members if inspect.isclass(found) else _arguments)(full, found)
            seen.add(found)
    for name, cls in _RETURNED.items():
        lines += _members(name, cls)
    return set(lines)


if __name__ == "__main__":
    kept = set(PROMISES.read_text("utf-8").splitlines()) if PROMISES.exists() else set()
    PROMISES.write_text("\n".join(sorted(kept | interface())) + "\n", "utf-8")
