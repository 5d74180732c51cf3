"""The stream-and-reflect walk, for sharp media, obstacles and walls that are no mirror.

An isometry T spreads the fields over ports. A step moves each port by one cell, and then reflects
about the range of T. It is the lattice Boltzmann method at relaxation rate 2, or the
transmission-line matrix method: unitary, and of second order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from hypq.diagnostics import Diagnostic
from hypq.ir.layout import Extension, Layout
from hypq.ir.operations import Repeat
from hypq.ir.plan import Plan
from hypq.methods.constant import constant_problem
from hypq.methods.scheme import Scheme, Steps
from hypq.methods.walk.averaging import averaged
from hypq.methods.walk.coefficients import (
    MAX_TABLE_CELLS,
    Coefficients,
    at_centres,
    by_region,
    by_table,
    run_cells,
)
from hypq.methods.walk.collision import Collision
from hypq.methods.walk.lattice import lattice_of
from hypq.methods.walk.slots import Slot, slot_matrix, slots_of
from hypq.methods.walk.streaming import Streaming
from hypq.model.encoding import Encoding, Mesh, qubits_for, uniform_mesh
from hypq.model.formula import Array, Formula, Table, evaluate, is_switch, nodes
from hypq.model.system import Model
from hypq.options import Options

MAX_CELLS = 1 << 50
# The angle by which sources may turn the fields in a step, unless a search says otherwise.
_RADIANS = 0.3
_SPEED_SAMPLES, _SOURCE_SAMPLES = 1 << 12, 64

# The slots' profiles on extended axes.
_Profiles = Callable[[Sequence[Extension]], Coefficients | None]


def schemes(model: Model, options: Options) -> list[Scheme] | Diagnostic:
    """The medium at the cells' centres; or, if a tolerance needs it, averaged over the cells."""
    if options.method != "walk" and (not options.tolerance or constant_problem(model)):
        return []
    if options.order not in (None, 2):
        message = f"the walk, which this model needs, has order 2, not {options.order}"
        return Diagnostic(model.places.equations, message, "drop --order")
    slots, meshes = slots_of(model), [uniform_mesh(axis) for axis in model.axes]
    formulas, scales = [slot.profile for slot in slots], model.medium.scales
    weights = scales if any(scale.axes for scale in scales) else None
    starts = run_cells([*formulas, *scales], meshes)
    profiles: _Profiles = partial(by_region, model, formulas)
    if profiles([Extension(mesh, mesh.cells) for mesh in meshes]) is None:
        if starts is None:
            return Diagnostic(
                model.medium.span,
                "the walk tabulates a medium that is not piecewise constant, and on at most "
                f"{MAX_TABLE_CELLS:,} cells",
                "use fewer cells, or a medium made of a few uniform materials",
            )
        profiles = partial(by_table, at_centres(model, formulas, meshes, starts))
    walk = _Walk(model, slots, profiles, weights)
    if max(axis.period for axis in walk.layout.axes) > MAX_CELLS:
        message = "the walk takes at most 2^50 cells an axis, with padding"
        return Diagnostic(model.places.time, message, "use fewer cells or a shorter time")
    if options.steps is not None and options.steps < walk.steps.fewest:
        return Diagnostic(
            model.places.time,
            "a step of the walk moves at most one cell, so this time needs at least "
            f"{walk.steps.fewest} steps, not {options.steps}",
            f"use --steps {walk.steps.usual}, or drop --steps",
        )

    @cache
    def averaged_walk() -> _Walk:
        assert starts is not None
        table, weights = averaged(model, slots, meshes, starts)
        return _Walk(model, slots, partial(by_table, table), weights, True)

    def scheme(made: Callable[[], _Walk], fallback: bool) -> Scheme:
        if options.steps is None and model.system.couplings:
            return Scheme(lambda steps: made().plan(steps), walk.steps, fallback=fallback)
        return Scheme(lambda _: made().plan(options.steps or 0), fallback=fallback)

    found = [scheme(lambda: walk, False)]
    if starts and any(is_switch(node) or isinstance(node, Table) for node in nodes(*formulas)):
        found.append(scheme(averaged_walk, True))
    return found


class _Walk:
    """Plans a model with one sampling of its medium, in any number of steps."""

    def __init__(
        self,
        model: Model,
        slots: list[Slot],
        profiles: _Profiles,
        weights: tuple[Formula, ...] | None,
        is_averaged: bool = False,
    ) -> None:
        self._model, self._is_averaged = model, is_averaged
        meshes = [uniform_mesh(axis) for axis in model.axes]
        on_cells = profiles([Extension(mesh, mesh.cells) for mesh in meshes])
        assert on_cells is not None
        rows = np.unique(on_cells.values.reshape(-1, len(slots)), axis=0)
        self._lattice = lattice = lattice_of(model, slots, rows)
        crossed = [_crossed(model, axis, slots, rows) for axis in range(len(meshes))]
        axes = tuple(_extension(model, axis, cells) for axis, cells in enumerate(crossed))
        encoding = Encoding(tuple(axis.mesh for axis in axes), model.system.to_state, weights)
        ancillas = qubits_for(lattice.size) + 1 - encoding.comp_qubits
        self.layout = Layout(encoding, axes, ancillas=ancillas)
        extended = profiles(axes)
        assert extended is not None
        self._collision = Collision(model, slots, lattice, extended, axes)
        self._streaming = tuple(Streaming(model, lattice, axes).operations())
        fewest = max(1, math.ceil(self._collision.fewest_steps * (1 - 1e-12)))
        usual = max(fewest, math.ceil(_source_radians(model, meshes) / _RADIANS))
        self.steps = Steps(2, usual, fewest, fewest)

    def plan(self, steps: int) -> Plan:
        """T†·S·(C·S)^(steps - 1)·T, with at least the fewest steps."""
        steps, stream = max(steps, self.steps.fewest), self._streaming
        start, collide, end = self._collision.operations(steps)
        between = (Repeat((*stream, *collide), steps - 1),) * (steps > 1)
        items = (*start, *between, *stream, *end) if self._model.time else ()
        moving = sum(int(side.any(axis=1).sum()) for each in self._lattice.ports for side in each)
        remarks = [f"the fields spread over {moving} moving ports, and some at rest"]
        remarks += ["the medium is averaged over each cell"] * self._is_averaged
        return Plan("walk", self.layout, Repeat(items), 2, steps, remarks=tuple(remarks))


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
