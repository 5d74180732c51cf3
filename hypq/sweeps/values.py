"""The values of a sweep, from the text of `--sweep` or from Python."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from numbers import Rational, Real
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import OptionError, Source
from hypq.model.analysis import analyse
from hypq.model.formula import Constant
from hypq.model.values.tensors import Tensor

MAX_VALUES = 5000
_FORMS = "NAME=LOW..HIGH:COUNT, NAME=a,b,c, or NAME=LOW..HIGH for each whole number"
_QUOTED = re.compile(r'"[^"]*"')

Label = int | float | str


class Value(NamedTuple):
    """What a run is given, as by `-D`, and the number or text that stands for it in a table."""

    given: object
    label: Label


def parse_sweep(text: str) -> tuple[str, list[Value]]:
    name, _, listed = (part.strip() for part in text.partition("="))
    if not name or not listed:
        raise OptionError(f"--sweep takes {_FORMS}")
    items = _items(listed)
    if len(items) == 1 and ".." in _QUOTED.sub("", listed):
        return name, labelled(map(str, _spaced(listed)))
    if any(not item or ".." in _QUOTED.sub("", item) or item.count(":") == 2 for item in items):
        raise OptionError(f"cannot read the values `{listed:.60}`; --sweep takes {_FORMS}")
    return name, labelled(items)


def labelled(values: Iterable[object]) -> list[Value]:
    given = list(islice(values, MAX_VALUES + 1))
    if not 0 < len(given) <= MAX_VALUES:
        raise OptionError(f"a sweep takes from 1 to {MAX_VALUES:,} values")
    return [Value(each, _label(each, index)) for index, each in enumerate(given)]


def _items(listed: str) -> list[str]:
    """Splits at the commas outside brackets and quotes."""
    items, depth = [""], 0
    for piece in re.findall(f"{_QUOTED.pattern}|.", listed, re.DOTALL):
        depth += (piece in ("(", "[")) - (piece in (")", "]"))
        if piece == "," and not depth:
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items]


def _spaced(listed: str) -> Iterator[Fraction]:
    """Exact fractions, so that a time such as 1/3 is not a rounding short of a whole cell."""
    ends, colon, count = (part.strip() for part in listed.partition(":"))
    low, high = (_number(end) for end in ends.partition("..")[::2])
    if low is None or high is None or "..." in ends:
        raise OptionError(f"the ends of `{ends:.60}` must be real numbers, such as 0..2*pi")
    if not colon:
        if low.denominator != 1 or high.denominator != 1 or low > high:
            raise OptionError(f"say how many values to take, as in {ends:.60}:20")
        return map(Fraction, range(int(low), int(high) + 1))
    if not re.fullmatch("[0-9]{1,18}", count) or int(count) < 1 + (low != high):
        raise OptionError(f"in LOW..HIGH:COUNT the count is 2 or more, not `{count:.20}`")
    return (low + (high - low) * k / max(1, int(count) - 1) for k in range(int(count)))


def _label(given: object, index: int) -> Label:
    if isinstance(given, str):
        number = _number(given)
        return given if number is None else _label(number, index)
    if isinstance(given, Real):
        with suppress(OverflowError):
            real = float(given)
            is_whole = isinstance(given, Rational) and real.is_integer() and abs(real) < 2**53
            return int(real) if is_whole else real
    return str(given) if np.isscalar(given) else f"#{index}"


def _number(text: str) -> Fraction | None:
    """The value of an expression that is a real number in any model."""
    if re.fullmatch("-?[0-9]{1,99}(/[1-9][0-9]{0,99})?", text):
        return Fraction(text)
    if '"' in text:
        return None
    found = analyse(Source("sweep", "let swept = 0"), {"swept": text}).values.get("swept")
    entry = found.entries[0] if isinstance(found, Tensor) and not found.shape else None
    if isinstance(entry, Constant) and not isinstance(entry.value, complex):
        return Fraction(repr(entry.value)) if isinstance(entry.value, float) else entry.value
    return None
