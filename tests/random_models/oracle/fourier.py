"""Constant coefficients: each Fourier mode exactly, with images at walls and room at open ends.

On one axis, and for one component, the jumps are carried along their characteristics in closed
form, and the series holds only the continuous remainder.
"""

from itertools import product

import numpy as np
from scipy.linalg import expm
from scipy.special import wofz

from tests.random_models.oracle.scaled import Solution, evaluate


def transform(shape, k):
    """The integral of shape(s)·exp(−iks)."""

    def of_envelope(k):
        if not shape.width:
            span, middle = shape.high - shape.low, (shape.high + shape.low) / 2
            return span * np.sinc(k * span / (2 * np.pi)) * np.exp(-1j * k * middle)
        q = k * shape.width / 2

        def primitive(s):
            z = (s - shape.centre) / shape.width
            sign = 1 if z >= 0 else -1
            tail = np.exp(-z * z - 2j * z * q) * wofz(sign * (1j * z - q))
            return sign * (np.exp(-q * q) - tail)

        factor = shape.width * np.sqrt(np.pi) / 2 * np.exp(-1j * k * shape.centre)
        return factor * (primitive(shape.high) - primitive(shape.low))

    carrier, turn = 2 * np.pi * shape.waves, np.exp(1j * shape.phase)
    return (turn * of_envelope(k - carrier) + of_envelope(k + carrier) / turn) / 2


def unfold(ends, matrix):
    """A period, and the data's images in it: (signs, direction, origin) at origin + direction·s."""
    images = [(np.ones(len(matrix)), 1, 0)]
    if ends is None:
        return 1, images
    walls = [(np.array(end), -1, 2 * side) for side, end in enumerate(ends) if end != "open"]
    if len(walls) < 2:
        return 1.1 + len(walls) + np.linalg.norm(matrix, 2), images + walls
    if ends[0] == ends[1]:
        return 2, images + walls[:1]
    return 4, [*images, *walls, (walls[0][0] * walls[1][0], 1, 2)]


def rays_of(scaled):
    """Each velocity at which jumps travel, with the matrix that the source applies to them."""
    if len(scaled.source) == 1:
        return [([matrix.real.item() for matrix in scaled.matrices], np.exp(-scaled.source))]
    if len(scaled.matrices) > 1:
        return []
    speeds, vectors = np.linalg.eigh(scaled.matrices[0])
    firsts = np.flatnonzero(np.diff(speeds, prepend=-np.inf) > 1e-12)
    return [
        ([speeds[first]], v @ expm(-v.conj().T @ scaled.source @ v) @ v.conj().T)
        for first, v in zip(firsts, np.split(vectors, firsts[1:], axis=1), strict=True)
    ]


def carried(scaled, unfolded, rays, points):
    total = 0
    for (velocity, matrix), images in product(rays, product(*(each for _, each in unfolded))):
        feet = [
            direction * (s - speed - origin) % period
            for s, speed, (_, direction, origin), (period, _) in zip(
                points, velocity, images, unfolded, strict=True
            )
        ]
        signs = np.prod([image[0] for image in images], axis=0)
        total = total + (evaluate(scaled.wave, feet) * signs) @ matrix.T
    return total


def axis_modes(scaled, a, period, images, level):
    """The wavenumbers that the data holds on one axis, and each term's coefficients [mode, k]."""
    shapes = [term.shapes[a] for term in scaled.wave]
    waves = max(shape.bandwidth((1e-7, 1e-11)[level]) for shape in shapes)
    if len(scaled.matrices) == 1:
        smooth = all(shape.is_smooth(period == 1) for shape in shapes)
        waves += (12 if smooth else 40) << level
    most = int(np.ceil(waves * period))
    k = 2 * np.pi / period * np.arange(-most, most + 1)
    coefficients = np.array(
        [
            sum(
                np.outer(transform(shape, direction * k) * np.exp(-1j * k * origin), signs)
                for signs, direction, origin in images
            )
            for shape in shapes
        ]
    )
    held = np.abs(coefficients).max(axis=(0, 2)) > 1e-14
    return k[held], coefficients[:, held] / period


def remainder(scaled, unfolded, rays, level):
    """The wavenumbers of each axis, and the coefficients of all that the rays do not carry."""
    numbers, factors = zip(
        *(axis_modes(scaled, a, *each, level) for a, each in enumerate(unfolded)), strict=True
    )
    start = 0
    for t, term in enumerate(scaled.wave):
        part = term.vector
        for factor in factors:
            part = part[..., None, :] * factor[t]
        start = start + part
    grid = np.ix_(*numbers)
    symbol = sum(k[..., None, None] * a for k, a in zip(grid, scaled.matrices, strict=True))
    rates, vectors = np.linalg.eigh(symbol - 1j * scaled.source)
    amounts = np.einsum("...ji,...j->...i", vectors.conj(), start) * np.exp(-1j * rates)
    end = np.einsum("...ij,...j->...i", vectors, amounts)
    for (speed,), matrix in rays:
        end -= np.exp(-1j * numbers[0] * speed)[:, None] * (start @ matrix.T)
    return numbers, end


def solve(scaled, level):
    axes = scaled.problem.axes
    unfolded = [unfold(axis.ends, m) for axis, m in zip(axes, scaled.matrices, strict=True)]
    rays = rays_of(scaled)
    needs_series = not rays or (len(scaled.source) > 1 and scaled.source.any())
    numbers, modes = remainder(scaled, unfolded, rays, level) if needs_series else ((), 0)

    def values(points):
        series = modes
        for a, k in enumerate(numbers):
            waves = np.exp(1j * np.outer(points[a], k))
            series = np.moveaxis(np.tensordot(waves, series, (1, a)), 0, a)
        return series + carried(scaled, unfolded, rays, points)

    breaks = [
        np.ravel(
            [
                (origin + direction * scaled.jumps(a) + velocity[a]) % period
                for velocity, _ in rays
                for _, direction, origin in images
            ]
        )
        for a, (period, images) in enumerate(unfolded)
    ]
    return Solution(values, breaks)
