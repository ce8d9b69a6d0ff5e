import pickle
from fractions import Fraction
from functools import cache
from itertools import product
from math import factorial, prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qsym
from qsym import Multiqueue, design_multiqueue
from qsym.models.multiqueue.search import Problem, evaluate

EXAMPLE = {
    "loads": [15, 15],
    "max_blocking": [0.10, 0.05],
    "max_wait": 5,
    "position_costs": [800, 500],
    "server_cost": 750,
    "service_time": 45,
}
TABLE_I = [
    ((18, 20), 34, 0.088756, 0.048128, 0.201202, 49900),
    ((18, 20), 33, 0.091162, 0.050377, 0.404370, 49150),
    ((18, 21), 33, 0.092614, 0.037295, 0.545920, 49650),
    ((18, 21), 32, 0.097002, 0.040905, 0.945242, 48900),
    ((18, 21), 31, 0.103457, 0.046065, 1.549201, 48150),
    ((19, 21), 30, 0.093935, 0.057297, 2.986785, 48200),
    ((19, 22), 30, 0.097612, 0.046611, 3.421491, 48700),
    ((19, 22), 29, 0.112023, 0.057204, 4.976267, 47950),
    ((20, 23), 28, 0.122081, 0.067579, 8.863766, 48500),
]


@cache
def measures(loads, positions, servers):
    """Blocking and the mean wait, summed over all states in fractions."""
    weights = {
        calls: prod(a**n / factorial(n) for a, n in zip(loads, calls, strict=True))
        * prod(Fraction(k, servers) for k in range(servers + 1, sum(calls) + 1))
        for calls in product(*(range(count + 1) for count in positions))
    }
    total = sum(weights.values())
    blocking = [
        sum(w for calls, w in weights.items() if calls[q] == n) / total for q, n in enumerate(positions)
    ]
    waiting = sum(w * max(sum(calls) - servers, 0) for calls, w in weights.items()) / total
    return blocking, waiting and waiting / sum(a * (1 - b) for a, b in zip(loads, blocking, strict=True))


def is_feasible(loads, targets, max_wait, positions, servers):
    # Work is conserved, which rules out most systems unseen.
    must_carry = [a * (1 - b) for a, b in zip(loads, targets, strict=True)]
    if servers < sum(must_carry) or any(n < a for n, a in zip(positions, must_carry, strict=True)):
        return False
    blocking, wait = measures(loads, positions, servers)
    return wait <= max_wait and all(b <= target for b, target in zip(blocking, targets, strict=True))


GROUPS = st.tuples(
    st.integers(0, 6).map(lambda halves: Fraction(halves, 2)),
    st.sampled_from([Fraction(1, n) for n in (1, 2, 3, 5, 8)]),
    st.integers(2, 5),
)


