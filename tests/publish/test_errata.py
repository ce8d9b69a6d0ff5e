import re
import shutil
import subprocess
from dataclasses import replace
from functools import reduce

import pytest

import qsym
from qsym.formulas.sources import SOURCES
from qsym.proof.derivation_runner import load
from qsym.publish import errata_whitt1992
from qsym.publish.equations import equation_index
from qsym.publish.errata import errata, errata_latex
from qsym.publish.erratum import Cells, Computation, Origin, Steps
from qsym.publish.tables.registry import recompute

ERRATA = errata()


def test_every_source_has_its_own():
    assert len(ERRATA) > 25
    for source in SOURCES:
        assert {erratum.source.key for erratum in errata(source.key)} == {source.key}
    assert all(str(erratum.printed) != str(erratum.corrected) for erratum in ERRATA)


@pytest.mark.parametrize("erratum", ERRATA, ids=lambda x: f"{x.source.key} {x.location}")
def test_the_evidence_shows_the_error(erratum):
    for item in erratum.evidence:
        outcome = item.check()
        assert outcome.shown, f"{item}: {outcome.detail}"


@pytest.mark.parametrize(
    "erratum",
    [x for x in errata("whitt1992", "whitt2004") if isinstance(x.evidence[0], Cells)],
    ids=lambda x: f"{x.source.key} {x.location}",
)
def test_the_figures_quoted_are_those_of_the_cells(erratum):
    (item,) = erratum.evidence
    cells = recompute(item.table, where=item.where).disagreeing
    assert erratum.printed.split(", ") == list(dict.fromkeys(cell.printed for cell in cells))
    for figure, cell in zip(erratum.corrected.split(", "), cells, strict=False):
        assert float(figure) == round(cell.computed, len(figure.partition(".")[2]))


@pytest.mark.parametrize(
    "evidence",
    [
        Steps(refuted="conditional_waits.mean", upheld="conditional_waits.mean"),
        Steps(refuted="conditional_waits.mean_as_printed", upheld="conditional_waits.tail_as_printed"),
        Cells("whitt1992_table3", {"gamma": "0.1"}),
        Cells("whitt1992_table3", {"gamma": "0.1"}, count=0),
        Cells("whitt1992_table8", {"ca2": 4, "cs2": 0}, count=3),
        Computation("a third", lambda: 1 / 3, printed="0.33", corrected="0.333"),
        Computation("a third", lambda: 1 / 3, printed="0.5", corrected="0.35"),
        Computation("a third", lambda: 1 / 3, printed="0.5", corrected="0.33", as_printed=lambda: 0.7),
        Computation("a count", lambda: 7, printed="9", corrected="8"),
    ],
    ids=str,
)
def test_false_evidence_fails(evidence):
    assert not evidence.check().shown


def test_evidence_that_names_nothing_is_an_error():
    with pytest.raises(qsym.InputError, match="no step"):
        Steps(refuted="conditional_waits.absent", upheld="conditional_waits.mean").check()
    with pytest.raises(qsym.InputError, match="no cell"):
        Cells("whitt1992_table3", {"gamma": 7}).check()
    with pytest.raises(qsym.InputError, match="evidence"):
        replace(ERRATA[0], evidence=())


def test_no_author_is_charged_with_one_digit_in_one_cell():
    for erratum in ERRATA:
        item, *others = erratum.evidence
        if isinstance(item, Cells) and item.count == 1 and not others:
            wrong = sum(x != y for x, y in zip(erratum.printed, erratum.corrected, strict=True))
            assert wrong > 1 or erratum.scan_may_be_at_fault, erratum.source


def test_json(cli):
    listed = cli("errata", "--json").json["errata"]
    assert len(listed) == len(ERRATA)
    for entry in listed:
        assert all(entry[key] for key in ("source", "location", "printed", "corrected", "evidence"))
        assert entry["scan_may_be_at_fault"] is (entry["origin"] != "source")


def test_text_does_not_charge_the_author_with_the_scan(cli):
    out = cli("errata", "Whitt1992", "whitt1992").out
    assert out.count("Whitt (1992), (17)") == 1
    entry = next(block for block in out.split("\n\n") if block.startswith("Whitt (1992), (17)"))
    assert Origin.SCAN.verdict in entry
    assert "model-transcribed" in out


def test_check_reports_evidence_that_fails(cli, monkeypatch):
    true = errata_whitt1992.ERRATA[0]
    monkeypatch.setattr(errata_whitt1992, "ERRATA", (true,))
    outcome = cli("errata", "whitt1992", "--check", "--json")
    assert (outcome.code, outcome.json["errata"][0]["confirmed"]) == (0, True)
    false = replace(true, evidence=(Cells("whitt1992_table1"),))
    monkeypatch.setattr(errata_whitt1992, "ERRATA", (true, false))
    outcome = cli("errata", "whitt1992", "--check")
    assert (outcome.code, outcome.out.count("NOT SHOWN")) == (1, 1)
    assert "Table 1" in outcome.err


def test_an_unknown_source(cli):
    outcome = cli("errata", "whit2004")
    assert outcome.code == 2
    assert "'whitt2004'" in outcome.err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_list_fits_an_article(tmp_path):
    body = errata_latex(ERRATA)
    source = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "errata.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "errata.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


# The index of equations

INDEX = {source.key: equations for source, equations in equation_index().items()}
LAST_IN_SECTION = {0: 3, 1: 7, 2: 16, 3: 21, 4: 12, 5: 8, 7: 11}


@pytest.mark.parametrize(
    ("key", "numbers"),
    [
        ("finch1974", range(1, 59)),
        ("whitt1992", range(1, 25)),
        ("whitt2004", [f"{i}.{j}" for i, last in LAST_IN_SECTION.items() for j in range(1, last + 1)]),
    ],
)
def test_the_index_has_every_number(key, numbers):
    listed = [equation.number for equation in INDEX[key] if re.fullmatch(r"[\d.]+", equation.number)]
    assert listed == list(map(str, numbers))


@pytest.mark.parametrize("key", INDEX)
def test_the_index_names_only_what_exists(key):
    assert INDEX[key]
    for equation in INDEX[key]:
        assert equation.formulas or equation.functions or equation.steps or equation.remark, equation
        assert all(name in qsym.catalog for name in equation.formulas), equation
        assert all(reduce(getattr, name.split("."), qsym) for name in equation.functions), equation
        for reference in equation.steps:
            name, _, step = reference.partition(".")
            assert step in ("", *load(name).step_names), equation
