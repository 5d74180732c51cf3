"""Formatting a summary, a title over labelled rows, as plain text or as HTML."""

from __future__ import annotations

import html

from hypq.diagnostics import printable

Rows = list[tuple[str, str]]


def plain_table(title: str, rows: Rows) -> str:
    width = max((len(label) for label, _ in rows), default=0)
    lines = [title, *(f"  {label:{width}}  {text}" for label, text in rows)]
    return "\n".join(map(printable, lines))


def html_table(title: str, rows: Rows) -> str:
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
        for label, text in rows
    )
    # The classes keep a notebook from reading dollar signs as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<tr><th colspan="2" {left}>{html.escape(title)}</th></tr>{body}</table>'
    )


def as_text(cell: str) -> str:
    """For CSV: a spreadsheet would run a text that starts like a formula."""
    return f"'{cell}" if cell.startswith(tuple("=+-@\t\r")) else cell
