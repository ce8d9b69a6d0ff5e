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
        return _TEX.get(self.name) or str(self.name)


_TEX = {
    "P(0)": r"P(\mathbf{0})",
    "P(n)": r"P(\mathbf{n})",
    "P(n, m)": r"P(\mathbf{n}, \mathbf{m})",
    "W(M, a)": r"\bar{W}(M, a)",
    "D": r"\bar{D}",
}
P_empty, P_macro, P_micro = Named("P(0)"), Named("P(n)"), Named("P(n, m)")


class Multinomial(sympy.Expr):
    """A multinomial coefficient: its total, its part for queue i, and the first and last parts to show."""

    is_commutative = True

    def written_out(self, queues: int) -> sympy.Expr:
        total, part, *_ = self.args
        return factorial(total) / sympy.Mul(*(factorial(part.subs(i, q)) for q in range(1, queues + 1)))

    def _latex(self, printer: Any) -> str:
        total, _, first, last = map(printer._print, self.args)
        return rf"\binom{{{total}}}{{{first}, \dots, {last}}}"

    def _qsym_text(self, printer: Any) -> str:
        total, _, first, last = map(printer._print, self.args)
        return f"multinomial({total}; {first}, ..., {last})"


def multinomial(total: sympy.Expr, part: sympy.Expr) -> Multinomial:
    return Multinomial(total, part, part.subs(i, 1), part.subs(i, l))


class FullPool(sympy.Expr):
    """``FullPool(M, calls)`` is ``M! M^(calls - M)``, kept together so that it shows as one denominator."""

    is_commutative = True

    def written_out(self, queues: int | None = None) -> sympy.Expr:
        servers, calls = self.args
        return factorial(servers) * servers ** (calls - servers)

    def _latex(self, printer: Any) -> str:
        servers, calls = map(printer._print, self.args)
        return rf"{servers}!\,{servers}^{{{calls} - {servers}}}"

    def _qsym_text(self, printer: Any) -> str:
        servers, calls = map(printer._print, self.args)
        return f"(factorial({servers})*{servers}^({calls} - {servers}))"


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
        vector = rf"\mathbf{{{str(entry)[0]}}}"
        below = vector if condition.has(Sum) else rf"{vector}:\, {printer._print(condition)}"
        return rf"\sum_{{{below}}} {printer._print(term)}"

    def _qsym_text(self, printer: Any) -> str:
        term, entry, _, condition = self.args
        return f"sum({printer._print(term)}, over {str(entry)[0]} with {printer._print(condition)})"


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
        return rebuilt.written_out(queues) if hasattr(rebuilt, "written_out") else rebuilt

    result = written_out(expr)
    return result.xreplace(
        {x: Symbol(f"{x.base}{x.indices[0]}", real=True) for x in result.atoms(sympy.Indexed)}
    )


def _tex(expr: sympy.Basic) -> str:
    from qsym.core.latex import latex

    return latex(expr, inline=True)


def _text(expr: sympy.Basic) -> str:
    return expression_text(expr.xreplace({x: Symbol(str(x)) for x in expr.atoms(sympy.Indexed)}))


@dataclass(frozen=True)
class GeneralForm:
    """The equation ``left = right``, which holds under ``condition``."""

    left: sympy.Expr
    right: sympy.Expr
    condition: sympy.Basic
    summary: str

    _is_mathematics = True  # its LaTeX has no delimiters, so a document must add them

    def latex(self) -> str:
        # P(0) goes first, outside any fraction, so that no sum or product seems to run on over it.
        scaled = P_empty in sympy.Mul.make_args(self.right)
        right = rf"{_tex(P_empty)}\, {_tex(self.right / P_empty)}" if scaled else _tex(self.right)
        equation = f"{_tex(self.left)} = {right}"
        return equation if self.condition is sympy.true else rf"{equation}, \qquad {_tex(self.condition)}"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __str__(self) -> str:
        left, right, condition = map(_text, (self.left, self.right, self.condition))
        return f"{left} = {right}" + ("" if self.condition is sympy.true else f", for {condition}")


# Weights: probabilities divided by that of the empty system.
INDEPENDENT_WEIGHT = Product(a[i] ** n[i] / factorial(n[i]), (i, 1, l))
ARRANGEMENTS = multinomial(K - M, n[i] - m[i]) * multinomial(M, m[i])
BUSY_MICROSTATE_WEIGHT = ARRANGEMENTS * Product(a[i] ** n[i], (i, 1, l)) / FullPool(M, K)
BUSY_CROWDING = factorial(K) / FullPool(M, K)
CROWDING = Piecewise((1, K <= M), (factorial(K) / FullPool(M, K).written_out(), True))
MICROSTATE_WEIGHT = Piecewise((INDEPENDENT_WEIGHT, K <= M), (BUSY_MICROSTATE_WEIGHT, True))
MACROSTATE_WEIGHT = CROWDING * INDEPENDENT_WEIGHT
SERVICE_CHOICE = (n[j] - m[j]) / (K - M)


def general_forms() -> dict[str, GeneralForm]:
    """Equations (8) to (20), by number. Those named limits hold as every N[i] grows without bound."""
    all_in_service = Eq(over_queues(m[i]), M, evaluate=False)
    macrostate = P_empty * BUSY_CROWDING * INDEPENDENT_WEIGHT
    count = Named("P(K = k)")
    unlimited_below = total_load**k / factorial(k)
    unlimited_above = total_load**k / FullPool(M, k)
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
            multinomial(K, n[i]),
            K >= M,
            "Vandermonde's convolution",
        ),
        13: (P_macro, macrostate, K >= M, "Macrostate in which all servers are busy"),
        14: (
            count,
            P_empty
            * BUSY_CROWDING.subs(K, k)
            * VectorSum(INDEPENDENT_WEIGHT, n[i], N[i], Eq(K, k, evaluate=False)),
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
