"""How the statements about fields are read, for equations of first order in time or of second."""

from __future__ import annotations

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.model.dispersion.ends import read_vanishing, with_mirrors
from hypq.model.energy.inflow import Rows as Constraints
from hypq.model.energy.symmetriser import within_range
from hypq.model.faults import AlreadyReported
from hypq.model.formula import Array
from hypq.model.reduction.balances import has_pairs, is_second_order, read_balances
from hypq.model.statements.boundaries import Conditions, with_ends
from hypq.model.statements.constraints import read_constraints
from hypq.model.statements.equations import Rows, check_count
from hypq.model.statements.initial import Initial
from hypq.model.statements.scope import Scope
from hypq.model.statements.systems import build_system
from hypq.model.system import Axis, Displacement, Field, Model, Reduction, System
from hypq.syntax import tree

if TYPE_CHECKING:
    from hypq.model.reduction.evolved import Evolved

_SECOND_DERIVATIVE = re.compile(r"\bdt\s*\(\s*dt\b")


class FirstOrder:
    """The declared fields are the evolved ones. `scope` and `terms` are always about the latter."""

    def __init__(self, scope: Scope, equations: Sequence[Rows]) -> None:
        self.scope, self._equations = scope, equations
        self.terms = [term for rows in equations for term in rows.terms]

    def prepare(self) -> None:
        """Raises unless the equations and the fields match."""
        check_count(self._equations, self.scope.component_names)

    def constraints(self, equations: Sequence[tree.Equation], normal: int | None) -> Constraints:
        """The conditions on an end of axis `normal`, or with None on an obstacle."""
        return read_constraints(self.scope, equations)

    def system(self, conditions: Conditions, span: Span) -> System:
        ended = frozenset(axis for axis, _ in conditions)
        return build_system(self.scope, self.terms, ended, span)

    def axes(self, conditions: Conditions, system: System) -> tuple[Axis, ...]:
        return with_ends(self.scope, conditions, system)

    def to_state(self, system: System) -> Array:
        """Not 0 where a state component holds energy of a declared one."""
        return system.to_state

    def evolving(self, model: Model, initial: Initial | None, conditions: Conditions) -> Model:
        """The model, whose fields, data and observables were still the declared ones."""
        return model


class Dispersive(FirstOrder):
    """Of first order in time, and of higher order in space."""

    def __init__(self, scope: Scope, equations: Sequence[Rows], obstacles: Sequence[Span]) -> None:
        super().__init__(scope, equations)
        self._obstacles = obstacles

    def prepare(self) -> None:
        super().prepare()
        if self._obstacles:
            raise refusal(
                self._obstacles[0],
                "dispersive waves cannot have an obstacle",
                "put a potential there that is well above the waves' energy, "
                "as in `(if COND then 100 else 0)*psi`",
            )

    def constraints(self, equations: Sequence[tree.Equation], normal: int | None) -> Constraints:
        return [] if normal is None else read_vanishing(self.scope, equations, normal)

    def system(self, conditions: Conditions, span: Span) -> System:
        from hypq.model.dispersion.system import dispersive_system

        scope, chains = self.scope, [chain for rows in self._equations for chain in rows.chains]
        return dispersive_system(self.terms, chains, scope.grid, scope.component_names, span)

    def axes(self, conditions: Conditions, system: System) -> tuple[Axis, ...]:
        return with_mirrors(self.scope, conditions, system)


class SecondOrder(FirstOrder):
    def __init__(self, scope: Scope, equations: Sequence[Rows], has_obstacles: bool) -> None:
        super().__init__(scope, equations)
        self._declared, self._has_obstacles = scope, has_obstacles
        self._found: Evolved | None = None
        scope.displaced = frozenset(range(len(scope.component_names)))

    @property
    def _evolved(self) -> Evolved:
        if self._found is None:
            raise AlreadyReported
        return self._found

    def prepare(self) -> None:
        from hypq.model.reduction.evolved import reduce_order

        scope, names = self._declared, self._declared.component_names
        balances = read_balances(self._equations, names)
        ended = frozenset(range(len(scope.grid))) - scope.periodic
        with within_range(self._equations[0].span):
            self._found = reduce_order(balances, names, scope.grid, ended, self._has_obstacles)
        self.terms, scope.displaced = list(self._found.terms), frozenset(self._found.displacements)
        # Messages then name the components as a model would write them.
        self.scope = copy(scope)
        self.scope.fields = {s: Field(s, k, None) for k, s in enumerate(self._found.spellings)}

    def constraints(self, equations: Sequence[tree.Equation], normal: int | None) -> Constraints:
        from hypq.model.reduction.walls import Walls

        return Walls(self._declared, self._evolved).constraints(equations, normal)

    def to_state(self, system: System) -> Array:
        return np.asarray(abs(system.to_state) @ self._evolved.owners)

    def evolving(self, model: Model, initial: Initial | None, conditions: Conditions) -> Model:
        from hypq.model.reduction.data import check_energy, evolved_data
        from hypq.model.reduction.held import held_at_ends, held_at_obstacle
        from hypq.model.reduction.tears import torn_data

        evolved = self._evolved
        sources = (
            replace(source, initial=initial.values[k])
            if initial and isinstance(source, Displacement)
            else source
            for k, source in enumerate(evolved.sources)
        )
        reduction = Reduction(
            model.fields,
            tuple(sources),
            evolved.stresses,
            held_at_ends(model, evolved, {end: each.span for end, each in conditions.items()}),
            tuple(held_at_obstacle(model, evolved, each) for each in model.obstacles),
        )
        model = replace(
            model,
            fields=evolved.fields,
            system=replace(model.system, seams=model.system.seams + evolved.seams),
            observables=tuple(map(evolved.observed, model.observables)),
            reduction=reduction,
        )
        if initial is None:
            return model
        model = replace(model, initial=evolved_data(self._declared, evolved, initial))
        keys = enumerate((k, False) for k in evolved.displacements)
        spans = {j: initial.spans[key] for j, key in keys if key in initial.spans}
        with within_range(model.places.initial):
            tears = list(torn_data(model, spans))
        self.scope.diagnostics += tears
        if not tears:
            check_energy(model)
        return model


def order_in_time(
    scope: Scope, statements: Sequence[tree.Statement], equations: Sequence[Rows]
) -> FirstOrder:
    """While an equation is faulty, the guess that brings the fewest further complaints."""
    spans = [statement.span for statement in statements if tree.keyword(statement) is None]
    is_likely = len(spans) > len(equations) and (
        has_pairs(equations)
        or any(_SECOND_DERIVATIVE.search(s.source.text, s.start, s.end) for s in spans)
    )
    obstacles = [s.span for s in statements if tree.keyword(s) == "obstacle"]
    if is_likely or is_second_order(equations):
        return SecondOrder(scope, equations, bool(obstacles))
    if any(rows.chains for rows in equations):
        return Dispersive(scope, equations, obstacles)
    return FirstOrder(scope, equations)
