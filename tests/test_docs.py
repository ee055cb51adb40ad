"""Every example in the manual runs, every link leads somewhere, and the references are fresh."""

import re
import runpy
import shlex
from decimal import Decimal
from pathlib import Path

import pytest

from hamweave.cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FIGURE = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
ROUNDING = Decimal("1e-11")  # A residual or an infidelity below this differs between machines.


def figures_agree(printed, shown):
    """Whole numbers are equal, and others to one in the last digit shown. Rounding error is 0."""
    printed, shown = (Decimal(figure.replace(",", "")) for figure in (printed, shown))
    place = shown.as_tuple().exponent
    is_rounding = max(abs(printed), abs(shown)) < ROUNDING
    slack = max(Decimal(1).scaleb(place) if place else 0, ROUNDING * abs(shown))
    return is_rounding or abs(printed - shown) <= slack


def agree(printed, shown):
    """Whether two outputs have the same words, and the same figures as far as any machine has."""
    words = [
        [line.split() for line in FIGURE.sub("#", text).splitlines()] for text in (printed, shown)
    ]
    return words[0] == words[1] and all(map(figures_agree, *map(FIGURE.findall, (printed, shown))))


@pytest.mark.parametrize(
    ("printed", "shown", "expected"),
    [
        ("pulses  1,119", "pulses 1,119", True),
        ("pulses 118", "pulses 119", False),
        ("T = 0.222223.", "T = 0.222222.", True),
        ("T = 0.222322", "T = 0.222222", False),
        ("residual 2.7e-15", "residual 0", True),
        ("residual 2.7e-08", "residual 6.2e-17", False),
        ("5.5e-04", "5.5e-05", False),
        ("-0.5 Z0", "0.5 Z0", False),
        ("456 ms", "456 µs", False),
    ],
)
def test_a_wrong_figure_is_noticed(printed, shown, expected):
    assert agree(printed, shown) == expected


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
            printed = capsys.readouterr().out
            assert not shown or agree(printed, shown), f"$ {line}\n{printed}"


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
