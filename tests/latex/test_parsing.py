"""LaTeX as authors write it, against the same mathematics in the text syntax."""

import pytest
import sympy

import qsym
from qsym.core.errors import LimitError, ParseError
from qsym.proof.builder import Builder
from qsym.proof.latex_parser import read_latex_claim, read_latex_list

SAME = [
    # What other parsers misread
    (r"\mu(1-\rho)", "mu*(1-rho)"),
    (r"\gamma x", "gamma*x"),
    (r"\gamma(1-\rho)", "gamma*(1-rho)"),
    (r"\alpha(1-\rho)", "alpha*(1-rho)"),
    ("L-l", "L-l"),
    ("e^{-a}", "exp(-a)"),
    (r"\Gamma(s+1,a)", "uppergamma(s+1,a)"),
    ("c_a^2 + c^2_s", "c_a^2 + c_s^2"),
    ("B(s-1,a)", "erlang_b(s-1,a)"),
    (r"\frac{a^s/s!}{\sum_{k=0}^s a^k/k!}", "a^s/factorial(s)/sum(a^k/factorial(k),k,0,s)"),
    (r"\frac{\frac{a^s}{s!}}{\sum^{s}_{k=0} \frac{a^k}{k!}}", "a^s/factorial(s)/sum(a^k/factorial(k),k,0,s)"),
    (r"\left[1+\beta\Phi(\beta)/\phi(\beta)\right]^{-1}", "1/(1+beta*Phi(beta)/phi(beta))"),
    (r"N S E I \lambda", "N*S*E*I*lambda"),
    # Arithmetic
    (r"\frac12 + \tfrac1x + {a \over b}", "1/2 + 1/x + a/b"),
    (r"-x^2 - -y", "-x^2 + y"),
    (r"a/b \cdot c / d", "a*c/(b*d)"),
    (r"2ab \times 10^{-3}", "a*b/500"),
    (r"0.1 + 1{,}000 + 12\,000.5", "13000.6"),
    (r"x^2y", "x^2*y"),
    (r"k!\,2^k (s-1)!", "factorial(k)*2^k*factorial(s-1)"),
    (r"s(s-1)!", "s*factorial(s-1)"),
    (r"a(a/s)^m", "a*(a/s)^m"),
    (r"M(K-M)", "M*(K-M)"),
    (r"f\,(x) + g \cdot (x)", "f*x + g*x"),
    (r"\sqrt[3]{x} \sqrt2 \sqrt\pi", "x^(1/3)*sqrt(2)*sqrt(pi)"),
    (r"|x| \bigl| y - |z| \bigr| \lvert w \rvert", "abs(x)*abs(y-abs(z))*abs(w)"),
    (r"\lfloor x \rfloor + \left\lceil y \right\rceil", "floor(x) + ceiling(y)"),
    (r"(K-M)^+ + \min\{a, b\}", "max(K-M, 0) + min(a, b)"),
    (r"\binom{n}{k} + {n \choose 2}", "binomial(n,k) + binomial(n,2)"),
    (r"\binom{n}{i, n-i}", "factorial(n)/(factorial(i)*factorial(n-i))"),
    ("ρ ≤ β·2 − ∞", "rho <= beta*2 - oo"),
    (r"(n \wedge s)\mu + (x \vee 0) + (x - y)_+", "min(n,s)*mu + max(x,0) + max(x-y,0)"),
    (r"\nicefrac{1}{2} \mleft(a ⋅ b\mright) \mathrm e^x", "a*b*exp(x)/2"),
    (r"\mu(s-a) + \mu(s+1) + 2\pi(k+1)", "mu*(s-a) + mu*(s+1) + 2*pi*(k+1)"),
    (r"\hat{P}(1-\hat{P}) + C(C+1)", "P_hat*(1-P_hat) + C*(C+1)"),
    # Names
    (r"\mathrm{AHT}\,\lambda + \text{AHT}(1-\rho)", "AHT*lambda + AHT*(1-rho)"),
    (r"\bar{W}_1 + \hat\rho + W^* + \gamma' + \pi_0", "W_bar_1 + rho_hat + W_star + gamma_prime + pi_0"),
    (r"\mathit{mean} + P_{\mathrm{ab}} + \rho_{\max} + x_{\text{low}}", "mean + P_ab + rho_max + x_low"),
    (r"\mathrm{e}^{x} + e + \mathit{e}", "exp(x) + exp(1) + e"),
    # Functions
    (r"\exp\{-x\} \exp\left[y\right] \ln x", "exp(-x)*exp(y)*log(x)"),
    (r"\log x^2 + \log_2 y + \sin^2 x \cos x", "log(x^2) + log(y)/log(2) + sin(x)^2*cos(x)"),
    (r"\Phi^2(x) + \Phi(x)^3 + B^2(s, a)", "Phi(x)^2 + Phi(x)^3 + erlang_b(s,a)^2"),
    (r"\Gamma{\left(x \right)} + \log{\left(x \right)}", "gamma(x) + log(x)"),
    (r"\operatorname{erfc}(x) + \mathrm{erlang\_c}(s, a)", "erfc(x) + erlang_c(s,a)"),
    (r"\alpha(\beta/\sqrt{z})", "halfin_whitt(beta/sqrt(z))"),
    (r"\bar{W}(s + 1, a, 2)", "mms_mean_wait(s+1, a, 2)"),
    (r"\cosh x + \cot x + \mathrm{ln}(x)", "(exp(x) + exp(-x))/2 + cos(x)/sin(x) + log(x)"),
    (r"\tanh(x)", "((exp(x) - exp(-x))/2)/((exp(x) + exp(-x))/2)"),
    # Operators
    (r"\sum_{n \ge m} x^n + \sum_{j > s+1} x^j", "sum(x^n,n,m,oo) + sum(x^j,j,s+2,oo)"),
    (r"\sum_{0 \le k < s} a^k + \prod_{0 < j \leq n} j", "sum(a^k,k,0,s-1) + product(j,j,1,n)"),
    (r"\sum_{i=0}^n e^{-i}", "sum(exp(-i),i,0,n)"),
    (r"\int_0^1 \frac{x\,\dd x}{1+x} + \int_0^1 y \mathrm dy", "integral(x/(1+x),x,0,1) + integral(y,y,0,1)"),
    (r"(1+x/n)^n \to e^x \quad \text{as } n \to \infty.", "limit((1+x/n)^n,n,oo) = exp(x)"),
    (r"x \log x \rightarrow 0, \text{ as } x \to 0^+", "limit(x*log(x),x,0+) = 0"),
    (r"{}_1F_1(a; b; z)", "hyp1f1(a,b,z)"),
    (r"\sum_{k=1}^n k + 1", "sum(k,k,1,n) + 1"),
    (r"\sum_{i=0}^{n} \sum_{j=0}^{i} i j", "sum(sum(i*j,j,0,i),i,0,n)"),
    (r"1 / \sum_{k=0}^{\infty} x^k", "1/sum(x^k,k,0,oo)"),
    (r"c \prod_{j=1}^k \max(1, j/M)", "c*product(max(1,j/M),j,1,k)"),
    (r"\int_0^\infty a e^{-at} (1+t)^s \,\mathrm{d}t", "integral(a*exp(-a*t)*(1+t)^s,t,0,oo)"),
    (r"\int_0^1 \int_0^x x y \, dy \, dx", "integral(integral(x*y,y,0,x),x,0,1)"),
    (r"\int_0^1 \frac{dx}{1+x}", "integral(1/(1+x),x,0,1)"),
    (r"\lim_{x \to 0^+} \frac{\sin x}{x}", "limit(sin(x)/x,x,0+)"),
    (r"\lim_{\rho \uparrow 1} \rho + \lim_{n\to\infty} 1/n", "limit(rho,rho,1-) + limit(1/n,n,oo)"),
    (r"\frac{\partial B(s,a)}{\partial a}", "diff(erlang_b(s,a),a)"),
    (r"\frac{d^2}{dx^2} x^3 e^x", "diff(x^3*exp(x),x,2)"),
    (r"\begin{cases} x, & \text{if $x<0$}, \\ 0 & \text{otherwise.} \end{cases}", "piecewise(x,x<0,0)"),
    (r"\left\{\begin{array}{ll} 1 & k \le M \\[2pt] k & k > M \end{array}\right.", "piecewise(1,k<=M,k,k>M)"),
    # Layout and definitions
    (
        "\\begin{align}\n a &= b \\label{eq:1} % why\n \\\\ &\\quad + c \\nonumber \\\\\n\\end{align}",
        "a = b + c",
    ),
    (r"\boxed{a \stackrel{\text{def}}{=} b} \eqno(3.1)", "a = b"),
    (r"a \not= b, \qquad (3)", "a != b"),
    (r"$$ 0 < x \leq 1. $$", "0 < x <= 1"),
    (r"\[ a \\ \times b \]", "a*b"),
    (r"\frac{\rho}{1-\rho}, \quad \text{where } \rho = a/s", "a/s/(1-a/s)"),
    (r"\beta M(\beta+1) \text{ where } M(x) = \Phi(x)/\varphi(x)", "beta*Phi(beta+1)/phi(beta+1)"),
    (r"f(k) \text{ where } f(n) = \sum_{k=0}^{n} n k", "sum(k*k_1,k_1,0,k)"),
    (r"\sum_{k=0}^n p \text{ where } p = u^k \text{ and } u = 2", "sum(2^k,k,0,n)"),
    (r"B(s, a) \text{ where } B(x, y) = x + y", "s + a"),
]


