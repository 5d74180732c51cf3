"""The labels of a walk: which port each one is, and how the fields spread over them.

A label is a state of the port register, under one *rest* qubit. Where that is 1 nothing moves.
Ports 2i and 2i + 1 are a pair, which moves up and down one axis; those past the pairs stay.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hypq.diagnostics import refusal
from hypq.ir.operations import Basis
from hypq.methods.walk.ports import NOISE, Ports, balanced_ports
from hypq.methods.walk.slots import Slot, slot_matrix
from hypq.methods.walk.walls import reflection_of, walls_of
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.model.system import Model, Surface, Wall

MAX_PORTS = 64


@dataclass(frozen=True, eq=False)
class Lattice:
    """The constant part of a walk.

    `ports[a]` act on the components' d·ψ. `spread` is a unitary on the port register, whose first
    columns take the slots to the ports. In the basis `mixing` of the slots, slot e must hold
    √(loads[e]/steps)·d_e·ψ for the walk to reach the final time in that many steps.
    """

    ports: tuple[Ports, ...]
    spread: Array
    mixing: Array
    loads: Array

    @property
    def size(self) -> int:
        """The number of states of the port register."""
        return len(self.spread)

    @cached_property
    def basis(self) -> Basis:
        """The basis in which each label is a port."""
        return Basis.of_labels(np.kron(np.eye(2), self.spread.conj().T))

    def pairs(self, axis: int) -> range:
        first = sum(len(each.up) for each in self.ports[:axis])
        return range(first, first + len(self.ports[axis].up))

    def bounce(self, axis: int, wall: Wall | Surface) -> Array:
        return _bounce(self.ports[axis], wall)


def lattice_of(model: Model, slots: list[Slot], profiles: Array) -> Lattice:
    """The lattice that takes the fewest steps, from a row of the slots' profiles for each place."""
    largest, components = profiles.max(axis=0), model.system.components
    rates = [float(model.time * axis.cells / (axis.high - axis.low)) for axis in model.axes]
    into = [slot_matrix(slots, a, components) * largest[:, None] for a in range(len(rates))]
    found = balanced_ports(
        [r * p @ m @ p.T for r, p, m in zip(rates, into, model.system.matrices, strict=True)]
    )
    ports, rows = [], []
    for axis, own in enumerate(found):
        back = np.linalg.pinv(into[axis].T)
        for wall in walls_of(model, axis)[:1] if len(own.up) else ():
            own = own.paired_by(_bounce(Ports(own.up @ back, own.down @ back), wall))
        ports.append(Ports(own.up @ back, own.down @ back))
        rows += [row for pair in zip(*own, strict=True) for row in pair]
    moving = np.reshape(rows, (-1, len(slots)))
    mixing = _mixing(moving.conj().T @ moving, slots, profiles)
    loads, isometry = _isometry(moving @ mixing)
    if len(isometry) > MAX_PORTS:
        raise refusal(
            model.places.equations,
            f"the walk needs {len(isometry)} ports for these equations, and has {MAX_PORTS}",
            "solve fields that do not meet each other in separate models",
        )
    size = 1 << qubits_for(len(isometry))
    spread = _completed(np.pad(isometry @ mixing.conj().T, [(0, size - len(isometry)), (0, 0)]))
    padded = np.eye(size, dtype=mixing.dtype)
    padded[: len(slots), : len(slots)] = mixing
    return Lattice(tuple(ports), spread, padded, loads / largest**2)


def _bounce(ports: Ports, wall: Wall | Surface) -> Array:
    reflection = reflection_of(wall)
    return ports.bounce(np.eye(len(reflection)) + reflection)


def _mixing(load: Array, slots: list[Slot], profiles: Array) -> Array:
    """A basis in which the load is diagonal among whole components that share a profile."""
    components = [slot.component for slot in slots]
    groups: dict[bytes, list[int]] = {}
    for number, slot in enumerate(slots):
        if components.count(slot.component) == 1:
            groups.setdefault(profiles[:, number].tobytes(), []).append(number)
    mixing = np.eye(len(slots), dtype=load.dtype)
    noise = NOISE * np.abs(load).max()
    for group in groups.values():
        coupled = [e for e in group if (np.abs(load[e, group]) > noise).sum() > 1]
        mixing[np.ix_(coupled, coupled)] = np.linalg.eigh(load[np.ix_(coupled, coupled)])[1]
    return mixing


def _isometry(moving: Array) -> tuple[Array, Array]:
    """Loads Λ, and the isometry that starts with moving/√Λ. Ports that stay make up the rest."""
    own = np.linalg.norm(moving, axis=0) ** 2
    used = own > NOISE * own.max()
    scaled = moving * used / np.sqrt(np.where(used, own, 1))
    overlaps, vectors = np.linalg.eigh(scaled.conj().T @ scaled)
    most = max(overlaps[-1], 1.0)
    spare = 1 - overlaps / most
    staying = (np.sqrt(spare.clip(0)) * vectors).conj().T[spare > 100 * NOISE]
    left, _, right = np.linalg.svd(np.vstack([scaled / np.sqrt(most), staying]), False)
    return own * used * most, left @ right


def _completed(columns: Array) -> Array:
    while columns.shape[1] < len(columns):
        rest = np.eye(len(columns)) - columns @ columns.conj().T
        lengths = np.linalg.norm(rest, axis=0)
        pick = np.argmax(lengths > 0.7 * lengths.max())
        columns = np.column_stack([columns, rest[:, pick] / lengths[pick]])
    return columns
