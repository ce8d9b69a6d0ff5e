"""What the mathematics looks like. The expected LaTeX is as the literature writes it."""

import re
from fractions import Fraction

import mpmath
import pytest
import sympy

import qsym
from qsym.core.calls import expand_calls
from qsym.core.errors import DomainError, InputError, LimitError
from qsym.core.exact import exact_value
from qsym.core.latex import display, notebook_latex
from qsym.core.latex_document import document
from qsym.proof.parser import parse_calls
from qsym.special.decay import DecayIntegral
from qsym.special.normal import MillsRatio

x, y = sympy.symbols("x y", real=True)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("-rho + 1", r"1 - \rho"),
        ("-a + s", "s - a"),
        ("1 + k", "k + 1"),
        ("1 + 2*x + x^2", "x^{2} + 2 x + 1"),
        ("(ca2 + cs2)/2", r"\frac{c_a^2 + c_s^2}{2}"),
        ("ca2^2", "c_a^{4}"),
        ("t*mu*n", r"n \mu t"),
        ("1/(4*(x + 1))", r"\frac{1}{4 (x + 1)}"),
        ("sqrt(pi/2)", r"\sqrt{\pi/2}"),
        ("x/sqrt(2)", r"\frac{x}{\sqrt{2}}"),
        ("exp(-beta*x/v)", r"e^{-\beta x/v}"),
        ("a*(1 - erlang_b(s, a))", "a [1 - B(s, a)]"),
        ("a^s/factorial(s)/sum(a^k/factorial(k), k, 0, s)", r"\frac{a^{s}}{s!\,\sum_{k=0}^{s} a^{k}/k!}"),
        ("max(K - M, 0)", "(K - M)^{+}"),
        ("p*x + y*(1 - p)", "p x + (1 - p) y"),
        ("x*(x + 1)", "x (x + 1)"),
        ("cos(x)^2", r"\cos^{2}(x)"),
        ("2*3^x", r"2 \cdot 3^{x}"),
        ("f*(x + 1)", r"f\,(x + 1)"),
        ("mean*x_max", r"\mathit{mean}\,x_{\mathrm{max}}"),
        ("0 < x <= 1", r"0 < x \le 1"),
        ("limit(x, x, 0+)", r"\lim_{x \to 0^{+}} x"),
        ("integral(x + 1, x, 0, oo)", r"\int_{0}^{\infty} (x + 1) \, dx"),
        ("diff(erlang_b(s, a), a)", r"\frac{\partial}{\partial a} B(s, a)"),
        (
            "piecewise(x, x < 0, 0)",
            r"\begin{cases} x & \text{if } x < 0, \\ 0 & \text{otherwise} \end{cases}",
        ),
    ],
)
def test_expressions(text, latex):
    assert qsym.latex(parse_calls(text)) == latex


def test_unevaluated_expressions_stay_as_they_are():
    with sympy.evaluate(False):
        assert qsym.latex(x - (y + 1)) == "x - (y + 1)"
        assert qsym.latex(sympy.Mul(2, 3)) == r"2 \cdot 3"
        assert qsym.latex(x / x) == r"\frac{x}{x}"


def test_a_formula_comes_with_its_conditions():
    assert qsym.mms_mean_wait.latex() == (
        r"\bar{W}(s, a, \mu) = \frac{C(s, a)}{\mu (s - a)}, \qquad 0 \le a < s, \quad \mu > 0"
    )
    assert qsym.halfin_whitt.latex(conditions=False) == (
        r"\alpha(\beta) = \frac{1}{1 + \beta\,\Phi(\beta)/\varphi(\beta)}"
    )
    assert r"m \in \{0, 1, \ldots\}" in qsym.mmsm_blocking.latex()


def test_only_an_approximation_takes_the_approximate_sign():
    for formula in qsym.catalog.values():
        latex = formula.latex(inline=True)
        assert (r"\approx" in latex) == (formula.kind == "approximation"), formula.name
        assert not latex.startswith(r"\operatorname"), (
            f"{formula.name} has the letter of one of its parameters"
        )