@pytest.mark.parametrize(("latex", "text"), SAME)
def test_reads_as_the_text_does(latex, text):
    assert qsym.parse_latex(latex) == qsym.parse(text)


# The arrow marks where the error must point.
REFUSED = [
    ("a+b→)c", "closes nothing"),
    ("→(a+b", "never closed"),
    ("(a+b→]", "Expected ')'"),
    ("a+→", "ends"),
    ("→", "empty"),
    ("→E[S^2]", "Expectations"),
    ("→P(W>t)", "Expectations"),
    (r"→\mathbb{E} X", "Expectations"),
    ("→EW = 1", "Expectations"),
    ("→ES^2", "Expectations"),
    (r"→\mathsf{E} W", "operator"),
    ("→f(x)", "function or a factor"),
    (r"→p(k+1) = \rho p(k-1)", "function or a factor"),
    ("→B(s-1)", "function or a factor"),
    (r"→B^*(\lambda - \lambda z)", "function or a factor"),
    (r"→\bar{\Phi}(x+1)", "function or a factor"),
    ("→P_n(t+h)", "function or a factor"),
    (r"→\pi(k+1)", "function or a factor"),
    (r"1 + →o(1-\rho)", "function or a factor"),
    ("→B(a, s)", "load first"),
    ("→C(n, k)", "binomial"),
    ("→B(a, b)", "beta function"),
    (r"→e^{2\pi i/r}", "imaginary"),
    (r"W^{→\mathrm{FCFS}}", "label"),
    ("→AHT/(s-a)", "name or a product"),
    ("→[n/2]", "whole or fractional"),
    ("c →{-a}", "do not show"),
    (r"(→a + b \wedge c)", "Use brackets"),
    (r"\sum_{0 \le k < →n/2} k", "whole number"),
    (r"→\operatorname{VAR}(X+Y)", "Unknown function"),
    (r"\sum_{n →> m} x^n", "both limits"),
    (r"\sum_{i →< j < n} i j", "both limits"),
    (r"1/n \to 0→", "what varies"),
    (r"1/n \to →n \text{ as } n \to \infty", "cannot depend"),
    ("→F(x+y)", "function or a factor"),
    (r"→\lambda(t)", "function or a factor"),
    (r"→M(\beta+1)", "function or a factor"),
    ("→L(x, y)", "No function L"),
    ("→B(s,a) - B", "both a function and a variable"),
    (r"→\phi(1-\phi)", "both a function and a variable"),
    ("a/b→c", "above or below"),
    (r"1/2→\pi", "above or below"),
    ("a/s→(1-x)", "above or below"),
    (r"2→\frac{1}{2}", "mixed number"),
    ("x^→23", "first digit"),
    ("x_→12", "first digit"),
    ("x^2→^3", "double superscript"),
    ("x^→-1", "braces"),
    ("x^→{(k)}", "label"),
    ("Q^→{(k-1)}", "label"),
    ("→[x] + 1", "whole or fractional"),
    (r"→\pi(n)", "function or a factor"),
    (r"→\mathrm{E} W", "operator"),
    (r"\int_0^\infty x \, dF→(x)", "density"),
    ("x > 0 →and y > 0", r"\text{ and }"),
    (r"x > 0 \; →y > 0", "another relation"),
    (r"a = b \ \ \ →(c)", r"\times"),
    ("2 →3", "factor"),
    ("a→1", "subscript"),
    ("1→e-5", "power of ten"),
    ("B(1,→000)", "thousands"),
    ("1→,5", "Unexpected ','"),
    ("x = 80→%", "comment"),
    ("n→!!", "two readings"),
    ("a→!=b", "not equal"),
    ("→exp(x)", r"\exp"),
    ("→load + 1", "name or a product"),
    ("→{a+b}^2", "do not show"),
    ("c - →{a+b}", "do not show"),
    (r"\log 2→x", "part of the argument"),
    (r"\log x→/2", "part of the argument"),
    (r"\log(x)→^2", "argument or to the value"),
    (r"\Phi^{→-1}(p)", "inverse"),
    ("f'→(x)", "derivative"),
    (r"→\lim_{n \to \infty} \rho = 1", "Nothing in this limit"),
    (r"→\frac{dB}{da}", "Nothing in this derivative"),
    (r"\frac{d}{dx}(x+1) →x", "differentiated too"),
    (r"\sum_{i=1}^l →a_i", "Sequences"),
    (r"\sum_{→k=0}^n k + k^2", "occurs after"),
    (r"\sum_→k k", "first value"),
    (r"\prod_{k=1}^n k →x", "inside the operator"),
    (r"1/\sum_{k=1}^n k →x", "inside the operator"),
    (r"\int →x \, dx", "both limits"),
    (r"→\int_0^1 x", "differential"),
    (r"1 + 2 + →\cdots + n", r"\sum"),
    (r"a →\pm b", "each sign"),
    (r"a →\approx b", "no claim"),
    (r"a →\foo b", r"\foo"),
    (r"→\input{file}", r"\input"),
    (r"a \text{ →plus } b", "plus"),
    (r"a \\ →b", r"\times"),
    (r"a = b \\ c →= d", "second claim"),
    (r"a = b \\ →- c = d", "begin another"),
    (r"a = b, \quad c →= d", "second claim"),
    ("a < b→, c < d", r"\quad"),
    (r"x > 0, \quad 0 < x, →y < 1", "both bounds"),
    (r"x > 0, \quad x \in →\mathbb{N}", "holds 0"),
    (r"x > 0, \quad x = 0, 2, →\ldots", "consecutive"),
    (r"x \text{ where } →y = 1", "does not use"),
    (r"x \text{ where } x = →x + 1", "itself"),
    (r"→\begin{pmatrix} a \end{pmatrix}", "not supported"),
    ("1 + →\frac{1}{2}", "backslash has been lost"),
]


