"""Identifiers and comments that every tool reads alike, whatever the user called things."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from hypq.circuit.gates import Circuit, Gate
from hypq.diagnostics import OptionError
from hypq.options import Target

_KEYWORDS = """
    OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end
    return for while in switch case default pragma input output const readonly mutable qreg qubit
    creg bool bit int uint float angle complex array void duration stretch gphase inv pow ctrl
    negctrl dim durationof delay reset measure barrier true false im opaque nop pi tau euler
    sin cos tan exp ln log sqrt arccos arcsin arctan ceiling floor mod popcount rotl rotr real imag
    sizeof
"""
# Tools know these gates by name, and would silently put their own in place of ours.
_KNOWN_GATES = """
    U CX u u0 u1 u2 u3 p x y z h s sdg t tdg sx sxdg r rx ry rz id i cx cy cz cp crx cry crz ch cs
    csdg csx cu cu1 cu2 cu3 swap iswap cswap ccx ccz c3x c3sx c3sqrtx c4x rccx rc3x rcccx dcx ecr
    rxx ryy rzz rzx phase cphase global_phase xx_plus_yy xx_minus_yy mcx mcy mcz mcp mcr mcu mcu1
    mcu2 mcu3 mcrx mcry mcrz mcsx mcswap mcphase mcx_gray mcmt unitary diagonal multiplexer pauli
    initialize isometry permutation qft qft_dg clifford linear_function state_preparation kraus
    superop roerror store cnot ccnot phaseshift cphaseshift si ti v vi cv xx yy zz xy pswap prx gpi
    gpi2 ms
"""
_RESERVED = frozenset((_KEYWORDS + _KNOWN_GATES).split())
_SYMBOLS = str.maketrans(
    {"·": "*", "×": "x", "−": "-", "–": "-", "→": "->", "←": "<-", "↦": "->", "⟩": ">", "⟨": "<"}
    | {"≤": "<=", "≥": ">=", "±": "+-", "…": "...", "†": "^dagger", "⊗": "(x)", "²": "^2"}
)
ONE_REGISTER = "q"
MAX_NAME = 64
_MAX_COMMENT = 200


def check_gate_name(name: str, target: Target) -> None:
    """Refuses a `--gate` name that some reader of the target would refuse or misread."""
    if target == "pennylane":
        raise OptionError(
            "PennyLane puts defined gates on the wrong wires; drop --gate or --target pennylane"
        )
    shape = r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*"
    if not isinstance(name, str) or len(name) > MAX_NAME or not re.fullmatch(shape, name):
        raise OptionError(
            f"{name!r:.80} cannot name a gate; use up to {MAX_NAME} ASCII letters and digits, "
            "starting with a letter, with single underscores between them, such as wave_2d"
        )
    if name in _RESERVED or re.fullmatch(r"q[0-9]+", name):
        raise OptionError(
            f"{name!r} already has a meaning in OpenQASM or its tools; "
            f"choose another gate name, such as {name}_pde"
        )
    if target == "qasm2" and not name[0].islower():
        raise OptionError(f"OpenQASM 2 names start in lower case; use --gate {name.lower()}")


def registers(circuit: Circuit) -> list[tuple[str, int]]:
    """The name and size of each quantum register, in order."""
    wanted = [f"grid_{_identifier(axis)}" for axis, _ in circuit.grid]
    # An axis that is already spelt in ASCII keeps its name: `theta` wins over `θ`.
    taken = {f"grid_{axis}" for axis, _ in circuit.grid}
    found = []
    for (axis, size), name in zip(circuit.grid, wanted, strict=True):
        while name != f"grid_{axis}" and name in taken:
            name += "_"
        taken.add(name)
        found.append((name, size))
    found += [("comp", circuit.comp), ("work", circuit.qubits - circuit.data_qubits)]
    return [(name, size) for name, size in found if size]


def declared_registers(circuit: Circuit, one_register: bool) -> list[tuple[str, int]]:
    """The quantum registers that a program declares: `registers`, or one that joins them."""
    return [(ONE_REGISTER, circuit.qubits)] if one_register else registers(circuit)


def gate_names(gates: Iterable[Gate], prefix: str) -> dict[Gate, str]:
    """A name for each gate. All are numbered, so none meets a keyword or a tool's own gate."""
    seen: Counter[str] = Counter()
    names = {}
    for gate in gates:
        stem = _identifier(gate.name).lower().strip("_")
        if not re.match(r"(?!grid|bits)[a-z]", stem):
            stem = f"gate_{stem}"
        seen[stem] += 1
        names[gate] = f"{prefix}{stem}_{seen[stem]}"
    return names


def comment(text: str) -> str:
    """The text as one ASCII comment line that no reader takes for anything else."""
    plain = "".join(map(_ascii, " ".join(text[:_MAX_COMMENT].translate(_SYMBOLS).split())))
    plain = re.sub(r"^(hypq|part|toffolis):", r"\1 -", plain)
    return "// " + plain.replace("/*", "/ *").replace("*/", "* /").replace(";", ",")


def _identifier(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", "".join(map(_ascii, text)))[:MAX_NAME]


def _ascii(character: str) -> str:
    spelt = ""
    for part in unicodedata.normalize("NFKD", character):
        words = unicodedata.name(part, "").lower().split()
        if part.isascii() and part.isprintable():
            spelt += part
        elif words[:1] == ["greek"] and "letter" in words:
            letter = words[-1].replace("lamda", "lambda")
            spelt += letter.capitalize() if "capital" in words else letter
        elif not unicodedata.combining(part):
            spelt += f"u{ord(part):04x}"
    return spelt
