import base64
import json
import zlib
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from hypq.diagnostics import HypqError
from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import OPERATIONS, Apply, Constant, Coordinate, Table, evaluate
from hypq.model.system import Field, Integral, Mean, Share
from hypq.qasm.header import Header, Recipe, header_line, read_header, store_header
from tests.support.damage import damaged

PREFIX = "// hypq: "


def rich_header(cells=2):
    edges = np.linspace(0, 1, cells + 1) ** 2
    x, table = Coordinate(0), Table(1 + np.arange(cells) / 3, (0,), (edges,))
    left = Apply("lt", (x, Constant(Fraction(1, 3))))
    meshes = (
        Mesh("θ", Fraction(0), Fraction(1), cells, 11, stretched=edges),
        Mesh("y", Fraction(-1, 3), Fraction(0.1), 3, 3, open=True),
    )
    observables = (
        Share("left", left, (1,)),
        Mean("centre", Apply("floor", (Coordinate(1),))),
        Integral("microphone", (Apply("mul", (left, Constant(0.5j))), Constant(0.25))),
    )
    return Header(
        "a room",
        Encoding(meshes, np.array([[1, 0.1j], [0, 2]]), (table, Constant(Fraction(2)))),
        (Field("ρ", 0, None), Field("v", 1, 1)),
        0.1,
        1 / 3,
        0.9,
        False,
        observables,
        Recipe("spectral", 2, 10**12, "fourier", 2**60, 0.01, (3, 2), 1e-3, None, 0.01),
    )


@pytest.mark.parametrize("cells", [2, 2000])
def test_a_header_reads_back_exactly(cells):
    header = rich_header(cells)
    line = header_line(header)
    assert line.isascii() and "\n" not in line and len(line) < 1500 + 30 * cells
    read = read_header(f"OPENQASM 3.0;\r\n{line}\r\nqubit q;")
    assert header_line(read) == line
    assert (read.name, read.fields, read.recipe) == (header.name, header.fields, header.recipe)
    assert (read.time, read.norm, read.gain, read.real) == (0.1, 1 / 3, 0.9, False)
    for mesh, original in zip(read.encoding.meshes, header.encoding.meshes, strict=True):
        assert (mesh.low, mesh.open, mesh.qubits) == (original.low, original.open, original.qubits)
        np.testing.assert_array_equal(mesh.edges, original.edges)
    state = np.random.default_rng(0).normal(size=header.encoding.shape)
    np.testing.assert_array_equal(read.encoding.fields_of(state), header.encoding.fields_of(state))
    assert read.observables[0].components == (1,)
    assert list(evaluate(read.observables[2].weights[0], [[0.3, 0.4], 0])) == [0.5j, 0]


def with_mean(formula):
    return replace(rich_header(), observables=(Mean("m", formula),))


@pytest.mark.parametrize("operation", OPERATIONS)
def test_every_operation_reads_back(operation):
    def works(operands):
        try:
            return OPERATIONS[operation](*[0.5] * operands) is not None
        except TypeError:
            return False

    formula = Apply(operation, (Coordinate(0),) * next(filter(works, (1, 2, 3))))
    read = read_header(header_line(with_mean(formula))).observables[0].quantity
    assert evaluate(read, [0.5]) == evaluate(formula, [0.5])


def test_shared_operands_are_stored_once_and_long_chains_do_not_recurse():
    formula = Coordinate(0)
    for _ in range(3000):
        formula = Apply("max", (formula, formula))
    line = header_line(with_mean(formula))
    assert len(line) < 70_000
    assert read_header(line).observables[0].quantity.axes == {0}


@pytest.mark.parametrize(
    "change, reason",
    [
        (lambda line: "OPENQASM 3.0;", "no `// hypq:` header"),
        (lambda line: f"{line}\n{line}", "2 `// hypq:` header lines"),
        (lambda line: line[:-9], "not complete JSON"),
        (lambda line: PREFIX + "[" * 10**5, "not complete JSON"),
        (lambda line: line.replace('"format":1', '"format":4'), "format 4.*upgrade hypq"),
        (lambda line: line.replace('"cells":3', '"cells":9'), r"axes\[1\].cells should be"),
        (lambda line: line.replace('"gain"', '"grain"'), "gain is missing"),
        (lambda line: line.replace('"-1/3"', '"1e999999999"'), "a fraction"),
        (lambda line: line.replace("[1,0,0,2]", "[1,0,0,0]"), "invertible"),
        (lambda line: line.replace('"name":"v"', '"name":"../v"'), "a name"),
        (lambda line: line.replace('"name":"v"', '"name":"y"'), "named apart"),
    ],
)
def test_a_bad_header_is_refused_with_its_cause(change, reason):
    with pytest.raises(HypqError, match=reason):
        read_header(change(header_line(rich_header())))


def test_keys_from_a_later_release_are_ignored():
    stored = store_header(rich_header()) | {"novelty": [1]}
    assert read_header(PREFIX + json.dumps(stored)).name == "a room"


@pytest.mark.parametrize("shape", [[2, 2], [10**6, 10**6]])
def test_a_packed_array_cannot_outgrow_its_shape(shape):
    packed = base64.b64encode(zlib.compress(bytes(10**6))).decode()
    stored = store_header(rich_header()) | {"to_state": {"shape": shape, "real": packed}}
    with pytest.raises(HypqError, match="damaged: to_state"):
        read_header(PREFIX + json.dumps(stored))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_any_damaged_value_gives_an_error_or_a_usable_header():
    refused = 0
    for text in damaged(store_header(rich_header())):
        try:
            header = read_header(PREFIX + text)
        except HypqError:
            refused += 1
        else:
            shape = header.encoding.shape
            assert header.encoding.fields_of(np.ones(shape)).shape == shape
            header_line(header)
    assert refused > 1500
