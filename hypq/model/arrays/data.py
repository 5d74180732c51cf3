"""Arrays from files and from Python, whose use decides between a matrix and one entry a cell."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from hypq.model.algebra import ZERO
from hypq.model.constants import from_python
from hypq.model.encoding import uniform_mesh
from hypq.model.faults import Fault
from hypq.model.formula import Array, Constant, Formula, Table
from hypq.model.system import Axis
from hypq.model.values.tensors import Shape, Tensor
from hypq.syntax import limits

# Takes the message and the help of a warning.
Warn = Callable[[str, str], None]


@dataclass(frozen=True, eq=False)
class Listing:
    """A whole table as its file has it, and each row of `titles` that may name its columns.

    `dropped_row` was skipped as a title though it starts with numbers, and `label_row` was read
    as numbers though it may be a data frame's labels, `0,1,…`.
    """

    origin: str
    values: Array = field(repr=False)
    titles: tuple[tuple[str, ...], ...] = ()
    dropped_row: int | None = None
    label_row: int | None = None


@dataclass(frozen=True, eq=False)
class Data:
    """Finite numbers, with no dimension of length 1, from `place` in `origin`.

    Rows of text such as `0,5` are two columns in `array`, and one in `decimals`. `listing` is the
    table that the numbers are all or part of.
    """

    array: Array = field(repr=False)
    origin: str
    place: str = ""
    decimals: Array | None = field(default=None, repr=False)
    listing: Listing | None = None

    @property
    def described(self) -> str:
        shape = self.array.shape
        size = f"{_dimensions(shape)} numbers" if shape else "1 number"
        return f"{self.origin} holds {size}{self.place}"


def checked(array: Array, origin: str) -> Data:
    """Raises Fault unless the array holds finite numbers, and not too many."""
    if array.dtype.kind not in "biufc":
        raise Fault(f"{origin} does not hold plain numbers", "give real or complex numbers only")
    if array.size == 0:
        raise Fault(f"{origin} holds no numbers", "give at least one")
    if array.size > limits.DATA_ENTRIES:
        raise Fault(
            f"{origin} holds more than the limit of {limits.DATA_ENTRIES} numbers",
            "use a coarser grid, or give the values as an expression",
        )
    with np.errstate(all="ignore"):
        values = np.array(array, complex if array.dtype.kind == "c" else float)
    if not np.isfinite(values).all():
        index = np.unravel_index(np.argmin(np.isfinite(values)), values.shape)
        place = f" in row {index[0] + 1}, at index {list(map(int, index))}" if index else ""
        raise Fault(f"{origin} holds {values[index]}{place}", "give a finite number there")
    return Data(np.squeeze(values if values.imag.any() else values.real), origin)


def as_constants(data: Data) -> Tensor | None:
    shape = data.array.shape
    if len(shape) > 2 or max(shape, default=1) > limits.MATRIX_SIDE:
        return None
    values = data.array.ravel().tolist()
    return Tensor(shape, tuple(Constant(from_python(value)) for value in values))


def as_cells(data: Data, axes: Sequence[Axis], along: Sequence[int]) -> Tensor | None:
    """One entry a cell of the axes `along`, indexed [jx, …, k] or, as in results, [k, jx, …]."""
    array, grid = data.array, tuple(axes[a].cells for a in along)
    if any(axes[a].sizing != "given" for a in along):
        return None
    if array.shape[: len(grid)] != grid:
        if array.shape[1:] != grid:
            return None
        array = np.moveaxis(array, 0, -1)
    shape = array.shape[len(grid) :]
    if len(shape) > 2 or max(shape, default=1) > limits.COMPONENTS:
        return None
    return tabulated(array, along, [uniform_mesh(axes[a]).edges for a in along])


def tabulated(array: Array, along: Sequence[int], edges: Sequence[Array]) -> Tensor:
    """Constant between `edges`. The first dimensions are the axes `along`, the rest components."""
    shape = array.shape[len(along) :]

    def table(values: Array) -> Formula:
        if (values == values.flat[0]).all():
            return Constant(from_python(values.flat[0].item())) if values.flat[0] else ZERO
        ordered = np.argsort(along).tolist()
        return Table(
            np.ascontiguousarray(values.transpose(ordered)),
            tuple(sorted(along)),
            tuple(edges[d] for d in ordered),
        )

    return Tensor(shape, tuple(table(array[(..., *index)]) for index in np.ndindex(shape)))


def advice(data: Data, axes: Sequence[Axis], shape: Shape = ()) -> str:
    """How to make the data fit the cells of `axes`, with a value of `shape` in each."""
    if unsized := [axis.name for axis in axes if axis.sizing != "given"]:
        return (
            f"for one entry a cell, give `axis {unsized[0]}` its `cells`; or put the positions "
            'in the file, named like the axes, and take the values with `load("file", "NAME")`'
        )
    grid = tuple(axis.cells for axis in axes)
    names = ", ".join([*(f"j{axis.name}" for axis in axes), *(["k"] if shape else [])])
    wanted = f"one entry a cell takes {_dimensions((*grid, *shape))} numbers, indexed [{names}]"
    found = data.array.shape
    if len(grid) > 1 and found == grid[::-1] != grid:
        return f"{wanted}; `transpose(…)` swaps the indices"
    if len(grid) > 1 and len(found) == 1 and found[0] in grid:
        along = axes[grid.index(found[0])].name
        return f'{wanted}; for values along one axis, name it: `load("file", {along})`'
    if data.listing and (titled := [row for row in data.listing.titles if len(row) > 1]):
        call = f'load("file", "{titled[-1][-1][:40]}")'
        return f"{wanted}; or name the positions like the axes, and take a column with `{call}`"
    if len(grid) == 1 and len(found) == 2 and found[0] == grid[0] and not shape:
        return f"{wanted}; `transpose(…)[k]` picks column k"
    return wanted


def misfit(data: Data, axes: Sequence[Axis], shape: Shape = ()) -> Fault:
    sized = all(axis.sizing == "given" for axis in axes)
    fault = "does not fit the grid" if sized else "is read by position, and so needs a given grid"
    return Fault(f"{data.described}, which {fault}", advice(data, axes, shape))


def _dimensions(shape: Shape) -> str:
    return "×".join(map(str, shape))
