"""An equation's matrices and wave speeds, for its hover."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from hypq.lsp.values import listing, matrix, number, varying
from hypq.lsp.vocabulary import axis_names
from hypq.model.analysis import Analysis
from hypq.model.chains import Chain
from hypq.model.energy.inflow import fluxes
from hypq.model.formula import Array, evaluate
from hypq.model.statements.equations import Rows
from hypq.model.system import Axis, System

_SAMPLES = 256


def matrices(analysis: Analysis, equation: Rows) -> list[str]:
    """The coefficients as written: of the whole system, or of this equation if that is faulty."""
    shown = analysis.equations if analysis.system is not None else (equation,)
    rows = [row for each in shown for row in each.numbers]
    names = axis_names(analysis)
    kinds = defaultdict[tuple[int, tuple[int, ...]], list[Chain]](list)
    for chain in (chain for each in shown for chain in each.as_chains):
        kinds[chain.times, tuple(sorted(chain.axes))].append(chain)
    products, tables = [], []
    for times, axes in sorted(kinds, key=lambda kind: (-kind[0], -len(kind[1]), kind[1])):
        along = [*(names[axis] for axis in axes), *"t" * times]
        label = {"": "B", "t": "M"}.get("".join(along), f"{'A' if axes else 'M'}_{''.join(along)}")
        products.append(f"{label}*{''.join(f'd{name}(' for name in along)}U{')' * len(along)}")
        entries = defaultdict[tuple[int, int], list[Chain]](list)
        for chain in kinds[times, axes]:
            entries[chain.row, chain.component].append(chain)
        columns = range(len(analysis.components))
        table = [[_coefficient(entries[row, k], names) for k in columns] for row in rows]
        tables += matrix(f"{label} = ", table)
    return [" + ".join(products) + " = 0", f"U = [{listing(analysis.components)}]", *tables]


def remarks(analysis: Analysis, equation: Rows) -> list[str]:
    system, first, last = analysis.system, equation.numbers[0], equation.numbers[-1]
    if system is None:
        return ["The wave speeds appear once the equations are complete and sound."]
    lines = []
    for index, (axis, flux) in enumerate(zip(analysis.axes, system.matrices, strict=True)):
        if order := max((term.powers[index] for term in system.dispersion), default=0):
            speeds = f"they depend on the wavelength, by derivatives up to order {order}"
        elif system.medium is None and all(flow.axis != index for flow in system.flows):
            speeds = _speeds(flux)
        else:
            speeds = _varying_speeds(system, index, analysis.axes)
        lines.append(f"Wave speeds along `{axis.name}`: {speeds}.")
    if analysis.model and analysis.model.reduction:
        evolved = listing([f"`{field.name}`" for field in analysis.model.fields])
        lines.append(f"The circuit evolves {evolved}, and results hold the declared fields.")
    if len(analysis.equations) > 1:
        rows = f"row {first}" if first == last else f"rows {first} to {last}"
        lines.append(f"This equation is {rows}, counting from 0.")
    return lines


def _coefficient(chains: Sequence[Chain], names: Sequence[str]) -> str:
    if axes := {axis for chain in chains for factor in chain.factors for axis in factor.axes}:
        return varying(axes, names)
    return number(sum(math.prod(complex(evaluate(f, ())) for f in c.factors) for c in chains))


def _speeds(flux: Array) -> str:
    speeds = np.linalg.eigvalsh(flux)
    speeds[abs(speeds) <= 1e-12 * abs(speeds).max()] = 0
    counts = Counter(map(number, speeds.tolist()))
    return listing([text if count == 1 else f"{text} (×{count})" for text, count in counts.items()])


def _varying_speeds(system: System, index: int, axes: Sequence[Axis]) -> str:
    """Estimated from the centres of a sample of cells."""
    random = np.random.default_rng(0)
    points = []
    for axis in axes:
        cells = random.permutation(np.linspace(0, axis.cells - 1, _SAMPLES).round())
        points.append(float(axis.low) + float((axis.high - axis.low) / axis.cells) * (cells + 0.5))
    fastest = abs(np.linalg.eigvalsh(fluxes(system, index, points))).max(axis=1)
    low, high = f"{fastest.min():.3g}", f"{fastest.max():.3g}"
    return f"the fastest is about {low}" + ("" if low == high else f" to {high}, by position")
