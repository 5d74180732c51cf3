"""Everything that is said of a chosen circuit's accuracy, worked out once for its header."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hypq.accuracy import warnings
from hypq.accuracy.observables import predict_observables
from hypq.accuracy.resolution import resolution_warnings
from hypq.background.split import Split
from hypq.diagnostics import Diagnostic
from hypq.model.system import Observable
from hypq.options import Options
from hypq.selection.design import Design
from hypq.selection.estimate import ErrorEstimator


@dataclass(frozen=True, eq=False)
class Assessment:
    """`error` is the fields' relative error, and `observable_errors` are absolute, by name.

    `observables` are the model's, each with the better rule for reading it. `doubted` says that a
    warning casts doubt on `error` itself.
    """

    error: float | None
    observables: tuple[Observable, ...]
    observable_errors: dict[str, float]
    warnings: tuple[Diagnostic, ...]
    doubted: bool
    probe_peaks: dict[str, float]


def assess(split: Split, options: Options, design: Design, estimator: ErrorEstimator) -> Assessment:
    model, error, solution, uncertainty = split.wave, design.error, None, 0.0
    if error is not None and (estimate := design.candidate.estimate) is not None:
        solution = estimator.solution(design.plan)
        uncertainty = split.drift * estimate.sensitivity + estimator.uncertainty(design.plan)
        # The circuit's deviation and the reference's error are unrelated, and both are generous.
        error = max(error, estimate.error + uncertainty)
        error = error if math.isfinite(error) else None
    predictions = predict_observables(model, design, error, uncertainty, solution)
    doubts = [
        *model.warnings,
        *resolution_warnings(model),
        *warnings.doubts(model, options, design, estimator, error),
    ]
    misses = list(warnings.field_misses(model, options, design.plan, error))
    # What mends the fields mends the observables too.
    misses = misses or list(warnings.observable_misses(split, options, predictions))
    return Assessment(
        error,
        tuple(each.observable for each in predictions),
        {each.observable.name: each.error for each in predictions if each.error is not None},
        (*doubts, *misses),
        bool(doubts),
        {each.observable.name: each.peak for each in predictions if each.peak},
    )
