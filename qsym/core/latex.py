"""LaTeX for formulas, expressions, numbers, tables and results."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import sympy

from qsym.core.calls import FormulaCall
from qsym.core.errors import InputError, LimitError
from qsym.core.formula import Formula
from qsym.core.latex_document import bibtex, document
from qsym.core.latex_layout import DEFAULT_WIDTH, Layout
from qsym.core.latex_notebook import as_mathematics
from qsym.core.latex_numbers import number_tex
from qsym.core.latex_statements import Statement, definition, evaluated
from qsym.core.latex_tables import table_latex
from qsym.core.latex_text import escape, prose
from qsym.core.numbers import check_digits
from qsym.core.source import Source
from qsym.core.tabular import Math, Table

__all__ = ["display", "escape", "latex", "notebook_latex", "prose"]

ENVIRONMENTS = ("equation", "equation*", "displaymath")
MAX_PARTS = 20_000
SMALLEST_WIDTH = 150
_LINES_ON_A_PAGE = 12  # of tall mathematics


def latex(
    obj: Any,
    *,
    at: Mapping[Any, Any] | None = None,
    exact: bool = False,
    digits: int | None = None,
    inline: bool = False,
    conditions: bool = True,
    environment: str | None = None,
    standalone: bool = False,
    width: float | None = None,
) -> str:
    """LaTeX for a formula, a SymPy object, a number, a source (as BibTeX), or a result with ``.latex()``.

    Mathematics comes without delimiters, unless ``environment`` names one such as ``"equation"``. Lines are
    broken at ``width`` points, and unfamiliar functions are defined in a "where" clause; ``inline`` does
    neither. ``conditions=False`` leaves out a formula's domain, and the word that marks a limit or bound.
    ``standalone`` gives a whole document.
    With ``at={"s": 100, "a": 90}`` the value is typeset: as a double, ``exact``, or to ``digits``.
    """
    if width is not None and not (isinstance(width, Real) and width >= SMALLEST_WIDTH):
        raise InputError(f"width is in points, and must be at least {SMALLEST_WIDTH}, not {width!r}.")
    if environment is not None and environment not in ENVIRONMENTS:
        raise InputError(f"environment must be one of {', '.join(ENVIRONMENTS)}, not {environment!r}.")
    digits = None if digits is None else check_digits(digits)
    statement = _statement(obj, conditions, digits) if at is None else evaluated(obj, at, exact, digits)
    if statement is None:
        fragment = _fragment(obj, width)
        return document(r"\noindent " + fragment) if standalone and not isinstance(obj, Source) else fragment
    tex = typeset(statement, width or DEFAULT_WIDTH, inline=inline)
    if environment or standalone:
        tex = in_environment(tex, environment or "equation*")
    if not standalone:
        return tex
    return document(f"{_introduction(obj)}\n{tex}" if isinstance(obj, Formula) else tex, sources_of(obj))


def display(
    obj: Any, conditions: Sequence[sympy.Basic] = (), *, define: Any = True, width: float = DEFAULT_WIDTH
) -> str:
    """A formula, expression or relation between ``\\[`` and ``\\]``, with ``conditions`` beside it."""
    statement = definition(obj) if isinstance(obj, Formula) else Statement.of(obj, conditions)
    return f"\\[\n{typeset(statement, width, define=define)}\n\\]"


def notebook_latex(obj: Any) -> str:
    """What ``_repr_latex_`` returns: the same content, in the part of LaTeX that notebooks show."""
    statement = _statement(obj, conditions=True, digits=None)
    tex = as_mathematics(_fragment(obj, None)) if statement is None else typeset(statement, 450)
    return rf"$\displaystyle {tex}$"


def typeset(statement: Statement, room: float, *, inline: bool = False, define: Any = True) -> str:
    try:
        _check_size(statement.expressions)
        with sympy.evaluate(True):  # the caller may have turned arithmetic off
            layout = Layout(statement, room, define, is_display=not inline)
            return layout.inline() if inline else layout.block()
    except RecursionError:
        raise LimitError("The expression is nested too deeply to typeset.") from None


def in_environment(tex: str, environment: str) -> str:
    lines = tex.splitlines()[1:-1] if tex.startswith(r"\begin{aligned}") else []
    if len(lines) > _LINES_ON_A_PAGE and environment != "equation":  # only align can run over a page
        opening, closing = r"\begingroup\allowdisplaybreaks\begin{align*}", r"\end{align*}\endgroup"
        return "\n".join([opening, *lines, closing])
    return f"\\begin{{{environment}}}\n{tex}\n\\end{{{environment}}}"


def sources_of(obj: Any) -> list[Source]:
    """The sources of a formula, or of the formulas that an expression calls."""
    calls = obj.atoms(FormulaCall) if isinstance(obj, sympy.Basic) else ()
    formulas = [obj] if isinstance(obj, Formula) else sorted((c.formula for c in calls), key=lambda f: f.name)
    return [formula.source for formula in formulas if formula.source]


def _check_size(expressions: Sequence[sympy.Basic]) -> None:
    parts = (part for expression in expressions for part in sympy.preorder_traversal(expression))
    if any(index >= MAX_PARTS for index, _ in enumerate(parts)):
        raise LimitError(f"The expression has more than {MAX_PARTS:,} parts, too many to typeset.")


def _statement(obj: Any, conditions: bool, digits: int | None) -> Statement | None:
    """``obj`` as mathematics, or None if it is something else."""
    if isinstance(obj, Statement):
        return obj
    if isinstance(obj, Formula):
        return definition(obj, conditions, labelled=conditions)
    if isinstance(obj, sympy.MatrixBase):
        obj = obj.as_immutable()
    if isinstance(obj, Fraction):
        obj = sympy.Rational(obj.numerator, obj.denominator)
    if isinstance(obj, sympy.Basic) and not obj.is_Float:
        return Statement.of(obj)
    if isinstance(obj, Real | Decimal | sympy.Float) and not isinstance(obj, bool):
        return Statement([number_tex(obj, digits)])
    if getattr(obj, "_is_mathematics", False) is True:  # its own LaTeX has no delimiters
        return Statement([obj.latex()])
    return Statement([obj.tex]) if isinstance(obj, Math) else None


def _fragment(obj: Any, width: float | None) -> str:
    if isinstance(obj, Table):
        return table_latex(obj, width) if width else table_latex(obj)
    if isinstance(obj, Source):
        return bibtex([obj])
    if isinstance(obj, str):
        raise InputError("qsym.latex does not take text. Read it with qsym.parse first.")
    if isinstance(obj, type) or not callable(getattr(obj, "latex", None)):
        raise InputError(f"There is no LaTeX for an object of type {type(obj).__name__}.")
    return str(obj.latex())


def _parameter_words(formula: Formula) -> str:
    """``$s$, number of servers; $a$, offered load``."""
    letters = {parameter.name: parameter.tex for parameter in formula.parameters}
    return "; ".join(f"${p.tex}$,~{prose(p.meaning, letters)}" for p in formula.parameters)


def _introduction(formula: Formula) -> str:
    letters = {parameter.name: parameter.tex for parameter in formula.parameters}
    sentences = [prose(formula.summary, letters)]
    sentences += [f"Parameters: {_parameter_words(formula)}."] if formula.parameters else []
    sentences += [f"{formula.kind.capitalize()}; {escape(formula.source)}." if formula.source else ""]
    return r"\noindent " + " ".join(filter(None, sentences))
