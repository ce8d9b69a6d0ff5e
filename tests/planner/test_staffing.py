import math
import pickle
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import qsym
from qsym.models.staffing.targets import Targets

CENTRE = {"service_time": 180, "service_level": 0.8, "within": 20}


def erlang_b(s, a):
    blocking = 1
    for k in range(1, s + 1):
        blocking = a * blocking / (k + a * blocking)
    return blocking


def meets(s, a, targets):
    if s <= a:
        return False
    loss = erlang_b(s, a)
    delay = s * loss / (s - a + a * loss)
    return (
        1 - delay * math.exp(-(s - a) * targets["within"]) >= targets.get("service_level", 0)
        and delay / (s - a) <= targets.get("max_wait", math.inf)
        and delay <= targets.get("max_delay_probability", 1)
        and a / s <= targets.get("max_occupancy", 1)
    )


shares = st.fractions(Fraction(1, 100), Fraction(99, 100), max_denominator=100)
mixes = st.dictionaries(
    st.sampled_from(["service_level", "max_wait", "max_delay_probability", "max_occupancy"]),
    st.fractions(Fraction(1, 5), Fraction(99, 100), max_denominator=100),
    min_size=1,
)


@given(st.fractions(Fraction(1, 10), 40, max_denominator=10), mixes, shares)
def test_least_servers_by_exhaustion(a, targets, within):
    targets["within"] = within
    assert qsym.staff(a, **targets).servers == next(s for s in count(1) if meets(s, a, targets))


@given(st.fractions(Fraction(1, 10), 60, max_denominator=10), shares)
def test_least_trunks_by_exhaustion(a, limit):
    assert qsym.staff(a, max_blocking=limit).servers == next(s for s in count(1) if erlang_b(s, a) <= limit)


@pytest.mark.parametrize(("load", "servers"), [(100, 107), (1e4, 10_013), (1e11, 10**11 + 15)])
def test_cost_does_not_grow_with_the_load(load, servers, monkeypatch):
    trials, gap = [], Targets.gap
    monkeypatch.setattr(Targets, "gap", lambda *arguments: trials.append(1) or gap(*arguments))
    assert qsym.staff(load, **CENTRE).servers == servers
    assert len(trials) <= 4


def test_ties_are_decided_exactly():
    hair = Fraction(1, 10**40)
    for name, load, servers, limit in [
        ("max_blocking", 2, 2, Fraction(2, 5)),
        ("max_delay_probability", 3, 4, Fraction(27, 53)),
        ("max_wait", 3, 4, Fraction(27, 53)),
        ("max_occupancy", 17, 20, Fraction(17, 20)),
    ]:
        assert qsym.staff(load, **{name: limit}).servers == servers
        assert qsym.staff(load, **{name: limit - hair}).servers == servers + 1
    assert qsym.staff([2, 2], max_blocking=[0.4, 0.39999999999999997]).servers.tolist() == [2, 3]
    assert 2.1 / 0.7 > 3 and qsym.staff([2.1, 2.2], max_occupancy=0.7).servers.tolist() == [3, 4]
    level = Fraction(str(qsym.erlang_a_service_level.exact(14, 10, "0.6", 1, "1/9").evalf(50)))
    for nudge, servers in ((-hair, 14), (hair, 15)):
        assert qsym.staff(10, **CENTRE | {"service_level": level + nudge}, patience=300).servers == servers


def test_ties_with_the_bounds_of_a_large_system():
    assert qsym.staff(850_000, max_occupancy=0.85, patience=1).servers == 1_000_000
    assert qsym.staff(850_000, max_occupancy=0.85, waiting_room=5).servers == 1_000_000
    # 800,000 servers that are never idle would lose just a fifth.
    assert qsym.staff(1e6, max_abandonment=0.2, patience=4).servers == 800_001
    assert qsym.staff(1e6, max_wait=0.8, patience=4).servers == 800_001
    assert qsym.staff(1e6, max_blocking=0.2, waiting_room=10**6).servers == 800_001


def test_a_service_level_next_to_one():
    servers = qsym.staff(1e4, service_level="0.999999999999", within=1, patience=30).fractional_servers
    late = 1 - qsym.erlang_a_service_level.exact(servers, 10**4, "1/30", 1, 1)
    assert float(late.evalf(30)) == pytest.approx(1e-12, rel=1e-7, abs=0)


