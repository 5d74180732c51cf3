"""What a result is shown beside: the model's initial state and its true solution."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from hypq.diagnostics import HypqError
from hypq.model.averages import cell_averages
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.observables.weights import volumes
from hypq.recovery.truth import true_displacements
from hypq.reference import Solution, solve
from hypq.results.snapshot import Snapshot, declared_fields, energy_density

# The true solution is found on a finer grid than the result's, which past this takes too long.
_TRUTH_CELLS = 1 << 20
_RESOLVED = 0.98


def start_and_truth(end: Snapshot, model: Model | None) -> tuple[Snapshot | None, Snapshot | None]:
    """The initial state and the true solution, on the meshes of `end`; None where not known."""
    if model is None or model.initial is None:
        return None, None
    try:
        initial = cell_averages(model.initial, [mesh.edges for mesh in end.meshes])
    except HypqError:
        return None, None
    energy = float(np.sum(_density(initial, end) * volumes(end.meshes)))
    if not 0 < energy < math.inf or (end.binned and not _resolves(energy, end)):
        return None, None

    def snapshot(values: Array, displacements: Array | None, time: float) -> Snapshot:
        declared = declared_fields(values, displacements, end.header) if end.fields else {}
        fields = {n: f.real if end.header.real else f.astype(complex) for n, f in declared.items()}
        header = replace(end.header, time=time)
        return Snapshot(header, end.meshes, fields, _density(values, end) / energy)

    readout, edges = end.header.readout if end.fields else None, [m.edges for m in end.meshes]
    start = snapshot(initial, readout.start if readout else None, 0.0)
    uneven = any(mesh.stretched is not None for mesh in end.meshes)
    if end.density.size > _TRUTH_CELLS or (end.binned and (uneven or model.system.medium)):
        return start, None
    if not isinstance(truth := solve(model, edges), Solution):
        return start, None
    try:
        moved = true_displacements(model, edges, truth) if readout else None
    except HypqError:
        return start, None
    return start, snapshot(truth.fields, moved, end.header.time)


def _resolves(energy: float, end: Snapshot) -> bool:
    """Whether averages over bins keep the initial energy; those of a shorter wave cancel."""
    cells_a_bin = math.prod(end.header.encoding.shape[:-1]) / end.density.size
    return math.sqrt(energy * cells_a_bin) > _RESOLVED * (end.header.norm or 0)


def _density(values: Array, end: Snapshot) -> Array:
    encoding = replace(end.header.encoding, meshes=end.meshes)
    return energy_density(encoding.state_of(values), encoding)
