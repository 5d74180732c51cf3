"""The one comment line that makes a file decodable without its model."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from hypq.background.split import Background
from hypq.diagnostics import Diagnostic, HypqError, warning_about
from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import Formula
from hypq.model.system import Field, Integral, Mean, Observable, Share
from hypq.qasm.stored import Damaged, Stored, store_array
from hypq.qasm.stored_formulas import FormulaWriter, load_edges, load_formulas
from hypq.qasm.stored_recovery import load_recovery, store_recovery
from hypq.qasm.text import normalised
from hypq.recovery.problem import Recovery
from hypq.recovery.readout import Readout
from hypq.version import VERSION

# Format 2 adds a background, without which format 1 would decode only the wave. Format 3 adds
# obstacles and ancillas, without which it would keep fields in a body, and scale counts wrongly;
# and declared fields that are not the evolved ones.
FORMAT = 3
_LINE = re.compile(r"^[ \t]*// hypq:(.*)", re.MULTILINE)
_MAX_AXES = 31
_MAX_AXIS_QUBITS = 512
# Kept outside the header, which must stay small and picklable.
_readout = lru_cache(maxsize=1)(Readout)


@dataclass(frozen=True)
class Recipe:
    """What the compiler chose, and the relative L2 errors that it expects (None if unknown).

    `order` is 0 where nothing is split. `band` is the number of qubits of Fourier modes evolved on
    each axis, if not the whole grid. `doubted` says that a warning casts doubt on the prediction.
    `chosen` names the axes whose cells the model left to hypq.
    """

    method: str
    order: int
    steps: int | None
    shift: str
    events: int
    lag: float
    band: tuple[int, ...] | None
    init_error: float | None
    predicted_error: float | None
    tolerance: float | None
    doubted: bool = False
    chosen: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Header:
    """The fields at `time` are `encoding.fields_of(amplitudes · norm · gain)`.

    `norm` is the 2-norm of the initial state, or None if the circuit prepares none. `gain` is
    the factor of uniform growth or damping. `real` says that the true fields are real. With a
    `background`, the norm and the observables are those of the wave alone. `observable_errors` has
    the absolute errors that could be predicted, by name.

    The fields are zero in the cells whose centres lie where `solid` is not 0. `ancillas` counts the
    work qubits that the method leaves a little probability on. The `interfaces` are where these
    formulas jump.

    With a `recovery`, the encoding is of the evolved fields, and `readout` gives the displacements
    among the declared `fields`.
    """

    name: str
    encoding: Encoding
    fields: tuple[Field, ...]
    time: float
    norm: float | None
    gain: float
    real: bool
    observables: tuple[Observable, ...]
    recipe: Recipe
    observable_errors: dict[str, float] = field(default_factory=dict)
    warnings: tuple[Diagnostic, ...] = ()
    background: Background | None = None
    solid: Formula | None = None
    ancillas: int = 0
    interfaces: tuple[Formula, ...] = ()
    recovery: Recovery | None = None
    # For each probe, the largest size of its field over the domain.
    probe_peaks: dict[str, float] = field(default_factory=dict)

    @property
    def readout(self) -> Readout | None:
        return None if self.recovery is None else _readout(self.recovery, self.encoding, self.time)

    @property
    def leaks(self) -> bool:
        """Whether a circuit without noise leaves some of the probability outside the fields."""
        return bool(self.ancillas) or self.solid is not None


def header_line(header: Header) -> str:
    """The header as one ASCII comment."""
    try:
        text = json.dumps(store_header(header), separators=(",", ":"), allow_nan=False)
    except ValueError as error:
        raise HypqError("the fields' scale is not finite; rescale the model's units") from error
    # Readers that split at `;` or strip /* */ before they see // must find neither in a name.
    return "// hypq: " + text.replace(";", "\\u003b").replace("*", "\\u002a")


def read_header(text: str) -> Header:
    """The header of a text that hypq wrote."""
    lines = _LINE.findall(normalised(text))
    if not lines:
        raise HypqError(
            "there is no `// hypq:` header line, so hypq cannot tell what the qubits mean; "
            "use the file as hypq wrote it, or compile the model again"
        )
    if len(lines) > 1:
        raise HypqError(
            f"there are {len(lines)} `// hypq:` header lines; give the file of a single model"
        )
    try:
        return load_header(Stored.parse(lines[0]))
    except Damaged as error:
        raise HypqError(f"the header is damaged: {error}; compile the model again") from error


def store_header(header: Header) -> dict[str, Any]:
    encoding, recipe, formulas = header.encoding, header.recipe, FormulaWriter()
    weights, background = encoding.weights, header.background
    return {
        "format": 3 if header.leaks or header.recovery else 1 if background is None else 2,
        "version": VERSION,
        "name": header.name,
        "axes": [_store_mesh(mesh) for mesh in encoding.meshes],
        "fields": [{"name": f.name, "first": f.first, "size": f.size} for f in header.fields],
        "to_state": store_array(encoding.to_state),
        "weights": None if weights is None else [formulas.number(weight) for weight in weights],
        "time": float(header.time),
        "norm": None if header.norm is None else float(header.norm),
        "gain": float(header.gain),
        "real": bool(header.real),
        "observables": [
            _store_observable(each, formulas)
            | {
                "error": header.observable_errors.get(each.name),
                "peak": header.probe_peaks.get(each.name),
            }
            for each in header.observables
        ],
        "background": None if background is None else _store_background(background, formulas),
        "solid": None if header.solid is None else formulas.number(header.solid),
        "ancillas": int(header.ancillas),
        "interfaces": list(dict.fromkeys(map(formulas.number, header.interfaces))),
        "recovery": header.recovery and store_recovery(header.recovery, formulas),
        "warnings": [{"message": each.message, "help": each.help} for each in header.warnings],
        "formulas": formulas.stored,
        "recipe": {
            "method": recipe.method,
            "order": int(recipe.order) or None,
            "steps": None if recipe.steps is None else int(recipe.steps),
            "shift": recipe.shift,
            "events": int(recipe.events),
            "lag": float(recipe.lag),
            "band": None if recipe.band is None else list(map(int, recipe.band)),
            "init_error": _if_finite(recipe.init_error),
            "predicted_error": _if_finite(recipe.predicted_error),
            "tolerance": _if_finite(recipe.tolerance),
            "doubted": recipe.doubted,
            "chosen": list(recipe.chosen),
        },
    }


def load_header(stored: Stored) -> Header:
    """Undoes `store_header`, or raises `Damaged`. Keys that it does not know are ignored."""
    if (found := stored["format"].whole(1, 10**9)) > FORMAT:
        raise HypqError(
            f"the header has format {found}, and hypq {VERSION} reads up to format {FORMAT}; "
            "upgrade hypq, or compile the model again"
        )
    meshes = tuple(map(_load_mesh, stored["axes"].items(1, _MAX_AXES)))
    formulas = load_formulas(stored["formulas"], len(meshes))

    def formula(number: Stored) -> Formula:
        return formulas[number.whole(0, len(formulas) - 1)]

    fields = _load_fields(stored["fields"])
    declared, to_state = fields[-1].components.stop, stored["to_state"].array()
    size, recovery = declared, None
    if "recovery" in stored:
        size = len(to_state)
        recovery = load_recovery(stored["recovery"], meshes, declared, size, formula)
    recovered = len(recovery.displacements) if recovery else 0
    if to_state.shape != (size, size) or np.linalg.slogdet(to_state).sign == 0:
        stored["to_state"].refuse(f"an invertible {size} by {size} matrix")
    weights = None
    if "weights" in stored:
        weights = tuple(map(formula, stored["weights"].items(size, size)))
    names = [mesh.name for mesh in meshes] + [each.name for each in fields]
    if len(set(names)) < len(names):
        stored["fields"].refuse("named apart from each other and from the axes")
    for scale in ("norm", "gain"):
        if scale in stored and stored[scale].number() <= 0:
            stored[scale].refuse("above 0")
    name, observables = stored["name"].text(), stored["observables"].items()
    warnings = stored["warnings"].items() if "warnings" in stored else []
    return Header(
        name,
        Encoding(meshes, to_state, weights),
        fields,
        stored["time"].number(),
        _optional_number(stored, "norm"),
        stored["gain"].number(),
        stored["real"].flag(),
        tuple(
            _load_observable(each, size, recovered, len(meshes), formula) for each in observables
        ),
        _load_recipe(stored["recipe"]),
        {_name(each): each["error"].number() for each in observables if "error" in each},
        tuple(
            warning_about(name, each["message"].text(), each["help"].text()) for each in warnings
        ),
        _load_background(stored["background"], size, formula) if "background" in stored else None,
        formula(stored["solid"]) if "solid" in stored else None,
        stored["ancillas"].whole() if "ancillas" in stored else 0,
        tuple(map(formula, stored["interfaces"].items())) if "interfaces" in stored else (),
        recovery,
        {_name(each): each["peak"].number() for each in observables if "peak" in each},
    )


def _store_mesh(mesh: Mesh) -> dict[str, Any]:
    stored = {
        "name": mesh.name,
        "low": str(mesh.low),
        "high": str(mesh.high),
        "cells": int(mesh.cells),
        "qubits": int(mesh.qubits),
        "open": bool(mesh.open),
    }
    return stored if mesh.stretched is None else stored | {"edges": store_array(mesh.stretched)}


def _load_mesh(stored: Stored) -> Mesh:
    low, high = stored["low"].fraction(), stored["high"].fraction()
    if not 0 < high - low < 1e308:
        stored["high"].refuse("above the low end")
    qubits = stored["qubits"].whole(1, _MAX_AXIS_QUBITS)
    cells = stored["cells"].whole(1, 1 << qubits)
    edges = load_edges(stored["edges"], cells) if "edges" in stored else None
    if edges is not None:
        slack = np.abs(edges[[0, -1]] / 2 - [float(low / 2), float(high / 2)]).max()
        if slack > 1e-9 * float(max(-low, high)) or (edges[1:] == edges[:-1]).any():
            stored["edges"].refuse("increasing from the low end to the high end")
    return Mesh(_name(stored), low, high, cells, qubits, stored["open"].flag(), edges)


def _load_fields(stored: Stored) -> tuple[Field, ...]:
    fields: list[Field] = []
    for each in stored.items(1):
        first = fields[-1].components.stop if fields else 0
        size = each["size"].whole(1, 1 << 12) if "size" in each else None
        fields.append(Field(_name(each), each["first"].whole(first, first), size))
    return tuple(fields)


def _store_observable(observable: Observable, formulas: FormulaWriter) -> dict[str, Any]:
    stored: dict[str, Any] = {"name": observable.name}
    if isinstance(observable, Share):
        counted = observable.components
        stored["share"] = formulas.number(observable.condition)
        stored["components"] = None if counted is None else list(map(int, counted))
    elif isinstance(observable, Mean):
        stored["mean"] = formulas.number(observable.quantity)
    else:
        stored["integral"] = [formulas.number(weight) for weight in observable.weights]
        stored["smooth"] = None if observable.smooth is None else list(observable.smooth)
        if observable.recovered:
            stored["recovered"] = [formulas.number(weight) for weight in observable.recovered]
    return stored


def _load_observable(
    stored: Stored, size: int, recovered: int, axes: int, formula: Callable[[Stored], Formula]
) -> Observable:
    if "mean" in stored:
        return Mean(_name(stored), formula(stored["mean"]))
    if "integral" in stored:
        weights = tuple(map(formula, stored["integral"].items(size, size)))
        flags = stored["smooth"].items(axes, axes) if "smooth" in stored else []
        more = stored["recovered"].items(recovered, recovered) if "recovered" in stored else []
        smooth = tuple(each.flag() for each in flags) or None
        return Integral(_name(stored), weights, smooth, tuple(map(formula, more)))
    components = None
    if "components" in stored:
        components = tuple(each.whole(0, size - 1) for each in stored["components"].items(1, size))
    return Share(_name(stored), formula(stored["share"]), components)


def _store_background(background: Background, formulas: FormulaWriter) -> dict[str, Any]:
    return {
        "fields": [formulas.number(each) for each in background.fields],
        "wave_energy": background.wave_energy,
        "offsets": [
            {"name": name, "real": offset.real, "imag": offset.imag}
            for name, offset in background.offsets.items()
        ],
    }


def _load_background(stored: Stored, size: int, formula: Callable[[Stored], Formula]) -> Background:
    if not 0 < (share := stored["wave_energy"].number()) < 1:
        stored["wave_energy"].refuse("between 0 and 1")
    offsets = {
        _name(each): complex(each["real"].number(), each["imag"].number())
        for each in stored["offsets"].items()
    }
    return Background(tuple(map(formula, stored["fields"].items(size, size))), share, offsets)


def _load_recipe(stored: Stored) -> Recipe:
    return Recipe(
        stored["method"].text(),
        stored["order"].whole() if "order" in stored else 0,
        stored["steps"].whole() if "steps" in stored else None,
        stored["shift"].text(),
        stored["events"].whole(),
        stored["lag"].number(),
        tuple(each.whole() for each in stored["band"].items()) if "band" in stored else None,
        _optional_number(stored, "init_error"),
        _optional_number(stored, "predicted_error"),
        _optional_number(stored, "tolerance"),
        "doubted" in stored and stored["doubted"].flag(),
        tuple(each.text() for each in stored["chosen"].items()) if "chosen" in stored else (),
    )


def _name(stored: Stored) -> str:
    # These become keys of archives and labels of plots.
    if (
        not re.fullmatch(r"[^\x00-\x2f\\]+", name := stored["name"].text())
        or not name.isprintable()
    ):
        stored["name"].refuse("a name")
    return name


def _optional_number(stored: Stored, key: str) -> float | None:
    return stored[key].number() if key in stored else None


def _if_finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