def test_what_is_not_exact_says_so():
    for formula in qsym.catalog.values():
        assert (rf"\text{{({formula.kind})}}" in formula.latex()) == (formula.kind in ("limit", "bound"))
    assert qsym.halfin_whitt.latex(at={"beta": 0}, exact=True) == r"\alpha(0) = 1 \quad \text{(limit)}"
    assert "(limit)" in qsym.latex(parse_calls("2*halfin_whitt(x)"), at={"x": 1})


def test_only_the_strongest_lower_bound_is_shown():
    assert display(x > y, [x >= 0, x > 0, y > 1, y > 2]) == "\\[\nx > y, \\qquad x > 0, \\quad y > 2\n\\]"


def test_multinomials():
    i, j = (qsym.Parameter(name, "a count", at_least=0, integer=True) for name in "ij")
    ways = sympy.factorial(i.symbol + j.symbol) / sympy.factorial(i.symbol) / sympy.factorial(j.symbol)
    formula = qsym.Formula("ways", ways, parameters=(i, j), symbol="N")
    assert formula.latex(conditions=False) == r"N(i, j) = \binom{i + j}{i,\, j}"


def test_helper_functions_are_written_out_or_defined():
    assert qsym.latex(MillsRatio(x)) == r"\frac{\Phi(x)}{\varphi(x)}"
    latex = qsym.latex(DecayIntegral(x + 1, 2))
    assert r"\text{where } \mathcal{E}(x, y) = \begin{cases}" in latex
    assert qsym.parse_latex(latex).subs(x, 1) == (1 - sympy.exp(-4)) / 2
    assert "where" not in qsym.latex(DecayIntegral(x + 1, 2), inline=True)


def test_the_derivative_of_a_call_reads_back():
    slope = qsym.erlang_carried_load.call(x, y).diff(y)
    assert qsym.parse_latex(qsym.latex(slope, inline=True)) == expand_calls(slope)


def test_no_letter_has_two_meanings():
    assert qsym.latex(parse_calls("B + erlang_b(s, a)")) == r"B + \operatorname{erlang\_b}(s, a)"
    assert qsym.latex(parse_calls("a1 + a_1")) == r"a_{1} + \mathsf{a\_1}"
    k, index = sympy.Symbol("k"), sympy.Dummy("k")
    assert qsym.latex(sympy.Sum(k**index, (index, 0, 3))) == r"\sum_{j=0}^{3} k^{j}"
    own = qsym.Formula("mine", x * y, parameters=[qsym.Parameter(name, "") for name in "xy"], symbol="B")
    assert qsym.latex(own.call(x, y)).startswith(r"\check{B}(x, y), \qquad \text{where } \check{B}(x, y) =")
    assert qsym.latex(own.call(x, y), inline=True) == r"\operatorname{mine}(x, y)"
    clash = parse_calls("diffusion_beta(n, rho) - beta")
    assert r"\check{\beta}(n, \rho) - \beta" in qsym.latex(clash)
    assert qsym.parse_latex(qsym.latex(clash)) == expand_calls(clash)


def test_values():
    assert qsym.erlang_b.latex(at={"s": 4, "a": 3}, exact=True) == r"B(4, 3) = \frac{27}{131}"
    assert qsym.erlang_b.latex(at={"s": 1, "a": "0.5"}, digits=5) == r"B(1, 0.5) \approx 0.33333"
    assert qsym.latex(x / 4, at={x: 1}, exact=True) == r"\frac{x}{4} = \frac{1}{4}, \qquad \text{for } x = 1"
    assert qsym.square_root_staffing.latex(at={"a": 4, "gamma": 1}, exact=True).endswith(
        r"\approx 6 \quad \text{(approximation)}"
    )
    assert qsym.erlang_b.latex(at={"s": 1000, "a": 1}).endswith(r"\times 10^{-2569}")  # below every double
    with pytest.raises(DomainError):
        qsym.erlang_c.latex(at={"s": 1, "a": 2})


