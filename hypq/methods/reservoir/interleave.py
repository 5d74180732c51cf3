"""The order of events from several regular streams, as a short sequence.

Commensurate streams repeat. Two incommensurate families interleave as a Sturmian-like word,
which the continued fraction of their ratio writes in logarithmic size. Three or more are streamed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from hypq.ir.operations import Operation
from hypq.ir.sequences import Nodes, SequenceBuilder

MAX_STREAMED_EVENTS = 200_000
_FAMILY_EVENTS = 512
_FAN_OUT = 6
_HALF = Fraction(1, 2)


class TooManyEventsError(Exception):
    """The events neither repeat nor compress, and are too many to list."""


@dataclass(frozen=True)
class Stream:
    """`operation` runs `rate` times in the whole run. At equal times, a lower `rank` goes first."""

    rate: Fraction
    rank: int
    operation: Operation


def event_count(rate: Fraction, symmetric: bool) -> int:
    return math.floor(rate + _HALF) if symmetric else math.floor(rate)


def interleave(streams: Sequence[Stream], symmetric: bool, builder: SequenceBuilder) -> Nodes:
    """Event r of a stream is due at r/rate, and events run in order of time.

    If `symmetric`, it is due at (r - 1/2)/rate, time advances by one cell of the fastest stream,
    and the ranks are swept forward and backward in turn.
    """
    streams = [stream for stream in streams if event_count(stream.rate, symmetric)]
    if not streams:
        return ()
    timeline = _Timeline(streams, symmetric, builder)
    periods = _gcd(timeline.rates)
    whole = math.floor(periods)
    repeated = builder.repeat(timeline.until(1 / periods), whole) if whole else ()
    return builder.join([repeated, timeline.until(1 - whole / periods)])


def _gcd(rates: Sequence[Fraction]) -> Fraction:
    return Fraction(
        math.gcd(*(rate.numerator for rate in rates)),
        math.lcm(*(rate.denominator for rate in rates)),
    )


class _Stretch(NamedTuple):
    """A sequence, and how far the second family's phase may fall or rise without changing it."""

    sequence: Nodes
    below: Fraction
    above: Fraction

    def moved(self, by: Fraction) -> _Stretch | None:
        if by and not -self.below < by < self.above:
            return None
        return _Stretch(self.sequence, self.below + by, self.above - by)


