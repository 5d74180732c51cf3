"""Faults and where they are: one type for the command line, Python and the editor."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

_SHOWN_COLUMNS = 120


@dataclass(frozen=True, eq=False)
class Source:
    """A named text. Only LF, CRLF and CR end a line, as in editors.

    One that is not `available` is only a name, as the model is when its circuit runs later.
    """

    name: str
    text: str = field(repr=False)
    available: bool = True

    @cached_property
    def line_starts(self) -> tuple[int, ...]:
        return (0, *(match.end() for match in re.finditer(r"\r\n|\r|\n", self.text)))

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, both from 1, in code points."""
        line = bisect_right(self.line_starts, offset)
        return line, offset - self.line_starts[line - 1] + 1

    def line(self, number: int) -> str:
        starts = self.line_starts
        end = starts[number] if number < len(starts) else len(self.text)
        return self.text[starts[number - 1] : end].rstrip("\r\n")


@dataclass(frozen=True)
class Span:
    """The code points `start` up to `end` of a source."""

    source: Source
    start: int
    end: int


@dataclass(frozen=True)
class Fix:
    """An edit that mends a fault."""

    title: str
    span: Span
    replacement: str


@dataclass(frozen=True)
class Diagnostic:
    """A fault: its cause in `message`, and a way out in `help`."""

    span: Span
    message: str
    help: str
    severity: Literal["error", "warning"] = "error"
    fixes: tuple[Fix, ...] = ()

    @property
    def file(self) -> str:
        return self.span.source.name

    @property
    def line(self) -> int:
        return self.span.source.position(self.span.start)[0]

    @property
    def column(self) -> int:
        return self.span.source.position(self.span.start)[1]

    @property
    def located(self) -> bool:
        """Whether `line` and `column` mean anything."""
        return self.span.source.available

    def __str__(self) -> str:
        if not self.located:
            said = f"{printable(self.file)}: {self.severity}: {printable(self.message)}"
            return f"{said}\n  help: {printable(self.help)}" if self.help else said
        text, start = self.span.source.line(self.line), self.column - 1
        skipped = max(0, start - _SHOWN_COLUMNS // 2) if len(text) > _SHOWN_COLUMNS else 0
        shown = printable(text[skipped : skipped + _SHOWN_COLUMNS])
        start -= skipped
        marked = shown[start : start + self.span.end - self.span.start]
        caret = " " * display_width(shown[:start]) + "^" * max(1, display_width(marked))
        return (
            f"{printable(self.file)}:{self.line}:{self.column}: {self.severity}: "
            f"{printable(self.message)}\n  {shown}\n  {caret}\n  help: {printable(self.help)}"
        )


def printable(text: str) -> str:
    """The text with each control character blanked, so that it stays one line on a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def display_width(text: str) -> int:
    """The columns that a text takes in a fixed-width font."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


class HypqError(Exception):
    """Something that hypq refuses or cannot finish. The message is meant for the user."""


class HypqWarning(UserWarning):
    """A doubt about a result. `diagnostic` has its cause and the way out."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        self.diagnostic = diagnostic
        super().__init__(diagnostic)


class OptionError(HypqError, ValueError):
    """An option that is out of range, or options that contradict each other."""


class ModelError(HypqError):
    """A faulty model, or one that cannot be compiled as asked."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def warning_about(name: str, message: str, help: str = "") -> Diagnostic:
    """A warning about the model of that name, whose text is not at hand."""
    return Diagnostic(Span(Source(name, "", available=False), 0, 0), message, help, "warning")


def refusal(span: Span, message: str, help: str) -> ModelError:
    """The error to raise for a single fault."""
    return ModelError([Diagnostic(span, message, help)])
