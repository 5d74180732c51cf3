"""From what a job's tasks gave to a result that says what is missing from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hypq.backends.outcomes import Counts
from hypq.background.split import written_name
from hypq.diagnostics import HypqError
from hypq.execution.devices.job import Job
from hypq.execution.devices.waiting import wait
from hypq.execution.result import Result, decoded_to_result
from hypq.measurement.circuits import BasisChange, Measurement
from hypq.model.system import Integral, Observable
from hypq.results.decoding import Decoded, decode_counts, with_warnings

_CAVEAT = "the predicted and standard errors leave out any bias from a device's noise"
# Some devices give probabilities, and counts that are rounded from those do not quite add up.
_SHOTS_SLACK = 0.01

# A measurement, and for each of its circuits the counts or why there are none.
_Measured = tuple[Measurement, list[Counts | str]]


def collect(job: Job) -> Result:
    """Waits for a job, perhaps of another process, and decodes whatever counts it gave."""
    with job.named_if_interrupted():
        outcomes = wait(job)
        if len(outcomes) != 1 + sum(each.runs for each in job.measurements):
            raise HypqError(f"the job's {len(outcomes)} circuits do not fit its measurements")
        rest = iter(outcomes[1:])
        measured = [(each, list(islice(rest, each.runs))) for each in job.measurements]
        decoded = _decode(job, outcomes[0], measured)
    decoded = with_warnings(decoded, [*_shot_cautions(job, outcomes[0], measured), *job.warnings])
    return decoded_to_result(replace(decoded, notes=(*decoded.notes, _CAVEAT)))


def _decode(job: Job, main: Counts | str, measured: Sequence[_Measured]) -> Decoded:
    lost = {each.observable: why for each, runs in measured for why in runs if isinstance(why, str)}
    whole = [(each, runs) for each, runs in measured if each.observable not in lost]
    if not isinstance(main, str):
        known = [each for each in job.header.observables if each not in lost]
        decoded = _decode_only(job, known, main, whole)
    else:
        decoded = _without_main(job, main, whole)
    missing = (f"`{written_name(each.name)}` is missing: {why}" for each, why in lost.items())
    return with_warnings(decoded, missing)


def _decode_only(
    job: Job, observables: Sequence[Observable], main: Counts, measured: Sequence[_Measured]
) -> Decoded:
    chosen = [(each, runs) for each, runs in measured if each.observable in observables]
    counts = [main, *(run for _, runs in chosen for run in runs if not isinstance(run, str))]
    header = replace(job.header, observables=tuple(observables))
    return decode_counts(header, counts, [each for each, _ in chosen])


def _without_main(job: Job, reason: str, measured: Sequence[_Measured]) -> Decoded:
    """Decodes the observables that do not need the model's own circuit; all else is NaN."""
    apart = {
        each.observable
        for each, _ in measured
        if isinstance(each, BasisChange) or isinstance(each.observable, Integral)
    }
    if not any(runs for each, runs in measured if each.observable in apart):
        raise HypqError("; ".join([reason, *job.warnings]))
    known = [each for each in job.header.observables if each in apart]
    # One made-up shot gives the result its shape, and nothing that it decides is kept.
    decoded = _decode_only(job, known, {0: 1}, measured)
    end = replace(decoded._end, density=np.full_like(decoded._end.density, math.nan))
    planned = {each.observable for each in job.measurements}
    others = [f"`{each.name}`" for each in job.header.observables if each not in planned]
    caution = f"missing are {', '.join(['the energy density', *others])}: {reason}"
    decoded = replace(decoded, shots=0, escaped=math.nan, dropped=math.nan, notes=(), _end=end)
    return with_warnings(decoded, [caution])


def _shot_cautions(job: Job, main: Counts | str, measured: Iterable[_Measured]) -> Iterator[str]:
    named = [
        (f"a circuit of `{written_name(each.observable.name)}`", run)
        for each, runs in measured
        for run in runs
    ]
    for name, counts in [("the model's circuit", main), *named]:
        if isinstance(counts, str):
            continue
        if abs((shots := sum(counts.values())) - job.shots) > _SHOTS_SLACK * job.shots:
            yield f"{name} came back with {shots:,} shots, and {job.shots:,} were asked for"
