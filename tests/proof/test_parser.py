import pickle

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import qsym
from qsym.core.calls import FormulaCall
from qsym.proof.parser import parse_calls
from qsym.proof.syntax import MAX_LENGTH, MAX_NESTING, read, written

a, k, n, s, x, y = sympy.symbols("a k n s x y", real=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - 2 - 3", -4),
        ("12/2/3", 2),
        ("2^3^2", 512),
        ("-2**2", -4),
        ("2^-1*4", 2),
        ("0.1 + .2 + 1e-1 + 1.", sympy.Rational(7, 5)),
        ("x − y × 2", x - 2 * y),
        ("sqrt(x) + abs(y)", sympy.sqrt(x) + sympy.Abs(y)),
        ("sum(k^2, k, 1, n)", sympy.Sum(k**2, (k, 1, n))),
        ("product(k, k, 1, n)", sympy.Product(k, (k, 1, n))),
        ("integral(exp(-x), x, 0, oo)", sympy.Integral(sympy.exp(-x), (x, 0, sympy.oo))),
        ("diff(x^3, x, 2)", sympy.Derivative(x**3, (x, 2))),
        ("limit(1/x, x, 0-)", sympy.Limit(1 / x, x, 0, "-")),
        ("limit(1/x, x, 1)", sympy.Limit(1 / x, x, 1, "+-")),
        ("piecewise(1, x = 0, 2)", sympy.Piecewise((1, sympy.Eq(x, 0)), (2, True))),
        ("hyp1f1(1, s, x)", sympy.hyper([1], [s], x)),
        ("x == y", sympy.Eq(x, y)),
        ("0 < x <= 1", sympy.And(sympy.Lt(0, x), x <= 1)),
    ],
)
def test_text_means_what_it_says(text, expected):
    assert qsym.parse(text) == expected


@pytest.mark.parametrize("name", ["lambda", "gamma", "beta", "N", "S", "E", "I", "e", "O", "Q", "c_a", "ρ"])
def test_a_name_without_brackets_is_a_real_variable(name):
    assert qsym.parse(name) == sympy.Symbol(name, real=True)


def test_a_relation_is_left_undecided():
    assert qsym.parse("1 = 1").args == (1, 1)


def test_formulas_are_written_out_or_kept_as_calls():
    assert qsym.parse("mms_mean_wait(s, mu=2, a=a)") == qsym.mms_mean_wait(s, a, sympy.S(2))
    call = parse_calls("erlang_c(a=a, s=s)")
    assert isinstance(call, FormulaCall)
    assert (call.formula, call.args) == (qsym.erlang_c, (s, a))


def test_a_long_decimal_exponent_keeps_its_value():
    assert float(qsym.parse("18^0.123456789")) == pytest.approx(18**0.123456789, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("", 0, "empty"),
        ("1 +", 3, "ends"),
        ("2x", 1, "Write * to multiply"),
        ("a(1 - b)", 0, "Write * to multiply"),
        ("(1 + 2", 0, "never closed"),
        ("a + b)*c", 5, "closes nothing"),
        ("n! + 1", 1, "factorial(n)"),
        ("x²", 1, "^2"),
        ("1 + erlang_bb(1, 2)", 4, "'erlang_b'"),
        ("ln(2)", 0, "'log'"),
        ("sum(k, k, 1)", 0, "sum(f, k, lo, hi)"),
        ("sum(k, 2, 1, 3)", 7, "must be a variable"),
        ("erlang_b(1)", 0, "needs a value for a"),
        ("erlang_b(1, 2, 3)", 0, "takes 2"),
        ("erlang_b(1, s=2)", 12, "given twice"),
        ("erlang_b(s=1, load=2)", 14, "no parameter 'load'"),
        ("exp(x=1)", 4, "by name"),
        ("(x > 1) + 1", 3, "not a condition"),
        ("(1 +)", 3, "must follow"),
        ("__import__('os').getcwd()", 0, "Unexpected"),
        ("x.real", 1, "Unexpected"),
    ],
)
def test_an_error_gives_its_position_and_advice(text, position, words):
    with pytest.raises(qsym.ParseError) as caught:
        qsym.parse(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.position == position
    assert words in str(error)


@pytest.mark.parametrize(
    "text", ["1/0", "log(0)", "log(-1)", "sqrt(-2)", "(-8)^(1/3)", "oo - oo", "erlang_c(5, 1000)"]
)
def test_a_constant_without_a_value_is_refused(text):
    with pytest.raises(qsym.DomainError):
        qsym.parse(text)


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(2*x)^(10^9)",
        "sqrt(2)^(10^9)",
        "2^(x + 10^9)/2^x",
        "exp(10^9*log(2))",
        "exp(exp(exp(exp(10))))",
        "factorial(10^9)",
        "gamma(10^9 + 1/2)",
        "binomial(10^9, 5*10^8)",
        "binomial(pi, 10^4)",
        "floor(exp(10^9))",
        "sqrt(10^9999 + 7)",
        "1e999999999",
        "mmsm_blocking(10, 9, 10^9)",
        "diff(x, x, 10^6)",
        "*".join(["10^99999"] * 10),
        "(" * (MAX_NESTING + 1) + "1" + ")" * (MAX_NESTING + 1),
        "-" * 2_000 + "1",
        "x" * (MAX_LENGTH + 1),
        "+".join("x" * 5_000),
    ],
    ids=lambda text: text[:30],
)
def test_what_would_not_finish_is_refused(text):
    with pytest.raises(qsym.LimitError):
        qsym.parse(text)


PIECES = [
    *"xk019+-*/^(),=<.",
    "oo",
    "pi",
    " and ",
    "not ",
    "sum(",
    "limit(",
    "diff(",
    "piecewise(",
    "max(",
    "log(",
]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=8))
def test_any_text_gives_a_result_or_a_clear_error(text):
    try:
        assert isinstance(qsym.parse(text), sympy.Basic)
    except qsym.QsymError as error:
        assert str(error)


def _joined(parts):
    return st.tuples(
        parts, st.sampled_from(["+", "-", "*", "/", "*-"]), parts, st.sampled_from(["{}", "({})", "({})^2"])
    ).map(lambda pieces: pieces[3].format("".join(pieces[:3])))


@given(st.recursive(st.sampled_from(["x", "y", "2", "7"]), _joined, max_leaves=8))
def test_precedence_is_pythons_and_survives_being_written_back(text):
    values = {"x": 1.2345, "y": 3.1713}
    try:
        expected = eval(text.replace("^", "**"), values)
        parsed = qsym.parse(text)
    except (ZeroDivisionError, qsym.DomainError):
        return
    assert float(parsed.subs({x: values["x"], y: values["y"]})) == pytest.approx(expected, abs=1e-9)
    assert qsym.parse(written(read(text))).equals(parsed)


def test_a_case_is_not_moved_out_of_the_sum_that_binds_its_variable():
    with pytest.raises(qsym.InputError, match="only verify can read a piecewise in i"):
        qsym.parse("sum(j*sum(piecewise(1, i < j, 0), i, 1, 5), j, 1, 5)")
