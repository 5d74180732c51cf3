"""Multiplexed unitaries: a different unitary on the components for each state of other qubits.

Costs are in units of 2^c CX for c select qubits: what one multiplexed rotation takes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.rotations.matrices import NOISE, checked_isometry, dagger
from hypq.synthesis.rotations.multiplexer_gates import (
    cosine_sine_gate,
    givens_gate,
    orthogonal_gate,
)
from hypq.synthesis.rotations.uniformly_controlled import essential_controls

# Up to this many entries, every route is built and counted.
_SMALL = 512


def multiplexed_unitary(blocks: Array, objective: Objective) -> Gate:
    """Applies blocks[s] to the components while the select qubits, which come first, hold s.

    The blocks are shaped (2^c, m, m). What happens to the register's states past m is free. Generic
    blocks take about `multiplexer_cx` CX.
    """
    if len(blocks).bit_count() != 1:
        raise ValueError(f"{len(blocks)} blocks are not one for each state of a register")
    select, qubits = qubits_for(len(blocks)), qubits_for(blocks.shape[1])
    used, blocks, _ = essential_controls(checked_isometry(blocks))
    routes = sorted(_routes(blocks, objective), key=lambda route: route[0])
    gate = cheapest(
        [build() for _, build in routes[: None if blocks.size <= _SMALL else 1]], objective
    )
    if len(used) < select:
        builder = Builder(select + qubits)
        builder.inline(gate, [*used, *range(select, select + qubits)])
        gate = builder.gate("multiplex")
    return replace(gate, name="multiplex", note="a unitary on the components for each selector")


def multiplexer_cx(select: int, components: int) -> int:
    """About the CX of `multiplexed_unitary` for generic blocks; structure may take far fewer."""
    return min(components**2, _cosine_sine_units(components)) << select


def _cosine_sine_units(components: int) -> int:
    size = 1 << qubits_for(components)
    return size * (size + 1) // 2


def _routes(blocks: Array, objective: Objective) -> Iterator[tuple[int, Callable[[], Gate]]]:
    """Each construction that applies, after an estimate of its price in units of 2^c."""
    components = blocks.shape[1]
    if components in (3, 4) and (phases := _realising_phases(blocks)) is not None:
        yield 4 if objective == "cx" else 6, partial(orthogonal_gate, blocks, phases, objective)
    yield components**2, partial(givens_gate, blocks, objective)
    units = _cosine_sine_units(components) * (1 if objective == "cx" else 3)
    yield units, partial(cosine_sine_gate, blocks)


def _realising_phases(blocks: Array) -> Array | None:
    """Phases d that make every diag(d)†·block·diag(d) a real rotation, if there are any.

    Propagators of waves have them: a velocity is a quarter turn out of phase with its stress.
    """
    squares = (blocks**2).sum(axis=0)
    links = squares + dagger(squares)
    phases = np.zeros(len(links), complex)
    phases[0] = 1
    for _ in range(len(links) - 1):
        strengths = np.where(np.outer(phases == 0, phases != 0), np.abs(links), -1)
        new, old = np.unravel_index(np.argmax(strengths), strengths.shape)
        phases[new] = phases[old] * np.exp(0.5j * np.angle(links[new, old]))
    real = phases.conj()[:, None] * blocks * phases
    proper = len(links) == 3 or np.linalg.det(real).real.min() > 0
    return phases if proper and np.abs(real.imag).max() < NOISE else None
