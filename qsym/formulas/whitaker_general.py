"""Whitaker's equations for any number of queues l. They are displayed, and formulas are built from them."""

from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Eq, IndexedBase, Piecewise, Product, Sum, Symbol, factorial, oo

from qsym.core.text import expression_text
from qsym.special.erlang import ErlangC

i, j, k, l = sympy.symbols("i j k l", integer=True)
#: K is the number of calls present, and a without an index is the total load.
K, M, mu, total_load = sympy.symbols("K M mu a", real=True)
a, n, m, N, B = (IndexedBase(Symbol(name, real=True, finite=True)) for name in ("a", "n", "m", "N", "B"))


class Named(Symbol):
    """A quantity that an equation names, such as P(n), with a LaTeX form of its own."""

    def _latex(self, printer: Any) -> str:
        return _TEX.get(self.name, self.name)


_TEX = {
    "P(0)": r"P(\mathbf{0})",
    "P(n)": r"P(\mathbf{n})",
    "P(n, m)": r"P(\mathbf{n}, \mathbf{m})",
    "W(M, a)": r"\bar{W}(M, a)",
    "D": r"\bar{D}",
    "D_j": r"\bar{D}_{j}",
}
P_empty, P_macro, P_micro = Named("P(0)"), Named("P(n)"), Named("P(n, m)")


class Multinomial(sympy.Expr):
    """``Multinomial(total, part)``: the multinomial coefficient of ``part`` for i from 1 to l."""

    is_commutative = True

    def written_out(self, queues: int) -> sympy.Expr:
        total, part = self.args
        return factorial(total) / sympy.Mul(*(factorial(part.subs(i, q)) for q in range(1, queues + 1)))

    def _latex(self, printer: Any) -> str:
        total, part = self.args
        first, last = (
            " - ".join(printer._print(abs_term) for abs_term in _minuend_first(part, q)) for q in (1, l)
        )
        return rf"\binom{{{printer._print(total)}}}{{{first}, \dots, {last}}}"

    def _sympystr(self, printer: Any) -> str:
        return f"multinomial({printer._print(self.args[0])}; {printer._print(self.args[1])})"


def _minuend_first(part: sympy.Expr, index: Any) -> list[sympy.Expr]:
    terms = sorted(sympy.Add.make_args(part.subs(i, index)), key=lambda term: term.could_extract_minus_sign())
    return [terms[0], *(-term for term in terms[1:])]


class VectorSum(sympy.Expr):
    """``VectorSum(term, v[i], top, condition)``: the sum over such vectors v with 0 <= v[i] <= top."""

    is_commutative = True

    def written_out(self, queues: int) -> sympy.Expr:
        term, entry, top, condition = self.args
        indices = {
            entry.subs(i, q): sympy.Dummy(f"{entry.base}{q}", integer=True) for q in range(1, queues + 1)
        }
        limits = [(index, 0, top.subs(i, q)) for q, index in enumerate(indices.values(), 1)]
        return Sum(Piecewise((term, condition), (0, True)).xreplace(indices), *limits)

    def _latex(self, printer: Any) -> str:
        term, entry, _, condition = self.args
        vector = rf"\mathbf{{{entry.base}}}"
        below = vector if condition.has(Sum) else rf"{vector}:\, {printer._print(condition)}"
        return rf"\sum_{{{below}}} {printer._print(term)}"

    def _sympystr(self, printer: Any) -> str:
        term, entry, _, condition = self.args
        return f"sum({printer._print(term)}, over {entry.base} with {printer._print(condition)})"


def over_queues(term: sympy.Expr) -> sympy.Expr:
    return Sum(term, (i, 1, l))


def for_queues(expr: sympy.Basic, queues: int) -> Any:
    """``expr`` for a given number of queues, in plain symbols: a1, a2 for a[1], a[2], and so on."""

    def written_out(node: sympy.Basic) -> Any:
        if node == K:
            return written_out(over_queues(n[i]))
        if node == total_load:
            return written_out(over_queues(a[i]))
        if isinstance(node, sympy.Indexed) or not node.args:
            return node
        if isinstance(node, Sum | Product) and node.limits == ((i, 1, l),):
            terms = (written_out(node.function.subs(i, q)) for q in range(1, queues + 1))
            return sympy.Add(*terms) if isinstance(node, Sum) else sympy.Mul(*terms)
        rebuilt = node.func(*map(written_out, node.args))
        return rebuilt.written_out(queues) if isinstance(rebuilt, Multinomial | VectorSum) else rebuilt

    result = written_out(expr)
    return result.xreplace(
        {x: Symbol(f"{x.base}{x.indices[0]}", real=True) for x in result.atoms(sympy.Indexed)}
    )


