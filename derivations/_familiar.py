"""The claim that a formula's familiar form is the one that is evaluated."""

import sympy

from qsym.core.formula import Formula


def familiar_form(formula: Formula) -> sympy.Eq:
    """``formula(...) = formula.display``, in real variables that are named as its parameters are."""
    variables = {symbol: sympy.Symbol(symbol.name, real=True) for symbol in formula.symbols}
    return sympy.Eq(formula.call(*variables.values()), formula.display.xreplace(variables), evaluate=False)
