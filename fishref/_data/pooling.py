"""Columns that show rows to be unlike, so that one fit should not pool them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._data.cells import as_label, is_missing, label_in_words
from fishref._data.dates import without_accents, year_of
from fishref._data.headings import quantity_of, words_in
from fishref._data.units import read_unit
from fishref._notes import Note, warning
from fishref._wording import option

if TYPE_CHECKING:
    import pandas as pd

# These are searched for in a heading's words, which have no capitals or accents.
_SPECIES = re.compile(
    r"\b(species\w*|e?speci?e[sn]?|especes?|spp?|spe?c ?(code|cd|name)|sp ?(code|cd|name)|svspp"
    r"|taxon\w*|taxa|\w*aphia\w*|worms|tsn|itis|asfis|(sci|scientific|latin|com|common) ?name"
    r"|(fisch|fiske?)?art(en|s?kode?|s?navn|name)?|(vis)?soort|gatunek|(kala)?laji|tegund|spesies"
    r"|jenis ikan|nombre (cientifico|comun)|nome (cientifico|comum)|nom (scientifique|commun)"
    r"|вид)\b|^(spec|genus|tur)$|魚種|種名|^種$|和名|学名|物种|鱼种|ชน"
)
_STOCK = re.compile(r"(fish ?)?stock( (code|name|id|key label))?")
# Of some other animal than the one measured, or of something else about it.
_NOT_ITS_SPECIES = re.compile(
    r"\b(prey|diet|stomach|target|host|parasite|bait|bycatch|type|val|validity|count|richness"
    r"|total|weight|wt|length|gear|metier|fishery|fleet|site|station|lake|river|location|vessel)\b"
)
_COMMON_NAMES = re.compile(
    r"\b(cod|haddock|whiting|saithe|pollock|hake|ling|plaice|sole|dab|flounder|turbot|halibut"
    r"|herring|sprat|sardine|anchovy|mackerel|tuna|salmon|trout|charr?|whitefish|perch|pike|zander"
    r"|walleye|roach|bream|carp|tilapia|catfish|bass|bluegill|snapper|grouper|mullet|eel)\b"
)
_LATIN_NAME = re.compile(r"[a-z]{3,}(us|a|is|um|on|er|o|x|es|s)[ _][a-z]{2,}(us|is|um|ii|ae|ens|a)")
_SURELY_LATIN = re.compile(r".*(us|is|um|ii|ae|ens)\b.*")
_UNIT = r"units?|unidad(es?)?|unite|unita|einheit|eenheid|enh[ei]t|enhed|satuan|uom|単位"
_MEASURES = {
    "length": r"\w*length\w*|len|lngt|[fts]l|size|talla|longitud|longueur|taille|langen?|lengte"
    r"|comprimento|体長",
    "weight": r"\w*weight|wt|wgt|mass|peso|poids|gewicht|体重",
    "age": r"ages?|edad|idade|alter",
    "maturity": r"mat|matur\w*|stage|madurez|reife\w*",
}
_SCALE = re.compile(r"(mat\w*?|reife)?(scale|escala|echelle|s[ck]ala|schaal)")
_STAGE_TABLE = re.compile(r"mat\w* (table|key|scheme)")
_YES_OR_NO = {"true", "false", "yes", "no", "y", "n"}
_OF_ONE_FISH = re.compile(
    r"((fish|specimen|individual|otolith) ?)?(id|tag)|specimen|individual|fish"
)
_STEP = re.compile(
    r"\b(class|bin|group|length|len|lngt) ?(width|interval|step)|\b(class|bin) ?size"
    r"|(length|len|measur\w*) ?(precision|resolution|increment|accuracy)|klassenbreite"
    r"|(ancho|amplitud|largeur) (de )?clas|^(step|interval|intervalo|precision|resolution)$"
)
_KIND_OF_LENGTH = re.compile(r"(length|len|lngt) ?(meas\w* ?)?type|^meas\w* type$")
_KINDS_OF_LENGTH = re.compile(r"[tfs]l|(total|fork|standard)( length)?")
# ICES's LngtCode: classes of 1 mm and of 5 mm are written in mm, and wider ones in cm.
_LENGTH_CODE = re.compile(r"(lngt|len|length) ?code")
_UNIT_OF_CODE: dict[float | str, str] = {".": "mm", 0: "mm", 1: "cm", 2: "cm", 5: "cm"}
# More different values than this are measurements, and not ways to measure.
_FEW = 6
# In years. Growth and maturity drift slowly, so a decade or two of samples is often pooled.
_LONGEST_GAP = 5
_LONGEST_BROKEN_SPAN = 10
_LONGEST_SPAN = 20


def _heading_text(heading: object) -> str:
    return " ".join(words_in(without_accents(str(heading))))


def _measures_named(heading: object) -> set[str]:
    words = [*_heading_text(heading).split(), quantity_of(heading) or ""]
    return {x for x, names in _MEASURES.items() if any(re.fullmatch(names, w) for w in words)}


def _is_headed_as_unit(heading: object) -> bool:
    """As "unit" or "length unit" is, but not "management unit"."""
    text = _heading_text(heading)
    rest = re.sub(rf"({_UNIT})\b|\b(of|de|measure\w*|code)\b", "", text)
    is_of_size = not rest.strip() or _measures_named(rest)
    return bool(re.search(rf"({_UNIT})\b", text) and is_of_size)


def _tally(column: pd.Series[Any]) -> dict[str, int]:
    """The rows with each value, commonest first. Spellings that differ only in case are one."""
    rows: Counter[str] = Counter()
    spellings: dict[float | str, str] = {}
    for cell, count in column.value_counts(sort=False).items():
        written = label_in_words(as_label(cell, fold=False))
        if count and not is_missing(written):
            rows[spellings.setdefault(as_label(cell), written)] += count
    return dict(rows.most_common())


def _units_in(values: Collection[str]) -> set[tuple[str, str]]:
    """Each value's unit and what that measures, if all are units. A lone "M" is rather a sex."""
    units = [read_unit(x) if len(x.split()) <= 2 else None for x in values]
    if not all(units) or all(len(x) == 1 and x != "g" for x in values):
        return set()
    return {(x.name, "age" if x.measure == "time" else x.measure) for x in units if x}


