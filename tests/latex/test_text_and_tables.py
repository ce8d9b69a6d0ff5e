"""Users' text stays text, and tables fit the page."""

import re
import shutil
import subprocess
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import qsym
from qsym.core.latex import escape, notebook_latex, prose
from qsym.core.latex_document import bibtex, document
from qsym.core.tabular import Math, Table
from qsym.publish.handbook_sources import all_sources

AWKWARD = [
    r"\input{nothing}",
    "50% of A&B #1 $5 a_b {x} ~ ^^5c",
    "[2pt]",
    "*",
    'Müller "ø" ρ≤1 中 😀',
    "a\n\nb\0",
]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("5% & $2_a", r"5\% \& \$2\_a"),
        (r"\end", r"\textbackslash{}end"),
        ("Takács", r"Tak\'{a}cs"),
        ("--help", "-{}-help"),
        ("ρ", r"\ensuremath{\rho}"),
        ("中", "{[}U+4E2D{]}"),
    ],
)
def test_escape(text, latex):
    assert escape(text) == latex


@given(st.text(st.sampled_from([*map(chr, range(0x400)), *"≤—中😀\u202e\ud800"])))
def test_escaped_text_is_one_line_of_ascii_with_no_active_character(text):
    escaped = escape(text)
    assert all(" " <= character <= "~" for character in escaped)
    bare = re.sub(r"\\ensuremath\{[^{}]*\}|\\.", "", escaped)
    assert not set(bare) & set("%$&#_^")
    assert bare.count("{") == bare.count("}")


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("Mean wait in the M/M/s queue.", "Mean wait in the $M/M/s$ queue."),
        ("A share of a load a, with rho < 1.", r"A share of a load $a$, with $\rho < 1$."),
        ("Erlang B with k + 1 servers", "Erlang B with $k + 1$ servers"),
        ("the gamma law, for H2* service", "the gamma law, for $H_2^*$ service"),
        ("the nth, with s = a + beta sqrt(a)", r"the $n$th, with $s = a + \beta \sqrt{a}$"),
        ("20% for ca2 = 4", r"20\% for $c_a^2 = 4$"),
    ],
)
def test_prose(text, latex):
    assert prose(text) == latex


def test_a_table_has_booktabs_rules_and_numbers_on_the_right():
    table = Table(["Queue", Math("rho", r"\rho")], [["a&b", -1.5e-9], ["c", Fraction(1, 3)], [None, 2]])
    assert table.latex().splitlines() == [
        r"\begin{tabular}{@{}lr@{}}",
        r"\toprule",
        r"Queue & $\rho$ \\",
        r"\midrule",
        r"a\&b & $-1.5 \times 10^{-9}$ \\",
        r"c & $1/3$ \\",
        r" & 2 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_awkward_text_and_large_tables_compile_and_fit(pdflatex):
    every_sign = "".join(map(chr, [*range(0x250), *range(0x370, 0x400), *range(0x2010, 0x2270)]))
    tables = [
        Table(AWKWARD[:2], [[text, text] for text in AWKWARD], caption=AWKWARD[1]),
        Table(["n", "value"], [[n, n / 7] for n in range(200)], caption="Long"),
        Table([f"mean wait of queue {n}" for n in range(9)], [[1 / 7] * 9]),
        Table(
            ["note", "value"], [["a long remark " * 20, qsym.erlang_b.evalf(5, 3, digits=200)]], digits=200
        ),
        Table(["name", "x"], [["W" * 90, sympy.sqrt(2)]], caption="Unbroken"),
        Table([f"a{n}" for n in range(25)], [[1 / 7] * 25]),
    ]
    assert r"\endhead" in tables[1].latex()
    body = [r"\noindent " + table.latex() for table in tables]
    body += [r"\raggedright " + " ".join(map(escape, every_sign)), *map(prose, AWKWARD)]
    body += [f"${qsym.latex(sympy.Symbol(text))}$" for text in AWKWARD]
    compiled = pdflatex(document("\n\n".join(body)))
    assert compiled.flaws == ()
    assert compiled.pages > 5


@pytest.mark.parametrize("rows", [2, 50])
def test_a_table_in_a_notebook_is_an_array(rows):
    shown = notebook_latex(Table(["a_b", "x"], [["Müller & 5%", 0.5]] * rows, caption="Waits"))
    assert shown.count(r"\text{Müller }\&\text{ 5}\%") == rows
    assert shown.count(r"\text{a}\_\text{b}") == shown.count("Waits") == 1
    assert r"\begin{array}{lr}" in shown
    assert not re.search("rule|tabular|longtable|caption|centering", shown)


def test_bibtex_reads_every_entry(tmp_path):
    entries = bibtex(all_sources())
    assert qsym.latex(qsym.finch_theta.source) in entries
    assert "{G/GI/n/m}" in entries
    if not shutil.which("bibtex"):
        pytest.skip("bibtex is not installed")
    (tmp_path / "sources.bib").write_text(entries)
    (tmp_path / "paper.aux").write_text("\\citation{*}\n\\bibstyle{unsrt}\n\\bibdata{sources}\n")
    run = subprocess.run(["bibtex", "paper"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Warning" not in run.stdout
    assert (tmp_path / "paper.bbl").read_text().count(r"\bibitem") == len(all_sources())
