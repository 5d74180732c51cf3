"""What a medium's poles need of each scheme, to stay of second order up to them.

At a distance d from a pole the cross-section goes as d^α, an even field as 1 and an odd one as d.
There a cell's mean of d^α is far from its value at the centre, so each scheme takes the means that
make it exact for those two fields.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial

import numpy as np

from hypq.model.algebra import ONE, apply
from hypq.model.formula import Array, Constant, Formula, evaluate
from hypq.model.media.poles import distance, power_at
from hypq.model.system import Medium, Model, Pole, Wall


def medium_for_differences(model: Model) -> Medium:
    """The medium whose values at the cells' centres central differences take.

    The difference of a flux spans two cells, so the even components are weighed by the mean of d^α
    over two. The divergence of v = d is then exact in every cell.
    """
    medium = model.medium
    # Components that share a profile must go on sharing it.
    combine = cache(apply)
    for pole in medium.poles:
        wall = (model.axes[pole.axis].ends or ())[pole.outward > 0]
        assert isinstance(wall, Wall)
        root = apply("sqrt", _mean_over_centre(pole, model))
        factors = [root if sign > 0 else ONE for sign in wall.signs]
        profiles = list(medium.profiles)
        profiles[pole.axis] = tuple(map(partial(combine, "div"), profiles[pole.axis], factors))
        scales = tuple(map(partial(combine, "mul"), medium.scales, factors))
        medium = replace(medium, scales=scales, profiles=tuple(profiles))
    return medium


def layer_factors(model: Model, component: int, edges: Array) -> tuple[Array, Array]:
    """What the poles of the one axis add to a component's profile D and to s·D, in each layer.

    A layer has its mean cross-section, and holds the mean of the fluxes at its two edges.
    """
    medium = model.medium
    profile = weight = np.ones(len(edges) - 1)
    for pole in medium.poles:
        d = abs(evaluate(distance(pole, model.axes), [edges]))
        own, scale = (
            power_at(each[component], model.axes, 0, pole.outward)
            for each in (medium.profiles[0], medium.scales)
        )
        flux = pole.power + 1 if component in pole.odd else 0.0
        profile = profile * _mean_power(d, pole.power) ** (own / pole.power)
        weight = weight * (d[1:] ** flux + d[:-1] ** flux) / 2 / _mean_power(d, flux - own - scale)
    return profile, weight


def _mean_power(edges: Array, power: float) -> Array:
    """The mean of d^power between edges; or its value midway, if that diverges at 0."""
    if power <= -1:
        return np.asarray(((edges[1:] + edges[:-1]) / 2) ** power)
    return np.asarray(np.diff(edges ** (power + 1)) / np.diff(edges) / (power + 1))


def _mean_over_centre(pole: Pole, model: Model) -> Formula:
    """The mean of |d|^α from one cell before a point to one after, over its value at the point."""
    step = apply("div", Constant(1 / model.axes[pole.axis].cells), distance(pole, model.axes))
    after, before = (
        apply("mul", side, apply("pow", apply("abs", side), Constant(pole.power)))
        for side in (apply("add", ONE, step), apply("sub", ONE, step))
    )
    return apply(
        "div", apply("sub", after, before), apply("mul", Constant(2 * pole.power + 2), step)
    )
