"""Asymptotic steps pass for the true order of an error, and for no other."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qsym import Derivation
from qsym.proof.derivation_asymptotics import order_fault

LOSS = "erlang_b(a + c * sqrt(a), a) = square_root_blocking(a, c)"
SCALES = [10.0**power for power in range(2, 9)]


def checked(claim, error, limit="x -> oo", **options):
    derivation = Derivation("orders", "Orders")
    derivation.asymptotic("order", claim, error=error, limit=limit, **options)
    return derivation.run().steps[0]


def fault(quotient, sharp=True):
    return order_fault([quotient(x) for x in SCALES], [math.log(x) for x in SCALES], sharp)


@pytest.mark.parametrize(
    ("claim", "error", "limit", "constant"),
    [
        ("sqrt(x^2 + 1) = x", "1 / x", "x -> oo", "0.5"),
        ("sqrt(x^2 + 1) = -x", "1 / x", "x -> -oo", "-0.5"),
        ("exp(x) = 1 + x + x^2 / 2", "x^3", "x -> 0+", "0.1667"),
        ("log(x) = x - 1", "(1 - x)^2", "x -> 1-", "-0.5"),
        ("log(factorial(x)) = x * log(x) - x + log(2 * pi * x) / 2", "1 / x", "x -> oo", "0.08333"),
        ("x + 3 / x = x", "1 / x", "x -> oo", "3"),
    ],
)
def test_known_expansions_give_their_next_coefficient(claim, error, limit, constant):
    step = checked(claim, error, limit)
    assert (step.status, step.ok) == ("supported", True)
    assert step.method.endswith(f"settles at {constant}")


@pytest.mark.parametrize(
    ("error", "complaint"),
    [
        ("1 / a^(3/2)", "larger"),
        ("1 / a^1.02", "larger"),
        ("1 / (a * log(a))", "larger"),
        ("1 / sqrt(a)", "smaller"),
        ("log(a) / a", "smaller"),
    ],
)
def test_a_wrong_order_fails(error, complaint):
    step = checked(LOSS, error, "a -> oo", at={"c": 2})
    assert (step.status, step.ok) == ("undecided", False)
    assert complaint in step.method


def test_the_printed_delay_limit_fails():
    claim = "erlang_c(a + c * sqrt(a), a) = 1 / (1 + c * (1 - Phi(c)) / phi(c))"
    assert not checked(claim, "1 / sqrt(a)", "a -> oo", at={"c": 1}, sharp=False).ok


def test_one_bad_case_fails_the_step():
    step = checked("(c - 1) / sqrt(x) + 1 / x = 0", "1 / x", at={"c": [1, 2]})
    assert not step.ok
    assert "for c = 2" in step.method


def test_a_loose_or_wavering_order_passes_only_if_allowed():
    for claim in ("1 / x^2 = 0", "cos(x) / x = 0"):
        assert not checked(claim, "1 / x").ok
        assert checked(claim, "1 / x", sharp=False).ok


@given(st.floats(0.1, 10), st.floats(-1, 1), st.sampled_from([0.5, 1, 2]))
def test_a_constant_with_a_vanishing_correction_settles(constant, correction, power):
    assert fault(lambda x: constant + correction / x**power) == ""


@given(st.floats(0.1, 10), st.floats(0.001, 2), st.booleans())
def test_no_growing_power_settles(constant, power, sharp):
    assert "larger" in fault(lambda x: constant * x**power, sharp)
    assert "smaller" in fault(lambda x: constant / x**power)


def test_the_slowest_growth_is_seen():
    assert fault(lambda x: 100 + math.log(x), sharp=False)
    assert fault(lambda x: math.log(math.log(x)), sharp=False)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"limit": "x -> 0"}, "write the limit as"),
        ({"limit": "x to oo"}, "write the limit as"),
        ({"scales": [10, 100]}, "at least 4 scales"),
        ({"scales": [10, 11, 12, 13]}, "twice as near"),
        ({"claim": "c / x = 0"}, "give values of c"),
        ({"claim": "1 / x > 0"}, "one equation"),
    ],
)
def test_a_badly_stated_step_fails_with_the_cause(options, complaint):
    step = checked(**{"claim": "1 / x = 0", "error": "1 / x", **options})
    assert not step.ok
    assert complaint in step.method
