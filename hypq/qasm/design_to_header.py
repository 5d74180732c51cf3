"""The header of a chosen design."""

from __future__ import annotations

from hypq.model.realness import has_real_fields
from hypq.model.system import Model
from hypq.options import Options
from hypq.qasm.header import Header, Recipe
from hypq.selection.design import Design


def design_to_header(design: Design, model: Model, options: Options) -> Header:
    plan, preparation = design.plan, design.preparation
    recipe = Recipe(
        method=plan.method,
        order=plan.order,
        steps=plan.steps,
        shift="+".join(dict.fromkeys(s for s in design.shifts if s != "none")) or "none",
        events=plan.events,
        lag=plan.lag,
        band=plan.layout.bands,
        init_error=None if preparation is None else preparation.error,
        predicted_error=design.error,
        tolerance=options.tolerance,
    )
    return Header(
        name=model.name,
        encoding=plan.layout.encoding,
        fields=model.fields,
        time=float(model.time),
        norm=None if preparation is None else preparation.norm,
        gain=model.gain,
        real=options.init and has_real_fields(model),
        observables=model.observables,
        recipe=recipe,
    )
