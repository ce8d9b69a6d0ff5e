"""Expressions in the text syntax, so that what qsym prints can be typed back in."""

from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from qsym.special.base import SpecialFunction

_NAMES = {
    "ErlangB": "erlang_b",
    "ErlangC": "erlang_c",
    "NormalCDF": "Phi",
    "NormalPDF": "phi",
    "Abs": "abs",
}


def expression_text(expr: Any) -> str:
    return str(_TextPrinter().doprint(expr)).replace("**", "^")


class _TextPrinter(StrPrinter):
    printmethod = "_qsym_text"

    def _call(self, name: str, *args: Any) -> str:
        return f"{name}({', '.join(self._print(arg) for arg in args)})"

    def _print_Function(self, expr: Any) -> str:
        name = type(expr).__name__
        if name == "Provided":
            return f"({self._print(expr.args[0])})"
        if isinstance(expr, SpecialFunction) and name not in _NAMES:
            known = expr.rewrite("NormalCDF")
            return f"({self._print(known if known != expr else expr.definition())})"
        return self._call(_NAMES.get(name, name), *expr.args)

    def _print_Dummy(self, expr: sympy.Dummy) -> str:
        return str(expr.name)

    def _print_hyper(self, expr: Any) -> str:
        return self._call(f"hyp{len(expr.ap)}f{len(expr.bq)}", *expr.ap, *expr.bq, expr.argument)

    def _print_Exp1(self, expr: Any) -> str:
        return "exp(1)"

    def _print_Max(self, expr: Any) -> str:
        return self._call("max", *expr.args)

    def _print_Min(self, expr: Any) -> str:
        return self._call("min", *expr.args)

    def _over_range(self, name: str, expr: Any) -> str:
        text = self._print(expr.function)
        for limits in expr.limits:
            text = f"{name}({text}, {', '.join(self._print(part) for part in limits)})"
        return str(text)

    def _print_Sum(self, expr: Any) -> str:
        return self._over_range("sum", expr)

    def _print_Product(self, expr: Any) -> str:
        return self._over_range("product", expr)

    def _print_Integral(self, expr: Any) -> str:
        return self._over_range("integral", expr)

    def _print_Piecewise(self, expr: Any) -> str:
        return self._call(
            "piecewise", *(part for piece in expr.args for part in piece if part is not sympy.true)
        )

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"

    def _joined(self, word: str, expr: Any) -> str:
        parts = (f"({self._print(x)})" if x.is_Boolean else self._print(x) for x in sympy.ordered(expr.args))
        return f" {word} ".join(parts)

    def _print_And(self, expr: Any) -> str:
        return self._joined("and", expr)

    def _print_Or(self, expr: Any) -> str:
        return self._joined("or", expr)
