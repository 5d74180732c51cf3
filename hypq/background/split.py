"""A model as a smaller one for the circuit, and what decoding needs to put the two together.

With u = b + w and b steady, an energy is that of b, a term linear in w, and that of w. So each of
the user's observables is a constant plus observables of w, which are measured as any others are.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hypq.background.search import Parts, hiding_part
from hypq.diagnostics import Diagnostic
from hypq.model.algebra import ZERO
from hypq.model.formula import Formula, evaluate
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Integral, Model, Observable, Share
from hypq.observables import continuous
from hypq.observables.weights import indicator
from hypq.recovery.problem import recovery_of


@dataclass(frozen=True, eq=False)
class Background:
    """Steady `fields`, beside a wave that starts with the share `wave_energy` of the energy.

    `offsets` has the steady part's own share in each of the user's observables, by name. The term
    linear in the wave is the real part of the integral `cross_name(name)`.
    """

    fields: tuple[Formula, ...]
    wave_energy: float
    offsets: dict[str, complex]


@dataclass(frozen=True, eq=False)
class Split:
    """The model that the circuit solves. `drift` is the error of holding the background still."""

    wave: Model
    background: Background | None = None
    drift: float = 0.0


def cross_name(name: str) -> str:
    return f"{name}:cross"


def written_name(name: str) -> str:
    """The user's observable that one of the wave's is a term of."""
    return name.partition(":")[0]


def split_background(model: Model) -> Split:
    """Takes the steady part out of the data, only where it would hide the wave."""
    parts = hiding_part(model)
    if parts and model.obstacles:
        # In the cells that a surface cuts, any error in the level would outweigh the wave.
        return _warned(model, "hypq cannot take it out beside an obstacle, so it hides the wave")
    if parts:
        try:
            return _split(model, parts)
        except (UnresolvedError, ArithmeticError):
            return Split(model)
    if any("open" in (axis.ends or ()) for axis in model.axes) and hiding_part(model, False):
        cause = "nothing comes in at an open end, so the level drains there and hides the wave"
        return _warned(model, cause)
    return Split(model)


def _warned(model: Model, cause: str) -> Split:
    message = f"most of the data is a steady level, but {cause}"
    help = "give the fields as departures from that level"
    warning = Diagnostic(model.places.initial, message, help, "warning")
    return Split(replace(model, warnings=(*model.warnings, warning)))


def _split(model: Model, parts: Parts) -> Split:
    assert model.initial is not None
    whole, gain = continuous.energy(model, model.initial).real, model.gain
    offsets: dict[str, complex] = {}
    crosses: list[Observable] = []
    for each in model.observables:
        if isinstance(each, Integral):
            terms = continuous.scaled(parts.steady, each.weights)
            if each.recovered and (recovery := recovery_of(model)):
                drifts = continuous.scaled(recovery.rates(parts.steady), each.recovered)
                terms += [continuous.times(float(model.time), drift) for drift in drifts]
            density = continuous.summed(terms)
            offsets[each.name] = gain * (
                continuous.integral(model, density)
                if each.point is None
                else complex(evaluate(density, each.point))
            )
            continue
        # A mean is a ratio, from which uniform growth cancels.
        growth = gain**2 if isinstance(each, Share) else 1.0
        weight = indicator(each) if isinstance(each, Share) else each.quantity
        counted = each.components if isinstance(each, Share) else None
        steady = _only(parts.steady, counted)
        offsets[each.name] = continuous.energy(model, steady, weight) * growth / whole
        dual = _only(_dual(model, steady, 2 * growth / (gain * whole)), counted)
        weights = tuple(continuous.scaled(dual, [weight] * len(dual)))
        crosses.append(Integral(cross_name(each.name), weights))
    wave = replace(model, initial=parts.moving, observables=(*model.observables, *crosses))
    share = continuous.energy(model, parts.moving).real / whole
    return Split(wave, Background(parts.steady, share, offsets), parts.drift)


def _dual(model: Model, fields: Sequence[Formula], scale: float) -> list[Formula]:
    """The weights whose integral against other fields is `scale` times their energy product."""
    state = map(continuous.conjugate, continuous.state_of(model, fields))
    weighted = continuous.scaled(list(state), model.medium.scales)
    return continuous.mixed(scale * model.system.to_state.T, weighted)


def _only(formulas: Sequence[Formula], components: Sequence[int] | None) -> list[Formula]:
    return [
        each if components is None or k in components else ZERO for k, each in enumerate(formulas)
    ]
