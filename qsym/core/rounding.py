"""The floor and ceiling of an exact number. SymPy takes any number that is nearly whole to be whole."""

from typing import Any

import sympy

from qsym.core.enclosure import compile_enclosure
from qsym.core.errors import PrecisionError
from qsym.core.text import expression_text
from qsym.special.balls import as_ball, working_precision

_PRECISIONS = (128, 1_024, 8_192)


def rounded(function: Any, number: sympy.Expr) -> sympy.Expr:
    """``sympy.floor`` or ``sympy.ceiling`` of a constant, if ball arithmetic or algebra settles it."""
    if number.is_Number:
        return function(number)
    enclose = compile_enclosure((), number)
    for bits in _PRECISIONS:
        with working_precision(bits):
            ball = as_ball(enclose())
            certain = (ball.floor() if function is sympy.floor else ball.ceil()).unique_fmpz()
            nearest = ball.unique_fmpz()
        if certain is not None:
            return sympy.Integer(int(certain))
        if nearest is not None and bits == _PRECISIONS[-1] and sympy.simplify(number - int(nearest)) == 0:
            return sympy.Integer(int(nearest))
    raise PrecisionError(
        f"{expression_text(number)} is too close to a whole number to be rounded with certainty."
    )
