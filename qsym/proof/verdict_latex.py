"""A verdict for a paper or a notebook."""

from contextlib import suppress
from typing import Any

import sympy

from qsym.core.errors import QsymError
from qsym.core.latex import display, escape, latex
from qsym.proof.builder import Builder
from qsym.proof.syntax import Node
from qsym.proof.verdict import Verdict

_LONGEST_VALUE = 200


def verdict_latex(verdict: Verdict) -> str:
    return "\n".join(
        [*_statement(verdict), rf"\noindent\textbf{{{verdict.status.capitalize()}.}} {_reason(verdict)}"]
    )


def verdict_in_notebook(verdict: Verdict) -> str:
    """Notebooks set mathematics only, so the words go in ``\\text``."""
    lines = []
    with suppress(QsymError, ValueError):
        claims, conditions = _parts(verdict)
        stated = r",\quad ".join(map(latex, claims))
        lines.append(
            stated + r" \qquad \text{for } " * bool(conditions) + r",\ ".join(map(latex, conditions))
        )
    point = r",\ ".join(_point(verdict))
    words = "".join(character for character in verdict.method if character.isalnum() or character in " ,")
    lines.append(
        rf"\textbf{{{verdict.status}}}" + (rf"\text{{ at }} {point}" if point else rf"\text{{ ({words})}}")
    )
    rows = r" \\ ".join(lines)
    return rf"$\displaystyle \begin{{array}}{{l}} {rows} \end{{array}}$"


def _parts(verdict: Verdict) -> tuple[list[Any], list[Any]]:
    claim, *where = verdict._trees or (Node("and"),)
    return _links(claim), [link for tree in where for link in _links(tree)]


def _links(tree: Node) -> list[Any]:
    if tree.head == "and":
        return [link for part in tree.args for link in _links(part)]
    return Builder().relations(tree) if tree.head == "relation" else [Builder().condition(tree)]


def _statement(verdict: Verdict) -> list[str]:
    try:
        claims, conditions = _parts(verdict)
        return [display(claim, conditions if claim is claims[-1] else ()) for claim in claims]
    except (QsymError, ValueError):  # 1/0 has no SymPy form, and Python prints no vast integer
        return [rf"\noindent\texttt{{{escape(verdict.claim)}}}\par"]


def _point(verdict: Verdict) -> list[str]:
    is_short = all(len(text) <= _LONGEST_VALUE for _, text in verdict._point_as_text)
    values = (verdict.counterexample or {}).items() if is_short else ()
    return [f"{latex(sympy.Symbol(name, real=True))} = {latex(value)}" for name, value in values]


def _reason(verdict: Verdict) -> str:
    if not _point(verdict):
        return escape(verdict.reason)
    point = ", ".join(f"${part}$" for part in _point(verdict))
    sides = verdict.sides and escape(
        f": the left side is {verdict.sides[0]} and the right side is {verdict.sides[1]}"
    )
    return f"It fails at {point}{sides or ''}."
