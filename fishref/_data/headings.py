"""What a column's heading says: its quantity and its unit."""

import re

from fishref._data.cells import tidy
from fishref._data.units import read_unit

# What else a column is commonly called.
_SPELLINGS = {
    "age": "ages edad idade âge alter 年齢",
    "year": "years yr año ano année jahr 年",
    "month": "mes mois 月",
    "day": "",
    "date": "sampling_date sample_date date_sampled capture_date catch_date fecha datum 日付",
    "weight": "wt wgt w stock_wt stock_weight ssbwgt west sw wstock meanweight mean_weight waa",
    "landed_weight": "landings_wt landings_weight landed_wt wlandings lw",
    "catch_weight": "catch_wt catchwt catch_wgt wt_catch weca cw wcatch",
    "discard_weight": "discards_wt discards_weight discard_wt wdiscards dw",
    "natural_mortality": "m natmort natmor nm",
    "maturity": "mat mature pmat matprop mo proportion_mature maa",
    "selectivity": "sel partial pr partial_recruitment selection",
    "f": "harvest fmor fm fishing_mortality faa",
    "z": "",
    "fecundity": "fecund",
    "price": "meanvalue",
    "m_before": "m_spwn pm propm prop_m",
    "f_before": "harvest_spwn pf propf prop_f f_spwn",
    "numbers": "n stock_n stnum naa",
    "landed_share": "landfrac landed_fraction",
    "landings_n": "latage landed_n",
    "discards_n": "datage discard_n",
    "catch_n": "catage caa",
    "count": "n catch frequency freq number numbers counts frecuencia fréquence effectif",
    "length": "midlengths midlength midpoint ml total_length fork_length tl fl length_class",
    "ssb": "s stock spawners",
    "recruits": "r rec recruitment",
}
ALIASES = {name: others.split() for name, others in _SPELLINGS.items()}
_QUANTITIES = {x: name for name in reversed(ALIASES) for x in (name, *ALIASES[name])}
_BRACKETS = re.compile(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]\s*$")


def plain_name(heading: object) -> str:
    """A heading without its case, its unit in brackets, or its choice of separators."""
    name = re.sub(r"[(\[].*[)\]]\s*$", "", tidy(str(heading)))
    return re.sub(r"[\s._]+", "_", name.strip().casefold())


def full_name(heading: object) -> str:
    """The plain name, unless the brackets hold more of the name."""
    return split_unit(heading)[0] if _BRACKETS.search(tidy(str(heading))) else plain_name(heading)


def words_in(heading: object) -> list[str]:
    """The words of a heading, whether they are set apart by a mark or by a capital."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(str(heading)))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def split_unit(heading: object) -> tuple[str, str | None]:
    """A heading's plain name and its unit, as in "Length (mm)", "length_mm" or "% mature"."""
    name = plain_name(heading)
    if found := _BRACKETS.search(tidy(str(heading))):
        # In "Weight (catch)" the brackets hold a part of the name.
        word = plain_name(found[1])
        whole = [x for x in (f"{word}_{name}", f"{name}_{word}") if x in _QUANTITIES]
        return (whole[0], None) if whole else (name, found[1] or None)
    if found := re.fullmatch(r"(?:%|pct_|percent_)_?(.+)|(.+?)_?%", name):
        return found[1] or found[2], "%"
    found = re.fullmatch(r"(.+?)_(?:in_)?((?:per_)?[a-z]+)_?", name)
    # "g" apart, a lone letter is more often a sex or a time than a unit.
    if found and (len(found[2]) > 1 or found[2] == "g"):
        label = found[2].replace("_", " ")
        if (unit := read_unit(label)) and (
            unit.measure != "time" or unit.per or found[1] in ("age", *ALIASES["age"])
        ):
            return found[1], label
    return name, None


def in_percent(heading: object) -> bool:
    unit = read_unit(split_unit(heading)[1])
    return unit is not None and unit.name == "%"


def quantity_of(heading: object) -> str | None:
    """The quantity that a heading names, if it is one that fishref knows."""
    return _QUANTITIES.get(split_unit(heading)[0])
