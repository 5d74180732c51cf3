"""Compiles and runs a drawn model, and compares its errors with their predictions."""

import json
import traceback
import warnings
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

import hypq
from tests.random_models.oracle.truth import truth

MARGIN = 1.1
# A background of more than this times the wave's energy norm hides it.
HIDING = 12
# Both of the oracle's resolutions miss alike the tails of data that is not quite periodic, so it
# cannot vouch for fields to better than this.
RESOLUTION = 1e-8


@dataclass
class Verdict:
    """`excesses` are what would be failures had there been no warning.

    `figures` holds the error, the prediction and the oracle's accuracy, for the fields and for
    each observable.
    """

    failures: list[str] = field(default_factory=list)
    excesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusal: str | None = None
    figures: dict[str, tuple[float, float | None, float]] = field(default_factory=dict)


def header_of(text):
    return json.loads(text.partition("// hypq: ")[2].partition("\n")[0])


def cell_edges(axis):
    """The edges of a header's axis, from 0 to 1."""
    if not axis.get("edges"):
        return np.linspace(0, 1, axis["cells"] + 1)
    low, high = (float(Fraction(axis[end])) for end in ("low", "high"))
    inner = (np.array(axis["edges"]["real"][1:-1]) - low) / (high - low)
    return np.concatenate([[0], inner, [1]])


def field_figures(result, true, background_is_out):
    parts = [v[None] if v.ndim == len(result.axes) else v for v in result.fields.values()]
    found = np.moveaxis(np.concatenate(parts), 0, -1)
    kept = 0 if background_is_out else true.background
    size = max(np.linalg.norm(true.wave + kept), 0.01 * np.linalg.norm(true.start + kept))
    error = np.linalg.norm(found - true.background - true.wave)
    return float(error / size), result.predicted_error, float(true.accuracy / size + RESOLUTION)


def moves(true):
    """False where the drawn wave lies in fields of no speed, so that there is nothing to hide."""
    start, end = (each.ravel() for each in (true.start, true.wave))
    growth = np.vdot(start, end).real / np.vdot(start, start).real
    return growth <= 0 or np.linalg.norm(end - growth * start) > 1e-6 * np.linalg.norm(end)


def compare(problem, result, header):
    """The verdict on a result."""
    true = truth(problem, [cell_edges(axis) for axis in header["axes"]])
    background_is_out = header.get("background") is not None
    figures = {"fields": field_figures(result, true, background_is_out)}
    for name, wanted in true.observables.items():
        found = result.observables[name]
        error = float(abs(found.value - wanted.value))
        label = f"{problem.observables[name].kind} {name}"
        figures[label] = (error, found.predicted_error, float(wanted.accuracy))
    faults = []
    for label, (error, predicted, accuracy) in figures.items():
        if predicted is None:
            faults.append(f"{label}: no prediction, error {error:.3g}")
        elif not error <= MARGIN * predicted + accuracy:
            faults.append(f"{label}: error {error:.3g} ± {accuracy:.1g}, predicted {predicted:.3g}")
    if not background_is_out and true.dominance > HIDING and moves(true):
        faults.append(f"a background of {true.dominance:.3g} times the wave was left in")
    messages = [warning.message for warning in result.warnings]
    if messages:
        return Verdict(excesses=faults, warnings=messages, figures=figures)
    return Verdict(failures=faults, figures=figures)


def may_be_refused(drawn):
    return bool(drawn.problem.medium or drawn.flags.keys() & {"method", "opt_level"})


def judge(drawn):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", hypq.HypqWarning)
            try:
                program = hypq.compile_source(drawn.text, validate=False, **drawn.flags)
            except hypq.ModelError as error:
                message = error.diagnostics[0].message
                failures = [] if may_be_refused(drawn) else [f"refused: {message}"]
                return Verdict(failures, refusal=message)
            result = program.run()
    except Exception:
        return Verdict([f"crashed: {traceback.format_exc(limit=-2)}"])
    return compare(drawn.problem, result, header_of(program.qasm))
