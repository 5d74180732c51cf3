"""Refuses data for an oscillator where nothing drives it, such as a current outside a plasma."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hypq.diagnostics import Diagnostic
from hypq.model.doubts.energy import sampled_state, values_on
from hypq.model.media.oscillators import VACUUM, divisor
from hypq.model.media.samples import position
from hypq.model.system import Model


def stranded_data(model: Model, names: Sequence[str], negligible: float) -> Iterator[Diagnostic]:
    """Such data stays as it is and drives the other fields for ever, which is a forcing."""
    strengths, system = model.medium.strengths, model.system
    if not strengths or model.initial is None:
        return
    profiles = [each.profile for each in system.couplings if each.profile is not None]
    with np.errstate(all="ignore"):
        lines, state = sampled_state(model, profiles)
        points = np.ix_(*lines)
        # The data as it would count where the oscillators are strongest.
        state = abs(state * np.stack([values_on(divisor(h), points) for h in strengths]))
        stranded = state * np.stack([values_on(h, points) <= VACUUM for h in strengths])
        radians = float(model.time) * sum(
            np.linalg.norm(each.matrix, 2) * np.nanmax(abs(values_on(each.profile, points)))
            for each in system.couplings
            if each.profile is not None
        )
    if np.linalg.norm(stranded) * (1 + radians) > negligible * np.linalg.norm(state):
        k, *index = np.unravel_index(np.argmax(stranded), stranded.shape)
        name = names[int(np.argmax(abs(system.to_state[k]) / abs(system.to_state).max(axis=0)))]
        place = position(model.axes, {a: lines[a][index[a]] for a in sorted(strengths[k].axes)})
        yield Diagnostic(
            model.places.initial,
            f"`{name}` is not zero at {place}, where the source that drives it vanishes; it would "
            "stay there and force the other fields, which hypq does not support",
            f"multiply the data of `{name}` by the coefficient of that source, or by a condition "
            "that it is positive",
        )
