"""The form of a formula that readers see has the value of the form that is evaluated."""

import pytest
import sympy
from flint import fmpq

from qsym import Formula, Parameter, catalog
from qsym.core.enclosure import compile_enclosure
from qsym.special.balls import as_ball, working_precision

SHOWN_DIFFERENTLY = [name for name, formula in catalog.items() if formula.display != formula._declared]
POINTS = 6


def disagreements(formula):
    """The sample points at which the two forms do not certainly share 15 digits."""
    forms = [compile_enclosure(formula.symbols, form) for form in (formula.expr, formula.display)]

    def agree(point, bits):
        with working_precision(bits):
            value, shown = (as_ball(form(*(fmpq(x.p, x.q) for x in point.values()))) for form in forms)
            return abs(value - shown) <= abs(value) / 10**15

    # A familiar form may cancel badly, which is why it is not the one that is evaluated.
    return [x for x in formula.sample_points(POINTS) if not any(agree(x, bits) for bits in (80, 320, 2560))]


@pytest.mark.parametrize("name", SHOWN_DIFFERENTLY)
def test_display_form_has_the_same_value(name):
    assert disagreements(catalog[name]) == []


def test_a_display_form_that_is_slightly_off_is_caught():
    x = Parameter("x", "a number", above=0)
    value = sympy.exp(x.symbol)
    formula = Formula("rise", value, parameters=(x,), display=value * (1 + sympy.Rational(1, 10**13)))
    assert len(disagreements(formula)) == POINTS