@pytest.mark.parametrize(("marked", "reason"), REFUSED)
def test_doubt_is_an_error_with_its_position(marked, reason):
    with pytest.raises(ParseError) as refusal:
        qsym.parse_latex(marked.replace("→", ""))
    assert reason in refusal.value.args[0]
    assert refusal.value.position == marked.index("→")


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"s, a > 0", "s > 0 and a > 0"),
        (r"0 \le a < s, \quad \mu > 0", "0 <= a and a < s and mu > 0"),
        (r"k = 0, 1, \ldots, n, \; x \ne 1", "integer(k) and k >= 0 and k <= n and x != 1"),
        (r"m, n \in \{1, 2, \dots\}", "integer(m) and integer(n) and m >= 1 and n >= 1"),
        (r"k = 1, 2, \ldots, x > 0", "integer(k) and k >= 1 and x > 0"),
        (r"\rho \in [0, 1), n \in \mathbb{N}_0", "0 <= rho and rho < 1 and integer(n) and n >= 0"),
        (r"n = s, s + 1, \ldots", "integer(n) and integer(s) and n >= s"),
        (r"n \in \mathbb{N}^+", "integer(n) and n > 0"),
        (r"x > 0 \wedge y > 0", "x > 0 and y > 0"),
        (r"(x > 0 \text{ or } y > 0)", "x > 0 or y > 0"),
    ],
)
def test_conditions(latex, text):
    assert sympy.And(*map(Builder(latex).condition, read_latex_list(latex))) == qsym.parse(text)


