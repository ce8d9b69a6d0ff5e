"""The polynomial solver, against solutions that are planted in its input."""

from itertools import pairwise

import pytest
import sympy
from flint import fmpq, fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from qsym.proof.cells import root_intervals, simplest_between
from qsym.proof.feasibility import is_infeasible
from qsym.proof.polynomials import (
    GENERATORS,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    ONE,
    POSITIVE,
    ZERO,
    constant_of,
    sign_of,
)

x, y, z = GENERATORS[:3]
fractions = st.builds(fmpq, st.integers(-4, 4), st.integers(1, 3))
monomials = st.sampled_from([ONE, x, y, z, x * x, x * y, y * y, y * z, z * z, x**3, x * x * y, y**4])
polynomials = st.lists(st.tuples(st.integers(-3, 3), monomials), min_size=1, max_size=4).map(
    lambda terms: sum((weight * monomial for weight, monomial in terms), 0 * ONE)
)


@settings(max_examples=250)
@given(
    st.tuples(fractions, fractions, fractions),
    st.lists(
        st.tuples(polynomials, st.integers(0, 7), st.sampled_from(["keep", "vanish", "square"])),
        min_size=2,
        max_size=5,
    ),
)
def test_a_system_with_a_solution_is_never_called_infeasible(point, rows):
    values = dict(enumerate(point))
    constraints = []
    for poly, slack, change in rows:
        if change != "keep":  # a solution on the edges is the hard case
            poly -= poly.subs(values)
        if change == "square":
            poly = poly**2 + (x - point[0]) ** 2
        constraints.append((poly, sign_of(constant_of(poly.subs(values))) | (slack if slack < 5 else 0)))
    assert not is_infeasible([(poly, signs) for poly, signs in constraints if signs != 7])


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ([(x - y, POSITIVE), (y - z, NONNEGATIVE), (z - x, NONNEGATIVE)], True),
        ([(x - y, NONNEGATIVE), (y - z, NONNEGATIVE), (z - x, NONNEGATIVE)], False),
        ([(x**2 - x * y + y**2, NEGATIVE)], True),
        ([(x**2 - x * y + y**2, NONPOSITIVE)], False),
        ([(x**2 - 2, ZERO), (x - fmpq(1415, 1000), POSITIVE)], True),
        ([(x**2 - 2, ZERO), (x - fmpq(1414, 1000), POSITIVE)], False),
        ([(x**3 - 2, ZERO), (x - fmpq(126, 100), POSITIVE)], True),
        ([((x**2 - 2) ** 2 + (y**2 - 3) ** 2, NONPOSITIVE)], False),
        ([(x**2 + y**2 - 1, ZERO), (x + y - fmpq(3, 2), POSITIVE)], True),
    ],
)
def test_known_systems(constraints, expected):
    assert is_infeasible(constraints) is expected


@given(st.lists(st.integers(-30, 30), min_size=2, max_size=8).filter(lambda c: c[-1]))
def test_each_real_root_gets_its_own_interval(coefficients):
    poly = sympy.Poly(coefficients[::-1], sympy.Symbol("t")).sqf_part()
    intervals = root_intervals([fmpq_poly(coefficients)])
    assert len(intervals) == poly.count_roots()
    assert all(left[1] < right[0] for left, right in pairwise(intervals))
    assert all(
        poly.count_roots(sympy.Rational(str(low)), sympy.Rational(str(high))) == 1 for low, high in intervals
    )


@given(st.fractions(-5, 5, max_denominator=40), st.fractions(0, 2, max_denominator=40).filter(bool))
def test_no_simpler_fraction_lies_between(low, width):
    low, high = (fmpq(end.numerator, end.denominator) for end in (low, low + width))
    found = simplest_between(low, high)
    assert low < found < high
    assert not any(fmpq((low * q).floor() + 1, q) < high for q in range(1, int(found.q)))
