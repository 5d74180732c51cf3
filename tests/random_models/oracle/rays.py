"""Layers on one axis with no source: every reflected and transmitted wave, in closed form."""

import numpy as np

from tests.random_models.oracle.scaled import Solution, evaluate
from tests.random_models.problem import held_at_zero


def scatter(scaled, layers, layer, k):
    """The (layer, wave, amplitude) that wave k gives rise to at the end of its layer."""
    speeds, vectors, _ = layers[layer]
    ends, direction = scaled.problem.axes[0].ends, int(np.sign(speeds[k]))
    leaving = [(layer, j) for j in np.flatnonzero(speeds * direction < 0)]
    columns = [-vectors[:, j] for _, j in leaving]
    if ends is None or 0 <= layer + direction < len(layers):
        beyond = (layer + direction) % len(layers)
        passing = np.flatnonzero(layers[beyond][0] * direction > 0)
        leaving += [(beyond, j) for j in passing]
        columns += [layers[beyond][1][:, j] for j in passing]
        kept = scaled.matrices[0]
    elif (end := ends[direction > 0]) == "open":
        return []
    else:
        kept = np.eye(len(speeds))[held_at_zero(end, scaled.problem.system.matrices[0])]
    amounts = np.linalg.lstsq(kept @ np.transpose(columns), kept @ vectors[:, k])[0]
    return [
        (*to, amount) for to, amount in zip(leaving, amounts, strict=True) if abs(amount) > 1e-13
    ]


def solve(scaled, level):
    problem = scaled.problem
    faces = np.array([0, *problem.medium.cuts, 1])
    layers = [scaled.characteristics(d) for d in problem.density((faces[1:] + faces[:-1]) / 2)]
    # A packet holds what started at s in `span`, and is at offset + stretch·s at the end.
    pending = [
        (layer, k, inverse[k], faces[layer : layer + 2], speed, 1.0)
        for layer, (speeds, _, inverse) in enumerate(layers)
        for k, speed in enumerate(speeds)
    ]
    packets = []
    while pending:
        layer, k, row, span, offset, stretch = packet = pending.pop()
        packets.append(packet)
        speed = layers[layer][0][k]
        face = faces[layer + int(speed > 0)]
        if not np.any((offset + stretch * span - face) * speed > 0):
            continue
        for to, j, amount in scatter(scaled, layers, layer, k):
            ratio = layers[to][0][j] / speed
            entry = faces[to + int(layers[to][0][j] < 0)]
            pending.append(
                (to, j, amount * row, span, entry + ratio * (offset - face), ratio * stretch)
            )

    def values(points):
        (s,) = points
        total = np.zeros((len(s), len(scaled.source)), complex)
        for layer, k, row, span, offset, stretch in packets:
            feet = (s - offset) / stretch
            here = (faces[layer] < s) & (s < faces[layer + 1]) & (span[0] < feet) & (feet < span[1])
            total[here] += np.outer(
                evaluate(scaled.wave, [feet[here]]) @ row, layers[layer][1][:, k]
            )
        return total

    jumps = scaled.jumps(0)
    breaks = [offset + stretch * np.clip(jumps, *span) for *_, span, offset, stretch in packets]
    return Solution(values, [np.concatenate(breaks)])
