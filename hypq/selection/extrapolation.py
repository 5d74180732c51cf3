"""The error on a grid too large to emulate, from that of the same scheme on coarser grids."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from hypq.diagnostics import ModelError
from hypq.emulation.grid import emulation_work
from hypq.ir.plan import Plan
from hypq.methods.registry import offers
from hypq.model.formula import Table, is_switch, nodes
from hypq.model.system import Model
from hypq.options import Options
from hypq.reference import has_independent_modes
from hypq.selection.candidate import Candidate
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.norms import Estimate

# The finest of the coarse grids has at most this many cells, and takes at most this much work.
_MOST_CELLS, _MOST_WORK = 1 << 14, 1.5e8
# The other grid has up to this many times fewer cells an axis. No axis gets fewer than the fewest.
_SPAN, _FEWEST_CELLS = 4, 8
# Above this error, a scheme has not begun to converge.
_CONVERGING = 0.3
# The usual factor of a grid convergence index, since errors fall unevenly.
_SAFETY = 1.25


def extrapolated(
    candidate: Candidate, model: Model, options: Options, estimator: ErrorEstimator
) -> Candidate:
    """The candidate with an estimate, if it has none and coarser grids show a trend."""
    if candidate.estimate or not options.init or has_independent_modes(model):
        return candidate
    coarse = _coarser(candidate.plan, model, options)
    factor, plan = next(coarse, (0, None))
    estimate = None if plan is None else estimator(plan)
    if plan is None or estimate is None or not 0 < estimate.error < _CONVERGING:
        return candidate
    order = 0.0
    for further, other in coarse:
        if error := estimator.error(other):
            order = math.log(error / estimate.error, further / factor)
        if further >= _SPAN * factor:
            break
    # A term of low order may not show yet, so the order is at most the one that must prevail.
    # The cells that a jump cuts give 1/2.
    # A flow may jump where a periodic axis closes.
    rough = has_jumps(model) or model.system.flows
    order = min(max(order, 0.0), 0.5 if rough else min(plan.order or 2, 2))
    error = _SAFETY * (estimate.error + estimator.uncertainty(plan)) / factor**order
    cells = tuple(mesh.cells for mesh in plan.layout.encoding.meshes)
    return replace(candidate, estimate=Estimate(error, estimate.sensitivity), measured_on=cells)


def _coarser(plan: Plan, model: Model, options: Options) -> Iterator[tuple[int, Plan]]:
    """The same scheme on each grid that is small enough, with the factor by which it is coarser.

    Axes that are already short stay as they are.
    """
    factor, axes = 1, model.axes
    while max(axis.cells for axis in axes) >= 2 * _FEWEST_CELLS:
        factor *= 2
        axes = tuple(replace(a, cells=max(min(a.cells, _FEWEST_CELLS), a.cells // 2)) for a in axes)
        if math.prod(axis.cells for axis in axes) <= _MOST_CELLS:
            same = _same_scheme(plan, replace(model, axes=axes), options)
            if same is not None and emulation_work(same) <= _MOST_WORK:
                yield factor, same


def _same_scheme(plan: Plan, model: Model, options: Options) -> Plan | None:
    try:
        for schemes in offers(model, options):
            for scheme in schemes:
                if not scheme.fallback:
                    found = scheme.plan(scheme.steps.usual if scheme.steps else 1)
                    if (found.method, found.order) == (plan.method, plan.order):
                        return found
    except ModelError:
        pass
    return None


def has_jumps(model: Model) -> bool:
    system, medium = model.system, model.medium
    formulas = [
        *medium.scales,
        *(profile for row in medium.profiles for profile in row),
        *(coupling.profile for coupling in system.couplings if coupling.profile is not None),
        *(model.initial or ()),
    ]
    sharp = any(is_switch(node) or isinstance(node, Table) for node in nodes(*formulas))
    return sharp or model.has_surfaces
