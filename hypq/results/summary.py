"""The summary of a result, and the phrases that a compilation's summary shares with it."""

from __future__ import annotations

import cmath
import math

import numpy as np

from hypq.observables.weights import volumes
from hypq.qasm.header import Header, Recipe
from hypq.results.decoding import Decoded
from hypq.results.observables import Estimate
from hypq.results.snapshot import Snapshot
from hypq.results.tables import Rows

_PARTS = 8
_MAX_COMPONENTS = 8
ROUNDING = 1e-12


def result_table(result: Decoded) -> tuple[str, Rows]:
    end, shots = result._end, result.shots
    header, peaks = end.header, end.peaks
    strongest = sorted(peaks, key=lambda name: -peaks[name])
    rows = [
        (name, _extent(name, end) if peak > ROUNDING * peaks[strongest[0]] else "0")
        for name, peak in peaks.items()
        if name in strongest[:_MAX_COMPONENTS]
    ]
    if len(rows) < len(peaks):
        rows.append(("and", counted(len(peaks) - len(rows), "weaker component")))
    if not end.fields and shots != 0:
        rows += [(f"along {mesh.name}", _profile(end, at)) for at, mesh in enumerate(end.meshes)]
    rows += [(name, _estimate_text(estimate)) for name, estimate in result.observables.items()]
    rows += [("lag", f"{header.recipe.lag:.2g} of a cell")] * bool(header.recipe.lag)
    rows += prediction_rows(header.recipe)
    rows += [("note", note) for note in result.notes]
    rows += [("warning", warning.message) for warning in result.warnings]
    source = "a statevector" if shots is None else counted(shots, "shot")
    return f"{header.name} at time {header.time:g}: {grid_text(header)}, from {source}", rows


def grid_text(header: Header) -> str:
    counts = (mesh.cells for mesh in header.encoding.meshes)
    spelt = (f"2^{n.bit_length() - 1}" if n > 10**4 and n.bit_count() == 1 else n for n in counts)
    chosen = [mesh.name for mesh in header.encoding.meshes if mesh.name in header.recipe.chosen]
    which = "" if len(chosen) == len(header.encoding.meshes) else f" for {' and '.join(chosen)}"
    return " x ".join(map(str, spelt)) + " cells" + f" (chosen by hypq{which})" * bool(chosen)


def prediction_rows(recipe: Recipe) -> Rows:
    error, tolerance = recipe.predicted_error, recipe.tolerance
    if error is None:
        return [] if tolerance is None else [("predicted error", "unknown")]
    text = f"{error:.1e}" if not error < ROUNDING else "rounding alone"
    if tolerance is not None and error > tolerance:
        text += f", which misses the tolerance {tolerance:g}"
    elif recipe.doubted:
        text += ", apart from what the warnings name"
    elif tolerance is not None:
        text += f", within the tolerance {tolerance:g}"
    return [("predicted error", text)]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _extent(name: str, end: Snapshot) -> str:
    values = end.scalars[name]
    size = np.abs(values)
    # The first of the peaks that rounding alone tells apart.
    peak = np.unravel_index(np.argmax(size >= size.max() * (1 - 1e-9)), size.shape)
    place = ", ".join(
        f"{mesh.name} = {mesh.centre(np.asarray(index)):.4g}"
        for mesh, index in zip(end.meshes, peak, strict=True)
    )
    if np.iscomplexobj(values):
        return f"complex, up to {size.max():.4g} in size, at {place}"
    low, high = (0 if abs(x) < ROUNDING * size.max() else x for x in (values.min(), values.max()))
    # A ripple on a high level needs more digits.
    digits = (
        4 + int(math.log10(size.max() / (high - low))) if high - low > ROUNDING * size.max() else 4
    )
    return f"{low:.{max(4, digits)}g} to {high:.{max(4, digits)}g}, largest at {place}"


def _profile(end: Snapshot, axis: int) -> str:
    mesh = end.meshes[axis]
    shares = np.moveaxis(end.density * volumes(end.meshes), axis, 0).reshape(mesh.cells, -1)
    parts = min(_PARTS, mesh.cells)
    cuts = np.linspace(float(mesh.low), float(mesh.high), parts + 1)
    below = np.interp(cuts, mesh.edges, np.append(0, np.cumsum(shares.sum(axis=1))))
    listed = " ".join(f"{share:.3{'f' if share < 10 else 'g'}}" for share in np.diff(below))
    return f"{listed} of the energy, in {parts} equal parts"


def _estimate_text(estimate: Estimate) -> str:
    value, stderr = estimate.value, estimate.stderr
    if not cmath.isfinite(value):
        return "undefined"
    digits, spread = 6, stderr or estimate.predicted_error
    if spread and value and math.isfinite(spread):
        decades = math.floor(math.log10(abs(value))) - math.floor(math.log10(spread))
        digits = min(max(1, decades + 2), 15) if stderr else min(max(6, decades + 2), 10)
    text = f"{value:.{digits}g}".replace("j", "i")
    text += "" if stderr is None else f" +/- {stderr:.2g}"
    error = estimate.predicted_error
    return text if error is None else f"{text}, predicted error {error:.1e}"
