import json
import pickle
import tomllib
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishref as fr
from fishref.io.specs.schema import spec_schema
from fishref.io.specs.toml_and_json import example_names, example_path
from tests.strategies import MODELS

SCHEMA = json.loads((Path(__file__).parents[3] / "schemas/spec.schema.json").read_text("utf-8"))
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)


def test_the_schema_is_current():
    assert spec_schema() == SCHEMA, "Run: fishref schema > schemas/spec.schema.json"
    VALIDATOR.check_schema(SCHEMA)


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@given(data=st.data(), name=st.none() | st.text(max_size=9))
def test_a_spec_survives_a_round_trip_and_fits_the_schema(tmp_path, kind, data, name):
    model = fr.vary(data.draw(MODELS[kind]), {"name": name})
    VALIDATOR.validate(fr.to_dict(model))
    for path in (tmp_path / "spec.toml", tmp_path / "spec.json"):
        fr.save(model, path)
        assert fr.load(path) == model
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize("name", example_names())
def test_the_schema_takes_an_example_but_not_a_slip_in_it(name):
    spec = tomllib.loads(example_path(name).read_text("utf-8"))
    assert VALIDATOR.is_valid(spec)
    for slip in ({"maturity": 85}, {"wieght": 1}):
        assert not VALIDATOR.is_valid(spec | {"stock": spec["stock"] | slip})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_and_windows_line_ends(tmp_path, cod, encoding):
    text = example_path("pacific-cod").read_text("utf-8").replace("\n", "\r\n")
    (tmp_path / "COD.TOML").write_bytes(text.encode(encoding))
    assert fr.load(tmp_path / "COD.TOML") == cod


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.toml", b"version = 1\nname = cod\n", r"(?s)line 2.*\n  name = cod"),
        ("a.json", b'{\n"version": 1,,\n}', "line 2"),
        ("a.json", b'{"version": 1, "version": 1}', "'version' is given twice"),
        ("a.json", b"[]", "not a table"),
        ("a.json", b"[" * 100_000, "nested too deeply"),
        ("a.toml", b"", "version: missing"),
        ("a.toml", b'\nname = "\xe9"', "line 2: not UTF-8"),
        ("a.yaml", b"", "must end in .toml or .json"),
    ],
    ids=range(8),
)
def test_unreadable_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(fr.FishrefError, match=message):
        fr.load(tmp_path / name)


def test_a_failed_save_leaves_the_old_file(tmp_path, base, monkeypatch):
    path = tmp_path / "spec.toml"
    fr.save(base, path)
    with pytest.raises(fr.FishrefError, match="not a batch"):
        fr.save(fr.vary(base, {"fleets.0.f": [1, 2]}), path)

    def fill_the_disk(self, data):
        self.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(fr.FishrefError, match="No space left"):
        fr.save(fr.example("pacific-cod"), path)
    assert list(tmp_path.iterdir()) == [path]
    assert fr.load(path) == base
