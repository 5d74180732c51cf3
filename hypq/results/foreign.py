"""Reading and decoding a statevector or counts that another tool produced."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from hypq.backends.outcomes import vector_to_array
from hypq.diagnostics import HypqError, OptionError
from hypq.model.formula import Array
from hypq.qasm.header import read_header
from hypq.qasm.read import read_circuit
from hypq.qasm.text import read_text
from hypq.results.decoding import Decoded, decode_counts, decode_state

# Whether the first qubit is the least or the most significant, which is the leftmost in a string.
BitOrder = Literal["little", "big"]

_MAX_SHOTS = 10**18
_NORM_TOLERANCE = 1e-3


def decode_foreign(
    text: str, results: Mapping[Any, Any] | ArrayLike, bit_order: BitOrder
) -> Decoded:
    """Checks and decodes results that cover all of the text's qubits, or all but `work`."""
    if bit_order not in get_args(BitOrder):
        raise OptionError(f"bit_order must be little or big, not {bit_order!r}")
    header = read_header(text)
    widths = sorted({header.encoding.data_qubits, read_circuit(text).qubits})
    if isinstance(results, Mapping):
        return decode_counts(header, [_counts(results, widths, bit_order)])
    vector = _vector(results, widths, bit_order)
    return decode_state(header, vector_to_array(vector, header.encoding))


def _vector(results: ArrayLike, widths: list[int], bit_order: BitOrder) -> Array:
    try:
        vector = np.asarray(results, dtype=complex)
    except (TypeError, ValueError, OverflowError) as error:
        raise HypqError("the results are neither amplitudes nor a mapping of counts") from error
    if vector.ndim != 1 or vector.size not in [1 << width for width in widths]:
        raise HypqError(
            f"the statevector has shape {vector.shape}, and this circuit's is a list of "
            f"{' or '.join(f'2^{width}' for width in widths)} amplitudes"
        )
    with np.errstate(all="ignore"):
        norm = float(np.linalg.norm(vector))
    if not abs(norm - 1) <= _NORM_TOLERANCE:
        raise HypqError(f"the statevector's norm is {norm:.4g}; give amplitudes whose norm is 1")
    if bit_order == "big":
        return vector.reshape([2] * (vector.size.bit_length() - 1)).ravel(order="F")
    return vector


def _counts(results: Mapping[Any, Any], widths: list[int], bit_order: BitOrder) -> Counter[int]:
    counts: Counter[int] = Counter()
    for outcome, number in results.items():
        if not _is_count(number):
            raise HypqError(
                f"the count of {outcome!r:.80} is {number!r:.40}, not a number of shots"
            )
        counts[_state(outcome, widths, bit_order)] += int(number)
    if not 0 < counts.total() <= _MAX_SHOTS:
        raise HypqError(f"the counts must hold from 1 to {_MAX_SHOTS:.0e} shots")
    return counts


def _is_count(number: object) -> bool:
    if isinstance(number, Integral):
        return int(number) >= 0 and not isinstance(number, bool)
    return isinstance(number, Real) and float(number) >= 0 and float(number).is_integer()


def _state(outcome: object, widths: list[int], bit_order: BitOrder) -> int:
    if isinstance(outcome, str) and re.fullmatch("0x[0-9a-fA-F]+", outcome):
        outcome = int(outcome, 16)
    if isinstance(outcome, Integral):
        if bit_order == "big" and len(widths) > 1:
            raise HypqError(
                "a number does not say whether work qubits were measured; give bit strings"
            )
        if not 0 <= int(outcome) < 1 << widths[-1]:
            raise HypqError(f"an outcome does not fit in this circuit's {widths[-1]} qubits")
        outcome = f"{int(outcome):0{widths[-1]}b}"
    bits = outcome.replace(" ", "") if isinstance(outcome, str) else ""
    if len(bits) not in widths or bits.strip("01"):
        raise HypqError(
            f"the outcome {outcome!r:.80} is not a string of {' or '.join(map(str, widths))} bits, "
            "as this circuit gives"
        )
    return int(bits if bit_order == "little" else bits[::-1], 2)


def read_results(path: Path) -> Mapping[Any, Any] | Array:
    """Reads amplitudes from an `.npy` file, or counts or amplitudes from JSON."""
    if path.suffix.lower() == ".npy":
        return _read_npy(path)
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise HypqError(
            f'{path} is not JSON; give counts as {{"0110": 25, ...}}, or a statevector as .npy'
        ) from error
    if isinstance(content, dict):
        counts = content.get("counts")
        return counts if isinstance(counts, dict) else content
    try:
        numbers = np.array(content, dtype=float)
    except (ValueError, TypeError, OverflowError) as error:
        raise HypqError(f"{path} must list each amplitude as a number or as [re, im]") from error
    return numbers.view(complex)[:, 0] if numbers.shape[1:] == (2,) else numbers


def _read_npy(path: Path) -> Array:
    try:
        # Mapping the file keeps a false shape from being allocated, and refuses pickles.
        return np.array(np.lib.format.open_memmap(path, mode="r"))
    except OSError as error:
        raise HypqError(f"cannot read {path}: {error.strerror or error}") from error
    except MemoryError:
        raise
    except Exception as error:
        # NumPy parses the header as Python source, and raises whatever that does.
        raise HypqError(f"{path} is not a NumPy array of numbers") from error
