"""A verdict for a paper or a notebook."""

from contextlib import suppress
from itertools import pairwise
from typing import Any

import sympy

from qsym.core.errors import QsymError
from qsym.core.latex import escape, latex, typeset
from qsym.core.latex_conditions import SIGNS
from qsym.core.latex_layout import DEFAULT_WIDTH
from qsym.core.latex_statements import Statement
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
    # SymPy would cancel the part that has no value. It has no form for 1/0, nor Python for a vast integer.
    if not verdict.method.endswith("undefined"):
        with suppress(QsymError, ValueError):
            claims, conditions = _parts(verdict)
            return [
                f"\\[\n{typeset(statement, DEFAULT_WIDTH)}\n\\]" for statement in _joined(claims, conditions)
            ]
    domain = f" where {verdict.where}" * bool(verdict.where)
    return [rf"\noindent\texttt{{{escape(verdict.claim + domain)}}}\par"]


def _joined(claims: list[Any], conditions: list[Any]) -> list[Statement]:
    """The links of a chain as one statement. Separate claims each get the conditions."""
    are_relations = all(claim.is_Relational for claim in claims)
    if len(claims) > 1 and are_relations and all(a.rhs == b.lhs for a, b in pairwise(claims)):
        sides = [claims[0].lhs, *(claim.rhs for claim in claims)]
        return [Statement(sides, [SIGNS[claim.rel_op] for claim in claims], conditions)]
    return [Statement.of(claim, conditions) for claim in claims]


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
