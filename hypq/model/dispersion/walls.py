"""Walls of a dispersive system: mirrors in which each component is even or odd."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hypq.model.faults import Fault
from hypq.model.formula import Array
from hypq.model.system import System, Wall

# A component, and the order of its derivative across the wall.
Vanishing = tuple[int, int]

WIDER_AXIS = "make the axis periodic, and so long that no wave gets to its ends by the final time"


def mirror(
    system: System, axis: int, vanishing: set[Vanishing], names: Sequence[str], across: str
) -> Wall:
    """The mirror that these conditions state, on the axis named `across`. Raises Fault if none.

    The even derivatives of an odd component vanish on the wall, and the odd ones of an even
    component. All that are of lower order than its equation must be stated.
    """

    def written(conditions: set[Vanishing]) -> str:
        each = (f"{f'd{across}(' * n}{names[k]}{')' * n} = 0" for k, n in sorted(conditions))
        return f"`{', '.join(each)}`"

    terms = list(_patterns(system, axis))
    orders = np.max([order * pattern.any(axis=0) for order, pattern in terms], axis=0)

    def needed(signs: Array) -> set[Vanishing]:
        return {(k, n) for k, top in enumerate(orders) for n in range(int(signs[k] > 0), top, 2)}

    usual = [signs for first in (-1, 1) if (signs := _signs(terms, {}, first)) is not None]
    if not usual:
        raise Fault(
            f"the equations are not their own mirror image along `{across}`, "
            "and dispersive waves can have no other wall",
            WIDER_AXIS,
        )
    stated = {k: 1 if n % 2 else -1 for k, n in vanishing}
    signs = _signs(terms, stated, 1)
    if signs is None or any(signs[k] != (1 if n % 2 else -1) for k, n in vanishing):
        raise Fault(
            "{it} is no mirror, and dispersive waves can have no other wall",
            f"these would do: {' or '.join(written(needed(s)) for s in usual if needed(s))}",
        )
    if needed(signs) - vanishing:
        raise Fault(
            "{it} is too few conditions for equations of this order",
            f"write {written(needed(signs))}",
        )
    leading = np.argmax(abs(_unit_columns(system)), axis=1)
    return Wall(tuple(signs[leading].tolist()))


def _patterns(system: System, axis: int) -> Iterator[tuple[int, Array]]:
    """Each term's order across the wall, and the user's components that it joins."""
    unit = _unit_columns(system)
    terms = [(int(a == axis), matrix) for a, matrix in enumerate(system.matrices)]
    terms += [(each.powers[axis], each.matrix) for each in system.dispersion]
    terms += [(0, each.matrix) for each in system.couplings]
    # A flow across the wall may be even or odd, as its speed allows.
    terms += [(0, flow.matrix) for flow in system.flows if flow.axis != axis]
    for order, matrix in (*terms, (0, np.eye(len(unit)))):
        sizes = abs(unit.conj().T @ matrix @ unit)
        yield order, sizes > 1e-11 * sizes.max()


def _signs(terms: Sequence[tuple[int, Array]], stated: dict[int, int], free: int) -> Array | None:
    """Signs that spread from the `stated` ones, or else from `free`; None if the terms clash.

    A term of odd order joins components of opposite signs, and any other those of one sign.
    """
    size = len(terms[0][1])
    signs = np.zeros(size, int)
    for start in (*stated, *range(size)):
        reached = [] if signs[start] else [(start, stated.get(start, free))]
        while reached:
            k, sign = reached.pop()
            if signs[k] == -sign:
                return None
            if not signs[k]:
                signs[k] = sign
                for order, pattern in terms:
                    reached += [(j, sign * (-1) ** order) for j in np.flatnonzero(pattern[k])]
    return signs


def _unit_columns(system: System) -> Array:
    return np.asarray(system.to_state / np.linalg.norm(system.to_state, axis=0))
