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
from hypq.reference import Solution, solve
from hypq.results.snapshot import Snapshot, energy_density, named_fields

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

    def snapshot(values: Array, time: float) -> Snapshot:
        shown = values.real if end.header.real else values.astype(complex)
        fields = named_fields(shown, end.header.fields) if end.fields else {}
        header = replace(end.header, time=time)
        return Snapshot(header, end.meshes, fields, _density(values, end) / energy)

    uneven = any(mesh.stretched is not None for mesh in end.meshes)
    if end.density.size > _TRUTH_CELLS or (end.binned and (uneven or model.system.medium)):
        return snapshot(initial, 0.0), None
    truth = solve(model, [mesh.edges for mesh in end.meshes])
    final = snapshot(truth.fields, end.header.time) if isinstance(truth, Solution) else None
    return snapshot(initial, 0.0), final


def _resolves(energy: float, end: Snapshot) -> bool:
    """Whether averages over bins keep the initial energy; those of a shorter wave cancel."""
    cells_a_bin = math.prod(end.header.encoding.shape[:-1]) / end.density.size
    return math.sqrt(energy * cells_a_bin) > _RESOLVED * (end.header.norm or 0)


def _density(values: Array, end: Snapshot) -> Array:
    encoding = replace(end.header.encoding, meshes=end.meshes)
    return energy_density(encoding.state_of(values), encoding)
