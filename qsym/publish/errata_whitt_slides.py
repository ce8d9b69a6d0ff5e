"""Errata of Whitt's slides on economy of scale."""

from qsym.core.tabular import Math
from qsym.formulas.sources import WHITT_SLIDES
from qsym.publish.erratum import Erratum, Origin, Steps

_PRINTED_LIMIT = r"\left[1 + c\,\frac{1 - \Phi(c)}{\varphi(c)}\right]^{-1}"
_LIMIT = r"\left[1 + c\,\frac{\Phi(c)}{\varphi(c)}\right]^{-1}"


def _steps(derivation: str, refuted: str, upheld: str) -> Steps:
    return Steps(refuted=f"{derivation}.{refuted}", upheld=f"{derivation}.{upheld}")


ERRATA = (
    Erratum(
        WHITT_SLIDES.at("Erlang loss formula, the recursion"),
        printed=Math(
            "B(s, a) = a*B(s, a)/(s + a*B(s - 1, a))", r"B(s, a) = \frac{a B(s, a)}{s + a B(s - 1, a)}"
        ),
        corrected=Math(
            "B(s, a) = a*B(s - 1, a)/(s + a*B(s - 1, a))",
            r"B(s, a) = \frac{a B(s - 1, a)}{s + a B(s - 1, a)}",
        ),
        explanation="The numerator needs one server fewer. As printed, the equation is no recursion.",
        origin=Origin.EITHER,
        evidence=(_steps("erlang_recursion", "recursion_as_printed", "recursion"),),
    ),
    Erratum(
        WHITT_SLIDES.at("Erlang delay formula, the mean wait"),
        printed=Math("EW = C(s, a)/(mu*(1 - rho))", r"EW = \frac{C(s, a)}{\mu (1 - \rho)}"),
        corrected=Math("EW = C(s, a)/(s*mu*(1 - rho))", r"EW = \frac{C(s, a)}{s \mu (1 - \rho)}"),
        explanation="A factor s is missing, so the printed wait is s times too long.",
        origin=Origin.EITHER,
        evidence=(_steps("erlang_delay", "mean_wait_as_printed", "mean_wait"),),
    ),
    Erratum(
        WHITT_SLIDES.at("short proof of pooling, the last line"),
        printed=Math("B(s_i, lambda_1 + lambda_2, mu)", r"B(s_i, \lambda_1 + \lambda_2, \mu)"),
        corrected=Math("B(s_i, lambda_i, mu)", r"B(s_i, \lambda_i, \mu)"),
        explanation="Scaling a group down scales its arrival rate too. The printed bound is true, but too"
        " weak to give the theorem.",
        origin=Origin.EITHER,
        evidence=(_steps("pooling", "last_line_as_printed", "last_line"),),
    ),
    Erratum(
        WHITT_SLIDES.at("quantitative economy of scale, the probability of delay"),
        printed=Math("1/(1 + c*(1 - Phi(c))/phi(c))", _PRINTED_LIMIT),
        corrected=Math("1/(1 + c*Phi(c)/phi(c))", _LIMIT),
        explanation="The normal tail stands for the normal cdf, here and again in the mean wait. The printed"
        " limit exceeds 1/2 however many servers are spare.",
        origin=Origin.SOURCE,
        evidence=(_steps("square_root_asymptotics", "delay_limit_as_printed", "delay"),),
    ),
    Erratum(
        WHITT_SLIDES.at("quantitative economy of scale, the mean wait"),
        printed=Math("(c/sqrt(a))/(1 + c*(1 - Phi(c))/phi(c))", r"\frac{c}{\sqrt{a}}" + _PRINTED_LIMIT),
        corrected=Math("(1/(c*sqrt(a)))/(1 + c*Phi(c)/phi(c))", r"\frac{1}{c \sqrt{a}}" + _LIMIT),
        explanation="Besides the wrong tail, the factor c belongs in the denominator: the wait is the"
        " probability of delay over the number of spare servers.",
        origin=Origin.SOURCE,
        evidence=(
            _steps("square_root_asymptotics", "wait_term_as_printed", "wait"),
            _steps("square_root_asymptotics", "wait_factor_as_printed", "wait_term"),
        ),
    ),
)
