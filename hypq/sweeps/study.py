"""All that the runs of a sweep have in common, in a form that can be sent to another machine."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from hypq.compiler import Compilation
from hypq.diagnostics import HypqError, ModelError, OptionError, Source, Span
from hypq.model.analysis import analyse
from hypq.model.arrays.files import Copies, copied
from hypq.model.names.symbols import declare
from hypq.model.statements.defines import defined_name, overrides
from hypq.options import Options
from hypq.program import analysis_to_program
from hypq.reuse import Memo
from hypq.sweeps.values import Value
from hypq.syntax import tree
from hypq.syntax.parser import parse, parse_expression

Found = TypeVar("Found")

# The compiler's caches are not made for threads, and it holds Python's lock anyway.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, eq=False)
class Study(Generic[Found]):
    """`name` is what varies, and `task` gives what is wanted of each compilation."""

    source: Source
    files: Copies
    defines: Mapping[str, object]
    options: Options
    name: str
    task: Callable[[Compilation], Found]

    def attempt(self, given: object, memo: Memo) -> Found | HypqError:
        """Gives any failure as a plain error, which another process can rebuild."""
        try:
            with _one_at_a_time, memo.in_use():
                analysis = analyse(self.source, {**self.defines, self.name: given}, self.files)
                return self.task(analysis_to_program(analysis, self.options)._compilation)
        except ModelError as error:
            return ModelError(error.diagnostics)
        except HypqError as error:
            return (OptionError if isinstance(error, OptionError) else HypqError)(str(error))
        except MemoryError:
            return HypqError("out of memory; use fewer cells, or a machine with more")
        except Exception as error:
            return HypqError(f"{type(error).__name__}: {error}; run this value alone to see where")


def plan_study(
    source: Source,
    folder: Path,
    defines: Mapping[str, object],
    options: Options,
    name: str,
    values: Iterable[Value],
    task: Callable[[Compilation], Found],
) -> Study[Found]:
    """Reads the data files, and raises the faults that no value could mend."""
    name, syntax = defined_name(name), parse(source)
    others = {key: given for key, given in defines.items() if defined_name(key) != name}
    tried, start = {**others, name: "0"}, Span(source, 0, 0)
    if syntax.diagnostics or overrides(tried, declare(syntax)[0], start)[1]:
        raise ModelError(analyse(source, tried, folder).diagnostics)
    names = _loaded(syntax, [*others.values(), *(value.given for value in values)])
    return Study(source, copied(folder, names), others, options, name, task)


def _loaded(syntax: tree.Tree, given: Iterable[object]) -> Iterator[str]:
    """The names of the files that the model, or any expression given for it, may load."""
    roots = [node for statement in syntax.statements for node in tree.children(statement)]
    for text in given:
        if isinstance(text, str) and '"' in text:
            with suppress(ModelError):
                roots.append(parse_expression(Source("-D", text)))
    for node in tree.walk(*roots):
        if isinstance(node, tree.Call) and node.function.text == "load":
            yield from (file.text for file in node.arguments[:1] if isinstance(file, tree.String))
