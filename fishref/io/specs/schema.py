"""The JSON Schema of a spec, generated from the classes."""

from typing import Any

import attrs

from fishref._spec import Kind, ListOf, Nested, Spec, kind_of, tag_of
from fishref.io.specs.convert import FORMAT_VERSION, unstructure
from fishref.io.specs.linked import FileColumn
from fishref.models import Model
from fishref.schedules._slots import ScheduleOf


def spec_schema() -> dict[str, Any]:
    """Keys, types and ranges. Rules between fields are left to `fishref check`."""
    definitions: dict[str, Any] = {}
    models = Nested(Model)
    _define(models, definitions)
    header = {
        "version": {"const": FORMAT_VERSION, "description": "The format version."},
        "$schema": {"type": "string", "description": "Where an editor finds this schema."},
    }
    # The model at the top of a file has the header too, which one within a mixed model has not.
    whole_files = []
    for cls in models.tagged().values():
        model = definitions[cls.__name__]
        properties = header | model["properties"]
        required = ["version", *model["required"]]
        whole_files.append(model | {"properties": properties, "required": required})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "fishref spec",
        "oneOf": whole_files,
        "$defs": dict(sorted(definitions.items())),
    }


def _define(kind: Kind, definitions: dict[str, Any]) -> None:
    """Add a definition for each class that a value of this kind can hold."""
    if isinstance(kind, ListOf):
        _define(kind.item, definitions)
    elif isinstance(kind, ScheduleOf):
        _define(kind.curve, definitions)
        _define(Nested(FileColumn), definitions)
    elif isinstance(kind, Nested) and kind.family.__name__ not in definitions:
        classes = sorted(kind.tagged().values(), key=tag_of)
        definitions[kind.family.__name__] = {"oneOf": [Nested(cls).schema() for cls in classes]}
        for cls in classes or [kind.family]:
            # A family with no tagged classes is one class, whose definition replaces the above.
            definitions[cls.__name__] = _table(cls)
            for field in attrs.fields(cls):
                _define(kind_of(field), definitions)


def _table(cls: type[Spec]) -> dict[str, Any]:
    properties: dict[str, Any] = {"type": {"const": tag_of(cls)}} if tag_of(cls) else {}
    required = list(properties)
    for field in attrs.fields(cls):
        properties[field.name] = {"description": field.metadata["doc"], **kind_of(field).schema()}
        if isinstance(kind_of(field), ScheduleOf):
            properties[field.name]["anyOf"].append(Nested(FileColumn).schema())
        if field.default is attrs.NOTHING:
            required.append(field.name)
        elif field.default is not None:
            properties[field.name]["default"] = unstructure(field.default)
    first_paragraph = (cls.__doc__ or "").split("\n\n")[0]
    return {
        "description": " ".join(first_paragraph.split()),
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }
