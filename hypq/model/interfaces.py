"""The coefficients whose jumps are a model's interfaces."""

from __future__ import annotations

import numpy as np

from hypq.model.formula import TRUTH_VALUED, Apply, Formula, Table, is_switch, nodes
from hypq.model.media.poles import without_poles
from hypq.model.system import Model

# A table of more values than this samples a smooth function, and its steps are no interfaces.
_MOST_MATERIALS = 16
_MOST_ENTRIES = 1 << 20
_LOGICAL, _STEPPED = {"and", "or", "not"}, TRUTH_VALUED | {"floor"}


def piecewise_coefficients(model: Model) -> tuple[Formula, ...]:
    """The materials, speeds and sources that may jump."""
    system, medium = model.system, without_poles(model.medium, model.axes)
    materials = [formula for each in (medium.scales, *medium.profiles) for formula in each]
    sources = [each.profile for each in system.couplings if each.profile is not None]
    speeds = [flow.speed for flow in system.flows]
    return tuple(filter(_is_piecewise, dict.fromkeys([*materials, *sources, *speeds])))


def material_tests(model: Model) -> list[Formula]:
    """Formulas that are constant within a material, and of which one changes at each interface."""
    roots = piecewise_coefficients(model)
    numeric = (n for n in nodes(*roots) if isinstance(n, Apply) and n.operation not in _LOGICAL)
    used = dict.fromkeys([*roots, *(operand for node in numeric for operand in node.operands)])
    return [
        node
        for node in used
        if isinstance(node, Table) or (isinstance(node, Apply) and node.operation in _STEPPED)
    ]


def _is_piecewise(formula: Formula) -> bool:
    parts = nodes(formula)
    tables = [part.values for part in parts if isinstance(part, Table)]
    if any(t.size > _MOST_ENTRIES or len(np.unique(t)) > _MOST_MATERIALS for t in tables):
        return False
    return bool(tables) or any(map(is_switch, parts))
