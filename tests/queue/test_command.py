import pytest

import qsym

from .cases import MEASURES, close, values

SMALL = ("queue", "--servers", 4, "--load", 3)
TIMES = [60, 200, 45, 415, 90, 150]


def test_exact_beside_approximate(cli):
    outcome = cli(*SMALL, "--wait", 1)
    assert (outcome.code, outcome.err) == (0, "")
    assert "Delay probability 0.509434 0.504539 -0.961" in " ".join(outcome.out.split())
    assert "P(wait > 1)" in outcome.out
    assert r"Error (\%)" in cli(*SMALL, "--latex").out


def test_json_is_the_library(cli):
    options = ("--arrival", "h2:4", "--service", "erlang:2", "--waiting-room", 5, "--service-time", "1:30")
    document = cli(*SMALL, *options, "--wait", 20, "--customers", 20_000, "--seed", 3, "--json").json
    queue = qsym.Queue(arrival="h2:4", service="erlang:2", servers=4, load=3, waiting_room=5, service_time=90)
    results = {
        "exact": queue.solve(),
        "approximate": queue.approximate(),
        "simulated": queue.simulate(20_000, seed=3),
    }
    for name, result in results.items():
        assert [document[name][measure] for measure in MEASURES] == values(result)
        assert document[name]["wait_tail"] == [result.wait_tail(20)]
    assert document["simulated"]["intervals"]["blocking"] == list(results["simulated"].interval("blocking"))
    assert (
        document["relative_error"]["blocking"]
        == results["approximate"].blocking / results["exact"].blocking - 1
    )


def test_digits(cli):
    expected = "0.509433962264150943396226415094"
    assert cli(*SMALL, "--digits", 30, "--json").json["exact"]["mean_wait"] == expected
    assert expected in cli(*SMALL, "--digits", 30).out


def test_a_missing_method_is_a_note(cli):
    outcome = cli(*SMALL, "--service", "lognormal:2", "--customers", 50_000, "--json")
    assert outcome.code == 0 and "no exact method" in outcome.err
    assert outcome.json["exact"] is None and outcome.json["relative_error"]["against"] == "simulated"
    outcome = cli(*SMALL, "--arrival", "pareto:1.5")
    assert "Exact" in outcome.out and "Approximate" not in outcome.out and "Brownian" in outcome.err
    outcome = cli(*SMALL, "--service", "pareto:1.5", "--wait", 1, "--json")
    assert (outcome.json["approximate"]["mean_wait"], outcome.json["approximate"]["wait_tail"]) == (
        "inf",
        [None],
    )


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(map(str, TIMES)).encode(),
        "Calls of Monday\n\nAgent;Duration\n".encode("utf-16")
        + "".join(f"Zoë;{t},0\n" for t in TIMES).encode("utf-16-le"),
        ("aht\n" + "".join(f"{t // 60}:{t % 60:02}\n" for t in TIMES)).encode(),
    ],
    ids=["bare", "spreadsheet", "clock"],
)
def test_observed_service_times(cli, tmp_path, content):
    (tmp_path / "times.csv").write_bytes(content)
    expected = qsym.Queue(service=TIMES, servers=4, load=3.2, service_time=160).approximate()
    for source in (tmp_path / "times.csv", "-"):
        outcome = cli(
            "queue", "--servers", 4, "--arrival-rate", 0.02, "--service-file", source, "--json", stdin=content
        )
        assert outcome.json["approximate"]["mean_wait"] == close(expected.mean_wait)


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        (("queue", "--servers", 4), b"", "--load or --arrival-rate"),
        (("queue", "--servers", 4, "--load", 4), b"", "unstable"),
        (("queue", "--servers", 4, "--arrival-rate", -1), b"", "--arrival-rate must be at least 0"),
        ((*SMALL, "--arrival-rate", 1), b"", "cannot be used together"),
        ((*SMALL, "--service", "weibull"), b"", "no distribution"),
        ((*SMALL, "--service", "h2:4", "--digits", 20), b"", "digits can be had"),
        ((*SMALL, "--arrival", "det", "--service", "det"), b"", "Simulate"),
        ((*SMALL, "--weight", 3), b"", "--weight"),
        ((*SMALL, "--waiting-room", -1), b"", "--waiting-room must be"),
        ((*SMALL, "--wait", "20s"), b"", "give --service-time too"),
        ((*SMALL, "--wait", -1), b"", "--wait"),
        ((*SMALL, "--decimal", "comma"), b"", "go with --service-file"),
        ((*SMALL, "--service-file", "-"), b"duration\n5\n-2\n", "row 3"),
        ((*SMALL, "--service-file", "-"), b"duration\n5\n", "at least 2"),
    ],
)
def test_bad_input(cli, arguments, stdin, cause):
    outcome = cli(*arguments, stdin=stdin)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err
