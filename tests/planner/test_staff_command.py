import csv
import io

import pytest

import qsym

TARGET = ("--service-level", "80%", "--within", "0:20")
HALF_HOURS = ("--interval", "30min", *TARGET)
FORECAST = "Interval,Calls,AHT,Note\n08:00,100,180,early\n08:30,1000,3:00,=1+1\n09:00,0,,closed\n"


def rows(outcome):
    assert outcome.code == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_one_question(cli):
    question = ("staff", "--calls", 100, "--aht", "3min", *HALF_HOURS, "--shrinkage", "30%")
    answer = cli(*question, "--json").json
    assert (answer["load"], answer["servers"], answer["scheduled"]) == (10, 14, 19)
    assert answer["service_level"] == pytest.approx(0.88835001917946688, rel=1e-12)
    assert "square-root rule (approximate)" in cli(*question).out
    assert r"\begin{tabular}" in cli(*question, "--latex").out


def test_reverse_question(cli):
    answer = cli("staff", "--servers", 14, "--service-time", 180, *HALF_HOURS, "--json").json
    assert answer["calls"] == pytest.approx(108.68491, rel=1e-7)


def test_forecast(cli):
    plan = rows(cli("staff", "--csv", "-", *HALF_HOURS, stdin=FORECAST.encode()))
    assert [row["servers"] for row in plan] == ["14", "107", "0"]
    assert [row["Interval"] for row in plan] == ["08:00", "08:30", "09:00"]
    assert plan[1]["Note"] == "'=1+1"
    listed = cli("staff", "--csv", "-", *HALF_HOURS, "--json", stdin=FORECAST.encode()).json["rows"]
    assert [(row["calls"], row["servers"]) for row in listed] == [(100, 14), (1000, 107), (0, 0)]
    assert "107" in cli("staff", "--csv", "-", *HALF_HOURS, "--latex", stdin=FORECAST.encode()).out


def test_settings_by_row_in_a_european_file(cli):
    text = "Prognose\n\nLoad;Max blocking;Shrinkage\n55;2%;0\n10,5;0,01;25%\n"
    listed = cli("staff", "--csv", "-", "--json", stdin=text.encode("utf-16")).json["rows"]
    assert [row["scheduled"] for row in listed] == [
        66,
        qsym.staff(10.5, max_blocking=0.01, shrinkage=0.25).scheduled,
    ]


def test_an_option_leaves_a_column_of_its_name_alone(cli):
    text = b"load,service level\n100,n/a\n"
    (row,) = rows(cli("staff", "--csv", "-", "--aht", 180, *TARGET, stdin=text))
    assert (row["service level"], row["servers"]) == ("n/a", "107")


@pytest.mark.parametrize("heading", ["interval", "Interval length"])
def test_the_length_of_an_interval_from_the_file(cli, heading):
    text = f"calls,{heading},aht\n100,1800,180\n1000,1800,180\n".encode()
    assert [row["servers"] for row in rows(cli("staff", "--csv", "-", *TARGET, stdin=text))] == ["14", "107"]


def test_each_row_names_its_model(cli):
    plan = rows(cli("staff", "--csv", "-", "--max-wait", 0.1, "--service", "det", stdin=b"load\n5\n500\n"))
    assert [row["model"] for row in plan] == ["exact G/GI/n/m", "diffusion approximation"]


def test_json_keeps_a_column_that_has_the_name_of_a_result(cli):
    text = b"calls,load,service level\n100,n/a,80%\n"
    options = ("--interval", 1800, "--aht", 180, "--within", 20, "--json")
    (row,) = cli("staff", "--csv", "-", *options, stdin=text).json["rows"]
    assert (row["load_2"], row["load"], row["service_level_2"]) == ("n/a", 10, 0.8)
    assert row["service_level"] == pytest.approx(0.88835, rel=1e-5)


def test_loads_by_time_of_day(cli):
    text = b"interval,load\n08:00,10\nnight,55\n"
    listed = cli("staff", "--csv", "-", "--max-blocking", "2%", "--json", stdin=text).json["rows"]
    assert [(row["interval"], row["servers"]) for row in listed] == [("08:00", 17), ("night", 66)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("calls,aht\n1,180\n-5,180\n", HALF_HOURS, "row 3, column 1"),
        ("calls,aht\n1,180\n5,\n", HALF_HOURS, "row 3, column 2 ('aht') is empty"),
        ("calls,aht\n1,180\n5,0\n", HALF_HOURS, "row 3, column 2"),
        ("calls,aht\n1,180\n", (*HALF_HOURS, "--aht", 9), "cannot be given too"),
        (FORECAST, TARGET, "give --interval"),
        ("interval,calls,aht\n1,100,180\n2,100,180\n", TARGET, "give --interval"),
        ("calls\n1\n", HALF_HOURS, "no column of service times"),
        ("load,max wait\n1,0:20\n", (), "give --service-time too"),
        ("day,aht\n1,180\n", HALF_HOURS, "no column of calls or load"),
    ],
)
def test_a_bad_forecast_leaves_the_output_whole(cli, tmp_path, text, options, message):
    output = tmp_path / "plan.csv"
    output.write_text("last week's plan")
    outcome = cli("staff", "--csv", "-", *options, "-o", output, stdin=text.encode())
    assert (outcome.code, outcome.out, output.read_text()) == (2, "", "last week's plan")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--max-wait 1", "give --load"),
        ("--load 5 --servers 9 --max-wait 1", "cannot be used together"),
        ("--load 5 --service-level 0.8", "--service-level needs --within"),
        ("--load 5 --service-level 0.8 --within 20s", "give --service-time too"),
        ("--customers 5 --max-wait 2min", "give --service-time too"),
        ("--load 5 --max-wait 1 --service lognormal:2 --method exact", "with --method diffusion"),
        ("--load many --max-wait 1", "--load takes a number"),
        ("--calls 5 --aht 9 --interval 0:30 --max-wait 1", "m:ss or h:mm"),
        ("--load 5 --max-wait 1 --deadline 3", "for use with --customers"),
        ("--load 5 --max-wait 1 -o plan.csv", "for use with --csv"),
        ("--customers 5 --max-wait 1 --shrinkage 0.1", "cannot be used with --customers"),
    ],
)
def test_bad_options(cli, arguments, message):
    outcome = cli("staff", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_warns_of_minutes_beside_seconds(cli):
    assert "30min" in cli("staff", "--calls", 100, "--interval", 30, "--aht", 180, *TARGET).err
    assert "3min" in cli("staff", "--calls", 100, "--aht", 3, *HALF_HOURS).err
    assert "AHT (min)" in cli("staff", "--csv", "-", *HALF_HOURS, stdin=b"calls,aht\n100,3.5\n").err
    assert not cli("staff", "--calls", 100, "--aht", "3s", *HALF_HOURS).err