@settings(max_examples=80)
@given(
    st.lists(GROUPS, min_size=1, max_size=3).filter(lambda groups: sum(a for a, _, _ in groups) <= 5),
    st.sampled_from([0, Fraction(1, 20), Fraction(1, 4), 1, 3, float("inf")]),
    st.integers(1, 9),
)
def test_no_cheaper_system_meets_the_targets(groups, max_wait, server_cost):
    loads, targets, prices = zip(*groups, strict=True)
    design = design_multiqueue(loads, targets, max_wait, prices, server_cost)
    assert is_feasible(loads, targets, max_wait, design.positions, design.servers)
    assert design.cost == server_cost * design.servers + sum(map(int.__mul__, prices, design.positions))
    for positions in product(*(range(design.cost // price + 1) for price in prices)):
        spare = design.cost - sum(map(int.__mul__, prices, positions))
        for servers in range(1, spare // server_cost + 1):
            if servers * server_cost < spare or servers > design.servers:
                assert not is_feasible(loads, targets, max_wait, positions, servers), (positions, servers)


@pytest.mark.parametrize("max_wait", [Fraction(1, 4), float("inf")])
@pytest.mark.parametrize(("prices", "server_cost"), [((0, 0), 3), ((0, 2), 3), ((2, 1), 0), ((0, 0), 0)])
def test_free_positions_or_servers(prices, server_cost, max_wait):
    loads, targets = (Fraction(3, 2), Fraction(2)), (Fraction(1, 4), Fraction(1, 6))
    design = design_multiqueue(loads, targets, max_wait, prices, server_cost)
    assert is_feasible(loads, targets, max_wait, design.positions, design.servers)
    assert max(design.positions) < 8
    assert (design.cost, design.servers) == min(
        (server_cost * servers + sum(map(int.__mul__, prices, positions)), servers)
        for *positions, servers in product(range(8), range(8), range(1, 9))
        if is_feasible(loads, targets, max_wait, tuple(positions), servers)
    )


@pytest.mark.parametrize(
    ("loads", "positions", "servers"),
    [
        ((900, 400), (930, 700), 1290),
        ((900, 400), (300, 200), 7),
        ((900, 400, 0), (1500, 400, 2), 1800),
        ((900, 400), (880, 0), 881),
    ],
)
def test_leaving_out_unlikely_states_changes_no_digit(loads, positions, servers):
    ones = [Fraction(1)] * len(loads)
    trial = evaluate(Problem(list(map(Fraction, loads)), ones, None, ones, Fraction(1)), positions, servers)
    result = Multiqueue(loads, positions, servers).solve(digits=20)
    expected = [float(value) for value in (*result.blocking, result.mean_wait)]
    assert [*trial.blocking, trial.mean_wait] == pytest.approx(expected, rel=1e-12, abs=0)


def test_progress_rises_with_each_server_taken_away():
    calls = []
    design_multiqueue(**EXAMPLE, progress=lambda done, total: calls.append((done, total)))
    assert calls == [(34 - servers, 34 - 27) for _, servers, *_ in TABLE_I]


def test_the_trace_is_table_one():
    design = design_multiqueue(**EXAMPLE)
    assert (design.positions, design.servers, design.cost) == ((19, 22), 30, 48700)
    rows = [
        (x.positions, x.servers, *(round(value, 6) for value in (*x.blocking, x.mean_wait)), x.cost)
        for x in design.trace
    ]
    assert rows == TABLE_I
    assert [number for number, x in enumerate(design.trace, 1) if x.feasible] == [1, 3, 4, 7]
    assert design.result.mean_wait_by_queue == pytest.approx([3.31448512996, 3.52277272564], 1e-11)
    assert pickle.loads(pickle.dumps(design)) == design


def test_the_papers_tolerance_admits_its_practical_design():
    design = design_multiqueue(**EXAMPLE, tolerance=0.0035)
    assert (design.positions, design.servers, design.cost) == ((18, 21), 31, 48150)
    assert design_multiqueue(**EXAMPLE, tolerance=0.0034).cost > 48150


def test_a_tolerance_can_go_below_the_erlang_sizing():
    design = design_multiqueue(**EXAMPLE, tolerance=0.1)
    assert design.positions == design_multiqueue(**{**EXAMPLE, "max_blocking": [0.2, 0.15]}).positions
    assert design.positions < design.erlang.positions == (18, 20)


def test_erlang_sizing_of_section_3_1_misses_its_targets():
    erlang = design_multiqueue([10, 5], [0.01, 0.01], 3, [1, 1], 1, 30).erlang
    assert (erlang.positions, erlang.servers, erlang.feasible) == ((18, 11), 19, False)
    assert [round(b, 4) for b in erlang.predicted_blocking] == [0.0071, 0.0083]
    assert round(erlang.predicted_mean_wait, 2) == 1.83
    assert [round(b, 3) for b in erlang.blocking] == [0.014, 0.013]


def test_cases_that_the_papers_summary_gets_wrong():
    design = design_multiqueue([1, 1], ["1/5", "1/5"], 1, [2, 2], 3)
    assert (design.positions, design.servers, design.cost) == ((3, 3), 2, 18)
    design = design_multiqueue([1, 1], ["1/2", "1/2"], 1, [1, 1], 1)
    assert (design.positions, design.servers) == ((1, 1), 2)


@pytest.mark.parametrize("gap", [0, Fraction(1, 10**30), Fraction(1, 10**300)])
@pytest.mark.parametrize("measure", ["blocking", "wait"])
def test_ties_are_met_and_near_ties_are_missed(measure, gap):
    optimum = Multiqueue([15, 15], [19, 22], 30, 45).solve(exact=True)
    if measure == "wait":
        target = {"max_wait": optimum.mean_wait - gap}
    else:
        target = {"max_blocking": [optimum.blocking[0] - gap, 0.05]}
    design = design_multiqueue(**{**EXAMPLE, **target})
    assert ((design.positions, design.servers) == ((19, 22), 30)) == (gap == 0)


def test_a_tie_in_erlang_b_is_met():
    assert design_multiqueue([1], ["1/5"], 0, [1], 1).positions == (2,)
    assert design_multiqueue([1], [Fraction(1, 5) - Fraction(1, 10**80)], 0, [1], 1).positions == (3,)


def test_a_group_without_load_takes_one_position_or_none():
    wider = {**EXAMPLE, "loads": [15, 0, 15], "position_costs": [800, 7, 500]}
    for target, count in (0.01, 1), (0, 1), (1, 0):
        design = design_multiqueue(**{**wider, "max_blocking": [0.1, target, 0.05]})
        assert (design.positions, design.servers) == ((19, count, 22), 30)


def test_ten_groups_of_a_hundred_erlangs():
    loads, targets = [100] * 10, [0.01 * group for group in range(1, 11)]
    design = design_multiqueue(loads, targets, 5, [30] * 10, 3000, 180)

    def meets(positions, servers):
        result = Multiqueue(loads, positions, servers, 180).solve()
        return result.mean_wait <= 5 and all(map(float.__le__, result.blocking, targets))

    assert meets(design.positions, design.servers)
    assert not meets(design.positions, design.servers - 1)
    for group in range(10):
        assert not meets([n - (q == group) for q, n in enumerate(design.positions)], design.servers)
    assert design.cost < design.erlang.cost


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_blocking": [0.1]}, "loads and max_blocking .* lengths are 2 and 1"),
        ({"position_costs": [1, 2, 3]}, "lengths are 2 and 3"),
        ({"max_blocking": [0.1, 0]}, "entry 2 of max_blocking is 0, which is impossible"),
        ({"max_blocking": [10, 5]}, "0.05 for 5%"),
        ({"max_wait": -1}, "max_wait must be at least 0"),
        ({"server_cost": -1}, "server_cost must be at least 0"),
        ({"progress": True}, "progress must be a function"),
        ({"max_blocking": ["1e-90000", 0.1]}, "limit for a design"),
        ({"position_costs": [1, -1]}, "entry 2 of position_costs"),
        ({"tolerance": -0.1}, "tolerance"),
        ({"loads": [1e9, 1]}, "limit for a design"),
        ({"loads": [19_990, 1], "max_blocking": [1e-9, 0.1]}, "limit for a design"),
    ],
)
def test_bad_problems(change, message):
    with pytest.raises(qsym.InputError, match=message):
        design_multiqueue(**{**EXAMPLE, **change})
