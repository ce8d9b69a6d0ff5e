"""``qsym replay`` as a user runs it."""

import numpy as np
import pytest

TRACE = b"id,arrival,service\na,0,4\nb,0,2\nc,1,3\nd,2,1\n"


def test_waits_under_each_staffing(cli):
    result = cli("replay", "-", "--servers", "1:2,4", "--json", stdin=TRACE).json
    rows = [[each[key] for key in ("servers", "mean_wait", "longest_wait")] for each in result["staffings"]]
    assert rows == [[1, 4, 7], [2, 0.75, 2], [4, 0, 0]]


def test_a_spreadsheets_file_gives_the_clean_result(cli):
    saved = "Calls\r\n\r\nArrival Time;Duration\r\n"
    saved += "08:00:00;0:04\r\n08:00:00;0:02\r\n08:00:01;0:03\r\n08:00:02;0:01\r\n"
    clean, messy = (
        cli("replay", "-", "--servers", "1,2", "--json", stdin=x) for x in (TRACE, saved.encode("utf-16"))
    )
    assert messy.json == clean.json | {"unit": "seconds"}


def test_the_rule_is_close_while_the_servers_stay_busy(cli):
    services = np.random.default_rng(2).gamma(5, 0.2, 2000)
    trace = "arrival,service\n" + "".join(f"{i // 8 * 8 / 7},{x:.4f}\n" for i, x in enumerate(services))
    result = cli("replay", "-", "--servers", "4,5,6,3", "--max-wait", 50, "--json", stdin=trace.encode()).json
    for each in result["staffings"]:
        assert each["late_wait_by_rule"] == pytest.approx(each["late_wait"], rel=0.02)
    assert result["target"] == {"max_wait": 50, "servers": 6, "servers_by_rule": 6}


def test_each_customers_wait_is_written_in_the_files_order(cli, tmp_path):
    out = tmp_path / "waits.csv"
    outcome = cli("replay", "-", "--servers", "1,2", "-o", out, stdin=b"n,arrival,service\n=b,1,1\na,0,3\n")
    assert "row 3" in outcome.err
    assert out.read_text() == "n,arrival,service,wait_1,wait_2\n'=b,1,1,2.0,0.0\na,0,3,0.0,0.0\n"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,1\n1,-2", "row 3, column 2"),
        ("inf,1", "row 2, column 1"),
        ("8:30,1", "--clock arrival=h:mm"),
        ("23:59:00,1\n00:01:00,1", "next day"),
        ("0,", "is empty"),
    ],
)
def test_a_bad_trace_is_refused_and_the_output_kept(cli, tmp_path, rows, message):
    out = tmp_path / "waits.csv"
    out.write_text("old")
    outcome = cli("replay", "-", "--servers", 1, "-o", out, stdin=f"arrival,service\n{rows}\n".encode())
    assert (outcome.code, message in outcome.err, out.read_text()) == (2, True, "old")


@pytest.mark.parametrize("servers", ["0", "2.5", "6:4", "", "1:999999999"])
def test_bad_servers(cli, servers):
    outcome = cli("replay", "-", "--servers", servers, stdin=TRACE)
    assert (outcome.code, "--servers" in outcome.err) == (2, True)


def test_doubts_are_voiced(cli):
    outcome = cli("replay", "-", "--servers", "1,2", stdin=b"arrival,service\n08:00:00,3\n08:10:00,3\n")
    assert "read as seconds" in outcome.err
    assert "no server idles" in outcome.err


def two_days(first, second):
    rows = [f"{first},23:59:00,2:00", f"{second},00:00:30,1:00", f"{second},23:59:30,1:00"]
    return "\n".join(["Date,Time,Talk Time", *rows]).encode()


@pytest.mark.parametrize("days", [("2024-02-29", "2024-03-01"), ("2024/02/29", "2024/03/01"), (1, 2)])
def test_dates_in_a_column_of_their_own_keep_the_days_apart(cli, days):
    outcome = cli("replay", "-", "--servers", 1, "-o", "-", stdin=two_days(*days))
    assert [line.split(",")[-1] for line in outcome.out.split()[-3:]] == ["0.0", "30.0", "0.0"]
    assert outcome.out.split()[-1].startswith(f"{days[1]},23:59:30")
    assert not outcome.err


def test_local_dates_are_refused_only_if_they_differ(cli):
    outcome = cli("replay", "-", "--servers", 1, stdin=two_days("01/03/2024", "02/03/2024"))
    assert (outcome.code, "row 2, column 1" in outcome.err, "2024-03-01" in outcome.err) == (2, True, True)
    assert cli("replay", "-", "--servers", 1, stdin=two_days("01/03/2024", "01/03/2024")).code == 0


def test_a_column_headed_date_may_hold_the_arrivals(cli):
    trace = b"Date,service\n2024-03-01 08:00:00,1:00\n2024-03-01 08:00:20,1:00\n"
    result = cli("replay", "-", "--servers", 1, "--column", "arrival=Date", "--json", stdin=trace).json
    assert result["staffings"][0]["longest_wait"] == 40


def test_repeated_servers_and_a_huge_target(cli):
    result = cli(
        "replay", "-", "--servers", 2, "--servers", "1 3", "--max-wait", "1e400", "--json", stdin=TRACE
    )
    assert [each["servers"] for each in result.json["staffings"]] == [2, 1, 3]
    assert result.json["target"]["servers"] == 1
