import shlex

import pytest

import qsym

SYSTEM = ["multiqueue", "--loads", "1,2", "--positions", "2,3", "--servers", 2]
DESIGN = shlex.split(
    "design --loads 15,15 --max-blocking 0.10,5% --max-wait 5 --position-costs 800,500 --server-cost 750 "
    "--service-time 45"
)


def test_json_in_each_arithmetic(cli):
    floats = cli(*SYSTEM, "--json", "--tail", "1,2", "--distribution").json
    assert floats["blocking"] == pytest.approx([10 / 27, 11 / 27], 1e-14)
    assert floats["wait_tail"]["by_queue"][1] == pytest.approx([0.270281805872, 0.084617786383], abs=1e-12)
    assert floats["wait_tail"]["t"] == [1, 2]
    assert sum(floats["distribution"]) == pytest.approx(1, 1e-14)
    exact = cli(*SYSTEM, "--json", "--exact").json
    assert (exact["blocking"], exact["mean_wait"]) == (["10/27", "11/27"], "71/98")
    assert cli(*SYSTEM, "--json", "--digits", 30).json["blocking"][0] == "0." + "370" * 10


def test_tables(cli):
    lines = [line.split() for line in cli(*SYSTEM, "--exact", "--distribution").out.splitlines()]
    assert ["1", "1", "2", "10/27", "17/27", "13/17", "13/17"] in lines
    assert ["Utilisation", "49/54"] in lines
    assert "0.519359" in cli(*SYSTEM, "--tail", 0.5, "--discipline", "fcfs").out
    latex = cli(*SYSTEM, "--latex").out
    assert r"\toprule" in latex
    assert "0.407407" in latex


@pytest.mark.parametrize("loads", [["1 2"], ["1, 2"], ["[1,2]"], ["1", "--loads", "2"]])
def test_lists_as_people_type_them(cli, loads):
    assert cli("multiqueue", "--loads", *loads, *SYSTEM[3:]).out == cli(*SYSTEM).out


def test_symbolic_loads(cli):
    command = ["multiqueue", "--loads", "x,y", "--positions", "1,1", "--servers", 1]
    assert "G = 2*x*y + x + y + 1\nB1 = (2*x*y + x)/G\n" in cli(*command).out
    blocking = qsym.parse(cli(*command, "--json").json["blocking"][1])
    assert (blocking - qsym.parse("(y + 2*x*y)/(1 + x + y + 2*x*y)")).cancel() == 0
    assert r"B_{1} = \frac" in cli(*command, "--latex").out


def test_general_equations(cli):
    assert len(cli("multiqueue", "--equations", "--json").json["equations"]) == 13
    assert (
        r"\binom{K - M}{n_{1} - m_{1}, \dots, n_{l} - m_{l}}"
        in cli("multiqueue", "--equations", "--latex").out
    )
    assert "(12) Vandermonde" in cli("multiqueue", "--equations").out


def test_design(cli):
    design = cli(*DESIGN, "--json").json
    assert (design["positions"], design["servers"], design["cost"]) == ([19, 22], 30, 48700)
    assert len(design["trace"]) == 9
    assert (design["erlang"]["positions"], design["erlang"]["servers"]) == ([18, 20], 34)
    assert cli(*DESIGN, "--json", "--tolerance", "0.35%").json["cost"] == 48150
    lines = [line.split() for line in cli(*DESIGN, "--trace").out.splitlines()]
    assert ["Cost", "48700", "49900"] in lines
    assert ["7", "19", "22", "30", "0.0976118", "0.0466111", "3.42149", "48700", "met:", "optimum"] in lines
    assert cli(*DESIGN, "--trace", "--latex").out.count(r"\toprule") == 2


def test_a_design_without_waiting_has_no_erlang_sizing(cli):
    assert cli(*DESIGN, "--max-wait", 0, "--json").json["erlang"] is None
    assert "Erlang" not in cli(*DESIGN, "--max-wait", 0).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*SYSTEM, "--loads", "3"], "lengths are 3 and 2"),
        ([*SYSTEM, "--loads", "3,,"], "empty entry"),
        ([*SYSTEM[:-1], 0], "servers must be a whole number of at least 1"),
        (SYSTEM[:3], "--positions and --servers must be given"),
        (["multiqueue", "--loads", "nan", "--positions", 1, "--servers", 1], "NaN"),
        (["multiqueue", "--loads", "1", "--positions", "1e9", "--servers", 1], "limit"),
        ([*SYSTEM, "--tail", "soon"], "--tail must be a number"),
        ([*SYSTEM, "--tail", 1, "--exact"], "no exact closed form"),
        ([*SYSTEM, "--discipline", "fifo"], "'fcfs'"),
        ([*SYSTEM, "--exact", "--digits", 5], "cannot be used together"),
        ([*SYSTEM, "--equations"], "cannot be used together"),
        ([*DESIGN, "--max-blocking", 0.1], "lengths are 2 and 3"),
        ([x.replace("5%", "0") for x in DESIGN], "impossible"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    "line",
    [
        "multiqueue --loads 1,2 --positions 2,3 --servers 2 --service-time {} --tail {} --json",
        "design --loads 2 --max-blocking 5% --position-costs 1 --server-cost 2"
        " --service-time {} --max-wait {}",
    ],
)
def test_times_with_units_are_seconds(cli, line):
    plain, with_units = (cli(*line.format(*times).split()) for times in ((180, 20), ("3min", "0:20")))
    assert (with_units.code, with_units.out) == (0, plain.out)
