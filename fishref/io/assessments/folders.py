"""Which file of an assessment's folder holds what, and which are left."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from fishref._data.columns import listed
from fishref._data.headings import quantity_of, words_in
from fishref._data.unused import DISCARDS, SPAWNING
from fishref.errors import FishrefError, warn
from fishref.io.assessments.lowestoft import head_of

# File names in ICES TAF, and in SAM's input, the preferred first.
STEMS = {
    "numbers": ("natage", "ntable"),
    "f": ("fatage", "faytable"),
    "natural_mortality": ("natmort", "nm"),
    "weight": ("wstock", "sw"),
    "maturity": ("maturity", "mo", "mo_raw"),
    "catch_weight": ("wcatch", "cw"),
    "landed_weight": ("wlandings", "lw"),
    "discard_weight": ("wdiscards", "dw"),
    "catch_n": ("catage", "cn"),
    "landings_n": ("latage", "ln"),
    "discards_n": ("datage", "dn"),
    "landed_share": ("landfrac", "lf"),
    "f_before": ("propf", "pf"),
    "m_before": ("propm", "pm"),
}
_PARTS = ("data", "output")


def files_in_folder(folder: Path, given: Collection[str]) -> tuple[dict[str, Path], list[Path]]:
    """The file for each quantity that is not `given`, and all that is left."""
    parts = [
        folder,
        *(x for x in sorted(folder.iterdir()) if x.name.lower() in _PARTS and x.is_dir()),
    ]
    entries = [
        x for part in parts for x in sorted(part.iterdir()) if x not in parts and x.name[0] != "."
    ]
    tables = [x for x in entries if x.suffix.lower() in (".csv", ".dat")]
    found: dict[str, Path] = {}
    for name, stems in STEMS.items():
        matches = next(
            filter(None, ([x for x in tables if x.stem.casefold() == stem] for stem in stems)), []
        )
        if len(matches) > 1 and name not in given:
            raise FishrefError(
                f"Both {matches[0]} and {matches[1]} could be {name}. Remove one, or choose with "
                f"--table {name}=FILE."
            )
        found |= {name: matches[0]} if matches else {}
    if not found:
        raise FishrefError(f"{folder} has none of the usual files, such as natmort.csv or nm.dat.")
    return found, [x for x in entries if x not in found.values()]


def account_for(left: Sequence[Path], known: Collection[str]) -> list[str]:
    """Name the files not used, and warn of any that may hold what is not `known`."""
    split = "landed_share" in known or len({"landings_n", "discards_n", "catch_n"} & {*known}) > 1
    lacking = {"m_before", "f_before"} - {*known}
    lacking |= set() if split else {"discards_n", "landings_n", "landed_share"}
    lacking |= (
        set() if {"landed_weight", "catch_weight"} & {*known} else {"landed_weight", "catch_weight"}
    )
    doubts = [
        f"{file.name} is not used, but may hold {name}, which would change the answer. To use it, "
        f"give --table {name}={file}."
        for file in left
        if (name := _guess(file)) in lacking
    ]
    for doubt in doubts:
        warn(doubt)
    return [f"Files not used: {listed((x.name for x in left), 100)}."] * bool(left) + doubts


def _guess(file: Path) -> str | None:
    """What a file may hold, from its name or, in a Lowestoft file, its type."""
    words = words_in(file.stem)
    if (named := quantity_of(file.stem)) in STEMS:
        return named
    if DISCARDS.search(" ".join(words)):
        return "discard_weight" if {"wt", "weight"} & {*words} else "discards_n"
    for name, stems in STEMS.items():
        if any(stem in words for stem in stems):
            return name
    if file.suffix.lower() in (".dat", ".txt") and file.is_file():
        try:
            head = head_of(file)
        except FishrefError:
            return None
        if head.quantity not in (None, "landings_n", "landed_weight"):
            return head.quantity
        words += words_in(head.title)
    text = " ".join(words)
    if SPAWNING.search(text) and "ssb" not in text and "stock" not in text:
        return "f_before" if re.search(r"\b(f|fprop|propf|pf)\b", text) else "m_before"
    if re.search(r"land\w* (n|num\w*|at age|frac\w*|share)\b", text):
        return "landings_n"
    return "discards_n" if DISCARDS.search(text) else None
