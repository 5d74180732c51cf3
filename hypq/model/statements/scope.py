"""What is known about a model so far, as its statements are worked out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from hypq.diagnostics import Diagnostic, ModelError, Span
from hypq.model.arrays import doubts
from hypq.model.arrays.data import Data, Warn, as_cells, as_constants, misfit
from hypq.model.arrays.files import Contents, Folder
from hypq.model.faults import AlreadyReported, Fault
from hypq.model.formula import Array, Coordinate, Formula, Table
from hypq.model.names.symbols import Symbol
from hypq.model.system import Axis, Field
from hypq.model.values.calculus import Derivatives
from hypq.model.values.linear import component
from hypq.model.values.tensors import Arithmetic, Tensor, scalar, vector
from hypq.syntax import limits, tree

Value = Tensor | Data


class Scope:
    """`axes` and `fields` are None until they are worked out, and hold only the sound ones."""

    def __init__(self, syntax: tree.Tree, symbols: Mapping[str, Symbol], folder: Folder) -> None:
        self.symbols = symbols
        self.diagnostics: list[Diagnostic] = []
        self.arithmetic = Arithmetic()
        self.values: dict[str, Value] = {}
        self.functions: dict[str, tree.LetStatement] = {}
        self.suspects: dict[str, Data] = {}
        self.axes: tuple[Axis, ...] | None = None
        self.fields: dict[str, Field] | None = None
        names = [name for name, symbol in symbols.items() if symbol.kind == "axis"]
        self.axis_numbers = {name: number for number, name in enumerate(names)}
        self.derivatives = Derivatives(names)
        written = sum(tree.keyword(statement) == "axis" for statement in syntax.statements)
        self.axes_are_named = 0 < written == len(names) <= limits.AXES
        # The components of second order in time, whose `dt` has a value of its own.
        self.displaced: frozenset[int] = frozenset()
        self.files: dict[Path, Contents] = {}
        self.folder = folder
        # Tables that hold a file's positions: what they are, and whether the model picked them out.
        self.labels: dict[Formula, tuple[str, bool]] = {}
        closed = {
            statement.axis.text
            for statement in syntax.statements
            if isinstance(statement, tree.BoundaryStatement)
            and (statement.kind is None or statement.kind.text != "periodic")
        }
        self.periodic = {number for name, number in self.axis_numbers.items() if name not in closed}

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

    def warner(self, span: Span) -> Warn:
        return lambda message, help: self.diagnostics.append(
            Diagnostic(span, message, help, "warning")
        )

    def is_matrix(self, data: Data) -> bool:
        """Whether the array is square, and of the size of a field or of all components."""
        sizes = {len(self.component_names), *(f.size for f in (self.fields or {}).values())}
        shape = data.array.shape
        return len(shape) == 2 and shape[0] == shape[1] and shape[0] in sizes

    def cells(self, data: Data, along: Sequence[int], span: Span) -> Tensor | None:
        """As `as_cells`, and warns where the array itself suggests another reading."""
        cells = as_cells(data, self.grid, along)
        if cells is None:
            return None
        used, warn = [self.grid[a] for a in along], self.warner(span)
        labels = list(doubts.labels(data.listing, self.grid, used))
        doubts.check_index_order(data, used, warn)
        doubts.check_positions(labels, warn)
        for entry in cells.entries:
            for label in labels:
                if isinstance(entry, Table) and label.is_in(entry):
                    self.labels[entry] = label.described, not cells.shape and len(used) == 1
        return cells

    def interpret(self, data: Data, span: Span) -> Tensor:
        """One entry a cell if the array fits the grid, unless it also fits a field as a matrix."""
        axes = self.grid if self.axes is not None and data.array.ndim else ()
        is_matrix = self.is_matrix(data)
        self.spend_on(data.array)
        if axes and not is_matrix:
            data = self.as_meant(data, span) if len(axes) == 1 else data
            if cells := self.cells(data, range(len(axes)), span):
                return cells
        cells = as_cells(data, axes, range(len(axes))) if axes and is_matrix else None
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
        if data.decimals is None or doubts.names_an_axis(data.listing, list(self.axis_numbers)):
            return data
        message = f"the commas in {data.origin} are read as decimal commas, in one column"
        help = "write them as points; if there are two columns, `transpose(…)[1]` is the second"
        self.diagnostics.append(Diagnostic(span, message, help, "warning"))
        return Data(data.decimals, data.origin, data.place)

    def as_meant(self, data: Data, span: Span) -> Data:
        has_pairs = any(field.size == 2 for field in (self.fields or {}).values())
        return data if has_pairs else self.as_decimals(data, span)

    def spend_on(self, array: Array) -> None:
        self.arithmetic.spend(array.size // 1000)
