"""Which file of an assessment's folder holds what, and which are left."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from fishref._data.columns import listed
from fishref._data.headings import quantity_of, words_in
from fishref._data.unused import DISCARDS, SPAWNING
from fishref._notes import Note, detail, warn
from fishref._wording import option
from fishref.errors import FishrefError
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
_TAF_FOLDERS = ("data", "output")


class Files(NamedTuple):
    """What a folder holds, or an index lists."""

    by_quantity: dict[str, Path]
    others: list[Path]
    notes: Sequence[Note] = ()
    # One of the others, which may state each year's SSB and mean F.
    summary: Path | None = None


def files_in_folder(folder: Path, given: Collection[str]) -> Files:
    """Two files may have the name of one quantity only if the user has `given` its file."""
    entries = entries_in(folder)
    tables = _tables_among(entries)
    found: dict[str, Path] = {}
    for name, stems in STEMS.items():
        matches = _with_first_stem(tables, stems)
        if len(matches) > 1 and name not in given:
            raise FishrefError(
                f"Both {matches[0]} and {matches[1]} could be {name}. Remove one, or choose with "
                f"{option('tables', {name: 'FILE'})}."
            )
        if matches:
            found[name] = matches[0]
    if not found:
        raise FishrefError(f"{folder} has none of the usual files, such as natmort.csv or nm.dat.")
    others = [entry for entry in entries if entry not in found.values()]
    summaries = _with_first_stem(tables, ["summary"])
    return Files(found, others, summary=summaries[-1] if summaries else None)


def usual_tables_in(folder: Path) -> set[str]:
    """The quantities for which the folder has a file of the usual name."""
    tables = _tables_among(entries_in(folder))
    return {name for name, stems in STEMS.items() if _with_first_stem(tables, stems)}


def _tables_among(entries: Sequence[Path]) -> list[Path]:
    return [entry for entry in entries if entry.suffix.lower() in (".csv", ".dat")]


def entries_in(folder: Path) -> list[Path]:
    """All that is not hidden in the folder, with what is in TAF's two folders in their place."""
    own = sorted(folder.iterdir())
    parts = [entry for entry in own if entry.name.lower() in _TAF_FOLDERS and entry.is_dir()]
    entries = [entry for entry in own if entry not in parts]
    for part in parts:
        entries += sorted(part.iterdir())
    return [entry for entry in entries if not entry.name.startswith(".")]


def _with_first_stem(files: Sequence[Path], stems: Sequence[str]) -> list[Path]:
    """The files that have the first of these names that any has."""
    for stem in stems:
        matches = [file for file in files if file.stem.casefold() == stem]
        if matches:
            return matches
    return []


def account_for(unused: Sequence[Path], known: Collection[str]) -> list[Note]:
    """Name the files not used, and warn of any that may hold what is not `known`."""
    if not unused:
        return []
    names = listed((file.name for file in unused), 100)
    notes = [detail("unused_files", f"Files not used: {names}.")]
    lacking = _lacking(set(known))
    for file in unused:
        name = _guess(file)
        if name is not None and name in lacking:
            text = (
                f"{file.name} is not used, but may hold {name}, which would change the answer. "
                f"To use it, give {option('tables', {name: file.as_posix()})}."
            )
            notes.append(warn("file_may_matter", text))
    return notes


def _lacking(known: set[str]) -> set[str]:
    """The quantities for which a default stands in, so that a file of one would matter."""
    lacking = {"m_before", "f_before"} - known
    # Any two of the three counts give the landed share.
    counts = {"landings_n", "discards_n", "catch_n"} & known
    if "landed_share" not in known and len(counts) < 2:
        lacking |= {"discards_n", "landings_n", "landed_share"}
    catch_weights = {"landed_weight", "catch_weight"}
    if not catch_weights & known:
        lacking |= catch_weights
    return lacking


def _guess(file: Path) -> str | None:
    """What a file may hold, from its name or, in a Lowestoft file, its type and title."""
    named = _guess_from_name(file.stem)
    if named:
        return named
    words = words_in(file.stem)
    if file.suffix.lower() in (".dat", ".txt") and file.is_file():
        try:
            head = head_of(file)
        except FishrefError:
            return None
        # The types of landings are often given to other things, so their titles decide.
        if head.quantity not in (None, "landings_n", "landed_weight"):
            return head.quantity
        words += words_in(head.title)
    return _guess_from_phrase(" ".join(words))


def _guess_from_name(stem: str) -> str | None:
    if quantity_of(stem) in STEMS:
        return quantity_of(stem)
    words = words_in(stem)
    if DISCARDS.search(" ".join(words)):
        return "discard_weight" if "wt" in words or "weight" in words else "discards_n"
    for name, stems in STEMS.items():
        if any(usual in words for usual in stems):
            return name
    return None


def _guess_from_phrase(text: str) -> str | None:
    if SPAWNING.search(text) and "ssb" not in text and "stock" not in text:
        return "f_before" if re.search(r"\b(f|fprop|propf|pf)\b", text) else "m_before"
    if re.search(r"land\w* (n|num\w*|at age|frac\w*|share)\b", text):
        return "landings_n"
    return "discards_n" if DISCARDS.search(text) else None
