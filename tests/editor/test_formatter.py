import codecs
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from hypq.cli.main import hypqc
from hypq.diagnostics import ModelError, Source
from hypq.syntax import limits
from hypq.syntax.formatter import format_source
from hypq.syntax.parser import parse
from hypq.syntax.tokens import Token

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.hyp"))
LAYOUTS = [
    ("let  a=2 ^ - n*K / ( b+c )- -1", "let a = 2^-n*K/(b + c) - -1\n"),
    ("axis x in[ -1,+1 ]cells 2 ** n", "axis x in [-1, +1] cells 2**n\n"),
    ("  fields p,v [ 2 ]", "fields p, v[2]\n"),
    ("dt (u)+A [0,1]*dx( u )=0", "dt(u) + A[0, 1]*dx(u) = 0\n"),
    ("boundary x . low :v[0]=0,p=0", "boundary x.low: v[0] = 0, p = 0\n"),
    ("time(if not(0<x<=1)then-1 else[2][0])", "time (if not (0 < x <= 1) then -1 else [2][0])\n"),
    ('let c=load( "a.csv","c (m/s)" ,x)', 'let c = load("a.csv", "c (m/s)", x)\n'),
    ('let ρ=2 × load( " a  # b" )−1', 'let ρ = 2×load(" a  # b") − 1\n'),
    ("\n\n #a  \n\n\n\ntime 1\t#b\n\n", "#a\n\ntime 1  #b\n"),
    ("let a=1 # x\nlet 長さ=20 # y", "let a = 1      # x\nlet 長さ = 20  # y\n"),
    ("let A=[[-1,2],[2,-1]]", "let A = [[-1, 2], [2, -1]]\n"),
    ("let A=[[-1,2],\n[2,-1]]", "let A = [[-1,  2],\n         [ 2, -1]]\n"),
    (
        "let 𝐀=2*[[1,a+b],[0,0], # top\n# last\n[-10,c]]/3",
        "let 𝐀 = 2*[[  1, a + b],\n           [  0,     0],  # top\n"
        "           # last\n           [-10,     c]]/3\n",
    ),
    ("let A=[\n[1,20],\n  [30,4],\n  ]", "let A = [\n    [ 1, 20],\n    [30,  4],\n]\n"),
    ("let A=[[1,20],\n[3]]", "let A = [[1, 20],\n         [3]]\n"),
    (
        "let a=(b\n+f( # why\nc,\nd))",
        "let a = (b\n         + f(  # why\n             c,\n             d))\n",
    ),
    ("time 1\r\n\r\n\r\nlet a=1\nlet b=2", "time 1\r\n\r\nlet a = 1\r\nlet b = 2\r\n"),
    (" \n", ""),
]


def formatted(text):
    return format_source(Source("model.hyp", text))


def meaning(text):
    """The tree without its spans, and the comments."""

    def bare(node):
        if isinstance(node, Token):
            return node.typed
        if isinstance(node, tuple):
            return type(node), [bare(part) for part in node]
        return node if isinstance(node, str) else None

    syntax = parse(Source("model.hyp", text))
    assert not syntax.diagnostics
    return bare(syntax.statements), [t.text.rstrip() for t in syntax.tokens if t.kind == "comment"]


def scrambled(text, seed):
    """Random spaces between tokens, and line breaks and comments inside brackets."""
    draw, pieces, depth, end = random.Random(seed), [], 0, 0
    for token in parse(Source("", text)).tokens:
        gaps = ["", "", " ", "\t  "] + ["\n", "\n\n\n ", " # [c \n"] * (depth > 0)
        pieces += [text[end : token.span.start], draw.choice(gaps), token.typed]
        depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
        end = token.span.end
    return "".join(pieces)


def fmt(*arguments):
    return CliRunner().invoke(hypqc, ["fmt", *map(str, arguments)])


@pytest.mark.parametrize(("before", "after"), LAYOUTS)
def test_layout(before, after):
    assert formatted(before) == after
    assert formatted(after) == after


def test_any_spacing_keeps_meaning_and_comments_and_settles_in_one_pass():
    texts = [path.read_text(encoding="utf-8") for path in EXAMPLES] + [a for a, _ in LAYOUTS]
    for seed in range(4):
        for messy in (scrambled(text, seed) for text in texts):
            once = formatted(messy)
            assert meaning(once) == meaning(messy)
            assert formatted(once) == once


def test_the_examples_are_formatted():
    result = fmt("--check", *EXAMPLES)
    assert (result.exit_code, result.output) == (0, "")


def test_a_long_line_does_not_indent_the_rest_without_end():
    text = f"let a = {'1 + ' * 200}f(1,\n2)"
    assert formatted(text).endswith("f(1,\n    2)\n")


def test_a_model_that_would_outgrow_the_limit_is_refused():
    with pytest.raises(ModelError, match="once formatted"):
        formatted("#" * (limits.SOURCE_BYTES - 10) + "\nlet a=1+1")


def test_check_writes_nothing_and_fmt_keeps_links_and_modes(tmp_path):
    real, link = tmp_path / "real.hyp", tmp_path / "link.hyp"
    real.write_bytes(b"time  1")
    real.chmod(0o640)
    link.symlink_to(real)
    result = fmt("--check", link)
    assert (result.exit_code, result.stdout) == (1, f"{link}: would be reformatted\n")
    assert real.read_bytes() == b"time  1"
    assert fmt(link).exit_code == 0
    assert real.read_bytes() == b"time 1\n" and link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o640
    written = real.stat().st_ino
    assert fmt(link).output == "" and real.stat().st_ino == written
    assert sorted(os.listdir(tmp_path)) == ["link.hyp", "real.hyp"]


def test_faulty_files_are_left_alone_and_the_rest_are_formatted(tmp_path):
    broken, sound = tmp_path / "broken.hyp", tmp_path / "sound.hyp"
    broken.write_bytes(b"time  1\nlet a=(")
    sound.write_bytes(b"time  unknown")
    result = fmt(broken, tmp_path / "absent.hyp", tmp_path, sound)
    assert result.exit_code == 1
    assert f"{broken}:2:7: error" in result.stderr and result.stderr.count("cannot read") == 2
    assert (broken.read_bytes(), sound.read_bytes()) == (b"time  1\nlet a=(", b"time unknown\n")


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "latin-1"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_the_encoding_and_line_endings_are_kept(tmp_path, mark, encoding):
    path = tmp_path / "model.hyp"
    path.write_bytes(mark + "# café\r\nlet a=1".encode(encoding))
    assert fmt(path).exit_code == 0
    assert path.read_bytes() == mark + "# café\r\nlet a = 1\r\n".encode(encoding)


def test_a_truncated_encoding_is_left_alone(tmp_path):
    path, data = tmp_path / "model.hyp", "let a=1 # cut".encode("utf-16")[:-1]
    path.write_bytes(data)
    result = fmt(path)
    assert result.exit_code == 1 and "damaged" in result.stderr and path.read_bytes() == data


def test_fmt_imports_no_numerics():
    script = (
        "import sys; from hypq.cli.main import hypqc; "
        "hypqc(['fmt', '--check', sys.argv[1]], standalone_mode=False); "
        "assert not {'qiskit', 'numpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, EXAMPLES[0]], check=True)
