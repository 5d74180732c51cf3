"""Reading and decoding a statevector or counts that another tool produced."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from hypq.backends.outcomes import vector_to_array
from hypq.diagnostics import HypqError, OptionError
from hypq.model.formula import Array
from hypq.qasm.header import read_header
from hypq.qasm.read import read_listing
from hypq.qasm.text import read_text
from hypq.results.bit_order import BitOrder, cirq_sorts_otherwise, listed_qubits
from hypq.results.decoding import Decoded, decode_counts, decode_state, with_warnings

_MAX_SHOTS = 10**18
_NORM_TOLERANCE = 1e-3
# JSON has only text as keys, so a tuple arrives as `str` wrote it.
_SPELT_TUPLE = re.compile(r"[(\[] *[01] *(, *[01] *)*,? *[)\]]")

# For each number of qubits that results may cover, those qubits from the most significant.
_Orders = Mapping[int, list[int]]


def decode_foreign(
    text: str, results: Mapping[Any, Any] | ArrayLike, bit_order: BitOrder
) -> Decoded:
    """Checks and decodes results that cover all of the text's qubits, or all but `work`."""
    if bit_order not in get_args(BitOrder):
        raise OptionError(f"bit_order must be little, big or sorted, not {bit_order!r}")
    header, listing = read_header(text), read_listing(text)
    widths = sorted({header.encoding.data_qubits, listing.circuit.qubits})
    orders = {width: listed_qubits(listing, bit_order, width) for width in widths}
    cautions = []
    if isinstance(results, Mapping):
        decoded = decode_counts(header, [_counts(results, orders, bit_order)])
        if header.ancillas and len(_bits(next(iter(results)), widths, bit_order)) < widths[-1]:
            cautions.append(
                "these counts leave out the work qubits, so the shots that leaked onto them are "
                "taken for fields; measure every qubit, as --measure does"
            )
        if bit_order == "little" and any(map(_is_tuple, results)):
            cautions.append(
                "tuples were read with the first qubit last; pytket and Cirq put it first, "
                "and need --bit-order sorted"
            )
    else:
        vector = _vector(results, orders, bool(header.ancillas))
        decoded = decode_state(header, vector_to_array(vector, header.encoding))
    if bit_order == "sorted" and cirq_sorts_otherwise(listing):
        cautions.append(
            "the registers were taken in alphabetical order, as pytket has them, but Cirq sorts "
            "these names otherwise; for Cirq, compile with --one-register"
        )
    return with_warnings(decoded, cautions)


def _vector(results: ArrayLike, orders: _Orders, leaks: bool) -> Array:
    """Where the method `leaks`, the part with the work qubits at 0 has a norm below 1."""
    try:
        vector = np.asarray(results, dtype=complex)
    except (TypeError, ValueError, OverflowError) as error:
        raise HypqError("the results are neither amplitudes nor a mapping of counts") from error
    if vector.ndim != 1 or vector.size not in [1 << width for width in orders]:
        raise HypqError(
            f"the statevector has shape {vector.shape}, and this circuit's is a list of "
            f"{' or '.join(f'2^{width}' for width in orders)} amplitudes"
        )
    with np.errstate(all="ignore"):
        norm = float(np.linalg.norm(vector))
    is_part = leaks and vector.size < 1 << max(orders)
    if not (abs(norm - 1) <= _NORM_TOLERANCE or (is_part and 0 < norm < 1)):
        raise HypqError(f"the statevector's norm is {norm:.4g}; give amplitudes whose norm is 1")
    order = orders[vector.size.bit_length() - 1]
    return vector.reshape([2] * len(order)).transpose(np.argsort(order)[::-1]).ravel()


def _counts(results: Mapping[Any, Any], orders: _Orders, bit_order: BitOrder) -> Counter[int]:
    counts: Counter[int] = Counter()
    for outcome, number in results.items():
        if not _is_count(number):
            raise HypqError(
                f"the count of {outcome!r:.80} is {number!r:.40}, not a number of shots"
            )
        bits = _bits(outcome, list(orders), bit_order)
        ones = (qubit for qubit, bit in zip(orders[len(bits)], bits, strict=True) if bit == "1")
        counts[sum(1 << qubit for qubit in ones)] += int(number)
    if not 0 < counts.total() <= _MAX_SHOTS:
        raise HypqError(f"the counts must hold from 1 to {_MAX_SHOTS:.0e} shots")
    return counts


def _is_count(number: object) -> bool:
    if isinstance(number, Integral):
        return int(number) >= 0 and not isinstance(number, bool)
    return isinstance(number, Real) and float(number) >= 0 and float(number).is_integer()


def _is_tuple(outcome: object) -> bool:
    return (
        bool(_SPELT_TUPLE.fullmatch(outcome))
        if isinstance(outcome, str)
        else isinstance(outcome, tuple)
    )


def _bits(outcome: object, widths: list[int], bit_order: BitOrder) -> str:
    """An outcome as a string of one of the `widths`."""
    if isinstance(outcome, str) and re.fullmatch("0x[0-9a-fA-F]+", outcome):
        outcome = int(outcome, 16)
    if isinstance(outcome, Integral):
        if bit_order != "little" and len(widths) > 1:
            raise HypqError(
                "a number does not say whether work qubits were measured; give bit strings"
            )
        if not 0 <= int(outcome) < 1 << widths[-1]:
            raise HypqError(f"an outcome does not fit in this circuit's {widths[-1]} qubits")
        outcome = f"{int(outcome):0{widths[-1]}b}"
    bits = ""
    if isinstance(outcome, str):
        bits = re.sub("[^01]" if _is_tuple(outcome) else " ", "", outcome)
    elif isinstance(outcome, tuple) and all(bit in (0, 1) for bit in outcome):
        bits = "".join("1" if bit else "0" for bit in outcome)
    if len(bits) not in widths or bits.strip("01"):
        raise HypqError(
            f"the outcome {outcome!r:.80} is not a string or tuple of "
            f"{' or '.join(map(str, widths))} bits, as this circuit gives"
        )
    return bits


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
