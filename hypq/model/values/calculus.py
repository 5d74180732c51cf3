"""Derivatives of tensors. A vector's entries go with the axes in the order declared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hypq.diagnostics import Span
from hypq.model.algebra import ZERO
from hypq.model.faults import ShapeFault, counted
from hypq.model.formula import Formula, nodes
from hypq.model.values.linear import Direction, Scalar, derivative, parts, rest
from hypq.model.values.tensors import Arithmetic, Tensor, check_size, describe, scalar, vector


class Slope(NamedTuple):
    """The derivative of a known function along an axis, written at `span`."""

    function: Formula
    axis: int
    slope: Formula
    span: Span


@dataclass
class Derivatives:
    """A record of the derivatives that a model takes, along the axes with these `names`.

    `vectors` has each `grad`, `div` and `curl`, with the size of its vectors. With `by_name`, their
    entries go with the axes as `slots_by_name` has it.
    """

    names: Sequence[str]
    by_name: bool = False
    slopes: list[Slope] = field(default_factory=list)
    vectors: list[tuple[Span, int]] = field(default_factory=list)


def slots_by_name(names: Sequence[str], size: int) -> list[int]:
    """The entry of a vector that each axis has if x, y and z go by name; then the spare entries."""
    named = sorted(name for name in names if name in ("x", "y", "z"))
    places = ["xyz".index(n) for n in named] if size == 3 else sorted(map(names.index, named))
    slots = dict(zip(map(names.index, named), places, strict=True))
    spare = (k for k in range(size) if k not in places)
    return [slots[axis] if axis in slots else next(spare) for axis in range(size)]


class Calculus:
    """The derivatives written at `span`."""

    def __init__(self, arithmetic: Arithmetic, record: Derivatives, span: Span) -> None:
        self._arithmetic = arithmetic
        self._record = record
        self._axes = len(record.names)
        self._span = span

    def partial(self, tensor: Tensor, direction: Direction) -> Tensor:
        return Tensor(tensor.shape, tuple(self._d(direction, entry) for entry in tensor.entries))

    def grad(self, tensor: Tensor) -> Tensor:
        """Of a vector, the matrix whose row k is the gradient of entry k."""
        shape = (*tensor.shape, self._axes)
        check_size(shape)
        axes = self._directions(self._axes)
        return Tensor(shape, tuple(self._d(a, entry) for entry in tensor.entries for a in axes))

    def div(self, tensor: Tensor) -> Tensor:
        """Of a matrix, the divergence of each row."""
        length = tensor.shape[-1] if tensor.shape else 1
        if length != self._axes and not self._axes < length == 3:
            raise ShapeFault(
                f"{{it}} is given {describe(tensor.shape)}, "
                f"but the model has {counted(self._axes, 'axis', 'axes')}",
                "`div` takes a vector with one entry an axis",
            )
        axes = self._directions(length)
        rows = (list(map(self._d, axes, row)) for row in tensor.rows)
        return Tensor(tensor.shape[:-1], tuple(map(self._arithmetic.total, rows)))

    def laplace(self, tensor: Tensor) -> Tensor:
        """Entry by entry, the sum of the second derivatives along the axes."""
        sums = (
            self._arithmetic.total([self._d(a, self._d(a, entry)) for a in range(self._axes)])
            for entry in tensor.entries
        )
        return Tensor(tensor.shape, tuple(sums))

    def curl(self, tensor: Tensor) -> Tensor:
        """In the plane, a scalar stands for the vector normal to it."""
        v = tensor.entries

        def turn(a: int, along_b: Scalar, b: int, along_a: Scalar) -> Scalar:
            axes = self._directions(max(len(v), 2))
            slopes = self._d(axes[a], along_b), self._d(axes[b], along_a)
            return self._arithmetic.operate("sub", *slopes)

        if tensor.shape == (3,) and self._axes <= 3:
            return vector(turn(a, v[b], b, v[a]) for a, b in ((1, 2), (2, 0), (0, 1)))
        if tensor.shape == (2,) and self._axes == 2:
            return scalar(turn(0, v[1], 1, v[0]))
        if not tensor.shape and self._axes == 2:
            return vector((turn(1, v[0], 0, ZERO), turn(1, ZERO, 0, v[0])))
        raise ShapeFault(
            f"{{it}} is given {describe(tensor.shape)}, "
            f"and the model has {counted(self._axes, 'axis', 'axes')}",
            "`curl` takes a vector of 3 on up to three axes, or a vector of 2 or a scalar on two",
        )

    def _directions(self, size: int) -> list[int]:
        """The axis along which each entry of a vector lies, which may be a missing one."""
        self._record.vectors.append((self._span, size))
        if not self._record.by_name:
            return list(range(size))
        return list(map(slots_by_name(self._record.names, size).index, range(size)))

    def _d(self, direction: Direction, entry: Scalar) -> Scalar:
        if direction != "t" and direction >= self._axes:
            return ZERO
        self._arithmetic.spend(len(parts(entry)) + 5 * len(nodes(rest(entry))))
        result = derivative(entry, direction, self._span)
        if direction != "t" and direction in rest(entry).axes:
            self._record.slopes.append(Slope(rest(entry), direction, rest(result), self._span))
        return result


def is_gradient(tensor: Tensor) -> bool:
    """Whether it is a matrix whose column a holds only derivatives of fields along axis a."""
    if len(tensor.shape) < 2 or tensor.shape[1] < 2:
        return False
    found = {(a, u.derivative) for row in tensor.rows for a, x in enumerate(row) for u in parts(x)}
    return found == {(a, a) for a in range(tensor.shape[1])}
