"""Doubles, certain digits and exact values agree over each formula's whole domain."""

import pytest

import qsym
from benchmarks.accuracy import measure


@pytest.mark.parametrize("name", qsym.catalog)
def test_the_three_arithmetics_agree(name):
    errors = measure(qsym.catalog[name], count=25)
    assert errors.points == 25 and errors.exact_points >= 2
    assert errors.doubles <= 1e-12, errors.worst_point
    assert errors.exact <= 1e-30
