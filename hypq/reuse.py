"""Doing once the work that several compilations share."""

from __future__ import annotations

import hashlib
import pickle
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

_P = ParamSpec("_P")
_T = TypeVar("_T")

_MOST_BYTES = 1 << 27
# What an entry takes besides its answer.
_OVERHEAD = 500


class Memo:
    """The answers of `reusable` functions. Those unused for longest make room for new ones."""

    def __init__(self) -> None:
        self._answers: OrderedDict[object, tuple[object, int]] = OrderedDict()
        self._bytes = 0
        self.passed: defaultdict[object, set[Any]] = defaultdict(set)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _memo.set(self)
        try:
            yield
        finally:
            _memo.reset(token)

    def answer(self, key: object, work: Callable[[], _T]) -> _T:
        if key in self._answers:
            self._answers.move_to_end(key)
            return cast(_T, self._answers[key][0])
        found = work()
        if (stored := _pickled(found)) is not None and len(stored) < _MOST_BYTES // 4:
            self._answers[key] = found, len(stored) + _OVERHEAD
            self._bytes += len(stored) + _OVERHEAD
            while self._bytes > _MOST_BYTES:
                self._bytes -= self._answers.popitem(last=False)[1][1]
        return found


_memo: ContextVar[Memo | None] = ContextVar("memo", default=None)


def reusable(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """While a `Memo` is in use, the function runs once for arguments of the same content.

    Its answer must depend on its arguments alone, and no caller may change that answer.
    """

    @wraps(function)
    def remembering(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        memo = _memo.get()
        if memo is None or (content := _pickled((args, kwargs))) is None:
            return function(*args, **kwargs)
        key = function, hashlib.sha256(content).digest()
        return memo.answer(key, lambda: function(*args, **kwargs))

    return remembering


def already_passed(check: object) -> set[Any]:
    """What has passed a check under the `Memo` in use, for the check to skip and to add to."""
    memo = _memo.get()
    return set() if memo is None else memo.passed[check]


def _pickled(value: Any) -> bytes | None:
    """None for a formula too deep to recurse into."""
    try:
        return pickle.dumps(value)
    except RecursionError:
        return None
