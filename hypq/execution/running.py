"""Running a circuit's text on Aer, and the preparation that a run on a device shares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from hypq.backends import aer
from hypq.backends.progress import Progress, part_of, quiet
from hypq.diagnostics import HypqError, OptionError
from hypq.execution.result import Result, decoded_to_result
from hypq.measurement.circuits import Measurement, all_circuits, plan_measurements
from hypq.qasm.header import Header, read_header
from hypq.qasm.read import read_circuit
from hypq.results.decoding import decode_counts, decode_state, with_warnings
from hypq.results.float_range import within_range
from hypq.results.shots import MAX_SHOTS


@dataclass(frozen=True)
class Settings:
    """The options of a run. Without `shots` Aer's amplitudes are read exactly."""

    shots: int | None = None
    seed: int | None = None
    backend: str = "aer"
    aer_options: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        shots: object = self.shots
        seed: object = self.seed
        if shots is not None and not (isinstance(shots, Integral) and 1 <= int(shots) <= MAX_SHOTS):
            raise OptionError(f"shots must be a whole number from 1 to {MAX_SHOTS:,}")
        if seed is not None and not (isinstance(seed, Integral) and int(seed) >= 0):
            raise OptionError("seed must be a whole number, 0 or more")
        if not isinstance(self.aer_options.get("seed_simulator", 0), Integral | None):
            raise OptionError("Aer's seed_simulator must be a whole number")
        if self.backend != "aer" and self.aer_options:
            raise OptionError(f"Aer's options do not apply to {self.backend}")


def simulate(text: str, settings: Settings, progress: Progress = quiet) -> Result:
    header, options = runnable_header(text), dict(settings.aer_options)
    random = _generator(settings.seed, options.pop("seed_simulator", None))
    if settings.shots is None:
        state = aer.final_state(text, header, options=options, progress=progress)
        return decoded_to_result(decode_state(header, state))
    shots = int(settings.shots)
    measurements = measurements_for(header, shots)
    circuits = all_circuits(read_circuit(text), measurements)
    cautions: list[str] = []
    counts = [
        aer.sample_circuit(
            circuit, shots, random, options, part_of(progress, n, len(circuits)), cautions.append
        )
        for n, circuit in enumerate(circuits)
    ]
    decoded = decode_counts(header, counts, measurements)
    return decoded_to_result(with_warnings(decoded, cautions))


def _generator(*seeds: object) -> np.random.Generator:
    """A generator that depends on each seed that is given. Most shots are not drawn by Aer."""
    # Aer takes negative seeds too.
    given = [abs(int(seed)) for seed in seeds if isinstance(seed, Integral)]
    return np.random.default_rng(given or None)


def measurements_for(header: Header, shots: int) -> list[Measurement]:
    with within_range(header):
        return plan_measurements(header, shots)


def runnable_header(text: str) -> Header:
    header = read_header(text)
    if header.norm is None:
        raise HypqError(
            "the circuit prepares no initial state, so there is nothing to run; "
            "compile it without --no-init"
        )
    return header