def test_occupancy_alone_still_finds_a_model():
    result = qsym.staff(7, max_occupancy=0.7, service="lognormal:2")
    assert (result.servers, result.kind) == (10, "approximation") and result.mean_wait > 0


def test_shrinkage_comes_before_rounding():
    result = qsym.staff(calls=100, interval=1800, **CENTRE, shrinkage=0.3)
    assert (result.load, result.servers, result.scheduled) == (10, 14, 19)  # 14 / 0.7 would be 20
    assert qsym.mms_service_level(result.fractional_servers, 10, 1 / 180, 20) == pytest.approx(0.8, rel=1e-13)
    assert 21 / (1 - 0.3) > 30 and qsym.staff(10.5, max_occupancy=0.5, shrinkage=0.3).scheduled == 30
    assert qsym.staff([2, 2.01], max_blocking=0.4, shrinkage=0.9).scheduled.tolist() == [20, 21]
    assert qsym.staff(17, max_occupancy=1, shrinkage=0.15).scheduled == 21  # 20 would be unstable


def test_measures_and_the_binding_target():
    result = qsym.staff(100, **CENTRE, max_occupancy=0.85)
    assert (result.servers, result.binding, result.occupancy) == (
        118,
        "max_occupancy",
        pytest.approx(100 / 118),
    )
    assert result.mean_wait == pytest.approx(qsym.mms_mean_wait(118, 100, 1 / 180), rel=1e-12)
    assert qsym.staff(100, **CENTRE, max_wait=60, max_occupancy=0.99).binding == "service_level"
    assert qsym.staff(100, **CENTRE, max_wait=1).binding == "max_wait"
    assert pickle.loads(pickle.dumps(result)).service_level == result.service_level
    assert "118" in result.latex()


def test_square_root_rule():
    beta = qsym.halfin_whitt.solve_for("beta", 0.2)
    rule = qsym.staff(400, max_delay_probability=0.2).square_root_servers
    assert rule == pytest.approx(qsym.square_root_staffing(400, beta), rel=1e-12)
    for targets in ({"max_blocking": 0.01}, {"max_abandonment": 0.003, "patience": 2}, {"max_wait": 0.01}):
        result = qsym.staff(1e4, **targets)
        assert result.square_root_servers == pytest.approx(result.fractional_servers, abs=1)


def test_no_load_needs_nobody():
    result = qsym.staff(0, **CENTRE, shrinkage=0.3, patience=60)
    assert (result.servers, result.scheduled, result.service_level, result.occupancy) == (0, 0, 1, 0)
    assert qsym.staff([0, 1e-9], **CENTRE).servers.tolist() == [0, 1]
    assert qsym.staff([], **CENTRE, shrinkage=0.2).scheduled.shape == (0,)


@pytest.mark.parametrize("load", [3, 100, 1e5])
def test_abandonment(load):
    result = qsym.staff(load, **CENTRE, patience=300, max_abandonment=0.05)
    servers = np.array([result.servers - 1, result.servers])
    met = (qsym.erlang_a_abandon(servers, load, 0.6) <= 0.05) & (
        qsym.erlang_a_service_level(servers, load, 0.6, 1 / 180, 20) >= 0.8
    )
    assert met.tolist() == [False, True]


def test_patience_in_a_finite_room_agrees_with_the_chain():
    a, m, theta, t = 8, 5, 0.5, 0.25
    result = qsym.staff(a, waiting_room=m, patience=1 / theta, max_blocking=0.02, service_level=0.5, within=t)
    s = result.servers
    law = np.cumprod([1, *(a / (min(k, s) + theta * max(k - s, 0)) for k in range(1, s + m + 1))])
    law /= law.sum()
    moves = np.zeros((m + 1, m + 1))  # a waiting customer's place; 0 is service
    for place in range(1, m + 1):
        moves[place, place - 1], moves[place, place] = s + (place - 1) * theta, -(s + place * theta)
    admitted, queue = 1 - law[-1], np.arange(m + 1) @ law[s:]
    assert result.blocking == pytest.approx(law[-1], rel=1e-12)
    assert result.abandonment == pytest.approx(theta * queue / a / admitted, rel=1e-12)
    assert result.occupancy == pytest.approx(np.minimum(np.arange(law.size), s) @ law / s, rel=1e-12)
    in_time = law[:s].sum() + law[s:-1] @ linalg.expm(moves * t)[1:, 0]
    assert result.service_level == pytest.approx(in_time / admitted, rel=1e-12)


