"""The eval, list and show commands."""

import pytest

import qsym
from qsym.cli.app import COMMANDS


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("erlang_b s=4 a=3", repr(27 / 131)),
        ("erlang_b a=3 s=4 --exact", "27/131"),
        ("erlang_b s = 2 a=0.1 --digits 30", "0.00452488687782805429864253393665"),
        ("erlang_b s=1 a=25% --exact", "1/5"),
        ("erlang_c(s,a)-erlang_b(s,a) s=2 a=1 --exact", "2/15"),
        ("diff(erlang_c(s,a),a) s=4 a=3 --exact", "1179/2809"),
        ("exp(x)-1 x=1e-60 --digits 5", "1.0000e-60"),
        ("0.1+0.2-0.3", "0.0"),
        ("x^2 x=sqrt(2) --digits 3", "2.00"),
        ("lambda*N lambda=2 N=3", "6.0"),
        ("sum(1/k^2,k,1,oo) --exact", "pi^2/6"),
        ("limit(sin(x)/x,x,0)", "1.0"),
        ("limit(x^2/x,x,0)", "0.0"),
        ("x-x x=1", "0.0"),
        ("piecewise(x/x,x>0,2) x=0", "2.0"),
    ],
)
def test_values(cli, arguments, printed):
    outcome = cli("eval", *arguments.split())
    assert (outcome.code, outcome.out.strip(), outcome.err) == (0, printed, "")


def test_json_keeps_long_numbers_as_text(cli):
    assert cli("eval", "erlang_b", "s=4", "a=3", "--json").json["value"] == 27 / 131
    assert cli("eval", "erlang_b", "s=4", "a=3", "--json", "--exact").json["value"] == "27/131"
    assert cli("eval", "1/3", "--json", "--digits", "20").json["value"] == "0." + "3" * 20


def test_underflow_is_pointed_out(cli):
    outcome = cli("eval", "erlang_b", "s=10000", "a=5000")
    assert outcome.out == "0.0\n" and "5.93416e-842" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("erlang_c s=5 a=1000", "unstable"),
        ("1+mms_mean_wait(5,1000,1) --exact", "unstable"),
        ("diff(mms_mean_wait(s,a,1),a) s=4 a=5", "unstable"),
        ("erlang_b s=5 a=-1", "a = -1"),
        ("erlang_b s=5 a=nan", "NaN"),
        ("erlang_b s=5", "missing a value for a"),
        ("erlang_b s=5 A=1", "Did you mean 'a'"),
        ("erlang_b s=5 s=6 a=1", "twice"),
        ("erlang_b 5 1", "name=value"),
        ("erlang_b s=five a=1", "must be a number"),
        ("erlangb s=5 a=1", "Did you mean 'erlang_b'"),
        ("erlang_b s=1,000 a=1", "ambiguous"),
        ("erlang_b s=5:1 a=1", "empty"),
        ("erlang_b s=1:1e9 a=1", "limited"),
        ("erlang_b s=1 a=1 --exact --digits 5", "together"),
        ("1/x x=0", "divides by zero"),
        ("x/x x=0", "divides by zero"),
        ("x/x x=1,0", "divides by zero"),
        ("sum(k/k,k,0,3)", "divides by zero"),
        ("0*erlang_c(5,1000)", "unstable"),
        ("exp(log(x)) x=-1 --exact", "not real"),
        ("sqrt(x)^2 x=-1", "negative number"),
        ("erlang_b(s,1) s=inf", "s = inf,"),
        ("diff(erlang_c(s,a),a,20) s=4 a=3 --timeout 0.1", "within 0.1 seconds"),
        ("integral(integral(exp(-t-u),t,0,oo),u,0,oo) --timeout 0.1", "within 0.1 seconds"),
        ("1 --timeout 0", "positive"),
        ("x^x x=1e9 --exact", "too long"),
        ("x<1 x=0", "qsym verify"),
        ("1+*2", "column 3"),
    ],
)
def test_bad_input_is_one_message_and_no_number(cli, arguments, message):
    outcome = cli("eval", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "") and message in outcome.err


