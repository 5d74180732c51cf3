"""A walk's plans on one grid: the layout, the number of steps, and the operations in order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypq.diagnostics import refusal
from hypq.ir.layout import Extension, Layout
from hypq.ir.operations import Repeat
from hypq.ir.plan import Plan
from hypq.methods.scheme import Steps
from hypq.methods.walk.collision import Collision
from hypq.methods.walk.lattice import lattice_of
from hypq.methods.walk.sampling import Sampling
from hypq.methods.walk.slots import Slot, slot_matrix
from hypq.methods.walk.streaming import Streaming
from hypq.model.encoding import Encoding, Mesh, qubits_for, uniform_mesh
from hypq.model.formula import Array, evaluate
from hypq.model.system import Model
from hypq.options import MAX_STEPS

# The angle by which sources may turn the fields in a step, unless a search says otherwise.
_RADIANS = 0.3
_SPEED_SAMPLES, _SOURCE_SAMPLES = 1 << 12, 64
MAX_CELLS = 1 << 50


class Walk:
    """Plans a model with one sampling of its medium, in any number of steps."""

    def __init__(self, model: Model, slots: list[Slot], sampling: Sampling) -> None:
        self._time, meshes = model.time, [uniform_mesh(axis) for axis in model.axes]
        rows = np.unique(sampling.values.reshape(-1, len(slots)), axis=0)
        lattice = lattice_of(model, slots, rows)
        crossed = [_crossed(model, axis, slots, rows) for axis in range(len(meshes))]
        axes = tuple(_extension(model, axis, cells) for axis, cells in enumerate(crossed))
        if max(axis.period for axis in axes) > MAX_CELLS:
            message = "the walk takes at most 2^50 cells an axis, with padding"
            raise refusal(model.places.time, message, "use fewer cells or a shorter time")
        encoding = Encoding(tuple(a.mesh for a in axes), model.system.to_state, sampling.weights)
        ancillas = qubits_for(lattice.size) + 1 - encoding.comp_qubits
        self._layout = Layout(encoding, axes, ancillas=ancillas)
        self._collision = Collision(model, slots, lattice, sampling.on(axes), axes)
        self._streaming = tuple(Streaming(model, lattice, axes).operations())
        fewest = max(1, math.ceil(self._collision.fewest_steps * (1 - 1e-12)))
        usual = max(fewest, math.ceil(_source_radians(model, meshes) / _RADIANS))
        if usual > MAX_STEPS:
            message = f"the walk would take {usual:.2g} steps, and may take {MAX_STEPS:.0e}"
            raise refusal(model.places.time, message, "use fewer cells or a shorter time")
        self.steps = Steps(2, usual, fewest, fewest)
        moving = sum(int(side.any(axis=1).sum()) for each in lattice.ports for side in each)
        ports = f"the fields spread over {moving} moving ports, and some at rest"
        self._remarks = (ports, *sampling.remarks)

    def plan(self, steps: int) -> Plan:
        """T†·S·(C·S)^(steps - 1)·T, for the streaming S and the collision C.

        It takes the fewest steps if they are more.
        """
        steps, stream = max(steps, self.steps.fewest), self._streaming
        start, collide, end = self._collision.operations(steps)
        between = (Repeat((*stream, *collide), steps - 1),) * (steps > 1)
        items = (*start, *between, *stream, *end) if self._time else ()
        return Plan("walk", self._layout, Repeat(items), 2, steps, remarks=self._remarks)


def _crossed(model: Model, axis: int, slots: list[Slot], profiles: Array) -> float:
    """The most cells that a wave crosses along the axis, from a row of profiles for each place."""
    some = profiles[:: -(-len(profiles) // _SPEED_SAMPLES)]
    own = some @ slot_matrix(slots, axis, model.system.components)
    speeds = np.linalg.eigvalsh(own[:, :, None] * model.system.matrices[axis] * own[:, None, :])
    return float(np.abs(speeds).max()) * float(model.time / uniform_mesh(model.axes[axis]).width)


def _extension(model: Model, axis: int, crossed: float) -> Extension:
    """An axis with ends runs on its whole register, padded beyond the waves' reach if one is open.

    A lone wall lies at an end of the register.
    """
    mesh, ends = uniform_mesh(model.axes[axis]), model.axes[axis].ends
    if ends is None:
        return Extension(mesh, mesh.cells)
    if mesh.open:
        # Dispersion spreads a front by the cube root of the cells crossed.
        reach = math.ceil(min(crossed + 2 * crossed ** (1 / 3) + 1, 2.0 * MAX_CELLS))
        mesh = replace(mesh, qubits=qubits_for(mesh.cells + reach))
    length = 1 << mesh.qubits
    return Extension(mesh, length, length - mesh.cells if mesh.open and ends[1] != "open" else 0)


def _source_radians(model: Model, meshes: Sequence[Mesh]) -> float:
    """About the most that the sources turn the fields by, in the whole time."""
    points = np.ix_(*(m.centre(np.linspace(0, m.cells - 1, _SOURCE_SAMPLES)) for m in meshes))
    rate = 0.0
    for coupling in model.system.couplings:
        profile = 1.0 if coupling.profile is None else evaluate(coupling.profile, points)
        strength = np.abs(np.nan_to_num(profile, posinf=0, neginf=0)).max()
        rate += float(np.linalg.norm(coupling.matrix, 2) * strength)
    return rate * float(model.time)
