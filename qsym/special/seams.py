"""Cases that patch a removable singularity."""

from typing import Any

import sympy


class Piecewise(sympy.Piecewise):
    """A ``Piecewise`` in which a case that holds on an equation gives the value there, but not the slope.

    SymPy would differentiate that case as it stands, and so give a wrong number at the singularity.
    Here the derivative loses the case, and has no value there. SymPy's printers go by the class name.
    """

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        def is_crossed(part: Any) -> bool:
            return isinstance(part, sympy.Eq) and part.has(symbol) and not part.rhs.is_infinite

        return Piecewise(
            *(
                (value.diff(symbol), case.replace(is_crossed, lambda _: sympy.false))
                for value, case in self.args
            )
        )
