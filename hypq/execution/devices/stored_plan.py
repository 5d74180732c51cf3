"""A job's measurements as JSON: what its further circuits measure, and what decodes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hypq.measurement.circuits import BasisChange, Measurement, OverlapTest
from hypq.model.system import Integral, Share
from hypq.qasm.header import Header
from hypq.qasm.stored import Stored, store_array


def store_plan(measurements: Sequence[Measurement]) -> list[dict[str, Any]]:
    return [{"observable": each.observable.name, **_store(each)} for each in measurements]


def load_plan(stored: Stored, header: Header) -> tuple[Measurement, ...]:
    """Undoes `store_plan`, but for the gates: the result decodes counts, and builds no circuit."""
    return tuple(_load(each, header) for each in stored.items())


def _store(measurement: Measurement) -> dict[str, Any]:
    if isinstance(measurement, OverlapTest):
        return {"kind": "overlap", "circuits": measurement.runs, "scale": float(measurement.scale)}
    return {
        "kind": "basis",
        "energies": measurement.energies.tolist(),
        "vectors": store_array(measurement.vectors),
    }


def _load(stored: Stored, header: Header) -> Measurement:
    name, kind = stored["observable"].text(), stored["kind"].text()
    observable = next((each for each in header.observables if each.name == name), None)
    if kind == "overlap" and isinstance(observable, Integral):
        return OverlapTest(
            observable, None, stored["scale"].number(), stored["circuits"].whole(0, 2)
        )
    if kind != "basis" or not isinstance(observable, Share):
        stored.refuse("a measurement of one of the header's observables")
    size = header.encoding.components
    energies = np.array([each.number() for each in stored["energies"].items(size, size)])
    return BasisChange(observable, energies, stored["vectors"].array())
