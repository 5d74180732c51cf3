"""What came of each value of a sweep, and what its runs said, with each thing said once."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from hypq.diagnostics import Diagnostic, HypqError, ModelError
from hypq.progress_bar import working
from hypq.results.summary import counted
from hypq.sweeps.runners import Runner
from hypq.sweeps.study import Found, Study
from hypq.sweeps.values import Label, Value

_Remark = TypeVar("_Remark", Diagnostic, str)
_FIGURE = re.compile(r"(?<![\w\[])-?[0-9][0-9,.]*(e[-+]?[0-9]+)?")
_LISTED = 5


@dataclass(frozen=True, eq=False)
class Outcomes(Generic[Found]):
    """`done` and `failed` are by the value's place, in order. Ctrl-C leaves some in neither."""

    name: str
    labels: Sequence[Label]
    done: dict[int, Found]
    failed: dict[int, HypqError]

    @property
    def interrupted(self) -> bool:
        return len(self.done) + len(self.failed) < len(self.labels)

    def failure(self, place: int) -> str | None:
        """In one line, why the value has no result."""
        if place in self.done:
            return None
        if place not in self.failed:
            return "interrupted"
        return "; ".join(r if isinstance(r, str) else r.message for r in self._faults(place))

    def missing(self) -> str:
        places = [place for place in range(len(self.labels)) if place not in self.done]
        return f"no result for {len(places):,} of {counted(len(self.labels), 'value')}: " + (
            self._listed(places)
        )

    def faults(self) -> list[Diagnostic | str]:
        said = [(place, fault) for place in self.failed for fault in self._faults(place)]
        everywhere = len(self.labels)
        return [
            *self._merged([(n, f) for n, f in said if isinstance(f, Diagnostic)], everywhere),
            *self._merged([(n, f) for n, f in said if isinstance(f, str)], everywhere),
        ]

    def remarks(self, of: Callable[[Found], Iterable[_Remark]]) -> list[_Remark]:
        """The warnings or notes of the runs. Those that differ only in their figures are one."""
        said = [(place, remark) for place, found in self.done.items() for remark in of(found)]
        return self._merged(said, len(self.done))

    def _faults(self, place: int) -> list[Diagnostic | str]:
        error = self.failed[place]
        if isinstance(error, ModelError):
            return [each for each in error.diagnostics if each.severity == "error"]
        return [str(error)]

    def _merged(self, said: Sequence[tuple[int, _Remark]], everywhere: int) -> list[_Remark]:
        groups: dict[object, dict[int, _Remark]] = {}
        seen: Counter[object] = Counter()
        for place, remark in said:
            line = None if isinstance(remark, str) else (remark.file, remark.line)
            kind = line, _FIGURE.sub("0", _text(remark))
            # Two of a kind from one run stay two.
            seen[place, kind] += 1
            groups.setdefault((kind, seen[place, kind]), {})[place] = remark
        return [self._one(group, everywhere) for group in groups.values()]

    def _one(self, group: dict[int, _Remark], everywhere: int) -> _Remark:
        (place, first), *others = group.items()
        if any(_text(remark) != _text(first) for _, remark in others):
            where = f"at {self._listed([place])}, and likewise at {len(others):,} more"
        elif len(group) < everywhere or everywhere == 1 < len(self.labels):
            where = f"at {self._listed(list(group))}"
        else:
            return first
        return _with_text(first, f"{_text(first)} ({where})")

    def _listed(self, places: Sequence[int]) -> str:
        labels = (self.labels[place] for place in places)
        shown = [f"{each:.8g}" if isinstance(each, float) else str(each) for each in labels]
        if len(shown) > _LISTED:
            shown[_LISTED - 2 : -1] = ["…"]
        return f"{self.name} = {', '.join(shown)}"


def _text(remark: Diagnostic | str) -> str:
    return remark if isinstance(remark, str) else remark.message


def _with_text(remark: _Remark, text: str) -> _Remark:
    if isinstance(remark, Diagnostic):
        return replace(remark, message=text)
    return text


def collect(runner: Runner[Found], study: Study[Found], values: Sequence[Value]) -> Outcomes[Found]:
    """Runs the values behind a progress bar, until all are over or Ctrl-C is pressed."""
    over: dict[int, Found | HypqError] = {}
    given = {place: value.given for place, value in enumerate(values)}
    try:
        with working("sweeping") as advance, closing(runner(study, given)) as finished:
            advance(0.0)
            for place, found in finished:
                over[place] = found
                advance(len(over) / len(values))
    except KeyboardInterrupt:
        if all(isinstance(found, HypqError) for found in over.values()):
            raise
    ordered = [(place, over[place]) for place in sorted(over)]
    return Outcomes(
        study.name,
        [value.label for value in values],
        {place: found for place, found in ordered if not isinstance(found, HypqError)},
        {place: found for place, found in ordered if isinstance(found, HypqError)},
    )