def test_ranges_include_both_ends_and_cross(cli):
    rows = cli("eval", "erlang_b", "s=1:2", "a=0.1:0.3:0.1", "--json", "--exact").json["rows"]
    assert [(row["s"], row["a"]) for row in rows] == [(s, a) for s in "12" for a in ("0.1", "0.2", "0.3")]
    assert rows[3]["value"] == "1/221"
    assert cli("eval", "erlang_c", "s=1:2", "a=1", "--json", "--keep-going").json["rows"] == [
        {"s": 1, "a": 1, "value": None},
        {"s": 2, "a": 1, "value": pytest.approx(1 / 3)},
    ]


@pytest.mark.parametrize(
    ("arguments", "right"),
    [
        ("x-0.1 x=0.1,1", 0),
        ("floor(100*x) x=0.29,1", 29),
        ("3*x-1 x=1/3,1", 0),
        ("x/y x=1e-400,1 y=1e-400", 1),
        ("mms_mean_wait s=1 a=0.999999999,0.5 mu=1", 999_999_999),
    ],
)
def test_a_range_is_read_as_exactly_as_one_value(cli, arguments, right):
    value = cli("eval", *arguments.split(), "--json").json["rows"][0]["value"]
    assert value == pytest.approx(right, rel=1e-12, abs=0)


def test_a_file_is_read_as_exactly_as_one_value(cli):
    rows = cli("eval", "floor(100*x)", "--csv", "-", "--json", stdin=b"x\n0.29\n").json["rows"]
    assert rows == [{"x": 0.29, "value": 29}]


@pytest.mark.parametrize("source", [["s=5:6"], ["--csv", "-"]])
def test_a_typeset_table_says_that_it_is_an_approximation(cli, source):
    outcome = cli("eval", "hayward_delay", "a=4.5", "z=2", *source, "--latex", stdin=b"s\n5\n")
    assert "approximation" in outcome.out


def test_a_file_keeps_its_other_columns(cli):
    content = "Forecast\n\nS;Note;A\n1;=1+1;0,25\n2;é;1\n".encode("utf-16")
    outcome = cli("eval", "erlang_b", "--csv", "-", "--exact", stdin=content)
    assert outcome.out.splitlines() == ["S;Note;A;value", "1;'=1+1;0,25;1/5", "2;é;1;1/5"]
    rows = cli("eval", "erlang_b", "s=2", "--csv", "-", "--json", stdin=b"a\n1\n").json["rows"]
    assert rows == [{"s": 2, "a": 1, "value": pytest.approx(0.2)}]


@pytest.mark.parametrize("arithmetic", [[], ["--exact"]])
def test_a_bad_row_is_named_and_the_output_file_stays_whole(cli, tmp_path, arithmetic):
    output = tmp_path / "out.csv"
    output.write_text("precious")
    outcome = cli("eval", "erlang_b", "--csv", "-", "-o", output, *arithmetic, stdin=b"s,a\n1,1\n\n2,-1\n")
    assert outcome.code == 2 and "row 4, column 2" in outcome.err
    assert output.read_text() == "precious"


def test_list_and_show(cli):
    assert [entry["name"] for entry in cli("list", "--json").json["formulas"]] == list(qsym.catalog)
    assert "erlang_c(s, a)" in cli("list", "DELAY").out
    assert cli("show", "erlang_c", "--json").json["requires"] == ["a < s"]
    assert "offered load" in cli("show", "erlang_c").out
    assert "Did you mean 'erlang_c'" in cli("show", "erlang-c").err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(cli, command):
    outcome = cli(command, "--help")
    assert outcome.code == 0 and f"qsym {command}" in outcome.out.partition("Examples:")[2]


def test_version(cli):
    assert cli("--version").out == f"qsym {qsym.__version__}\n"
