"""Any input gives a model or a located error. HYPQ_FUZZ multiplies the number of cases."""

import io
import os
import random
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from tests.support.analysed import ADVECTION, PLANE, analysed

pytestmark = pytest.mark.filterwarnings("error")

SCALE = int(os.environ.get("HYPQ_FUZZ", "1"))
RICH = """\
model room # a comment
let K = 4
let A = [[0, 1],
         [1, 0]]
let g = if 0 < x < 0.5 and not y > 1 then exp(-x^2) else 0
axis x in [-1, 1] cells 2^3
axis y in [0, 1] cells 5
fields p, v[2], w[2]
dt(p) + K*div(v) + 0.5*p = 0
2*dt(v) + grad(p) + g*[-v[1], v[0]] + v = 0
dt(w) + A*dx(w) + i*kron([1], [x, y])[0]*w + w/2 = 0
boundary x.low: v[0] = 0, w[0] = 0
boundary x.high: open
initial v = [g, max(x, 0)]
time 0.25
observe left = share(x < 0, p)
observe heard = integral(p*g)
"""
FAULTY = sorted((Path(__file__).parent / "faults").glob("*.hyp"))
MODELS = [RICH] * 30 + [path.read_text(encoding="utf-8") for path in FAULTY]
WORDS = re.compile(r"[\w.]+|\s+|.")
EXTREMES = ["0", "1", "2", "-1", "0.5", "1e308", "1e-300", "1e100", "1e-90", "2^50", "i", "pi"]
ODDITIES = ["\0", "\ud800", "😀", "\r", "\u2028", '"', "²", "٣", "\\", "#", "{it}", "load"]
FUNCTIONS = [
    *("sqrt", "exp", "log", "sin", "tan", "cosh", "abs", "floor", "real", "imag", "conj", "diag"),
    *("eye", "transpose", "adjoint", "inv", "dt", "dx", "dy", "grad", "div", "curl", "-", "not"),
]


def check(text, folder=Path()):
    try:
        analysis = analysed(text, folder=folder)
    except Exception as error:
        error.add_note(ascii(text))
        raise
    errors = [d for d in analysis.diagnostics if d.severity == "error"]
    assert (analysis.model is None) == bool(errors)
    for diagnostic in analysis.diagnostics:
        assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(text)
        assert diagnostic.help
        assert len(str(diagnostic).splitlines()) == 4
    if analysis.model is not None:
        system = analysis.model.system
        matrices = [*system.matrices, *(coupling.matrix for coupling in system.couplings)]
        assert np.isfinite([*matrices, system.to_state]).all()
        assert all(np.array_equal(matrix, matrix.conj().T) for matrix in matrices)
    return analysis.model is not None


@pytest.mark.slow
def test_every_prefix():
    assert [check(RICH[:end]) for end in range(len(RICH) + 1)][-1]


def test_mutated_models():
    rng = random.Random(0)
    vocabulary = sorted({word for text in MODELS for word in WORDS.findall(text)})
    outcomes = set()
    for _ in range(300 * SCALE):
        words = WORDS.findall(rng.choice(MODELS))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(words))
            pool = (
                EXTREMES
                if words[place][:1].isdigit()
                else rng.choice([vocabulary, ODDITIES, words])
            )
            words[place] = rng.choice(["", words[place] + " ", ""]) + rng.choice(["", *pool])
        outcomes.add(check("".join(words)))
    assert outcomes == {True, False}


def expression(rng, depth, leaves):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(leaves)
    a, b, c = (expression(rng, depth - 1, leaves) for _ in range(3))
    operator = rng.choice(["+", "-", "*", "*", "/", "^", "<", "==", "and"])
    return rng.choice(
        [
            *[f"({a} {operator} {b})"] * 5,
            *[f"({rng.choice(FUNCTIONS)}({a}))"] * 3,
            f"{rng.choice(['min', 'atan2', 'kron', 'diag'])}({a}, {b})",
            f"(if {a} then {b} else {c})",
            rng.choice([f"[{a}, {b}]", f"{a}[{b}]", f"[[{a}, {b}], [{c}, {a}]]"]),
        ]
    )


@pytest.mark.parametrize(
    "template",
    [
        "dt(u) = 0\ninitial u[0] = {}",
        "dt(u) = {}",
        "dt(u) + dx(u) + i*{}*u = 0",
        "dt(u) + [[{}, {}], [{}, 1]]*dx(u) = 0",
        "dt(u) + [[0, {}], [{}, 0]]*dx(u) = 0\nboundary x: u[0] = 0",
        "[[{}, 0], [{}, 1]]*dt(u) + [[0, 1], [1, 0]]*dx(u) = 0",
        "dt(u) + [[0, 1], [{0}, 0]]*dx(u) + [[0, {1}], [-{0}*{1}, 0]]*u = 0",
        "dt(u) = 0\nobserve a = integral({}*u[0])\nobserve b = share({})",
    ],
)
def test_generated_expressions(template):
    rng = random.Random(template)
    outcomes = set()
    for _ in range(100 * SCALE):
        leaves = EXTREMES + rng.choice([[], ["x", "y"] * 4, ["x", "u", "u[0]"]])
        holes = (expression(rng, rng.randint(0, 3), leaves) for _ in range(4))
        outcomes.add(check(PLANE + "fields u[2]\n" + template.format(*holes)))
    assert outcomes == {True, False}