@pytest.mark.parametrize(
    ("laws", "method", "is_exact"),
    [
        ({"arrival": "h2:4", "service": "erlang:2"}, "auto", True),
        ({"service": "det"}, "exact", True),
        ({"waiting_room": 12}, "auto", True),
        ({"arrival": "h2:4", "waiting_room": 12}, "auto", True),
        ({"arrival": "h2:4", "service": "lognormal:2"}, "auto", False),
        ({"arrival": "h2:2", "service": "lognormal:2", "waiting_room": 12}, "auto", False),
        ({}, "diffusion", False),
    ],
)
def test_other_models_agree_with_the_queue(laws, method, is_exact):
    result = qsym.staff(12.5, **CENTRE, **laws, method=method)
    assert (result.kind == "exact") == is_exact
    queues = [qsym.Queue(**laws, servers=result.servers + k, load=12.5, service_time=180) for k in (-1, 0)]
    fewer, enough = (queue.solve() if is_exact else queue.approximate() for queue in queues)
    assert fewer.wait_tail(20) > 0.2 >= enough.wait_tail(20)
    assert result.service_level == pytest.approx(1 - enough.wait_tail(20), rel=1e-8)
    assert result.mean_wait == pytest.approx(enough.mean_wait, rel=1e-8)
    assert result.delay_probability == pytest.approx(enough.delay_probability, rel=1e-8)
    assert result.servers - 1 < result.fractional_servers <= result.servers


@pytest.mark.parametrize("question", [qsym.staff, qsym.capacity])
@pytest.mark.parametrize(
    ("options", "rooms", "models"),
    [
        ({"arrival": "h2:4", "max_wait": 0.1}, None, ["exact G/GI/n/m", "diffusion approximation"]),
        ({"arrival": "h2:4", "max_blocking": 0.1}, [0, 0], ["exact G/GI/n/m", "Hayward approximation"]),
        ({"service": "det", "max_blocking": 0.1}, [0, 9], ["Erlang B", "diffusion approximation"]),
        ({"max_blocking": 0.1}, [0, 9], ["Erlang B", "M/M/s/m"]),
    ],
)
def test_a_row_is_answered_as_it_would_be_alone(question, options, rooms, models):
    sizes = [4, 150]
    together = question(sizes, waiting_room=rooms, **options)
    assert together.model.tolist() == models
    for row, size in enumerate(sizes):
        alone = question(size, waiting_room=rooms and rooms[row], **options)
        assert (together.model[row], together.kind[row]) == (alone.model, alone.kind)
        for name in ("servers", "load", "fractional_servers", "mean_wait", "blocking"):
            assert getattr(together, name)[row] == pytest.approx(getattr(alone, name), rel=1e-9), name


def test_the_number_of_rows_never_changes_the_method():
    options = {"arrival": "erlang:2", "max_wait": 0.1}
    assert set(qsym.staff([3] * 1000, **options).kind) == {"exact"}
    with pytest.raises(qsym.LimitError, match="1,001 rows"):
        qsym.staff([3] * 1001, **options)
    assert set(qsym.staff([3] * 1001, **options, method="exact").kind) == {"exact"}


def test_only_narrow_chains_are_solved_unasked():
    assert qsym.staff([2, 30], service="erlang:3", **CENTRE).kind.tolist() == ["exact", "approximation"]
    assert qsym.staff(200, arrival="pareto:1.9", max_delay_probability=0.5).kind == "exact"


def test_a_loss_system_with_peaked_traffic():
    exact, hayward = (qsym.staff(120, arrival="h2:4", max_blocking=0.01, method=m) for m in ("exact", "auto"))
    assert (exact.servers, hayward.servers) == (152, 153)
    assert qsym.staff(120, arrival="h2:4", max_blocking=0.01, method="diffusion").servers == 153
    assert hayward.blocking == pytest.approx(qsym.erlang_b(153 / 2.5, 120 / 2.5), rel=1e-12)


def test_a_load_next_to_a_whole_number():
    laws = {"arrival": "h2:4", "service": "h2:4"}
    servers = qsym.staff(5 - 1e-12, **laws, max_wait=10).servers
    assert servers == qsym.staff(5, **laws, max_wait=10).servers == 6
    with pytest.raises(qsym.PrecisionError, match="method diffusion"):
        qsym.staff(5 - 1e-12, **laws, max_wait=1e20)


