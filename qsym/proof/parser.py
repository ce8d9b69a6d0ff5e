"""Text to SymPy, without executing anything."""

from typing import Any

from qsym.proof.builder import Builder
from qsym.proof.syntax import read


def parse(text: str) -> Any:
    """The SymPy expression or relation that ``text`` stands for, with catalogue formulas written out.

    Every variable is ``sympy.Symbol(name, real=True)`` and decimals are exact. Sums, integrals,
    derivatives and limits are left undone. Text is never executed: what is not in the syntax raises
    ``ParseError``, which gives the position.
    """
    return Builder(text, expand=True).build(read(text))


def parse_calls(text: str) -> Any:
    """As ``parse``, but each catalogue formula stays a ``FormulaCall``, which knows its name and domain."""
    return Builder(text).build(read(text))
