from pathlib import Path

import pytest

VERSION_1 = Path(__file__).parent / "claims_version_1.toml"
# True, with no proof in reach: Euler's reflection formula.
SUPPORTED = "gamma(1/3)*gamma(2/3) = 2*pi/sqrt(3)"


@pytest.mark.parametrize(
    ("arguments", "code", "start"),
    [
        (["x^2 >= 0"], 0, "proved"),
        (["-x^2 <= h^2", "--strict"], 0, "proved"),
        (["x*y > 0", "--where", "x > 0", "--where", "y > 0"], 0, "proved"),
        (["x^2 > 0"], 1, "refuted: It fails at x = 0: the left side is 0 and the right side is 0."),
        ([SUPPORTED], 0, "supported"),
        ([SUPPORTED, "--strict"], 3, "supported"),
        (["x/x = 1"], 3, "undecided: A side is undefined at x = 0"),
        (["x = x", "--where", "1 < x < 0"], 3, "undecided: The domain is empty"),
    ],
)
def test_exit_codes(cli, arguments, code, start):
    outcome = cli("verify", *arguments)
    assert (outcome.code, outcome.err) == (code, "")
    assert outcome.out.startswith(start)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Give either"),
        (["x + = 1"], "column 5"),
        (["x + 1"], "needs a relation"),
        (["x = 1", "--where", "x"], "Expected a relation"),
        (["erlang_x(1, 2) = 1"], "Did you mean"),
        (["9^9^9^9 > 1"], "digits"),
        (["x = x", "--timeout", "0"], "positive"),
        (["x = x", "--json", "--latex"], "cannot be used together"),
        (["--file", "absent.toml"], "Cannot read"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, words):
    outcome = cli("verify", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err


def test_json_has_exact_values_as_text(cli):
    document = cli("verify", "x^2 >= x", "--where", "x > 0", "--json").json
    assert (document["status"], document["counterexample"], document["sides"]) == (
        "refuted",
        {"x": "1/2"},
        ["1/4", "1/2"],
    )
    assert document["method"] == "exact arithmetic"


def test_latex_is_read_echoed_and_written(cli):
    outcome = cli("verify", "--from-latex", r"\mu(1-\rho) < \mu, \quad \rho > 0", "--where", r"\mu > 0")
    assert outcome.out.splitlines()[0] == "read as: mu*(1 - rho) < mu  where rho > 0, mu > 0"
    assert outcome.out.splitlines()[1].startswith("proved")
    typeset = cli("verify", "rho^2 > rho", "--where", "rho > 0", "--latex").out
    assert r"\rho^{2} > \rho" in typeset
    assert r"\textbf{Refuted.} It fails at $\rho = 1$" in typeset


def test_a_version_1_file_keeps_its_meaning(cli):
    outcome = cli("verify", "--file", VERSION_1, "--json", "--strict")
    assert (outcome.code, outcome.json["ok"]) == (0, True)
    assert [(claim["name"], claim["status"]) for claim in outcome.json["claims"]] == [
        ("recursion", "proved"),
        ("eq. 3, as printed", "refuted"),
        ("symmetry", "proved"),
        ("with_hints", "proved"),
    ]
    assert r"100\% as in the text" in cli("verify", "--file", VERSION_1, "--latex").out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(cli, encoding):
    text = '[claims."carré"]\r\nclaim = "x^2 >= 0"\r\n'
    assert cli("verify", "--file", "-", stdin=text.encode(encoding)).out.startswith("ok     carré: proved")


@pytest.mark.parametrize(
    ("claim", "expect", "code"),
    [
        ("1 = 1", "refuted", 1),
        ("1 = 2", "supported", 1),
        (SUPPORTED, "proved", 3),
        (SUPPORTED, "refuted", 3),
        (SUPPORTED, "supported", 0),
    ],
)
def test_an_expectation_decides_the_exit_code(cli, claim, expect, code):
    text = f'[claims.one]\nclaim = "{claim}"\nexpect = "{expect}"'
    assert cli("verify", "--file", "-", "--strict", stdin=text.encode()).code == code


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no claims"),
        ("version = 2\nnovelty = 1", "has version 2"),
        ("[claims.a\n", "line 1"),
        ('[claims.a]\nclaim = "\\Phi(0) = 1"', "single quotes"),
        ('[claims.a]\nclaim = "x > 0"\nwere = "x > 1"', "Did you mean 'where'"),
        ('[claims.eq.1]\nclaim = "1 = 1"', "name with a dot"),
        ("[claims.a]\nclaim = 1", "must be text"),
        ('[claims.a]\nwhere = "x > 0"', "no key 'claim'"),
        ('[claims.a]\nclaim = "1 = 1"\nexpect = "true"', "expect must be one of"),
        ('[claims.a]\nclaim = "1 = 1"\n[claims.b]\nclaim = "1 = )"', "claim 'b': Expected a number"),
    ],
)
def test_a_faulty_file_names_the_cause(cli, text, words):
    outcome = cli("verify", "--file", "-", stdin=text.encode())
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err
