"""The pieces of a page that stands alone. Every function takes plain text, and escapes it."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
  max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { line-height: 1.2; }
h2 { margin-top: 2.2rem; font-size: 1.25rem; border-bottom: 1px solid #ccc; }
img { display: block; max-width: 100%; margin: 1rem auto; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.55rem; text-align: right; border-bottom: 1px solid #e3e3e3;
  overflow-wrap: normal; vertical-align: top; }
td { white-space: pre; }
tr > :first-child { text-align: left; padding-left: 0; }
pre { background: #f5f5f5; padding: 0.8rem; font-size: 0.8rem; white-space: pre-wrap; }
@media print {
  body { font-size: 10pt; margin: 0 auto; }
  table { font-size: 8pt; }
  h2 { break-after: avoid; }
  img, tr { break-inside: avoid; }
  img { max-height: 11cm; }
  .wide { overflow: visible; }
}
"""


def paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>\n" for text in texts if text)


def code(text: str) -> str:
    return f"<pre>{escape(text)}</pre>\n"


def picture(svg: bytes, description: str) -> str:
    data = base64.b64encode(svg).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">\n'


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"

    body = "".join(row("td", cells) for cells in rows)
    return f'<div class="wide"><table><thead>{row("th", headings)}</thead>{body}</table></div>\n'


def page(title: str, sections: dict[str, str]) -> str:
    """`sections` are made of the pieces above, by heading."""
    body = "".join(f"<h2>{escape(name)}</h2>\n{html}" for name, html in sections.items())
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}</body></html>\n"
    )
