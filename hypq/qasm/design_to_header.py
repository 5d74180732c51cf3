"""The header of a chosen design."""

from __future__ import annotations

from hypq.accuracy.assessment import Assessment
from hypq.background.split import Split
from hypq.model.interfaces import piecewise_coefficients
from hypq.model.realness import has_real_fields
from hypq.model.solids.cells import union
from hypq.options import Options
from hypq.qasm.header import Header, Recipe
from hypq.recovery.problem import recovery_of
from hypq.selection.design import Design


def design_to_header(
    design: Design, split: Split, assessment: Assessment, options: Options
) -> Header:
    model, plan, preparation = split.wave, design.plan, design.preparation
    recipe = Recipe(
        method=plan.method,
        order=plan.order,
        steps=plan.steps,
        shift="+".join(dict.fromkeys(s for s in design.shifts if s != "none")) or "none",
        events=plan.events,
        lag=plan.lag,
        band=plan.layout.bands,
        init_error=None if preparation is None else preparation.error,
        predicted_error=assessment.error,
        tolerance=options.tolerance,
        doubted=assessment.doubted,
        chosen=tuple(axis.name for axis in model.axes if axis.sizing == "chosen"),
    )
    return Header(
        name=model.name,
        encoding=plan.layout.encoding,
        fields=(model.reduction or model).fields,
        time=float(model.time),
        norm=None if preparation is None else preparation.norm,
        gain=model.gain,
        real=options.init and has_real_fields(model),
        observables=assessment.observables,
        recipe=recipe,
        observable_errors=assessment.observable_errors,
        warnings=assessment.warnings,
        background=split.background,
        solid=union(each.region for each in model.obstacles) if model.obstacles else None,
        ancillas=plan.layout.ancillas,
        interfaces=piecewise_coefficients(model),
        recovery=recovery_of(model, options.init),
        probe_peaks=assessment.probe_peaks,
    )
