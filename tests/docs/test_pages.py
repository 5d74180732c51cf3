"""The manual's code blocks run, and its links lead somewhere. A block with a title is not run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hypq
from tests.support.tools import require

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OPTIONAL = {
    "braket": "braket",
    "cirq": "cirq",
    "fake:": "qiskit_ibm_runtime",
    "pennylane": "pennylane",
    "pyqasm": "pyqasm",
    "pytket": "pytket",
}
FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.M | re.S)


def blocks(page, *languages):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(language, code) for language, code in found if language in languages]


def pages_with(*languages):
    return [pytest.param(page, id=page.stem) for page in PAGES if blocks(page, *languages)]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return tmp_path


@pytest.mark.parametrize("page", pages_with("hyp", "python", "sh"))
@pytest.mark.slow
def test_code_blocks_run(page, scratch):
    """In order. A model that names itself is saved under that name, for the blocks after it."""
    namespace = {"__name__": "__main__"}
    for language, code in blocks(page, "hyp", "python", "sh"):
        for word, module in OPTIONAL.items():
            if word in code:
                require(module)
        if language == "hyp":
            assert hypq.compile_source(code, init="initial" in code).qasm
            if name := re.search(r"^model (\w+)", code, re.M):
                Path(f"{name[1]}.hyp").write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


def anchors(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    titles = re.findall(r"^#+ (.*)$", text, re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"\]\((?!https://)([^)]+)\)", text):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_readmes_model_is_the_example_that_it_runs():
    ((_, shown),) = blocks(PAGES[0], "hyp")
    assert shown == (ROOT / "examples" / "room.hyp").read_text(encoding="utf-8")