@dataclass(frozen=True)
class GeneralForm:
    """The equation ``left = right``, which holds under ``condition``."""

    left: sympy.Expr
    right: sympy.Expr
    condition: sympy.Basic
    summary: str

    def latex(self) -> str:
        from qsym.core.latex import latex

        equation = f"{latex(self.left)} = {latex(self.right)}"
        return equation if self.condition is sympy.true else rf"{equation}, \qquad {latex(self.condition)}"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __str__(self) -> str:
        left, right, condition = map(expression_text, (self.left, self.right, self.condition))
        return f"{left} = {right}" + ("" if self.condition is sympy.true else f", for {condition}")


# Weights: probabilities divided by that of the empty system.
INDEPENDENT_WEIGHT = Product(a[i] ** n[i] / factorial(n[i]), (i, 1, l))
ARRANGEMENTS = Multinomial(K - M, n[i] - m[i]) * Multinomial(M, m[i])
BUSY_SERVERS = factorial(M) * M ** (K - M)
BUSY_MICROSTATE_WEIGHT = ARRANGEMENTS * Product(a[i] ** n[i], (i, 1, l)) / BUSY_SERVERS
BUSY_CROWDING = factorial(K) / BUSY_SERVERS
CROWDING = Piecewise((1, K <= M), (BUSY_CROWDING, True))
MICROSTATE_WEIGHT = Piecewise((INDEPENDENT_WEIGHT, K <= M), (BUSY_MICROSTATE_WEIGHT, True))
MACROSTATE_WEIGHT = CROWDING * INDEPENDENT_WEIGHT
SERVICE_CHOICE = (n[j] - m[j]) / (K - M)


def general_forms() -> dict[str, GeneralForm]:
    """Equations (8) to (20), by number. Those named limits hold as every N[i] grows without bound."""
    all_in_service = Eq(over_queues(m[i]), M, evaluate=False)
    macrostate = P_empty * BUSY_CROWDING * INDEPENDENT_WEIGHT
    count = Named("P(K = k)")
    unlimited_below = total_load**k / factorial(k)
    unlimited_above = total_load**k / BUSY_SERVERS.subs(K, k)
    own_term = a[j] ** k / factorial(k)
    admitted_rate = mu * over_queues(a[i] * (1 - B[i]))
    forms = {
        8: (P_micro, P_empty * INDEPENDENT_WEIGHT, K <= M, "Microstate in which no call waits"),
        9: (P_micro, P_empty * BUSY_MICROSTATE_WEIGHT, K > M, "Microstate in which calls wait"),
        10: (
            Named("P(n_j = k)"),
            own_term / Sum(own_term.subs(k, i), (i, 0, N[j])),
            sympy.Ge(M, over_queues(N[i])),
            "With a server for every position, each queue is a loss system",
        ),
        11: (count, P_empty * unlimited_below, k < M, "Limit with unlimited positions: a server is free"),
        12: (
            VectorSum(ARRANGEMENTS, m[i], n[i], all_in_service),
            Multinomial(K, n[i]),
            K >= M,
            "Vandermonde's convolution",
        ),
        13: (P_macro, macrostate, K >= M, "Macrostate in which all servers are busy"),
        14: (
            count,
            VectorSum(macrostate.subs(K, k), n[i], N[i], Eq(K, k, evaluate=False)),
            k >= M,
            "Number of calls present",
        ),
        15: (
            count,
            P_empty * unlimited_above,
            k >= M,
            "Limit with unlimited positions: all servers are busy",
        ),
        16: (
            P_empty,
            1 / (Sum(unlimited_below, (k, 0, M - 1)) + Sum(unlimited_above, (k, M, oo))),
            total_load < M,
            "Limit with unlimited positions: the empty system",
        ),
        17: (
            Named("W(M, a)"),
            ErlangC(M, total_load) / (mu * (M - total_load)),
            total_load < M,
            "Mean wait in the pure delay system",
        ),
        18: (B[j], VectorSum(P_macro, n[i], N[i], Eq(n[j], N[j], evaluate=False)), sympy.true, "Blocking"),
        19: (
            Named("D"),
            VectorSum((K - M) * P_macro, n[i], N[i], K > M) / admitted_rate,
            sympy.true,
            "Mean wait of an admitted call",
        ),
        20: (
            VectorSum(P_micro, m[i], n[i], all_in_service),
            macrostate,
            K > M,
            "Macrostate as a sum of microstates",
        ),
    }
    return {f"({number})": GeneralForm(*form) for number, form in forms.items()}
