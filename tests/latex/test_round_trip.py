"""Both directions at once: what is printed must read back as the same mathematics."""

import random
import re

import pytest
import sympy

import qsym
from qsym.core.digits import value_to_digits
from qsym.core.errors import QsymError
from qsym.proof.latex_letters import name_of
from qsym.proof.parser import parse_calls


@pytest.mark.parametrize("name", qsym.catalog)
def test_every_formula_reads_back(name):
    formula = qsym.catalog[name]
    equation = qsym.parse_latex(formula.latex())
    assert isinstance(equation, sympy.Eq)
    assert equation.lhs == formula.expr
    assert equation.rhs.free_symbols <= set(formula.symbols)
    if equation.rhs == formula.expr:
        return
    for point in formula.sample_points(3):
        value = value_to_digits(equation.rhs, {x: point[x.name] for x in formula.symbols}, 25)
        assert abs(value - formula.evalf(**point, digits=25)) <= 1e-22 * abs(value)


def test_no_two_formulas_look_alike():
    seen = {
        ("Gamma", False, 1): "gamma",
        ("Gamma", False, 2): "uppergamma",
        ("gamma", False, 2): "lowergamma",
    }
    for formula in qsym.catalog.values():
        assert name_of(formula.symbol)[0], f"{formula.name} needs one letter as its symbol"
        key = (*name_of(formula.symbol), len(formula.parameters))
        assert seen.setdefault(key, formula.name) == formula.name
        letters = [name_of(parameter.tex)[0] for parameter in formula.parameters]
        assert all(letters), formula.name
        assert len(set(letters)) == len(letters), formula.name


# Letters that are also functions, constants or differentials are the hard ones.
NAMES = ["x", "y", "rho", "mu", "alpha", "beta", "gamma", "f", "e", "d", "E", "B", "M", "c_1", "mean", "phi"]
SHAPES = [
    *["({} + {})", "({} - {})", "({} * {})", "({} / {})"] * 4,
    *[
        "(-{})",
        "({})^2",
        "({})^(-1)",
        "(1 + abs({}))^({})",
        "sqrt(1 + ({})^2)",
        "exp(-abs({}))",
        "log(2 + abs({}))",
    ],
    *["Phi({})", "max({}, {})", "max({}, 0)", "factorial(abs({}))", "erlang_b(abs({}), abs({}))", "sin({})"],
    *["halfin_whitt(abs({}))", "sum({} * k + {}, k, 1, 3)", "product({} + k, k, 1, 2)", "binomial({}, 2)"],
    *["piecewise({}, x < {}, {})", "diff(x * sin(x) + x * {}, x)"],
]
NUMBERS = ["1", "2", "3", "10", "(1/2)", "(3/4)", "pi", "sqrt(2)", "sqrt(pi)"]


def random_text(generator, depth):
    if depth == 0 or generator.random() < 0.12:
        return generator.choice(NAMES if generator.random() < 0.7 else NUMBERS)
    shape = generator.choice(SHAPES)
    return shape.format(*(random_text(generator, depth - 1) for _ in range(shape.count("{}"))))


def check_random_expression(seed):
    """False if the expression has no value to compare."""
    generator = random.Random(seed)
    point = {qsym.parse(name): sympy.Rational(generator.randint(11, 97), 41) for name in NAMES}
    try:
        expression = parse_calls(random_text(generator, generator.randint(2, 4)))
        expected = value_to_digits(expression, point, 20)
    except QsymError:
        return False
    latex = qsym.latex(expression, width=generator.choice([150, 315]))
    assert abs(value_to_digits(qsym.parse_latex(latex), point, 20) - expected) <= 1e-17 * abs(expected), latex
    return True


def test_random_expressions_read_back():
    assert sum(map(check_random_expression, range(150))) > 120


def check_damaged_latex(seed, originals):
    generator = random.Random(seed)
    tokens = re.findall(r"\\[A-Za-z]+|\\.|.", generator.choice(originals), re.DOTALL)
    for _ in range(generator.randint(1, 3)):
        place = generator.randrange(len(tokens) + 1)
        stray = generator.choice([*tokens, *"{}()[]|^_&$,'!", r"\int", r"\lim", r"\frac", r"\text", r"\in"])
        tokens[place : place + generator.choice([0, 1, 1, 5, 99])] = generator.choice([[], [stray]])
    try:
        return isinstance(qsym.parse_latex("".join(tokens)), sympy.Basic)
    except QsymError as error:
        assert 0 <= getattr(error, "position", 0) <= len("".join(tokens))
        return False


def test_damaged_latex_is_read_or_refused_and_never_crashes():
    from latex.test_parsing import SAME

    outcomes = [check_damaged_latex(seed, [latex for latex, _ in SAME]) for seed in range(1500)]
    assert 100 < sum(outcomes) < 1000
