"""The inequalities that the prover takes as known, each with its derivation or source.

A fact is offered for every call in a claim that matches ``about``, if ``where`` can be shown there. Facts
of tier 0 are always offered, and higher tiers only when the lower ones fail. The tests search each fact
for a counterexample.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qsym.proof.builder import Builder
from qsym.proof.conditions import Condition, all_of, from_sympy
from qsym.proof.syntax import read, read_list
from qsym.proof.terms import written_out

TIERS = (0, 1, 2, 3)


@dataclass(frozen=True)
class Fact:
    tier: int
    about: str
    statement: str
    where: str
    reason: str

    @property
    def text(self) -> str:
        return f"{self.statement} for {self.where}" if self.where else self.statement

    @cached_property
    def calls(self) -> list[Any]:
        return [written_out(Builder().expression(call)) for call in read_list(self.about)]

    @cached_property
    def conclusion(self) -> Condition:
        return from_sympy(written_out(Builder().condition(read(self.statement))))

    @cached_property
    def premise(self) -> Condition:
        return all_of(from_sympy(Builder().condition(part)) for part in read_list(self.where))


_B, _TWO_B = "erlang_b(s, a)", "erlang_b(s, a), erlang_b(r, b)"
_JAGERMAN = "Jagerman (1974): 1/B is the integral of exp(-t)*(1 + t/a)^s over t > 0"
_CARRIED = (
    "the recurrence gives s - a*(1 - B) = s*(1 - B(s, a)/B(s - 1, a)), and "
    + _JAGERMAN
    + ", which rises with s"
)
_MOMENTS = "a moment of the positive variable x - Z given Z < x, for standard normal Z"
_TANGENT = "a strictly convex or concave function against its tangent"
_SLOPE = "the derivative has one sign"
_INTEGRATED = "equal at the origin, and the derivative of the difference has one sign"

FACTS = (
    # Erlang's loss function
    Fact(0, _B, "0 <= erlang_b(s, a) <= 1", "s >= 0, a >= 0", _JAGERMAN),
    Fact(0, _B, "erlang_b(s, a) > 0", "s >= 0, a > 0", _JAGERMAN),
    Fact(0, _B, "erlang_b(s, a) < 1", "s > 0, a >= 0", _JAGERMAN),
    Fact(0, _B, "a*(1 - erlang_b(s, a)) <= s", "s >= 0, a >= 0", _CARRIED),
    Fact(0, _B, "a*(1 - erlang_b(s, a)) < s", "s > 0, a >= 0", _CARRIED),
    Fact(1, _B, "(s + a)*erlang_b(s, a) <= a", "s >= 1, a >= 0", "the recurrence, with B(s - 1, a) <= 1"),
    Fact(1, _B, "(s + a)*erlang_b(s, a) < a", "s > 1, a > 0", "the recurrence, with B(s - 1, a) < 1"),
    Fact(
        1, _B, "(s + a)*erlang_b(s, a) >= a", "0 <= s <= 1, a >= 0", _JAGERMAN + ", and (1 + y)^s <= 1 + s*y"
    ),
    Fact(
        2,
        _B,
        "erlang_b(s, a)*(1 + s - a + a*erlang_b(s, a)) < 1",
        "s > 0, a >= 0",
        "the recurrence, in B(s, a)^2 > B(s - 1, a)*B(s + 1, a), which is Cauchy-Schwarz on that integral",
    ),
    Fact(
        3,
        _B,
        "erlang_b(s, a)*gamma(s + 1) > a^s*exp(-a)",
        "s >= 0, a > 0",
        "uppergamma(s + 1, a) < gamma(s + 1)",
    ),
    Fact(1, _TWO_B, "erlang_b(s, a) <= erlang_b(r, b)", "s >= r >= 0, b >= a >= 0", _JAGERMAN),
    Fact(1, _TWO_B, "erlang_b(s, a) < erlang_b(r, b)", "s > r >= 0, b >= a >= 0, b > 0", _JAGERMAN),
    Fact(1, _TWO_B, "erlang_b(s, a) < erlang_b(r, b)", "s >= r >= 0, b > a >= 0, s > 0", _JAGERMAN),
    Fact(
        2,
        _TWO_B,
        "erlang_b(s, a) <= erlang_b(r, b)",
        "s >= r > 0, a >= 0, a*r <= b*s",
        _JAGERMAN + ", and (1 + y/c)^c rises with c",
    ),
    Fact(
        2,
        _TWO_B,
        "erlang_b(s, a) < erlang_b(r, b)",
        "s > r > 0, a > 0, a*r <= b*s",
        _JAGERMAN + ", and (1 + y/c)^c rises strictly with c",
    ),
    # The normal distribution. Each call Phi(x) is also offered as Phi(-x).
    Fact(0, "Phi(x)", "Phi(x) > 0", "", "the integral of a positive density"),
    Fact(1, "Phi(x)", "x*Phi(x) + phi(x) > 0", "", _MOMENTS),
    Fact(1, "Phi(x)", "Phi(x) >= 1/2", "x >= 0", _SLOPE),
    Fact(1, "Phi(x)", "Phi(x) > 1/2", "x > 0", _SLOPE),
    Fact(2, "Phi(x)", "(x^2 + 1)*Phi(x) + x*phi(x) > 0", "", _MOMENTS),
    Fact(
        3, "Phi(x)", "Phi(x)^2 > phi(x)*(x*Phi(x) + phi(x))", "", "the variance of Z given Z < x is positive"
    ),
    Fact(1, "Phi(x), Phi(y)", "Phi(x) >= Phi(y)", "x >= y", _SLOPE),
    Fact(1, "Phi(x), Phi(y)", "Phi(x) > Phi(y)", "x > y", _SLOPE),
    Fact(
        2,
        "Phi(x), Phi(y)",
        "Phi(x)*phi(y) >= Phi(y)*phi(x)",
        "x >= y",
        "Phi/phi has derivative 1 + x*Phi/phi > 0",
    ),
    Fact(
        2,
        "Phi(x), Phi(y)",
        "Phi(x)*phi(y) > Phi(y)*phi(x)",
        "x > y",
        "Phi/phi has derivative 1 + x*Phi/phi > 0",
    ),
    # Elementary functions. Each call exp(x) is also offered as exp(-x).
    Fact(1, "exp(x)", "exp(x) >= 1 + x", "", _TANGENT),
    Fact(1, "exp(x)", "exp(x) > 1 + x", "x != 0", _TANGENT),
    Fact(2, "exp(x), exp(y)", "exp(x) >= exp(y)*(1 + x - y)", "", _TANGENT),
    Fact(2, "exp(x), exp(y)", "exp(x) > exp(y)", "x > y", _SLOPE),
    Fact(0, "log(x)", "log(x) >= 0", "x >= 1", _SLOPE),
    Fact(0, "log(x)", "log(x) > 0", "x > 1", _SLOPE),
    Fact(0, "log(x)", "log(x) <= 0", "0 < x <= 1", _SLOPE),
    Fact(0, "log(x)", "log(x) < 0", "0 < x < 1", _SLOPE),
    Fact(1, "log(x)", "1 - 1/x <= log(x) <= x - 1", "x > 0", _TANGENT),
    Fact(1, "log(x)", "1 - 1/x < log(x) < x - 1", "x > 0, x != 1", _TANGENT),
    Fact(2, "log(x), log(y)", "log(x) - log(y) <= x/y - 1", "x > 0, y > 0", _TANGENT),
    Fact(2, "log(x), log(y)", "log(x) > log(y)", "x > y > 0", _SLOPE),
    Fact(0, "sin(x)", "-1 <= sin(x) <= 1", "", "sin^2 + cos^2 = 1"),
    Fact(0, "cos(x)", "-1 <= cos(x) <= 1", "", "sin^2 + cos^2 = 1"),
    Fact(1, "sin(x)", "-x <= sin(x) <= x", "x >= 0", _INTEGRATED),
    Fact(1, "sin(x)", "-x < sin(x) < x", "x > 0", _INTEGRATED),
    Fact(1, "sin(x)", "x <= sin(x) <= -x", "x <= 0", _INTEGRATED),
    Fact(1, "sin(x)", "sin(x) >= 0", "0 <= x <= pi", "pi is the first positive zero of sin"),
    Fact(1, "sin(x)", "sin(x) > 0", "0 < x < pi", "pi is the first positive zero of sin"),
    Fact(1, "cos(x)", "cos(x) >= 0", "-pi/2 <= x <= pi/2", "cos(x) = sin(x + pi/2)"),
    Fact(1, "cos(x)", "cos(x) < 1", "0 < x < 2*pi", "1 - cos(x) = 2*sin(x/2)^2"),
    Fact(0, "atan(x)", "-pi/2 < atan(x) < pi/2", "", "the definition of atan"),
    # The gamma function
    Fact(
        1, "gamma(x)", "gamma(x) >= 1", "x >= 2", "gamma is convex (Bohr and Mollerup), and 1 at 1 and at 2"
    ),
    Fact(1, "gamma(x)", "gamma(x) >= 1", "integer(x), x >= 1", "a product of positive integers"),
    Fact(
        1, "gamma(x), gamma(y)", "gamma(x) >= gamma(y)", "x >= y >= 2", "gamma is convex, and 1 at 1 and at 2"
    ),
    Fact(
        1,
        "gamma(x), gamma(y)",
        "gamma(x) >= gamma(y)",
        "integer(x), integer(y), x >= y >= 1",
        "a longer product",
    ),
    Fact(
        3,
        "gamma(x)",
        "sqrt(2*pi/x)*x^x < gamma(x)*exp(x) < sqrt(2*pi/x)*x^x*exp(1/(12*x))",
        "x > 0",
        "Stirling's formula with its remainder, DLMF 5.6.1",
    ),
    Fact(
        3,
        "gamma(x)",
        "sqrt(2*pi*(x - 1)) < gamma(x)*exp(x - 1)/(x - 1)^(x - 1) < sqrt(2*pi*(x - 1))*exp(1/(12*(x - 1)))",
        "x > 1",
        "Stirling's formula for factorial(x - 1), DLMF 5.6.1",
    ),
    Fact(0, "uppergamma(s, x)", "uppergamma(s, x) > 0", "x > 0", "the integral of a positive function"),
    Fact(0, "floor(x)", "x - 1 < floor(x) <= x", "", "the definition of floor"),
)
