"""What a header stores to recover the displacements of a model of second order in time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from hypq.model.encoding import Mesh
from hypq.model.formula import Formula
from hypq.model.system import Displacement, Stress
from hypq.qasm.stored import Stored
from hypq.qasm.stored_formulas import FormulaWriter
from hypq.recovery.problem import Body, Ends, Held, Recovery

_Formulas = Callable[[Stored], Formula]


def store_recovery(recovery: Recovery, formulas: FormulaWriter) -> dict[str, Any]:
    number, initial = formulas.number, recovery.initial

    def source(each: int | Displacement) -> dict[str, Any]:
        if isinstance(each, int):
            return {"component": each}
        return {
            "name": each.name,
            "velocity": int(each.velocity),
            "rate": number(each.rate),
            "inertia": number(each.inertia),
            "initial": number(each.initial) if each.initial and initial else None,
        }

    return {
        "sources": list(map(source, recovery.sources)),
        "stresses": [
            {
                "component": int(each.component),
                "displacement": int(each.displacement),
                "axis": None if each.axis is None else int(each.axis),
                "factor": number(each.factor),
            }
            for each in recovery.stresses
        ],
        "ends": [ends and {"low": ends[0], "high": ends[1]} for ends in recovery.ends],
        "bodies": [{"region": number(body.region), "held": body.held} for body in recovery.bodies],
        "scales": list(map(number, recovery.scales)),
        "initial": None if initial is None else list(map(number, initial)),
    }


def load_recovery(
    stored: Stored, meshes: Sequence[Mesh], declared: int, evolved: int, formula: _Formulas
) -> Recovery:
    """`declared` and `evolved` count the scalars of each kind."""
    sources = tuple(
        _source(s, evolved, formula) for s in stored["sources"].items(declared, declared)
    )
    if not (count := sum(isinstance(each, Displacement) for each in sources)):
        stored["sources"].refuse("a list with a displacement in it")
    stresses = tuple(
        Stress(
            each["component"].whole(0, evolved - 1),
            each["displacement"].whole(0, count - 1),
            each["axis"].whole(0, len(meshes) - 1) if "axis" in each else None,
            formula(each["factor"]),
        )
        for each in stored["stresses"].items(1)
    )
    ends = zip(stored["ends"].items(len(meshes), len(meshes)), meshes, strict=True)
    initial = stored["initial"].items(evolved, evolved) if "initial" in stored else []
    return Recovery(
        sources,
        stresses,
        tuple(_ends(each, mesh, count) for each, mesh in ends),
        tuple(
            Body(formula(b["region"]), _held(b["held"], count)) for b in stored["bodies"].items()
        ),
        tuple(map(formula, stored["scales"].items(evolved, evolved))),
        tuple(map(formula, initial)) or None,
    )


def _source(stored: Stored, evolved: int, formula: _Formulas) -> int | Displacement:
    if "component" in stored:
        return stored["component"].whole(0, evolved - 1)
    return Displacement(
        stored["name"].text(),
        stored["velocity"].whole(0, evolved - 1),
        formula(stored["inertia"]),
        formula(stored["initial"]) if "initial" in stored else None,
        formula(stored["rate"]),
    )


def _ends(stored: Stored, mesh: Mesh, count: int) -> Ends:
    if stored.value is None and not mesh.open:
        return None
    low, high = (_held(stored[end], count) if end in stored else None for end in ("low", "high"))
    if mesh.open != (low is None or high is None):
        stored.refuse("open just where the axis is")
    return low, high


def _held(stored: Stored, count: int) -> Held:
    return tuple(each.flag() for each in stored.items(count, count))