@pytest.mark.parametrize(
    ("number", "latex"),
    [(1.5e-7, r"1.5 \times 10^{-7}"), (Fraction(-1, 3), r"-\frac{1}{3}"), (mpmath.inf, r"\infty"), (7, "7")],
)
def test_numbers(number, latex):
    assert qsym.latex(number) == latex


def test_no_digit_is_lost_where_a_number_is_broken():
    latex = qsym.latex(sympy.pi, at={}, digits=300)
    assert latex.count("\\\\") > 3
    assert re.sub(r"[^0-9.]", "", latex) == str(sympy.pi.evalf(300))
    assert re.sub(r"\D", "", qsym.latex(10**5000)) == "1" + "0" * 5000


LONG = [
    sympy.expand((x + y + 1) ** 9),
    sympy.Mul(*(x + k for k in range(40))),
    sympy.Mul(*((x + k) / (y + k) for k in range(1, 25))),
    sympy.sqrt(sympy.expand((x - 2) ** 20)),
    qsym.erlang_b.exact(100, "90.5"),
    sympy.diff(qsym.erlang_c(x, y), y, 2),
    sympy.diff(qsym.halfin_whitt_finite(x, y), x),
    sympy.Sum(sympy.expand((x + y) ** 12) / sympy.expand((x + 1) ** 12), (x, 1, 3)),
    parse_calls("erlang_b(3, 2) < " + " + ".join(f"x^{k}" for k in range(40)) + " or x > 1 and y > 1"),
]


@pytest.mark.parametrize("expression", LONG[:5] + LONG[7:8])
def test_broken_lines_keep_their_meaning(expression):
    latex = qsym.latex(expression)
    assert "\\\\" in latex
    point = {x: sympy.Rational(3, 7), y: sympy.Rational(5, 11)}
    assert exact_value(qsym.parse_latex(latex), point) == exact_value(expression, point)


def test_a_broken_condition_keeps_its_meaning():
    assert qsym.parse_latex(qsym.latex(LONG[-1])) == expand_calls(LONG[-1])


def test_every_display_fits_an_article(pdflatex):
    displays = [qsym.latex(item, environment="equation") for item in (*qsym.catalog.values(), *LONG)]
    assert pdflatex(document("\n\n".join([*displays, display(x > 0, [y > 0])]))).flaws == ()


def test_a_standalone_formula_names_its_source(pdflatex):
    latex = qsym.diffusion_pdf.latex(standalone=True)
    assert "A diffusion approximation" in latex
    assert pdflatex(latex).flaws == ()


def test_thousands_of_digits_run_over_the_page(pdflatex):
    latex = qsym.latex(sympy.pi, at={}, digits=5000, standalone=True)
    compiled = pdflatex(latex)
    assert (compiled.flaws, compiled.pages > 1) == ((), True)


def test_notebooks_get_mathematics():
    assert qsym.erlang_b._repr_latex_() == rf"$\displaystyle {qsym.erlang_b.latex()}$"
    assert notebook_latex(x / 2) == r"$\displaystyle \frac{x}{2}$"


@pytest.mark.parametrize(
    ("obj", "options", "message"),
    [
        ("x + 1", {}, "qsym.parse"),
        (object(), {}, "type object"),
        (x, {"environment": "center"}, "equation"),
        (x, {"width": 3}, "at least"),
        (x, {"at": {"y": 1}}, "y"),
        (x, {"at": {"x": 1}, "exact": True, "digits": 5}, "together"),
    ],
)
def test_bad_input(obj, options, message):
    with pytest.raises(InputError, match=message):
        qsym.latex(obj, **options)


def test_limits():
    deep = x
    for _ in range(400):
        deep = sympy.sin(deep, evaluate=False)
    wide = sympy.Tuple(*[sympy.Tuple(*[x] * 200)] * 200)
    for expression in (deep, wide):
        with pytest.raises(LimitError):
            qsym.latex(expression)
