"""Finding a column or an array by its title, whatever the title's case or unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from hypq.model.faults import Fault

_UNIT = r"(?:[kcmuμnMG]?(?:m|s|Pa|Hz|V|A|T|g|N)|ft|in|bar|rad|deg|K|met(?:re|er)s?)(?:/\S+)?"
# Digits in square brackets are a component, and `_` may join two words, so neither is a unit.
_WITH_UNIT = re.compile(
    rf"([^()\[\],;|\t/]+?(?:\[[0-9]+\])?)"
    rf"(?: *\([^()]*\)| *\[(?![0-9]+\])[^\[\]]*\]| */ *[^\s,;|]+|(?:_|, *| in | ){_UNIT})"
)
_LONGEST = 200
_LISTED = 12


def matching(name: str, titles: Sequence[str]) -> list[str]:
    """The titles that fit the name best: as written, less a unit, or else in another case."""
    name = _plain(name)
    forms = [(title, _plain(title)) for title in titles if 0 < len(title) <= _LONGEST]
    for fold in (str, str.casefold):
        for strip in (str, _without_unit):
            if found := [title for title, form in forms if fold(strip(form)) == fold(name)]:
                return found
    return []


def find(name: str, titles: Sequence[str], origin: str) -> str | None:
    """The one title that fits the name, if any does. Raises Fault if several do."""
    found = matching(name, titles)
    if len(found) > 1:
        raise Fault(
            f"{origin} has more than one `{name}`: {listed(found)}",
            "rename or remove all but one of them in the file",
        )
    return found[0] if found else None


def listed(titles: Sequence[str]) -> str:
    shown = [f"`{title[:40]}`" for title in titles if title]
    return ", ".join(shown[:_LISTED] + ["…"] * (len(shown) > _LISTED))


def _plain(title: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", title).split())


def _without_unit(title: str) -> str:
    match = _WITH_UNIT.fullmatch(title)
    return match[1] if match else title
