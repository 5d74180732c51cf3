"""Integration in time, by steps of a Taylor polynomial that are as long as stays stable."""

from __future__ import annotations

import math

import numpy as np

from hypq.model.formula import Array
from hypq.reference.galerkin.generator import Generator

# For each degree, the radius of the left half-disc in which no step gains energy.
_STABLE = {4: 2.6, 8: 3.3, 12: 3.3}
# What the steps may lose of the couplings' oscillation, which no finer mesh would show.
_PHASE_ERROR = 1e-8
_POWERS, _SAFETY = 24, 1.05
_CHECKED_EVERY = 16
# The work of a product: for each value of the state, and for the calls themselves.
VALUE_WORK, _CALL_WORK = 6, 3e4
# Building the matrices takes as long as this many products.
_SETUP = 150
# Beyond this many entries a product waits for memory, and is that much slower.
_CACHED, _UNCACHED = 3e6, 1.4


def work_of(entries: float, products: float) -> float:
    """That of a whole solve."""
    return (entries * (_UNCACHED if entries > _CACHED else 1) + _CALL_WORK) * (products + _SETUP)


def evolved(
    generator: Generator, state: Array, time: float, work: float
) -> tuple[Array, float] | None:
    """exp(-time·L)·state, and the work that it took; or None if that would be more than `work`."""
    shape, state = state.shape, state.ravel().astype(generator.inner.dtype)
    entries = sum(matrix.nnz for matrix in generator.matrices) + VALUE_WORK * state.size
    entries *= 2 if np.iscomplexobj(state) else 1
    radius = _SAFETY * _radius(generator, state.size) * time
    if not math.isfinite(radius):
        return np.full(shape, np.nan), 0.0
    while True:
        degree, steps = _cheapest(radius, generator.frequency * time)
        if (spent := work_of(entries, degree * steps)) > work:
            return None
        if (final := _stepped(generator, state, time / steps, degree, steps)) is not None:
            return final.reshape(shape), spent
        radius *= 1.4


def _radius(generator: Generator, size: int) -> float:
    """About the largest eigenvalue's modulus, by the power method."""
    vector, growths = np.random.default_rng(0).normal(size=size), []
    for _ in range(_POWERS):
        vector = generator(vector)
        growths.append(float(np.linalg.norm(vector)))
        vector /= growths[-1] or 1
    return math.sqrt(growths[-1]) * math.sqrt(growths[-2])


def _cheapest(radius: float, radians: float) -> tuple[int, int]:
    """The degree, and the number of steps."""
    choices = []
    for degree, stable in _STABLE.items():
        exact = radians * (radians / math.factorial(degree + 1) / _PHASE_ERROR) ** (1 / degree)
        choices.append((degree, math.ceil(min(max(radius / stable, exact, 1), 1e30))))
    return min(choices, key=math.prod)


def _stepped(
    generator: Generator, state: Array, step: float, degree: int, steps: int
) -> Array | None:
    """None if the energy grows, as it can only if the steps are too long."""
    most = np.linalg.norm(state) * (1 + 1e-6)
    for remaining in reversed(range(steps)):
        total = state
        for power in range(degree, 0, -1):
            total = generator(total)
            total *= -step / power
            total += state
        state = total
        if remaining % _CHECKED_EVERY == 0 and np.linalg.norm(state) > most:
            return None
    return state
