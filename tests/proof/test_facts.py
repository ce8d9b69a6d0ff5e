"""What the prover takes as known is put to the search, with no help from the prover."""

import pytest
import sympy
from flint import arb, fmpq

from qsym.core.calls import expand_calls
from qsym.proof.conditions import compare, conjuncts
from qsym.proof.facts import FACTS
from qsym.proof.guards import Approach
from qsym.proof.limits import one_sided
from qsym.proof.measuring import read_at
from qsym.proof.parser import parse
from qsym.proof.points import value_at
from qsym.proof.prover import Prover
from qsym.proof.sampling import spaces_of
from qsym.special.balls import working_precision


def prover():
    ready = Prover()
    ready.allow(10**6, float("inf"))
    return ready


@pytest.mark.parametrize("fact", FACTS, ids=lambda fact: fact.text)
def test_a_fact_holds_wherever_it_is_tried(fact):
    assert fact.reason
    certain = 0
    for space in spaces_of(conjuncts(fact.premise), [fact.conclusion]):
        for point in [*space.simple_points(40), *space.drawn_points(30)]:
            if all(abs(value) < 10**5 for value in point.values()):
                for part in conjuncts(fact.conclusion):
                    holds = read_at(part, point, (128,)).holds
                    assert holds is not False, point
                    certain += holds is True
    assert certain >= 10


@pytest.mark.parametrize(
    "text",
    [
        "erlang_b(7/2, 2)",
        "erlang_b(x + 3, y)/erlang_b(x, y) + erlang_c(x + y + 1, y) + erlang_b(5, y)",
        "uppergamma(x, y) + uppergamma(x + 2, y) + lowergamma(x + 1, y)",
        "uppergamma(x - 5, y)/uppergamma(x - 4, y)",
        "gamma(x + 1/2)*gamma(2*x + 1)/factorial(x + 2) + gamma(x - 7/3)",
        "binomial(x, y) + binomial(x + 2, y - 1) + binomial(-x, 3)",
        "Phi(x - y) + erf(x)*erfc(-y) + phi(x)^3*exp(x^2) + log(phi(y))",
        "(x*y + x)^(3/2)*x^(1/3) + (4*x)^y*2^(-y/2) + log(12*x^2/sqrt(y))",
        "exp(x/2 + 1/y)*exp(x/(1 + x)) + sqrt(exp(x)*pi)",
        "sin(2*x - y) + cos(x + pi/3) + floor(x + 7/2) + ceiling(y)",
        "hyp1f1(2, x + 2, y)/hyp1f1(1, x, y) + hyp1f1(1, 4, y)",
        "mmsm_blocking(x, x + y, 3) + halfin_whitt_finite(x, y)",
    ],
)
def test_the_normal_form_has_the_same_value(text):
    original = expand_calls(parse(text))
    x, y = sympy.symbols("x y", real=True)
    context = (compare(x, ">"), compare(y, ">"))
    normal = prover().in_form(context, [], lambda form: form.express(form.reduced(form.convert(original))))
    for point in ({x: fmpq(7, 10), y: fmpq(13, 11)}, {x: fmpq(31, 7), y: fmpq(2, 9)}):
        with working_precision(200):
            gap = arb(value_at(normal, point) - value_at(original, point))
            assert gap.contains(0)
            assert gap.rad() < 1e-40


@pytest.mark.parametrize(
    "text",
    [
        "x^4*(x*Phi(-x)/phi(x) - 1 + 1/x^2)",
        "x^2*(gamma(x + 1)*exp(x)/(x^x*sqrt(2*pi*x)) - 1 - 1/(12*x))",
        "x^2*(uppergamma(5/2, x)*exp(x)/x^(3/2) - 1 - 3/(2*x))",
        "x^(5/2)*(lowergamma(3/2, 1/x) - 2/3/x^(3/2))",
        "x^2*(erlang_b(7/2, 2 + 1/x) + erlang_b(7/2, 2 - 1/x) - 2*erlang_b(7/2, 2))",
        "x*(1 - erlang_b(7/2, x))",
        "sqrt(x)*erlang_b(x - sqrt(x), x)",
        "erlang_b(x, 3*x)",
        "erlang_b(x, x/2)*factorial(x)*exp(x/2)/(x/2)^x",
        "gamma(1/x) - x",
        "x^3*(atan(x) - pi/2 + sin(1/x))",
        "x*((1 + 2/x)^x - exp(2))",
    ],
)
def test_an_expansion_agrees_with_a_distant_value(text):
    x = sympy.Symbol("x", real=True)
    limit = one_sided(prover(), parse(text), Approach(x, sympy.oo, -1), (), [])
    with working_precision(400):
        ratio = arb(value_at(parse(text), {x: fmpq(10**7)})) / value_at(limit, {})
        assert abs(ratio - 1) < 1e-3