def stated_unit(frame: pd.DataFrame, measure: str) -> str | None:
    """The unit of length, weight or age, if a column gives the same one for every row."""
    for heading, column in frame.items():
        if measure == "length" and _LENGTH_CODE.fullmatch(_heading_text(heading)):
            coded = {_UNIT_OF_CODE.get(as_label(x)) for x in _tally(column)}
            return coded.pop() if len(coded) == 1 else None
        if _is_headed_as_unit(heading) and _measures_named(heading) <= {measure}:
            units = _units_in(_tally(column))
            if [of for _, of in units] == [measure]:
                return units.pop()[0]
    return None


def unlike_rows(
    used: Sequence[pd.Series[Any]], unused: Sequence[pd.Series[Any]], subject: str
) -> Iterator[Note]:
    """A warning for each way in which the rows differ, from the first column that shows it."""
    fitted = {x for column in used for x in _measures_named(column.name)}
    # The unit of weights is nothing to a fit of lengths.
    measured = [x for x in unused if quantity_of(x.name) in _MEASURES]
    unfitted = {x for column in measured for x in _measures_named(column.name)} - fitted
    # A fit that tells species apart does not pool them. One genus that was chosen still may.
    said = {"species" for x in used if _SPECIES.search(_heading_text(x.name)) and x.nunique() > 1}
    for column in sorted(unused, key=_says_less):
        if quantity_of(column.name) not in (None, "ssb") or not 1 < column.nunique() <= 1000:
            continue
        values = _tally(column)
        if len(values) < 2:
            continue
        kind = _kind_of_species(column, values)
        if kind is None and len(values) <= _FEW:
            kind, measures = _way_of_measuring(column, values, used)
            if measures and measures <= unfitted:
                continue
        if kind is None or kind in said:
            continue
        said.add(kind)
        shown = ", ".join(list(values)[:_FEW]) + (" and more" if len(values) > _FEW else "")
        remedy = option("where", {str(column.name): next(iter(values))})
        shortest = min(values, key=len).casefold().split()
        if kind == "species" and all(
            x.casefold().split()[: len(shortest)] == shortest for x in values
        ):
            remedy += ", unless these are names for the same one"
        yield warning(
            f"pooled_{kind.replace(' ', '_')}",
            f'{subject} has {len(values)} {kind} in the column "{column.name}" ({shown}), but its '
            f"rows are pooled as if alike. Keep one, as with {remedy}.",
        )


