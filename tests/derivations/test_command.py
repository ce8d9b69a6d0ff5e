"""``qsym derive``, a script run alone, and the proof in LaTeX."""

import json
import shutil
import subprocess
import sys

import pytest

import qsym
from qsym.proof import derivation_runner
from qsym.proof.derivation_report import plain
from qsym.proof.derivation_runner import derivation_names, load

SCRIPT = """
from qsym import Derivation

derivation = Derivation("mine", "My lemma", where="x > 0")
derivation.step("true", "x + 1 / x >= 2")
derivation.step("hoped_for", "x + 1 / x > 2")

if __name__ == "__main__":
    derivation.main()
"""


@pytest.fixture
def script(tmp_path):
    path = tmp_path / "my lemma.py"
    path.write_text(SCRIPT)
    return path


def test_json_has_each_step_and_the_counts(cli):
    outcome = cli("derive", "erlang_recursion", "--json")
    (derivation,) = outcome.json["derivations"]
    steps = {step["name"]: step for step in derivation["steps"]}
    assert (outcome.code, derivation["name"], derivation["ok"]) == (0, "erlang_recursion", True)
    assert all(step["claim"] and step["status"] and step["method"] for step in steps.values())
    assert steps["recursion"]["status"] == "proved"
    assert set(steps["recursion_as_printed"]["counterexample"]) == {"s", "a"}
    assert (outcome.json["summary"]["true"], outcome.json["summary"]["refuted"]) == (len(steps) - 1, 1)


def test_single_steps_of_one_derivation_make_one_report(cli):
    outcome = cli("derive", "erlang_recursion.no_servers", "erlang_recursion.recursion", "--json")
    assert [[step["name"] for step in x["steps"]] for x in outcome.json["derivations"]] == [
        ["no_servers", "recursion"]
    ]


def test_list_names_every_derivation(cli):
    assert [line.split()[0] for line in cli("derive", "--list").out.splitlines()] == derivation_names()


def test_workers_give_the_same_report(cli):
    names = [
        "square_root_asymptotics.delay",
        "erlang_recursion.recursion_as_printed",
        "pooling.separate_groups",
    ]
    alone, together = (cli("derive", *names, "--latex", "--workers", count) for count in (1, 2))
    assert (alone.code, alone.out) == (0, together.out)


def test_a_full_run_has_a_line_for_each_derivation_and_shows_failures(cli, monkeypatch, script):
    monkeypatch.setattr(derivation_runner, "derivation_names", lambda: ["erlang_recursion", str(script)])
    outcome = cli("derive")
    lines = outcome.out.splitlines()
    assert [line.split()[:2] for line in lines[:2]] == [["ok", "erlang_recursion"], ["FAILED", "mine"]]
    assert (outcome.code, lines[-1]) == (1, "FAILED: mine.hoped_for")


def test_a_users_script_fails_alike_alone_and_by_path(cli, script):
    alone = subprocess.run([sys.executable, script, "--json"], capture_output=True, text=True)
    by_path = cli("derive", script, "--json")
    assert (alone.returncode, by_path.code) == (1, 1)
    assert json.loads(alone.stdout) == by_path.json
    assert by_path.json["derivations"][0]["steps"][1]["counterexample"] == {"x": "1"}


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["erlang_recursoin"], "Did you mean 'erlang_recursion'"),
        (["erlang_recursion.recursoin"], "Did you mean 'recursion'"),
        (["_birth_death"], "there is no derivation"),
        (["absent.py"], "there is no script"),
        (["pooling", "--json", "--latex"], "cannot be used together"),
        (["pooling", "--timeout", "nan"], "positive number"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, complaint):
    outcome = cli("derive", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert complaint in outcome.err


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x = 1", "declares no qsym.Derivation"),
        ("x = (", "SyntaxError"),
        ("x = 1\ny = z", "line 2: NameError"),
        ("raise SystemExit", "exits as it loads"),
    ],
)
def test_a_broken_script_gets_one_message(cli, script, text, complaint):
    script.write_text(text)
    outcome = cli("derive", script)
    assert outcome.code == 2
    assert complaint in outcome.err


def test_what_a_script_prints_stays_out_of_the_json(cli, script):
    script.write_text(
        f"print('loading')\n{SCRIPT}\nderivation.computed('loud', 'One.', lambda: print(1) or True)"
    )
    assert len(cli("derive", script, "--json").json["derivations"][0]["steps"]) == 3


def test_prose_is_readable_on_a_terminal():
    text = r"If $\rho \le \frac{a}{s}$, add $c\sqrt{a}$ servers at \$5 each; $e^{-\mu t}$ is left."
    assert plain(text) == "If rho <= a/s, add c sqrt(a) servers at $5 each; e^(-mu t) is left."


def awkward_derivation():
    derivation = qsym.Derivation("awkward", r"50% of A&B_1 \input{x}", source="Notes #3", where="x > 0")
    derivation.remark(r"It costs \$5 {or} ~$\rho^2$.")
    derivation.step("chain", "0 < x < x + 1")
    derivation.step("false", "x > 1", expect="refuted")
    derivation.step("unreadable", r"x \ge 1")
    derivation.computed("laws", "For 100% of laws.", lambda law: True, sizes={"law": ["h2:4", "a_b%", "1/2"]})
    return derivation


def test_latex_escapes_prose_and_marks_false_forms():
    tex = awkward_derivation().latex()
    assert r"50\% of A\&B\_1 \textbackslash{}input\{x\}" in tex
    assert r"\$5 \{or\} \textasciitilde{}$\rho^2$" in tex
    assert r"x \stackrel{?}{>} 1" in tex
    assert "Failed" in tex


def test_notebooks_get_mathematics():
    tex = load("erlang_recursion").run("recursion")._repr_latex_()
    assert tex.startswith("$")
    assert "Proved" in tex
    assert r"\noindent" not in tex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_proof_compiles(tmp_path):
    (tmp_path / "proof.tex").write_text(qsym.latex(awkward_derivation(), standalone=True))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "proof.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout
