"""What is known about a model so far, as its statements are worked out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from hypq.diagnostics import Diagnostic, ModelError, Span, refusal
from hypq.model.arrays import files
from hypq.model.arrays.data import Data, as_cells, as_constants, misfit
from hypq.model.faults import AlreadyReported, Fault
from hypq.model.formula import Coordinate
from hypq.model.names.symbols import Symbol
from hypq.model.system import Axis, Field
from hypq.model.values.calculus import Derivatives
from hypq.model.values.linear import component
from hypq.model.values.tensors import Arithmetic, Tensor, scalar, vector
from hypq.syntax import limits, tree

Value = Tensor | Data


class Scope:
    """`axes` and `fields` are None until they are worked out, and hold only the sound ones."""

    def __init__(self, syntax: tree.Tree, symbols: Mapping[str, Symbol], folder: Path) -> None:
        self.symbols = symbols
        self.diagnostics: list[Diagnostic] = []
        self.arithmetic = Arithmetic()
        self.values: dict[str, Value] = {}
        self.suspects: dict[str, Data] = {}
        self.axes: tuple[Axis, ...] | None = None
        self.fields: dict[str, Field] | None = None
        names = [name for name, symbol in symbols.items() if symbol.kind == "axis"]
        self.axis_numbers = {name: number for number, name in enumerate(names)}
        self.derivatives = Derivatives(names)
        written = sum(tree.keyword(statement) == "axis" for statement in syntax.statements)
        self.axes_are_named = 0 < written == len(names) <= limits.AXES
        self.files: dict[Path, Data] = {}
        self._folder = folder

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Records the block's fault and goes on after it."""
        exhausted = self.arithmetic.spent > limits.OPERATIONS
        try:
            yield
        except ModelError as error:
            self.diagnostics += () if exhausted else error.diagnostics
        except AlreadyReported:
            pass

    @property
    def grid(self) -> tuple[Axis, ...]:
        """Every axis, or AlreadyReported."""
        if not self.axes or not self.axes_are_named or len(self.axes) < len(self.axis_numbers):
            raise AlreadyReported
        return self.axes

    @property
    def component_names(self) -> list[str]:
        return [
            name if field.size is None else f"{name}[{k}]"
            for name, field in (self.fields or {}).items()
            for k in range(field.size or 1)
        ]

    def look_up(self, name: tree.Name) -> Value:
        text = name.text
        if text in self.values:
            return self.values[text]
        if text in self.axis_numbers:
            return scalar(Coordinate(self.axis_numbers[text]))
        if self.fields is None and text in self.symbols and self.symbols[text].kind == "field":
            message = f"an axis or a field's size cannot depend on the field `{text}`"
            raise Fault(message, "use numbers and `let` names")
        if self.fields is None or text not in self.fields:
            raise AlreadyReported
        field = self.fields[text]
        entries = [component(k, name.span) for k in field.components]
        return scalar(entries[0]) if field.size is None else vector(entries)

    def load(self, call: tree.Call) -> Value:
        file, *named = call.arguments
        if not isinstance(file, tree.String):
            raise refusal(file.span, "`load` needs a file's name", 'write `load("file.csv")`')
        along: list[int] = []
        for node in named:
            number = self.axis_numbers.get(node.text) if isinstance(node, tree.Name) else None
            if number is None or number in along:
                message = "after the file, `load` takes the names of axes, each once"
                raise refusal(node.span, message, 'write `load("file.csv", x)`')
            along.append(number)
        path = self._folder / file.text.replace("\\", "/")
        if path not in self.files:
            self.files[path] = files.load(path, f"`{file.text}`")
        data = self.files[path]
        if not along:
            return data
        if self.axes is None:
            raise Fault("an axis or a field's size cannot depend on the cells", "give a number")
        self._spend_on(data)
        cells = as_cells(self._as_meant(data, call.span), self.grid, along)
        if cells is None:
            raise misfit(data, [self.grid[a] for a in along])
        return cells

    def interpret(self, data: Data, span: Span) -> Tensor:
        """One entry a cell if the array fits the grid, unless it also fits a field as a matrix."""
        axes = self.grid if self.axes is not None and data.array.ndim else ()
        sizes = {len(self.component_names), *(f.size for f in (self.fields or {}).values())}
        shape = data.array.shape
        is_matrix = len(shape) == 2 and shape[0] == shape[1] and shape[0] in sizes
        self._spend_on(data)
        data = data if is_matrix or len(axes) != 1 else self._as_meant(data, span)
        cells = as_cells(data, axes, range(len(axes))) if axes else None
        if cells is not None and not is_matrix:
            return cells
        if cells is not None and not cells.shape:
            names = ", ".join(axis.name for axis in axes)
            message = f"{data.origin} is read as a matrix, though it also fits the grid"
            help = f'for one entry a cell, name the axes: `load("file", {names})`'
            self.diagnostics.append(Diagnostic(span, message, help, "warning"))
        constants = as_constants(data)
        if constants is None:
            raise misfit(data, axes)
        self.arithmetic.spend(len(constants.entries))
        return constants

    def as_decimals(self, data: Data, span: Span) -> Data:
        """For a use that takes one column, where the commas may be decimal ones."""
        if data.decimals is None:
            return data
        message = f"the commas in {data.origin} are read as decimal commas, in one column"
        help = "write them as points; if there are two columns, `transpose(…)[1]` is the second"
        self.diagnostics.append(Diagnostic(span, message, help, "warning"))
        return Data(data.decimals, data.origin, data.place)

    def _as_meant(self, data: Data, span: Span) -> Data:
        has_pairs = any(field.size == 2 for field in (self.fields or {}).values())
        return data if has_pairs else self.as_decimals(data, span)

    def _spend_on(self, data: Data) -> None:
        self.arithmetic.spend(data.array.size // 1000)