def test_the_diffusion_warns_of_its_answer_and_not_of_its_trials():
    options = {"service": "lognormal:2", "waiting_room": 2, "max_blocking": 0.01}
    with pytest.warns(qsym.ApproximationWarning, match="too light") as caught:
        assert qsym.staff([0.1, 0.2, 30], **options).blocking.max() <= 0.01
    assert len(caught) == 1


def test_erlang_b_holds_for_any_service_law():
    assert qsym.staff(55, max_blocking=0.02, service="lognormal:9").model == "Erlang B"


@pytest.mark.parametrize(
    "options",
    [
        CENTRE | {"max_occupancy": 0.9},
        CENTRE | {"patience": 100, "max_occupancy": 0.95},
        CENTRE | {"waiting_room": 4, "max_blocking": 0.05},
        CENTRE | {"service": "lognormal:2"},
        CENTRE | {"arrival": "erlang:2"},
        {"max_blocking": 0.01},
    ],
)
def test_arrays_agree_with_single_questions(options):
    loads, shrinkages = np.array([[0], [0.02], [9], [47.3]]), [0, 0.25]
    together = qsym.staff(loads, shrinkage=shrinkages, **options)
    for (row, column), _ in np.ndenumerate(together.servers):
        alone = qsym.staff(loads[row, 0], shrinkage=shrinkages[column], **options)
        assert together.binding[row, column] == alone.binding
        for name, value in alone._columns().items():
            assert getattr(together, name)[row, column] == pytest.approx(value, rel=1e-9), name


def test_capacity():
    result = qsym.capacity(14, **CENTRE, interval=1800)
    assert (result.load, result.calls) == pytest.approx((10.868491, 108.68491), rel=1e-7)
    assert qsym.capacity(20, **CENTRE, shrinkage=0.3).load == result.load
    assert qsym.capacity([20, 40], max_occupancy=0.85).load.tolist() == [17, 34]
    with pytest.raises(qsym.DomainError, match="at any load"):
        qsym.capacity(14, max_wait=3, patience=1)


@pytest.mark.parametrize(
    "options",
    [
        CENTRE,
        CENTRE | {"patience": 90},
        CENTRE | {"arrival": "h2:3"},
        {"max_blocking": 1e-6},
        {"max_wait": 1e6},
    ],
)
@pytest.mark.parametrize("servers", [1, 14, 60])
def test_capacity_is_the_last_load_that_the_servers_carry(servers, options):
    load = qsym.capacity(servers, **options).load
    assert qsym.staff([load, load * (1 + 1e-7)], **options).servers.tolist() == [servers, servers + 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"load": 5}, "at least one target"),
        ({"max_wait": 1}, "give a load"),
        ({"load": 5, "calls": 5, "max_wait": 1}, "not both"),
        ({"calls": 5, "interval": 60, "max_wait": 1}, "needs interval and service_time"),
        ({"load": 5, "service_level": 1, "within": 1}, "cannot be met"),
        ({"load": 5, "max_blocking": 0}, "cannot be met"),
        ({"load": 5, "service_level": 80, "within": 1}, "write 0.8"),
        ({"load": 5, "service_level": 0.8}, "needs within"),
        ({"load": 5, "max_abandonment": 0.1}, "needs patience"),
        ({"load": 5, "max_blocking": 0.1, "max_wait": 1}, "needs waiting_room"),
        ({"load": 5, "max_wait": 1, "waiting_room": 2.5}, "whole number"),
        ({"load": 5, "max_wait": 1, "shrinkage": 1}, "below 1"),
        ({"load": 5, "max_wait": 1, "patience": 1, "service": "det"}, "needs Poisson"),
        ({"load": 5, "max_wait": 1, "method": "guess"}, "method must be"),
        ({"load": 5, "max_wait": 1, "service": "lognormal:2", "method": "exact"}, "no exact method"),
        ({"load": 5, "max_occupancy": 1e-90}, "cannot be met with"),
        ({"load": math.nan, "max_wait": 1}, "NaN"),
        ({"load": math.inf, "max_wait": 1}, "finite"),
        ({"load": True, "max_wait": 1}, "must be a number"),
        ({"load": 1e13, "max_wait": 1}, "the limit is"),
        ({"load": [1, -1], "max_wait": 1}, "load = -1.*at index 1"),
        ({"load": [1, 2], "max_wait": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_bad_questions(options, message):
    with pytest.raises(qsym.InputError, match=message):
        qsym.staff(**options)
