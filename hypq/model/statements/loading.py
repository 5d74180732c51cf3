"""A call of `load` to its value."""

from __future__ import annotations

from hypq.diagnostics import refusal
from hypq.model.arrays import doubts, files, named
from hypq.model.arrays.data import Data, misfit
from hypq.model.arrays.samples import Samples, on_grid
from hypq.model.faults import Fault
from hypq.model.statements.scope import Scope, Value
from hypq.model.values.tensors import Tensor
from hypq.syntax import tree


def load(scope: Scope, call: tree.Call) -> Value:
    """Data, unless positions in the file or axes in the call say where its numbers lie."""
    file, name, along = _arguments(scope, call)
    path, origin = files.located(scope.folder, file), f"`{file}`"
    if path not in scope.files:
        scope.files[path] = files.opened(scope.folder, file)
    warn = scope.warner(call.span)
    found: Samples | Data | Tensor
    if name is None:
        found = files.whole(scope.files[path], origin, warn)
        doubts.check_title(found, warn)
        found = doubts.without_frame_labels(found, scope.axes or (), scope.is_matrix(found), warn)
    else:
        found = named.take(scope.files[path], origin, name, list(scope.axis_numbers), along, warn)
    if isinstance(found, Tensor) or (isinstance(found, Data) and not along):
        return found
    if scope.axes is None:
        raise Fault("an axis or a field's size cannot depend on the cells", "give a number")
    if isinstance(found, Samples):
        scope.spend_on(found.values)
        return on_grid(found, scope.grid, scope.periodic, warn)
    scope.spend_on(found.array)
    cells = scope.cells(scope.as_meant(found, call.span), along, call.span)
    if cells is None:
        raise misfit(found, [scope.grid[a] for a in along])
    return cells


def _arguments(scope: Scope, call: tree.Call) -> tuple[str, str | None, list[int]]:
    """The file, any name within it, and the numbers of any axes."""
    file, *rest = call.arguments
    if not isinstance(file, tree.String):
        raise refusal(file.span, "`load` needs a file's name", 'write `load("file.csv")`')
    name = None
    if rest and isinstance(rest[0], tree.String):
        name, rest = rest[0].text, rest[1:]
    along: list[int] = []
    for node in rest:
        number = scope.axis_numbers.get(node.text) if isinstance(node, tree.Name) else None
        if number is None or number in along:
            message = "after the file, `load` takes one name in quotes, then axes, each once"
            help = 'write `load("file.csv", "NAME")`, or `load("file.csv", x)`'
            raise refusal(node.span, message, help)
        along.append(number)
    return file.text, name, along
