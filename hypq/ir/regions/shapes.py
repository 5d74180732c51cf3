"""Tiles and quadrics, combined by intersection and complement."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from hypq.ir.regions.quadrics import Polynomial, Quadric, lowest_terms, substituted
from hypq.ir.regions.tiles import Box, Leg, Tiles, overlap, slab
from hypq.model.formula import Array

_LARGEST_OVERLAP = 1 << 24
# The search for a position gives up after this many boxes, or this many cases in one box.
_MOST_BOXES, _MOST_CASES = 256, 256


@dataclass(frozen=True)
class Complement:
    part: Quadric | Intersection


@dataclass(frozen=True)
class Intersection:
    parts: tuple[Shape, ...]

    @cached_property
    def _hash(self) -> int:
        return hash(self.parts)

    def __hash__(self) -> int:
        return self._hash


Atom = Tiles | Quadric
# A bool is everything or nothing.
Shape = bool | Atom | Complement | Intersection


def complement(shape: Shape) -> Shape:
    match shape:
        case bool():
            return not shape
        case Tiles():
            return Tiles(shape.starts, ~shape.inside)
        case Complement():
            return shape.part
    return Complement(shape)


def intersection(shapes: Iterable[Shape]) -> Shape:
    parts: dict[Shape, None] = {}
    for shape in shapes:
        for part in shape.parts if isinstance(shape, Intersection) else (shape,):
            parts[_merged(part, parts) if isinstance(part, Tiles) else part] = None
    parts.pop(True, None)
    if False in parts or any(isinstance(p, Complement) and p.part in parts for p in parts):
        return False
    return Intersection(tuple(parts)) if len(parts) > 1 else next(iter(parts), True)


def _merged(new: Tiles, parts: dict[Shape, None]) -> Shape:
    """The overlap with any tiles among the parts, which are then taken out."""
    for part in parts:
        if isinstance(part, Tiles) and (both := overlap(part, new, _LARGEST_OVERLAP)) is not None:
            del parts[part]
            return both
    return new


def union(shapes: Iterable[Shape]) -> Shape:
    return complement(intersection(map(complement, shapes)))


def negative(polynomial: Polynomial, periods: Sequence[int], strict: bool = True) -> Shape:
    """Where a polynomial of degree up to 2 is below 0, or with `strict` off not above it."""
    quadric, negated = lowest_terms(polynomial, strict)
    shape = within(quadric, tuple(map(range, periods)))
    if shape is quadric and len(quadric.axes) == 1:
        (axis,) = quadric.axes
        shape = slab(len(periods), axis, quadric.cuts(periods[axis]), periods[axis])
    return complement(shape) if negated else shape


def rewritten(shape: Shape, rule: Callable[[Atom], Shape]) -> Shape:
    """The shape with the rule applied to each of its tiles and quadrics."""
    done: dict[Shape, Shape] = {True: True, False: False}

    def visit(part: Shape) -> Shape:
        if part not in done:
            match part:
                case Complement():
                    done[part] = complement(visit(part.part))
                case Intersection():
                    done[part] = intersection(map(visit, part.parts))
                case Tiles() | Quadric():
                    done[part] = rule(part)
        return done[part]

    return visit(shape)


def parts_of(shape: Shape) -> list[Shape]:
    """The shape and all that it is made of, once each, parts first."""
    ordered: dict[Shape, None] = {}

    def visit(part: Shape) -> None:
        if part not in ordered:
            for inner in _operands(part):
                visit(inner)
            ordered[part] = None

    visit(shape)
    return list(ordered)


def _operands(shape: Shape) -> tuple[Shape, ...]:
    if isinstance(shape, Intersection):
        return shape.parts
    return (shape.part,) if isinstance(shape, Complement) else ()


def holds(shape: Shape, positions: Sequence[Array]) -> Array:
    known: dict[Shape, Array] = {}
    for part in parts_of(shape):
        match part:
            case bool():
                known[part] = np.asarray(part)
            case Complement():
                known[part] = ~known[part.part]
            case Intersection():
                known[part] = reduce(np.logical_and, (known[inner] for inner in part.parts))
            case _:
                known[part] = part.at(positions)
    return known[shape]


def within(shape: Shape, box: Box) -> Shape:
    """A shape that is the same inside the box, without the surfaces that plainly miss it."""

    def rule(atom: Atom) -> Shape:
        if isinstance(atom, Tiles):
            return atom.within(box)
        low, high = atom.bounds(box)
        return atom if low < 0 <= high else high < 0

    return rewritten(shape, rule)


def misses(shape: Shape, box: Box) -> bool:
    """Whether the shape is proved to have no position in the box, by bisecting it."""
    pending = deque([(shape, box)])
    for _ in range(_MOST_BOXES):
        shape, box = pending.popleft()
        shape = within(shape, box)
        if holds(shape, [np.asarray(side[len(side) // 2]) for side in box]):
            return False
        if isinstance(shape, Tiles):
            return False
        if not _contradicts(shape, iter(range(_MOST_CASES))):
            axis = max(axes_of(shape), key=lambda axis: len(box[axis]))
            side, half = box[axis], len(box[axis]) // 2
            pending += [(shape, with_side(box, axis, part)) for part in (side[:half], side[half:])]
        if not pending:
            return True
    return False


def _contradicts(shape: Shape, allowance: Iterator[int]) -> bool:
    """Whether the shape is empty whatever its quadrics are."""
    quadric = next((part for part in parts_of(shape) if isinstance(part, Quadric)), None)
    if quadric is None or next(allowance, None) is None:
        return shape is False

    def assuming(value: bool) -> Shape:
        return rewritten(shape, lambda atom: value if atom == quadric else atom)

    return all(_contradicts(assuming(value), allowance) for value in (True, False))


def axes_of(shape: Shape) -> list[int]:
    return sorted({a for part in parts_of(shape) if isinstance(part, Atom) for a in part.axes})


def with_side(box: Box, axis: int, side: range) -> Box:
    return (*box[:axis], side, *box[axis + 1 :])


def pulled_back(shape: Shape, axis: int, legs: Sequence[Leg], periods: Sequence[int]) -> Shape:
    """The positions that the legs of one axis map into the shape."""

    def rule(atom: Atom) -> Shape:
        if axis not in atom.axes:
            return atom
        if isinstance(atom, Tiles):
            return atom.pulled_back(axis, legs)
        return _joined(atom, axis, legs, periods)

    return rewritten(shape, rule)


def _joined(quadric: Quadric, axis: int, legs: Sequence[Leg], periods: Sequence[int]) -> Shape:
    """The union of a quadric's image on each leg, cut to the leg only if it reaches beyond."""
    whole = tuple(map(range, periods))
    images = []
    for positions, origin, slope in legs:
        image = negative(substituted(quadric.polynomial, axis, origin, slope), periods)
        if not misses(image, with_side(whole, axis, positions)):
            beyond = filter(None, (range(positions.start), range(positions.stop, periods[axis])))
            if not all(misses(image, with_side(whole, axis, side)) for side in beyond):
                ends = positions.start, positions.stop
                image = intersection([image, slab(len(periods), axis, ends, periods[axis])])
            images.append(image)
    return union(images)