def test_conditions_beside_a_claim_are_kept():
    latex = r"x^2 \ge x \quad \text{for } x \ge 1"
    assert qsym.parse_latex(latex).args == (qsym.parse("x >= 1"), qsym.parse("x^2 >= x"))
    assert len(read_latex_claim(latex)[1]) == 1


@pytest.mark.parametrize(
    ("latex", "condition", "claim"),
    [
        (r"|x| = x, x > 0", "x > 0", "abs(x) = x"),
        (r"x^2 > x,\; x > 1", "x > 1", "x^2 > x"),
        (r"x > 1 \Rightarrow x^2 > 1", "x > 1", "x^2 > 1"),
        (r"\rho^2 < 1, \text{ where } \rho = a/s < 1", "a/s < 1", "(a/s)^2 < 1"),
    ],
)
def test_other_ways_to_state_a_condition(latex, condition, claim):
    assert qsym.parse_latex(latex).args == (qsym.parse(condition), qsym.parse(claim))


def test_a_narrower_domain_than_the_formulas_own_is_kept():
    assert isinstance(qsym.parse_latex(r"C(s, a) = a, \quad 0 < a < 1"), sympy.Implies)


def test_the_tree_is_as_written():
    assert [part.head for part in read_latex_claim(r"\frac{x}{x}")[0].args] == ["name", "inv"]


DOUBLING = r"f_{30}(x) \text{ where } f_0(x) = x + x, " + ", ".join(
    f"f_{{{i + 1}}}(x) = f_{{{i}}}(f_{{{i}}}(x))" for i in range(30)
)


@pytest.mark.parametrize(
    "latex",
    [
        "(" * 60 + "x" + ")" * 60,
        r"\sqrt{" * 60 + "x" + "}" * 60,
        "-" * 99 + "x",
        "x+" * 30_000,
        "p(k+1)+" + "a^{" * 4500,
        DOUBLING,
        "9^{9^{9^9}}",
    ],
    ids=["brackets", "roots", "signs", "length", "scripts", "definitions", "tower"],
)
def test_limits(latex):
    with pytest.raises(LimitError):
        qsym.parse_latex(latex)
