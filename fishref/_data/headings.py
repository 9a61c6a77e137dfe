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
# A spelling that two quantities share, such as "n", names the first.
_QUANTITIES = {spelling: name for name in reversed(ALIASES) for spelling in (name, *ALIASES[name])}
# How a word starts in a heading that may be of a quantity. These are offered, and never assumed.
_STEMS = {
    "age": r"ag(e|ing)(?!nc|nt)|edad|idade",
    "length": r"len|lngt|lclass|size|talla|taille|longu?eur|longitud$|comprimento|[sf]tl$|pcl$",
    "weight": r"weight|wg?t|mass|peso|poids",
    "ssb": r"ssb|spawn|esc|parent",
    "recruits": r"rec(r|s?$)|ret(urn|$)",
    "year": r"year|yr|brood",
}
_PERCENT = re.compile(r"(?:%|pct_|percent_)_?(?P<after>.+)|(?P<before>.+?)_?%")
_SUFFIX = re.compile(r"(?P<name>.+?)_(?:in_)?(?P<suffix>(?:per_)?[a-z]+)_?")
# A heading of ages that are not in years, with its words run together.
_AGE_IN = re.compile(
    r"(?P<age>ages?|edad|idade|âge|alter|umur)?(in|en|em)?"
    r"((?P<months>months?|mons?|mos?|mn?ths?|mes(es)?|mois|monate?n?|bulan)"
    r"|(?P<weeks>weeks?|wks?|semanas?|semaines?|wochen)"
    r"|(?P<days>days?|dys?|d[ií]as?|jours?|tagen?|hari)"
    r"|(?P<quarters>quarters?|qtrs?|trimestres?))(?P<old>old)?"
)
_BRACKETS = re.compile(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]\s*$")


def plain_name(heading: object) -> str:
    """A heading without its case, its unit in brackets, or its choice of separators."""
    name = re.sub(r"[(\[].*[)\]]\s*$", "", tidy(str(heading)))
    return re.sub(r"[\s._]+", "_", name.strip().casefold())


def full_name(heading: object) -> str:
    """The plain name, unless the brackets hold more of the name."""
    if not _BRACKETS.search(tidy(str(heading))):
        return plain_name(heading)
    name, _ = split_unit(heading)
    return name


def words_in(heading: object) -> list[str]:
    """The words of a heading, whether they are set apart by a mark or by a capital."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(str(heading)))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def split_unit(heading: object) -> tuple[str, str | None]:
    """A heading's plain name and its unit, as in "Length (mm)", "length_mm" or "% mature"."""
    name = plain_name(heading)
    if bracketed := _BRACKETS.search(tidy(str(heading))):
        # In "Weight (catch)" the brackets hold a part of the name.
        word = plain_name(bracketed[1])
        for whole in (f"{word}_{name}", f"{name}_{word}"):
            if whole in _QUANTITIES:
                return whole, None
        return name, bracketed[1] or None
    if percent := _PERCENT.fullmatch(name):
        return percent["after"] or percent["before"], "%"
    if suffixed := _SUFFIX.fullmatch(name):
        label = suffixed["suffix"].replace("_", " ")
        if _is_unit_of(suffixed["name"], label):
            return suffixed["name"], label
    return name, None


def _is_unit_of(name: str, label: str) -> bool:
    """Is the end of a heading such as "length_mm" a unit?"""
    # "g" apart, a lone letter is more often a sex or a time than a unit.
    if len(label) == 1 and label != "g":
        return False
    unit = read_unit(label)
    if unit is None:
        return False
    # "age_months" has a unit, and so has "m_per_year", but "birth_year" has none.
    return unit.measure != "time" or unit.per or name in ("age", *ALIASES["age"])


def short_age_unit(heading: object, *, is_age: bool) -> str | None:
    """The unit in "age.mon" or "AgeDays". In "Months" too, if that is known to be an age."""
    found = _AGE_IN.fullmatch("".join(words_in(heading)))
    if found is None or not (is_age or found["age"] or found["old"]):
        return None
    return next(unit for unit in ("months", "weeks", "days", "quarters") if found[unit])


def resembles(heading: object, quantity: str) -> bool:
    """Might this be a heading of the quantity, as "AgeAgree" is of age, and "stage" is not?"""
    words = words_in(heading)
    if quantity not in _STEMS or (quantity == "recruits" and words[-1:] == ["age"]):
        return False
    return any(re.match(_STEMS[quantity], word) for word in words)


def in_percent(heading: object) -> bool:
    _, label = split_unit(heading)
    unit = read_unit(label)
    return unit is not None and unit.name == "%"


def quantity_of(heading: object) -> str | None:
    """The quantity that a heading names, if it is one that fishref knows."""
    name, _ = split_unit(heading)
    return _QUANTITIES.get(name)
