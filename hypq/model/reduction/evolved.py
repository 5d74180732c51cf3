"""The first-order system in the velocities w = ∂u/∂t and the stresses σ of the energy's modes.

With E the strain of a mode and d its modulus, ∂σ/∂t = d·E·w and ρ·∂w/∂t = -Σ E†·σ. Those keep the
energy ρ·|w|² + Σ |σ|²/d.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hypq.model.algebra import ONE, ZERO, apply
from hypq.model.chains import Chain
from hypq.model.formula import Array, Constant, Formula, evaluate, is_zero
from hypq.model.reduction.balances import Balance, times_within
from hypq.model.reduction.modes import Mode, energy_modes
from hypq.model.reduction.momentum import check_others
from hypq.model.reduction.stiffness import divergence_form
from hypq.model.system import Axis, Displacement, Field, Integral, Observable, Seam, Stress, Term


@dataclass(frozen=True, eq=False)
class Evolved:
    """Its components are the velocities, then the stresses, then any fields of first order.

    `sources` is as in `Reduction`, with no initial data. `spellings` has, for each component, what
    a wall sets to 0 to make it vanish.
    """

    sources: tuple[int | Displacement, ...]
    modes: tuple[Mode, ...]
    terms: tuple[Term, ...]
    fields: tuple[Field, ...]
    spellings: tuple[str, ...]
    seams: tuple[Seam, ...]

    @property
    def displacements(self) -> dict[int, Displacement]:
        """By declared component. The velocity of each has the displacement's own number."""
        return {k: each for k, each in enumerate(self.sources) if isinstance(each, Displacement)}

    @property
    def stressed(self) -> range:
        """The components that are the stresses of `modes`."""
        return range(len(self.displacements), len(self.displacements) + len(self.modes))

    @property
    def stresses(self) -> tuple[Stress, ...]:
        return tuple(
            Stress(k, slot.displacement, slot.axis, apply("mul", Constant(b), mode.modulus))
            for k, mode in zip(self.stressed, self.modes, strict=True)
            for slot, b in mode.strain.items()
        )

    @property
    def owners(self) -> Array:
        """Whether each component holds energy of each declared one."""
        owners = np.zeros((len(self.fields), len(self.sources)))
        for k, source in enumerate(self.sources):
            if isinstance(source, int):
                owners[source, k] = 1
                continue
            owners[source.velocity, k] = source.velocity not in self.sources
            owners[[s.component for s in self.stresses if s.displacement == source.velocity], k] = 1
        return owners

    def observed(self, observable: Observable) -> Observable:
        """An observable of the declared fields, on the evolved and the recovered ones."""
        if not isinstance(observable, Integral):
            return observable
        count = len(self.sources)
        weights = dict(zip(self.sources, observable.weights[:count], strict=True))
        recovered = tuple(weights[each] for each in self.displacements.values())
        for k, each in self.displacements.items():
            rate = each.rate
            if observable.point is not None:
                rate = Constant(evaluate(rate, observable.point).item())
            more = apply("mul", observable.weights[count + k], rate)
            weights[each.velocity] = apply("add", weights.get(each.velocity, ZERO), more)
        return replace(
            observable,
            weights=tuple(weights.get(k, ZERO) for k in range(len(self.fields))),
            recovered=() if all(map(is_zero, recovered)) else recovered,
        )


