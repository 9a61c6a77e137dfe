"""Fonts for letters that matplotlib's own lacks, as in Japanese and Thai names."""

import threading
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import ParamSpec, TypeVar

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from fishref._notes import warn

P = ParamSpec("P")
R = TypeVar("R")

# Newer matplotlibs ship this font. It has a box for every letter, so it is no answer.
_BOXES = "Last Resort High-Efficiency"
# Tried first. Chinese fonts have the kanji too, but shape some of them otherwise.
_PREFERRED = (
    "Noto Sans CJK JP", "Noto Sans JP", "Hiragino Sans", "Yu Gothic", "Meiryo", "IPAexGothic",
    "Noto Sans Thai", "Leelawadee UI", "Thonburi", "Tahoma", "Loma", "Garuda",
)  # fmt: skip
_CJK = "Noto Sans CJK JP (fonts-noto-cjk on Debian and Ubuntu)"
# The font to install, by the first word of a letter's name in Unicode.
_REMEDIES = {
    **dict.fromkeys(("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "HANGUL"), _CJK),
    **dict.fromkeys(("FULLWIDTH", "HALFWIDTH"), _CJK),
    "THAI": "Noto Sans Thai (fonts-noto-core on Debian and Ubuntu)",
}
_OTHER = "the Noto font of that script (fonts-noto-core on Debian and Ubuntu)"
_LETTERS_SHOWN = 12
# The letters that no font has, in the order met, while `OneWarning` gathers them.
_MISSING: ContextVar[list[str] | None] = ContextVar("missing", default=None)
# matplotlib has one list of fonts for the process. Two threads must not both add a font to it.
_LISTING = threading.Lock()


class OneWarning:
    """However many figures are drawn within this, one warning names the fonts that they lack.

    A `Gathering` would not do: each figure lacks other letters, so its sentence is no repeat.
    It is a class so that the warning points at the user's line, not at contextlib's.
    """

    def __enter__(self) -> list[str]:
        outer = _MISSING.get()
        self._outermost = outer is None
        self._missing = [] if outer is None else outer
        self._token = _MISSING.set(self._missing)
        return self._missing

    def __exit__(self, error: object, *_: object) -> None:
        _MISSING.reset(self._token)
        if self._outermost and self._missing and not error:
            warn("missing_font", _what_to_install(list(dict.fromkeys(self._missing))))


def lettered(draw: Callable[P, R]) -> Callable[P, R]:
    """Make a figure's function give fonts to the texts of the axes that it returns."""

    @wraps(draw)
    def with_fonts(*args: P.args, **kwargs: P.kwargs) -> R:
        with OneWarning():
            axes = draw(*args, **kwargs)
            give_fonts(texts_of(np.ravel(np.array(axes, dtype=object))))
        return axes

    return with_fonts


def texts_of(axes: Iterable[Axes]) -> Iterator[Text]:
    for ax in axes:
        for axis in (ax.xaxis, ax.yaxis):
            if axis.have_units():
                axis.get_ticklabels()  # Names on an axis are written only when asked for.
        yield from ax.findobj(Text)
        yield from texts_of(x.colorbar.ax for x in ax.collections if x.colorbar)


def give_fonts(texts: Iterable[Text]) -> None:
    """Put, behind each text's own font, installed ones that have the letters that it lacks."""
    with OneWarning() as missing:
        for text in texts:
            if not text.get_text().isascii():
                missing += _give_fonts_to(text)


def _give_fonts_to(text: Text) -> list[str]:
    """It returns the visible letters that no font has, which the text now shows as boxes."""
    families = [family for family in text.get_fontfamily() if family != _BOXES]
    lacking = [letter for letter in text.get_text() if not letter.isascii()]
    for family in families:
        lacking = _lacking(_file_of(family), lacking)
    if not lacking:
        return []
    for family, file in _installed(lacking):
        still_lacking = _lacking(file, lacking)
        if len(still_lacking) < len(lacking):
            families.append(family)
            lacking = still_lacking
        if not lacking:
            break
    # Either way of showing boxes keeps matplotlib from warning of each letter.
    if lacking and _file_of(_BOXES):
        families.append(_BOXES)
    else:
        text.set_text(text.get_text().translate({ord(letter): "□" for letter in lacking}))
    text.set_fontfamily(families)
    # Unicode's categories C and Z are control characters and spaces.
    return [letter for letter in lacking if unicodedata.category(letter)[0] not in "CZ"]


def _file_of(family: str) -> str | None:
    with suppress(ValueError):
        return fontManager.findfont(FontProperties(family=[family]), fallback_to_default=False)
    return None


def _lacking(file: str | None, letters: Iterable[str]) -> list[str]:
    return [letter for letter in letters if not (file and _has(file, letter))]


@lru_cache(maxsize=16)
def _opened(file: str) -> FT2Font:
    return FT2Font(file)


@lru_cache(maxsize=2**16)
def _has(file: str, letter: str) -> bool:
    try:
        return _opened(file).get_char_index(ord(letter)) != 0
    except (OSError, RuntimeError):  # It was removed, or damaged, after matplotlib listed it.
        return False


def _installed(letters: list[str]) -> Iterator[tuple[str, str | None]]:
    """The families that have some of these letters, the best first, each with its file."""

    def rank(font: FontEntry) -> tuple[object, ...]:
        place = _PREFERRED.index(font.name) if font.name in _PREFERRED else len(_PREFERRED)
        is_bold_or_light = font.weight not in (400, "normal")
        return place, is_bold_or_light, "Sans" not in font.name, font.name

    _list_new_fonts()
    for font in sorted(fontManager.ttflist, key=rank):
        is_boxes = font.name.replace(" ", "").lstrip(".").startswith("LastResort")
        if not is_boxes and len(_lacking(font.fname, letters)) < len(letters):
            yield font.name, _file_of(font.name)


def _list_new_fonts() -> None:
    """matplotlib lists a machine's fonts once and for all, and misses any installed since."""
    with _LISTING:
        listed = {font.fname for font in fontManager.ttflist}
        for file in sorted(set(font_manager.findSystemFonts()) - listed):
            with suppress(OSError, RuntimeError, ValueError):  # Such as a font of coloured bitmaps.
                fontManager.addfont(file)


def _what_to_install(letters: list[str]) -> str:
    scripts = [unicodedata.name(x, "?").replace("-", " ").split()[0] for x in letters]
    fonts = dict.fromkeys(_REMEDIES.get(script, _OTHER) for script in scripts)
    shown = "".join(letters[:_LETTERS_SHOWN])
    if len(letters) > _LETTERS_SHOWN:
        shown += "..."
    return (
        f'No installed font has the letters "{shown}", so figures show boxes in their place. '
        f"Install {' and '.join(fonts)}, and run this again."
    )
