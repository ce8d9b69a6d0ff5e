"""The rules of thumb against the paper's examples, and against a search of their inequalities."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qsym
from qsym.models.finch.rules import staff_by_rule

pytestmark = pytest.mark.filterwarnings("ignore::qsym.ApproximationWarning")


def servers(**arguments):
    return [rule.servers for rule in staff_by_rule(100, **arguments).rules]


def test_the_papers_examples():
    assert servers(max_wait=2, current_servers=4, current_wait=10) == [6, 6]
    assert servers(max_wait=2, deadline=10) == [7, 8, 10, 10, 10]
    assert servers(max_wait=2, deadline=20) == [7, 8, 5, 5, 8]
    assert servers(max_wait=360, remaining_wait=180, service_time=180) == [10]


@pytest.mark.parametrize(("deadline", "needed"), [(10, 11), (20, 6)])
def test_the_corrected_deadline_agrees_with_the_exact_law(deadline, needed):
    assert staff_by_rule(100, deadline=deadline, service_scv=0.2).servers == needed
    fewer, enough = (qsym.departure_time(100, k, 5).moments()[0] for k in (needed - 1, needed))
    assert enough <= deadline < fewer


def test_a_rule_that_lands_on_a_whole_number_is_not_rounded_up():
    assert staff_by_rule(21, max_wait=0.07, service_time=0.1).servers == 5
    assert staff_by_rule(30, deadline=0.3, service_time=0.1).servers == 10


@given(st.integers(1, 300), st.integers(1, 6), st.integers(1, 40), st.sampled_from([0, "1/5", 1, 4]))
def test_each_rule_gives_the_least_k_of_its_inequality(n, l, time, scv):
    c, counts = (1 - Fraction(scv)) / 2, range(1, 20_000)
    assert staff_by_rule(n, max_wait=time).servers == next(k for k in counts if k * (k + 1) * time >= n)
    by_deadline = staff_by_rule(n, deadline=time, service_scv=scv).servers
    assert by_deadline == next(k for k in counts if n + (k - 1) * c <= k * time)
    cut = {"max_wait": 1, "current_wait": 1 + time, "current_servers": l, "service_scv": scv}
    if time < (n - c) / l:
        assert staff_by_rule(n, **cut).servers == next(k for k in counts if (k - l) * (n - c) >= time * k * l)
    else:
        with pytest.raises(qsym.DomainError, match="No number of servers is enough"):
            staff_by_rule(n, **cut)


@pytest.mark.parametrize(
    "arguments",
    [{"max_wait": 0}, {"max_wait": 1, "remaining_wait": 1}, {"deadline": 0.4, "service_scv": 0.2}],
)
def test_no_number_is_enough(arguments):
    with pytest.raises(qsym.DomainError, match="No number of servers is enough"):
        staff_by_rule(100, **arguments)


def test_a_target_that_is_met_keeps_the_servers():
    assert staff_by_rule(100, max_wait=5, current_servers=4, current_wait=3).servers == 4


def test_few_customers_for_each_server_is_flagged():
    with pytest.warns(qsym.ApproximationWarning):
        staff_by_rule(10, deadline=1)


@pytest.mark.parametrize(
    "arguments",
    [{}, {"max_wait": 1, "current_servers": 2}, {"deadline": 5, "remaining_wait": 1}, {"max_wait": -1}],
)
def test_incomplete_questions(arguments):
    with pytest.raises(qsym.InputError):
        staff_by_rule(100, **arguments)


def test_from_the_command_line(cli):
    rush = ("staff", "--customers", 100, "--service-time", "3:00", "--max-wait", "6:00")
    assert cli(*rush, "--json").json["servers"] == 7
    assert cli(*rush, "--current-servers", 4, "--current-wait", "30min", "--json").json["servers"] == 6
    assert cli(*rush, "--deadline", "30:00", "--service", "erlang:5").out.startswith("11 servers")
    assert "\\toprule" in cli(*rush, "--latex").out
    hopeless = cli(*rush, "--current-servers", 4, "--current-wait", "2h")
    assert (hopeless.code, "No number of servers is enough for --max-wait" in hopeless.err) == (2, True)


def test_results_give_latex():
    assert "6.589" in qsym.latex(staff_by_rule(100, max_wait=2))
    assert "3.26664" in qsym.latex(qsym.departure_time(9, 3, 5))
    assert "0.75" in qsym.latex(qsym.replay([0, 0, 1, 2], [4, 2, 3, 1], 2))