class _Timeline:
    """Cuts time into windows, each one period of the fastest stream's family."""

    def __init__(
        self, streams: Sequence[Stream], symmetric: bool, builder: SequenceBuilder
    ) -> None:
        self._streams, self._symmetric, self._builder = streams, symmetric, builder
        self._early = _HALF if symmetric else Fraction(0)
        self._fastest = max(stream.rate for stream in streams)
        self.rates = sorted({stream.rate for stream in streams}, reverse=True)
        if symmetric:
            self.rates.insert(1, self._fastest / 2)
        self._families: list[list[Fraction]] = []
        for rate in self.rates:
            for family in self._families:
                if sum(family, rate) / _gcd([*family, rate]) <= _FAMILY_EVENTS:
                    family.append(rate)
                    break
            else:
                self._families.append([rate])
        self._windows = _gcd(self._families[0])
        self._advance = _gcd(self._families[-1]) / self._windows
        self._lengths = _convergent_denominators(self._advance)
        self._known: list[list[tuple[int, _Stretch]]] = [[] for _ in self._lengths]
        self._by_order: dict[tuple[int, ...], Nodes] = {}

    def until(self, end: Fraction) -> Nodes:
        count = math.floor(end * self._windows)
        if len(self._families) == 2:
            parts, done = [], 0
            for level in reversed(range(len(self._lengths))):
                times = (count - done) // self._lengths[level]
                parts.append(self._run(level, done, times).sequence)
                done += times * self._lengths[level]
            whole = self._builder.join(parts)
        elif end * sum(stream.rate for stream in self._streams) > MAX_STREAMED_EVENTS:
            raise TooManyEventsError
        else:
            whole = self._streamed(0, count)
        return self._builder.join([whole, self._between(count / self._windows, end)])

    def _between(self, start: Fraction, end: Fraction) -> Nodes:
        events: list[tuple[Fraction | int, int, int]] = []
        for number, stream in enumerate(self._streams):
            first, last = (math.floor(t * stream.rate + self._early) for t in (start, end))
            for r in range(first + 1, last + 1):
                due = (r - self._early) / stream.rate
                if self._symmetric:
                    sweep = math.ceil(due * self._fastest)
                    events.append((sweep, stream.rank if sweep % 2 else -stream.rank, number))
                else:
                    events.append((due, stream.rank, number))
        order = tuple(number for _, _, number in sorted(events))
        if order not in self._by_order:
            self._by_order[order] = self._builder.join((self._streams[n].operation,) for n in order)
        return self._by_order[order]

    def _streamed(self, first: int, count: int) -> Nodes:
        if count <= 1:
            return self._between(first / self._windows, (first + count) / self._windows)
        size = 1
        while size * _FAN_OUT < count:
            size *= _FAN_OUT
        starts = range(first, first + count, size)
        return self._builder.join(self._streamed(s, min(size, first + count - s)) for s in starts)

    def _drift(self, windows: int) -> Fraction:
        turns = windows * self._advance
        return turns - round(turns)

    def _run(self, level: int, first: int, times: int) -> _Stretch:
        """`times` stretches of one level in a row. Each drifts a little, so runs of them agree."""
        length = self._lengths[level]
        drift = self._drift(length)
        parts = []
        while times:
            sequence, below, above = self._stretch(level, first)
            room = above if drift > 0 else below
            alike = min(times, max(1, math.ceil(room / abs(drift)))) if drift else times
            spent = (alike - 1) * drift
            repeated = self._builder.repeat(sequence, alike)
            parts.append(_Stretch(repeated, min(below, below + spent), min(above, above - spent)))
            first, times = first + alike * length, times - alike
        return self._joined(parts)

    def _stretch(self, level: int, first: int) -> _Stretch:
        for start, known in self._known[level]:
            if found := known.moved(self._drift(first - start)):
                return found
        if level == 0:
            stretch = self._window(first)
        else:
            inner = self._lengths[level - 1]
            rest = self._lengths[level - 2] if level > 1 else 0
            times = (self._lengths[level] - rest) // inner
            parts = [self._run(level - 1, first, times)]
            if rest:
                parts.append(self._stretch(level - 2, first + times * inner))
            stretch = self._joined(parts)
        self._known[level].append((first, stretch))
        return stretch

    def _joined(self, parts: Sequence[_Stretch]) -> _Stretch:
        return _Stretch(
            self._builder.join(part.sequence for part in parts),
            min((part.below for part in parts), default=_HALF),
            min((part.above for part in parts), default=_HALF),
        )

    def _window(self, index: int) -> _Stretch:
        """The order changes only when an event of the second family passes a tick of the first."""
        start, end = index / self._windows, (index + 1) / self._windows
        ticks = {
            start + r / rate
            for rate in self._families[0]
            for r in range(int(rate / self._windows) + 1)
        }
        below = above = _HALF
        for rate in self._families[1]:
            multiple = rate / (self._advance * self._windows)
            for tick in ticks:
                past = (tick * rate + self._early) % 1
                below = min(below, past / multiple)
                above = min(above, (-past % 1) / multiple)
        return _Stretch(self._between(start, end), below, above)


def _convergent_denominators(ratio: Fraction) -> list[int]:
    lengths, rest = [0, 1], ratio % 1
    while rest:
        quotient, rest = divmod(1 / rest, 1)
        lengths.append(quotient * lengths[-1] + lengths[-2])
    return lengths[1:]