def mutated(rng, content):
    data = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(data) + 1)
        filler = rng.choice([rng.randbytes(1), bytes(rng.choices(b'019,;.\t\n" e-()|#', k=2)), b""])
        data[place : place + rng.choice([0, 1, 2, 50])] = filler
    return bytes(data)


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", b'title\n"a";b\n0,5;1\n2;3e-1\n\n4;5\n6;7\n'),
        ("a.txt", b"# x\n1 2+1j\n3 4\n5 6\n7 8"),
        ("a.csv", "1,2\r\n3,4\r\n5,6\r\n7,8".encode("utf-16")),
        ("a.csv", b"1,2\n3,4\n5,6\n7,8"),
        ("a.npy", npy(np.arange(8.0).reshape(4, 2))),
    ],
    ids=range(5),
)
def test_mutated_data_files(name, content, tmp_path):
    rng = random.Random(content)
    outcomes = set()
    for _ in range(100 * SCALE):
        (tmp_path / name).write_bytes(mutated(rng, content))
        outcomes.add(
            check(f'{ADVECTION}fields v[2]\ndt(v) = 0\ninitial v = load("{name}")', tmp_path)
        )
    assert outcomes == {True, False}


def written(name):
    """A small file with the values `u` at the positions `x` and `y`."""
    arrays = {"x": [0, 1, 0, 1.0], "y": [0, 0, 1, 1.0], "u": [1, 2, 3, 4.5]}
    rows = [list(arrays), *zip(*arrays.values(), strict=True)]
    stream = io.BytesIO()
    if name.endswith(".npz"):
        np.savez(stream, **arrays)
    elif name.endswith(".mat"):
        options = {"do_compression": "packed" in name, "format": "4" if "old" in name else "5"}
        savemat(stream, arrays | {"note": "text", "z": 1j}, **options)
    elif name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(stream)
    else:
        stream.write("\n".join(",".join(map(str, row)) for row in rows).encode())
    return stream.getvalue()


def mutated_inside(rng, content):
    """Damages a member of a zip file, which its checksum would otherwise give away."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        victim = rng.choice(old.namelist())
        for name in old.namelist():
            new.writestr(name, mutated(rng, old.read(name)) if name == victim else old.read(name))
    return stream.getvalue()


@pytest.mark.parametrize("name", ["a.csv", "a.npz", "a.mat", "packed.mat", "old.mat", "a.xlsx"])
def test_mutated_files_with_names(name, tmp_path):
    rng, content = random.Random(name), written(name)
    outcomes = set()
    for _ in range(40 * SCALE):
        place = rng.randrange(len(content))
        damaged = [
            mutated(rng, content),
            content[:place] + rng.randbytes(1) + content[place + 1 :],
            *([mutated_inside(rng, content)] if content.startswith(b"PK") else []),
        ]
        (tmp_path / name).write_bytes(rng.choice(damaged))
        text = f'{PLANE}fields u\ndt(u) = 0\ninitial u = load("{name}", "u")'
        outcomes.add(check(text, tmp_path))
    assert outcomes == {True, False}


def test_arrays_and_positions_of_any_shape(tmp_path):
    rng = np.random.default_rng(0)
    pool = [0, 0.125, 0.25, 0.5, 0.5 + 1e-15, 0.75, 1, -3, 1e-300, 1e308, -1e308]
    shapes = [(), (2,), (3,), (4,), (4,), (5,), (12,), (4, 3), (3, 4), (4, 4), (2, 4, 3)]

    def array():
        shape = shapes[rng.integers(len(shapes))]
        return (
            rng.choice(pool, shape) if rng.random() < 0.4 else np.sort(rng.random((*shape, 1)), 0)
        )

    outcomes = set()
    for _ in range(100 * SCALE):
        np.savez(tmp_path / "a.npz", u=array(), **{n: array() for n in "xy" if rng.random() < 0.8})
        axes = rng.choice(["", "", ", x", ", y, x"])
        outcomes.add(
            check(f'{PLANE}fields u\ndt(u) = 0\ninitial u = load("a.npz", "u"{axes})', tmp_path)
        )
    assert outcomes == {True, False}
