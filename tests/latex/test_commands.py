import pytest

import qsym


def test_latex_of_a_formula_a_value_and_a_relation(cli):
    assert cli("latex", "erlang_c").out.strip() == qsym.erlang_c.latex()
    assert cli("latex", "erlang_b", "s=4", "a=3", "--exact").out == "B(4, 3) = \\frac{27}{131}\n"
    assert cli("latex", "erlang_b(4, 3)", "--digits", 4).out == "B(4, 3) \\approx 0.2061\n"
    assert cli("latex", "-rho + 1 >= 0", "--environment", "equation").out == (
        "\\begin{equation}\n1 - \\rho \\ge 0\n\\end{equation}\n"
    )
    assert cli("latex", "-h*x").out == "-h x\n"


def test_eval_and_latex_agree(cli):
    arguments = ("mms_wait_tail", "s=10", "a=8.5", "mu=1/180", "t=20", "--digits", 30)
    assert cli("eval", *arguments, "--latex").out == cli("latex", *arguments).out


def test_json_and_bibtex(cli):
    document = cli("latex", "halfin_whitt(x) + finch_theta(2, 3)", "--json").json
    assert document["latex"].count(r"\alpha(") == 2  # the call and its definition
    assert document["bibtex"].count("@article") == 2
    assert cli("latex", "halfin_whitt", "--bibtex").out.startswith("@article{whitt2004,")
    assert "@misc{whitt-slides," in cli("latex", "--bibtex").out
    assert cli("latex", "halfin_whitt", "--standalone").out.startswith(r"\documentclass")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "qsym list"),
        (["erlang_d"], "Did you mean"),
        (["erlang_b", "s=1"], "a"),
        (["erlang_c", "s=1", "a=2"], "unstable"),
        (["x < 1", "x=2"], "relation"),
        (["x", "--bibtex"], "no source"),
        (["x", "--standalon"], "no option"),
        (["x", "--exact", "--digits", "3"], "together"),
    ],
)
def test_bad_input(cli, arguments, message):
    outcome = cli("latex", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_value_is_refused_where_the_text_has_none(cli):
    assert cli("latex", "y*x/x", "x=0", "y=1").code == 2
    assert cli("latex", "2*y*x/x", "x=3", "y=1", "--exact").out.startswith("2 y = 2,")


def test_verify_from_latex_echoes_what_it_understood(cli):
    outcome = cli("verify", "--from-latex", r"\mu(1-\rho) > 0, \quad \mu > 0, \; 0 < \rho < 1")
    assert outcome.code == 0
    assert "proved" in outcome.out
    assert "mu*(1 - rho) > 0" in outcome.out + outcome.err
    assert cli("verify", "--from-latex", r"(a+b)^2 = a^2 + b^2").code == 1
    refusal = cli("verify", "--from-latex", r"1/2a = a")
    assert refusal.code == 2
    assert "column 4" in refusal.err
