import re

import pytest

import qsym
from qsym.proof import derivation_runner
from qsym.proof.derivation import Derivation
from qsym.proof.derivation_report import Finding
from qsym.proof.derivation_steps import Step
from qsym.publish import handbook_pdf
from qsym.publish.errata import errata
from qsym.publish.handbook_pdf import TypesettingError

WORDY_FINDINGS = {
    "proved": Finding("proved", "sign analysis, with known inequalities"),
    "supported": Finding("supported", "sampling at 1,000 points, to at least 100 digits"),
    "refuted": Finding("refuted", "ball arithmetic gives 0.123456789012 against 0.234567890123", {"x": 1}),
}


def every_kind_of_step(kind=Step):
    return [found for child in kind.__subclasses__() for found in (child, *every_kind_of_step(child))]


def test_the_whole_handbook_compiles_with_no_overfull_line(cli, tmp_path, monkeypatch, pdflatex):
    """Every claim is typeset, but not proved once more: the derivations' own tests check their verdicts."""
    for kind in every_kind_of_step():
        monkeypatch.setattr(kind, "_find", lambda step, *_: WORDY_FINDINGS[step.expect])
    outcome = cli("handbook", "-o", tmp_path / "handbook.tex", "--workers", 1, "--json")
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.json["tables"] == 18
    tex = (tmp_path / "handbook.tex").read_text()
    assert re.findall(r"\\label\{formula:(\w+)\}", tex) == list(qsym.catalog)
    assert sorted(re.findall(r"\\label\{derivation:(\w+)\}", tex)) == derivation_runner.derivation_names()
    assert tex.count(r"\emph{Corrected}") == len(errata())
    compiled = pdflatex(tex)
    assert compiled.flaws == ()
    assert compiled.pages > 60


def test_a_failed_step_is_marked_and_exits_1(cli, tmp_path, monkeypatch, pdflatex):
    derivation = Derivation("wrong", "50% & more")
    derivation.step("square", "(x + 1)^2 = x^2 + 1")
    monkeypatch.setattr(derivation_runner, "jobs_for", lambda _: [derivation_runner.Job(derivation)])
    outcome = cli("handbook", "-o", tmp_path / "h.PDF", "--part", "derivations")
    assert outcome.code == 1
    assert outcome.err == "warning: steps failed in wrong; the handbook marks them.\n"
    assert (tmp_path / "h.PDF").read_bytes().startswith(b"%PDF")
    assert "Failed:" in cli("handbook", "-o", "-", "--part", "derivations").out


def test_overfull_lines_are_noticed_and_nothing_is_run(pdflatex, tmp_path):
    body = rf"\immediate\write18{{touch {tmp_path}/ran}}\mbox{{{'wide ' * 40}}}"
    flaws = pdflatex(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}").flaws
    assert [flaw.split()[0] for flaw in flaws] == ["Overfull"]
    assert not (tmp_path / "ran").exists()
    with pytest.raises(TypesettingError, match=r"lacks nonesuch\.sty"):
        pdflatex(r"\documentclass{article}\usepackage{nonesuch}\begin{document}x\end{document}")


def test_a_failed_run_leaves_the_old_file(cli, tmp_path, monkeypatch, pdflatex):
    (old := tmp_path / "handbook.pdf").write_text("the last edition")
    monkeypatch.setattr("qsym.publish.handbook.handbook_latex", lambda _: r"\nonsense")
    outcome = cli("handbook", "-o", old, "--part", "errata")
    assert outcome.code == 2
    assert "Undefined control sequence" in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the last edition"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["h.pdf"], "write a .tex file"),
        (["h.docx"], ".tex or .pdf"),
        (["missing/h.tex"], "no folder"),
        (["-", "--json"], "standard output"),
    ],
)
def test_refusals_come_before_any_work(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(handbook_pdf.shutil, "which", lambda _: None)
    monkeypatch.setattr(derivation_runner, "jobs_for", lambda _: pytest.fail("work was started"))
    outcome = cli("handbook", "-o", *arguments)
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert message in outcome.err
