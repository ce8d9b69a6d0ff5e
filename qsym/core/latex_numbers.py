"""Numbers in LaTeX."""

import re
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from flint import fmpz

from qsym.core.numbers import number_text

_SCIENTIFIC = re.compile(r"(-?[0-9.]+)[eE]([+-]?)0*([0-9]+)")
_WORDS = {"inf": r"\infty", "+inf": r"\infty", "oo": r"\infty", "-inf": r"-\infty", "-oo": r"-\infty"}


def number_tex(value: Any, digits: int | None = None) -> str:
    """A number on one line: a fraction takes a slash, and a large exponent a power of ten."""
    if isinstance(value, sympy.Rational | Fraction | int):
        parts = [value.numerator] + [value.denominator] * (value.denominator != 1)
        return "/".join(str(fmpz(int(part))) for part in parts)  # str of an int has a limit of length
    if isinstance(value, sympy.Float):
        return decimal_tex(sympy.sstr(value if digits is None else value.evalf(digits), full_prec=False))
    if isinstance(value, mpmath.mpf) and digits is None:
        return decimal_tex(str(mpmath.nstr(value, 15)))
    return decimal_tex(number_text(value, digits))


def decimal_tex(text: str) -> str:
    if match := _SCIENTIFIC.fullmatch(text):
        return rf"{match[1].removesuffix('.')} \times 10^{{{match[2].strip('+')}{match[3]}}}"
    return r"\mathrm{NaN}" if text == "nan" else _WORDS.get(text, text)
