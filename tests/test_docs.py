"""Every example in the manual runs, every link leads somewhere, and the references are fresh."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from hamweave.cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def shape(text):
    """The words of each line, without the figures, whose last digits depend on the machine."""
    return [re.sub(r"[-+]?\d[\d,.e+-]*", "#", line).split() for line in text.splitlines()]


@pytest.mark.filterwarnings("error::hamweave.HamweaveWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    """In a console block `$ cat NAME` gives a file, and any output shown must be printed."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
            program, *arguments = shlex.split(line)
            capsys.readouterr()
            if program == "cat":
                Path(*arguments).write_text(shown)
                continue
            assert (program, run(arguments)) == ("hamweave", 0)
            assert not shown or shape(capsys.readouterr().out) == shape(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_references_are_those_of_the_code():
    for page, text in runpy.run_path(ROOT / "docs" / "reference.py")["PAGES"].items():
        assert (ROOT / "docs" / page).read_text() == text(), "Run make docs."


def test_the_demo(capsys):
    runpy.run_path(ROOT / "examples" / "demo.py")
    assert re.search(
        r"127 qubits.*optimal.*gave up.*verified.*decoherence", capsys.readouterr().out, re.DOTALL
    )
