"""A layout as plain text, and as HTML."""

import unicodedata
from collections.abc import Sequence
from html import escape
from textwrap import fill

from fishref._core.layout import Layout, Table
from fishref._wording import worded

_GAP = "  "


def as_text(layout: Layout, width: int | None = None) -> str:
    """For a prompt. Sentences are wrapped at `width`, if one is given."""
    parts = [body_of(layout, width=width), footing_of(layout, width=width)]
    return "\n\n".join(filter(None, parts))


def body_of(layout: Layout, verbose: bool = False, width: int | None = None) -> str:
    """The answer, its tables and what they mean."""
    blocks = [
        _lines([layout.title, layout.answer], width),
        *map(table_as_text, layout.shown_tables(verbose)),
        _lines(layout.of_kind("note"), width),
    ]
    return "\n\n".join(filter(None, blocks))


def footing_of(layout: Layout, verbose: bool = False, width: int | None = None) -> str:
    """The warnings, and then how the input was read."""
    lines = [f"Warning: {x}" for x in layout.of_kind("warning")]
    if verbose:
        lines += [*layout.of_kind("reading"), *layout.of_kind("detail")]
    else:
        lines.append(account_of(layout))
    return _lines(lines, width)


def _lines(sentences: Sequence[str], width: int | None) -> str:
    if width:
        sentences = [fill(x, width, subsequent_indent=_GAP) for x in sentences]
    return "\n".join(filter(None, sentences))


def account_of(layout: Layout) -> str:
    """How the input was read, in one line."""
    sentences: list[str] = [*layout.of_kind("reading")]
    more = "--verbose says more."
    if layout.of_kind("detail"):
        sentences.append(worded("More is in .notes.", command=more, r="More is in $notes."))
    elif any(table.detail or table.detail_columns for table in layout.tables):
        sentences.append(worded("", command=more))
    return " ".join(filter(None, sentences))


def table_as_text(table: Table) -> str:
    """It is never cut to a terminal's width, which would take digits from a number."""
    headings = [x.split("\n") for x in table.headings]
    depth = max(map(len, headings), default=0)
    heading_rows = [[x[n] if n < len(x) else "" for x in headings] for n in range(depth)]
    heading_rows = [row for row in heading_rows if any(row)]
    columns = zip(*heading_rows, *table.rows, strict=True)
    widths = [max(map(_width, column)) for column in columns]
    lines = [
        table.caption,
        *(_line(row, widths, table.labels) for row in heading_rows),
        "-" * (sum(widths) + len(_GAP) * (len(widths) - 1)),
        *(_line(row, widths, table.labels) for row in table.rows),
        more_rows(table),
    ]
    return "\n".join(filter(None, lines))


def more_rows(table: Table) -> str:
    if not table.omitted:
        return ""
    whole = worded("to_frame()", command="--json", r="as.data.frame()")
    return f"... and {table.omitted:,} more, which {whole} gives."


def _line(cells: Sequence[str], widths: Sequence[int], labels: int) -> str:
    padded = []
    for place, (cell, width) in enumerate(zip(cells, widths, strict=True)):
        padding = " " * (width - _width(cell))
        padded.append(cell + padding if place < labels else padding + cell)
    return _GAP.join(padded).rstrip()


def _width(text: str) -> int:
    """On a terminal, a Japanese letter takes two places, and a Thai vowel mark none."""
    letters = [x for x in text if unicodedata.category(x) != "Mn"]
    return len(letters) + sum(unicodedata.east_asian_width(x) in "WF" for x in letters)


def as_html(layout: Layout) -> str:
    """For a notebook."""
    parts = [
        _tagged("h4", layout.title),
        _tagged("p", layout.answer),
        *map(_table_as_html, layout.shown_tables()),
        *(_tagged("p", x) for x in layout.of_kind("note")),
        *(f"<p><b>Warning:</b> {escape(x)}</p>" for x in layout.of_kind("warning")),
        _tagged("small", account_of(layout)),
    ]
    return "".join(parts)


def _table_as_html(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        texts = (escape(x).replace("\n", "<br>") for x in cells)
        return "<tr>" + "".join(f"<{tag}>{x}</{tag}>" for x in texts) + "</tr>"

    head = row("th", table.headings)
    body = "".join(row("td", cells) for cells in table.rows)
    return (
        f"{_tagged('p', table.caption)}<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        f"{_tagged('p', more_rows(table))}"
    )


def _tagged(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>" if text else ""
