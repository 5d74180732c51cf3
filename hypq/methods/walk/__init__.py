"""The stream-and-reflect walk, for sharp media, obstacles and walls that are no mirror.

An isometry T spreads the fields over ports. A step moves each port by one cell, and then reflects
about the range of T. It is the lattice Boltzmann method at relaxation rate 2, or the
transmission-line matrix method: unitary, and of second order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from hypq.diagnostics import Diagnostic
from hypq.methods.constant import constant_problem
from hypq.methods.media.oscillators import with_mean_strengths
from hypq.methods.media.regions import varies_smoothly
from hypq.methods.scheme import Scheme, Steps
from hypq.methods.walk.coefficients import MAX_TABLE_CELLS, run_cells
from hypq.methods.walk.planning import Walk
from hypq.methods.walk.sampling import Sampling, at_centres, averaged, halved
from hypq.methods.walk.slots import Slot, slots_of
from hypq.model.encoding import uniform_mesh
from hypq.model.formula import Array, Table, is_switch, nodes
from hypq.model.system import Model
from hypq.options import Options

# A grid of up to this many cells may be refined. A larger one would be slow to emulate.
_MOST_REFINED = 1 << 14
# With up to this many materials, each pair of them may have a region too.
_FEW_MATERIALS = 4


def schemes(model: Model, options: Options) -> list[Scheme] | Diagnostic:
    """The medium at the cells' centres, and then what a tolerance may need instead."""
    if options.method != "walk" and (not options.tolerance or constant_problem(model)):
        return []
    if options.order not in (None, 2):
        message = f"the walk has order 2, not {options.order}"
        return Diagnostic(model.places.equations, message, "drop --order")
    model = with_mean_strengths(model)
    slots = slots_of(model)
    if (sampling := at_centres(model, slots)) is None:
        return Diagnostic(
            model.medium.span,
            "the walk tabulates a medium that is not piecewise constant, and on at most "
            f"{MAX_TABLE_CELLS:,} cells",
            "use fewer cells, or a medium made of a few uniform materials",
        )
    walk = Walk(model, slots, sampling)
    if options.steps is not None and options.steps < walk.steps.fewest:
        return Diagnostic(
            model.places.time,
            "a step of the walk moves at most one cell, so this time needs at least "
            f"{walk.steps.fewest} steps, not {options.steps}",
            f"use --steps {walk.steps.usual}, or drop --steps",
        )
    # More steps than the fewest help only with sources.
    steps = walk.steps if options.steps is None and model.system.couplings else None

    def scheme(made: Callable[[], Walk], factor: int, fallback: bool = True) -> Scheme:
        return Scheme(
            lambda count: made().plan(count if steps else options.steps or 1),
            steps
            and Steps(
                steps.order, factor * steps.usual, factor * steps.fewest, factor * steps.first
            ),
            fallback=fallback,
            refines=factor > 1,
        )

    others = _fallbacks(model, slots, sampling, options.steps is None)
    return [scheme(lambda: walk, 1, False), *(scheme(cache(made), n) for made, n in others)]


def _fallbacks(
    model: Model, slots: list[Slot], centres: Sampling, may_refine: bool
) -> Iterator[tuple[Callable[[], Walk], int]]:
    """Walks that place interfaces and obstacles better, cheapest first, each with its refinement.

    Interfaces along the axes are cheap to average over. For others that comes last.
    """
    formulas = [*(slot.profile for slot in slots), *model.medium.scales]
    sharp = any(is_switch(node) or isinstance(node, Table) for node in nodes(*formulas))
    finer = replace(model, axes=tuple(replace(axis, cells=2 * axis.cells) for axis in model.axes))
    refines = may_refine and math.prod(axis.cells for axis in model.axes) <= _MOST_REFINED
    refines &= model.has_surfaces or (sharp and len(model.axes) > 1)

    def cut_cells(
        sample: Callable[[Model, list[Slot], tuple[Array, ...]], Sampling], factor: int
    ) -> Iterator[tuple[Callable[[], Walk], int]]:
        on = model if factor == 1 else finer
        if sharp and (starts := run_cells(formulas, list(map(uniform_mesh, on.axes)))):
            yield (lambda: Walk(on, slots, sample(on, slots, starts))), factor

    if sharp and not any(varies_smoothly(formulas, axis) for axis in range(len(model.axes))):
        yield from cut_cells(averaged, 1)
        yield from cut_cells(averaged, 2) if refines else ()
        return
    few = sharp and centres.values.size <= _FEW_MATERIALS * len(slots)
    yield from cut_cells(halved, 1) if few else ()
    if refines and few:
        yield from cut_cells(halved, 2)
    elif refines and (sampling := at_centres(finer, slots)):
        yield partial(Walk, finer, slots, sampling), 2
    yield from cut_cells(averaged, 1)