def reduce_order(
    balances: Mapping[int, Balance],
    names: Sequence[str],
    axes: Sequence[Axis],
    ended: frozenset[int],
    has_obstacles: bool,
) -> Evolved:
    """`names` are those of the declared components, and `ended` axes are not periodic."""
    moving = {k: balance for k, balance in balances.items() if balance.lead.times == 2}
    plain = [k for k in balances if k not in moving]
    stiffness = divergence_form(list(moving.values()), axes, ended)
    moved = [names[k] for k in moving]
    weights, modes = energy_modes(stiffness, len(axes), moved)
    numbers = {k: j for j, k in enumerate(moving)}
    numbers |= {k: j for j, k in enumerate(plain, len(moving) + len(modes))}
    sources: dict[int, int | Displacement] = {k: numbers[k] for k in plain}
    multipliers: dict[int, Formula] = dict.fromkeys(plain, ONE)
    rates, chains = {}, []
    for j, (k, balance) in enumerate(moving.items()):
        weight = Constant(weights[j])
        multipliers[k] = apply("mul", weight, stiffness.multipliers[j])
        inertia = apply("mul", weight, stiffness.inertias[j])
        rates[j] = balance.pair.rate if balance.pair else ONE
        sources[k] = Displacement(names[k], j, inertia, None, rates[j])
        sources |= {balance.pair.partner: j} if balance.pair else {}
        chains.append(Chain(j, j, 1, (), (inertia,), balance.lead.span))
    for k, mode in enumerate(modes, len(moving)):
        chains += _stress_chains(k, mode)
    closed = frozenset(range(len(axes))) if has_obstacles else ended
    check_others(balances, modes, stiffness.factors, len(axes), closed)
    for k, balance in balances.items():
        for chain in balance.others if k in moving else (balance.lead, *balance.others):
            factors = (apply("mul", multipliers[k], chain.factors[0]), *chain.factors[1:])
            times = chain.times - (chain.component in moving)
            component = numbers[chain.component]
            chains.append(Chain(numbers[k], component, times, chain.axes, factors, chain.span))
    velocities = [names[b.pair.partner] if b.pair else f"dt({names[k]})" for k, b in moving.items()]
    stresses, spellings, rest = [], list(moved), [names[k] for k in plain]
    for mode in modes:
        strain = _spelled(mode, moved, axes)
        stresses.append(f"force({strain})" if mode.is_mass else f"stress({strain})")
        spellings.append(stresses[-1] if mode.is_mass else strain)
    return Evolved(
        tuple(sources[k] for k in range(len(names))),
        tuple(modes),
        tuple(_term(times_within(chain, rates.get(chain.component, ONE))) for chain in chains),
        tuple(Field(name, k, None) for k, name in enumerate([*velocities, *stresses, *rest])),
        (*spellings, *rest),
        stiffness.seams,
    )


def _stress_chains(k: int, mode: Mode) -> Iterator[Chain]:
    """The equation of stress `k`, and its part in those of the velocities."""
    # A mass may vanish in places, where its compliance would be infinite.
    is_stiff = mode.is_mass and bool(mode.modulus.axes)
    compliance, modulus = (
        (ONE, mode.modulus) if is_stiff else (apply("div", ONE, mode.modulus), ONE)
    )
    yield Chain(k, k, 1, (), (compliance,), mode.span)
    for (j, axis), b in mode.strain.items():
        axes, inner = ((), ()) if axis is None else ((axis,), (ONE,))
        yield Chain(k, j, 0, axes, (apply("mul", Constant(-b), modulus), *inner), mode.span)
        pull = b.conjugate() if axis is None else -b.conjugate()
        yield Chain(j, k, 0, axes, (Constant(pull), *inner), mode.span)


def _term(chain: Chain) -> Term:
    outer, inner = (*chain.factors, ONE)[:2]
    if chain.times:
        return Term(chain.row, chain.component, "t", outer, inner, chain.span)
    return Term(chain.row, chain.component, next(iter(chain.axes), None), outer, inner, chain.span)


def _spelled(mode: Mode, names: Sequence[str], axes: Sequence[Axis]) -> str:
    """The strain as a model would write it."""
    text = ""
    for (j, axis), b in mode.strain.items():
        size = f"({b.real:.12g} + {b.imag:.12g}*i)" if b.imag else f"{abs(b):.12g}"
        text += " - " if b.real < 0 and not b.imag else " + "
        text += "" if size == "1" else f"{size}*"
        text += names[j] if axis is None else f"d{axes[axis].name}({names[j]})"
    return text.removeprefix(" + ").strip()
