"""The index of a stock's Lowestoft files: a title, a sex code, and then the name of each file."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

from fishref._data.columns import listed
from fishref._data.unused import DISCARDS
from fishref._notes import detail, reading
from fishref.io.assessments.folders import Files
from fishref.io.assessments.lowestoft import TYPES, VALUE, head_of, lines_in
from fishref.io.files import read_bytes
from fishref.io.tables.r_files import is_r_file

# An index lists types 1 to 8 in that order, and then any others.
_FIXED_PLACES = 8
# The types of a total for each year: of landings, discards and catch.
_TOTALS = (1, 21, 24)
_AS_DISCARDS = {"landings_n": "discards_n", "landed_weight": "discard_weight"}
_AS_CATCH = {"landings_n": "catch_n", "landed_weight": "catch_weight"}


def is_index(path: Path) -> bool:
    if path.suffix.lower() not in (".dat", ".txt", ".idx", ".ind", ".low", "") or is_r_file(path):
        return False
    lines = [line.text for line in head_of(path).rest]
    if len(lines) <= 6 or lines[0].split()[:1] not in (["1"], ["2"]):
        return False
    return all(_is_file_name(text) for text in lines[1:7])


def _is_file_name(text: str) -> bool:
    # Bytes of a name that is not ASCII may pass for other kinds of space.
    is_one_word = " " not in text and "\t" not in text
    return is_one_word and not VALUE.fullmatch(text.split(",")[0])


def files_in_index(path: Path, encoding: str | None = None) -> Files:
    """A file is what its type says. Where files share a type or have none, their place decides."""
    files = _files_by_place(path, encoding)
    places = _place_of_each_quantity(files)
    found = {name: files[places[name]] for name in sorted(places, key=places.__getitem__)}
    # With no file to split the catch, types 2 and 3 hold all of it.
    if not found.keys() & {"discards_n", "catch_n", "catch_weight"}:
        found = {_as_whole_catch(name, file): file for name, file in found.items()}

    others = [file for place, file in files.items() if place not in places.values()]
    moved = [
        files[place].name
        for name, place in places.items()
        if place <= _FIXED_PLACES and TYPES.get(place) != name
    ]
    if not moved:
        return Files(found, others)
    which = f"These are read by their type, not their place in the index: {listed(moved)}."
    notes = [
        reading("read_by_type", "Its files are not in the usual order, so their types decide."),
        detail("read_by_type", which),
    ]
    return Files(found, others, notes)


def _files_by_place(path: Path, encoding: str | None) -> dict[int, Path]:
    """Places count from 1. A line of stars holds the place of a file that there is not."""
    lines = head_of(path).rest
    if not all(line.text.isascii() for line in lines):
        # The names of files, unlike a title, must be decoded rightly.
        lines = lines_in(read_bytes(path), path, encoding).rest
    # An index was written where case did not matter, and may name folders that are gone.
    beside = {file.name.casefold(): file for file in path.parent.iterdir()}
    names = [PureWindowsPath(line.text).name for line in lines[1:]]
    return {
        place: beside.get(name.casefold(), path.parent / name)
        for place, name in enumerate(names, 1)
        if name.strip("*")
    }


def _place_of_each_quantity(files: Mapping[int, Path]) -> dict[str, int]:
    types = {place: _type_of(file) for place, file in files.items()}
    counts = Counter(types.values())
    places = {name: place for place, name in types.items() if name and counts[name] == 1}
    for place in sorted(files.keys() - places.values()):
        has_usual_type = place <= _FIXED_PLACES and place in TYPES
        if has_usual_type and (types[place] or not _is_total(files[place])):
            places.setdefault(TYPES[place], place)
    return places


def _type_of(file: Path) -> str | None:
    """Discards and the whole catch often have the types of landings, so the title counts too."""
    if not file.is_file():
        return None
    head = head_of(file)
    if head.quantity is None:
        return None
    names_more = re.search(r"land|total|incl|excl|with|\bno\b|\+", head.title)
    if DISCARDS.search(head.title) and not names_more:
        return _AS_DISCARDS.get(head.quantity, head.quantity)
    if re.search(r"(\+|\band|incl\w*\.?) ?discard", head.title):
        return _AS_CATCH.get(head.quantity, head.quantity)
    return head.quantity


def _is_total(file: Path) -> bool:
    """Is this one total for each year? Its layout is then 5."""
    if not file.is_file():
        return False
    head = head_of(file)
    return head.type_code in _TOTALS and len(head.rest) > 3 and head.rest[3].text.startswith("5")


def _as_whole_catch(name: str, file: Path) -> str:
    """The catch's quantity in place of the landings', unless the title says landings alone."""
    if name not in _AS_CATCH:
        return name
    title = head_of(file).title if file.is_file() else ""
    says_landed = re.search(r"\bland(ed|ings)", title) and "catch" not in title
    return name if says_landed else _AS_CATCH[name]
