"""Telling Western European, Japanese and Thai text apart, from as little as one heading.

In each of these code pages a digit or a delimiter is what it is in ASCII, so a wrong guess changes
only names. Japanese and Thai are written in words of their own. Western text that is misread as
either gives odd characters in the midst of plain letters, or what no word could be.
"""

import re
from collections.abc import Iterator

WESTERN = "cp1252"
JAPANESE = "cp932"
THAI = "cp874"

_SAMPLE_BYTES = 20_000
# What "surrogateescape" makes of a byte that is not UTF-8.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Characters beyond ASCII, with any plain letter on either side. Thai shortens words with points.
_WORD = re.compile(
    r"(?P<before>[A-Za-z]?)(?P<word>[^\0-\x7f](?:\.?[^\0-\x7f])*)(?=(?P<after>[A-Za-z]?))"
)

_CONSONANT = "[\u0e01-\u0e2e]"
_VOWEL_BEFORE = "[\u0e40-\u0e44]"
_VOWEL_ABOVE_OR_BELOW = "[\u0e31\u0e34-\u0e3a\u0e47\u0e4d]"
_TONE = "[\u0e48-\u0e4c]"
_VOWEL_AFTER = "[\u0e30\u0e32\u0e33\u0e45]"
_SIGN = "[\u0e2f\u0e46.\u2026]"
_THAI_WORD = re.compile(
    f"(?:{_VOWEL_BEFORE}?{_CONSONANT}{_VOWEL_ABOVE_OR_BELOW}?{_TONE}?{_VOWEL_AFTER}{{0,2}}{_SIGN}?)+"
)
_HIRAGANA = re.compile("[\u3041-\u3096]")
_NARROW_KATAKANA = re.compile("[\uff66-\uff9d][\uff65-\uff9f]+")


def likeliest_code_page(data: bytes) -> str:
    sample = b"\n".join(_unusual_lines(data))
    # Thai comes first, since most of its bytes are also Japanese's narrow katakana.
    for code_page, vote in ((THAI, _thai_vote), (JAPANESE, _japanese_vote)):
        if _decodes(sample, code_page):
            words = {x[0] + x["after"]: x for x in _WORD.finditer(sample.decode(code_page))}
            votes = [vote(x["word"], bool(x["before"] or x["after"])) for x in words.values()]
            if sum(votes) > 0:
                return code_page
    if not _decodes(sample, WESTERN) and _decodes(sample, JAPANESE):
        return JAPANESE
    return WESTERN


def is_mostly_utf8(data: bytes) -> bool:
    """As when a few lines from an older program are pasted into a file."""
    text = b"\n".join(_unusual_lines(data)).decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    proper = sum(not character.isascii() for character in text) - strays
    # Short Thai words are often UTF-8 by chance.
    return proper > strays and likeliest_code_page(data) == WESTERN


def with_stray_bytes(data: bytes) -> str:
    """UTF-8, in which any other byte is taken as Western."""

    def as_western(stray: re.Match[str]) -> str:
        return stray[0].encode("utf-8", "surrogateescape").decode(WESTERN, "replace")

    return _STRAY_BYTE.sub(as_western, data.decode("utf-8", "surrogateescape"))


def _unusual_lines(data: bytes) -> Iterator[bytes]:
    """The first lines that are not ASCII, each once."""
    size = 0
    for line in dict.fromkeys(x for x in data.splitlines() if not x.isascii()):
        yield line
        size += len(line)
        if size > _SAMPLE_BYTES:
            return


def _decodes(data: bytes, code_page: str) -> bool:
    try:
        data.decode(code_page)
    except UnicodeDecodeError:
        return False
    return True


def _thai_vote(word: str, touches_letter: bool) -> int:
    """1 if this speaks for Thai, -1 if against it, and 0 if it says nothing."""
    if not _THAI_WORD.fullmatch(word):
        return -1
    if touches_letter:
        return 1 if len(word) >= 4 else -1
    return 1 if len(word) >= 2 else 0


def _japanese_vote(word: str, touches_letter: bool) -> int:
    """1 if this speaks for Japanese, -1 if against it, and 0 if it says nothing."""
    common = sum(map(_is_common_in_japanese, word))
    if touches_letter:
        return 1 if common >= 2 or _HIRAGANA.search(word) else -1
    return 1 if common or _NARROW_KATAKANA.fullmatch(word) else 0


def _is_common_in_japanese(character: str) -> bool:
    """Kana and the common kanji. An accented letter, with the next, reads as a rare kanji."""
    code = character.encode(JAPANESE, "replace")
    # A Western sign before a bracket, as in a unit of per mille, is by chance a kanji too.
    return len(code) == 2 and code[0] <= 0x98 and code != b"\x89]"