def _says_less(column: pd.Series[Any]) -> tuple[bool, bool]:
    """For sorting: a genus says less than a species, and codes less than names."""
    are_names = any(re.search(r"[^\W\d]", str(cell)) for cell in column.dropna().iloc[:5])
    return _heading_text(column.name) == "genus", not are_names


def _kind_of_species(column: pd.Series[Any], values: Collection[str]) -> str | None:
    heading = _heading_text(column.name)
    is_text = column.dtype.kind == "O"
    # A number for each row is a specimen's.
    if _NOT_ITS_SPECIES.search(heading) or (not is_text and len(values) == len(column)):
        return None
    if _SPECIES.search(heading):
        return "species"
    if not is_text:
        return None
    if _STOCK.fullmatch(heading):
        return "stocks"
    names = [x.casefold() for x in values]
    common = [
        found[0] for x in names if (found := _COMMON_NAMES.search(x)) and found.end() == len(x)
    ]
    latin = [x for x in names if _LATIN_NAME.fullmatch(x)]
    are_common = len(set(common)) > 1 and 2 * len(common) > len(names)
    are_latin = 2 * len(latin) > len(names) and any(map(_SURELY_LATIN.fullmatch, latin))
    return "species" if are_common or are_latin else None


def _way_of_measuring(
    column: pd.Series[Any], values: Collection[str], used: Sequence[pd.Series[Any]]
) -> tuple[str | None, set[str]]:
    """What differs from row to row, and the measures that it bears on, if that is known."""
    heading = _heading_text(column.name)
    named = _measures_named(column.name)
    if units := _units_in(values):
        measures = Counter(measure for _, measure in units)
        mixed = {measure for measure, count in measures.items() if count > 1}
        return ("units" if mixed else None), mixed
    if _LENGTH_CODE.fullmatch(heading):
        return "units or class widths", {"length"}
    if _is_headed_as_unit(column.name) and (named or _differ_in_magnitude(column, used)):
        return "units", named
    are_kinds = all(_KINDS_OF_LENGTH.fullmatch(x.casefold()) for x in values)
    if are_kinds or _KIND_OF_LENGTH.search(heading):
        return "kinds of length", {"length"}
    if _STEP.search(heading):
        return "class widths or steps", {"length"}
    if _STAGE_TABLE.fullmatch(heading):
        # Stages differ from table to table, but a 0 or 1 made from them does not.
        stages = [x for x in used if "maturity" in _measures_named(x.name) and x.nunique() > 2]
        return ("scales" if stages else None), named
    if {x.casefold() for x in values} <= _YES_OR_NO:
        return None, named
    words = heading.split()
    # "Scale age" is an age read from scales, and so may "scale" be, if it has many numbers.
    if any(map(_SCALE.fullmatch, words)) and "age" not in named:
        is_bare = len(words) == 1 and (column.dtype.kind == "O" or len(values) == 2)
        if named or is_bare:
            return "scales", named
    return None, named


def _differ_in_magnitude(codes: pd.Series[Any], used: Sequence[pd.Series[Any]]) -> bool:
    """A "unit" may be one of sampling. If it is one of measure, some rows are many times others."""
    for column in used:
        if column.dtype.kind in "if" and _measures_named(column.name) & {"length", "weight"}:
            medians = column.groupby(codes.to_numpy()).median()
            if medians.max() > 2 * medians.min():
                return True
    return False


def distant_years(
    unused: Sequence[pd.Series[Any]], chosen: Collection[Hashable], subject: str
) -> Iterator[Note]:
    """A warning if the fish are from years far apart, unless the user `chose` those years."""
    dated = [x for name in ("year", "date") for x in unused if quantity_of(x.name) == name]
    dated += [x for x in unused if _heading_text(x.name) in ("date time", "datetime")]
    if not dated or any(x.name in chosen for x in dated):
        return
    column = dated[0]
    years = np.unique([year_of(cell) for cell in column.dropna().unique()])
    years = years[~np.isnan(years)].astype(int)
    if len(years) < 2:
        return
    gaps = np.flatnonzero(np.diff(years) > _LONGEST_GAP)
    if np.ptp(years) < (_LONGEST_BROKEN_SPAN if len(gaps) else _LONGEST_SPAN):
        return
    latest = years[gaps[-1] + 1 :] if len(gaps) else years
    first = int(latest[latest > latest[-1] - _LONGEST_BROKEN_SPAN][0])
    last = int(latest[-1])
    name = str(column.name) if quantity_of(column.name) == "year" else "year"
    remedy = option("where", {name: last if first == last else f"{first}-{last}"})
    yield warning(
        "pooled_years",
        f'{subject} has fish from {years[0]} to {last} in the column "{column.name}", and one '
        f"curve is fitted to them all. If the stock has changed, that is not today's. Keep the "
        f"latest years with {remedy}.",
    )


def repeated_fish(
    x: pd.Series[Any], sizes: pd.Series[Any], unused: Sequence[pd.Series[Any]], subject: str
) -> Iterator[Note]:
    """A warning if fish have several rows each, as with a row for each ring of an otolith.

    An id may be a sample's. It is taken for a fish's if its rows never differ in size.
    """
    for ids in unused:
        if not _OF_ONE_FISH.fullmatch(_heading_text(ids.name)):
            continue
        fish = ids.nunique()
        if not 0 < fish <= 0.8 * ids.count() or _varies_within(sizes, ids):
            continue
        remedy = f"Keep one row for each fish{_way_to_one_row(ids, unused)}."
        if _varies_within(x, ids):
            remedy = (
                f'A fish has one "{sizes.name}" but several of "{x.name}", so the two do not go '
                "together. Use the columns that were measured at capture."
            )
        yield warning(
            "repeated_fish",
            f'{subject} has {ids.count()} rows for {fish} fish, by the column "{ids.name}", and '
            f"each row counts as a fish. {remedy}",
        )
        return


def _varies_within(values: pd.Series[Any], ids: pd.Series[Any]) -> bool:
    return bool(values.groupby(ids.to_numpy()).nunique().max() > 1)


def _way_to_one_row(ids: pd.Series[Any], unused: Sequence[pd.Series[Any]]) -> str:
    """The end of a sentence, if nearly every fish has just one row with some value."""
    for column in unused:
        if not 1 < column.nunique() <= len(column) / 2:
            continue
        value, rows = next(iter(_tally(column).items()), ("", 0))
        repeats = ids.to_frame().assign(**{"": column.to_numpy()}).duplicated()
        if rows > 0.9 * ids.nunique() and not repeats.any():
            return f", as with {option('where', {str(column.name): value})}"
    return ""


def way_to_part(keys: pd.DataFrame, unused: Sequence[pd.Series[Any]]) -> str:
    """A sentence, if the rows with one value of some column would not repeat their keys."""
    for column in unused:
        few = 1 < column.nunique() <= len(column) / 2
        if few and not keys.assign(**{"": column.to_numpy()}).duplicated().any():
            values = _tally(column)
            if len(values) > 1 and (column.dtype.kind != "f" or not (column % 1).any()):
                remedy = option("where", {str(column.name): next(iter(values))})
                return f' They differ in "{column.name}". Keep one, as with {remedy}.'
    return ""
