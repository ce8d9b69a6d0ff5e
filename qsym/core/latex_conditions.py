"""Relations and domains in LaTeX, as they stand beside an equation: 0 <= a < s; m = 0, 1, ..."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy
from sympy import S

if TYPE_CHECKING:
    from qsym.core.latex_printer import Printer

SIGNS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_TURNED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}

#: Sides and signs in turn, such as ``[0, "<=", a, "<", s]``.
Chain = list[Any]


def _whole_number(condition: sympy.Basic) -> sympy.Expr | None:
    """The expression that ``condition`` says is an integer, if it says that."""
    if isinstance(condition, sympy.Contains) and condition.args[1] is S.Integers:
        return condition.args[0]
    if isinstance(condition, sympy.Eq):
        for side, other in (condition.args, condition.args[::-1]):
            if isinstance(other, sympy.floor) and other.args[0] == side:
                return side
    return None


def _rising(relation: sympy.Basic) -> Chain | None:
    if not relation.is_Relational or relation.rel_op not in _TURNED:
        return None
    return [relation.lts, "<" + "=" * ("=" in relation.rel_op), relation.gts]


def chains(conditions: Sequence[sympy.Basic]) -> list[Any]:
    """Inequalities that share a side, joined into chains. The other conditions stay as they are."""
    waiting = [_rising(condition) or condition for condition in conditions]
    originals = {id(item): condition for item, condition in zip(waiting, conditions, strict=True)}
    joined = []
    while waiting:
        chain = waiting.pop(0)
        while isinstance(chain, list) and (link := next((x for x in waiting if _meets(chain, x)), None)):
            waiting.remove(link)
            chain = chain + link[1:] if chain[-1] == link[0] and not link[0].is_number else link + chain[1:]
        joined.append(
            originals.get(id(chain), chain) if not isinstance(chain, list) or len(chain) == 3 else chain
        )
    return joined


def _meets(chain: Chain, link: Any) -> bool:
    ends = [(chain[-1], link[0]), (chain[0], link[-1])] if isinstance(link, list) else []
    return any(end == other and not end.is_number for end, other in ends)


def _chain_tex(item: Any, printer: "Printer") -> str:
    if not isinstance(item, list):
        return f"({printer.tex(item)})" if isinstance(item, sympy.And | sympy.Or) else printer.tex(item)
    return " ".join(SIGNS[part] if isinstance(part, str) else printer.flat(part) for part in item)


def condition_tex(condition: sympy.Basic, printer: "Printer") -> str:
    """The LaTeX of a relation or of relations joined by and, or and not; empty for any other condition."""
    if (whole := _whole_number(condition)) is not None and isinstance(condition, sympy.Contains):
        return rf"{printer.tex(whole)} \in \mathbb{{Z}}"
    if condition.is_Relational:
        return f"{printer.tex(condition.lhs)} {SIGNS[condition.rel_op]} {printer.tex(condition.rhs)}"
    if isinstance(condition, sympy.And):
        return r" \text{ and } ".join(_chain_tex(item, printer) for item in chains(condition.args))
    if isinstance(condition, sympy.Or):
        return r" \text{ or } ".join(_chain_tex(item, printer) for item in condition.args)
    if isinstance(condition, sympy.ITE):
        return printer.tex(condition.to_nnf(simplify=False))
    if isinstance(condition, sympy.Implies):
        return rf"{printer.tex(condition.args[1])} \text{{ for }} {printer.tex(condition.args[0])}"
    if isinstance(condition, sympy.Not):
        return rf"\text{{not }} ({printer.tex(condition.args[0])})"
    return ""


def domain_items(conditions: Sequence[sympy.Basic], printer: "Printer") -> list[str]:
    """The conditions as a short list, in which variables with the same range share an item."""
    remaining = list(
        dict.fromkeys(part for c in conditions for part in sympy.And.make_args(c) if part is not S.true)
    )
    ranges: dict[str, list[str]] = {}
    for condition in list(remaining):
        if (whole := _whole_number(condition)) is not None:
            remaining.remove(condition)
            ranges.setdefault(_integer_range(whole, remaining), []).append(printer.flat(whole))
    bounds: dict[str, list[str]] = {}
    others, alternatives = [], []
    linked = chains([c for c in remaining if not _is_implied(c, remaining)])
    for item in linked:
        if not isinstance(item, list) and _rising(item) and item.lhs.is_number:
            item = item.reversed
        if not isinstance(item, list) and _rising(item) and item.lhs.is_Symbol and item.rhs.is_number:
            bounds.setdefault(f"{SIGNS[item.rel_op]} {printer.flat(item.rhs)}", []).append(
                printer.tex(item.lhs)
            )
        elif isinstance(item, list):
            others.append(_chain_tex(item, printer))
        elif isinstance(item, sympy.Or) and len(linked) + len(ranges) > 1:
            alternatives.append(f"({printer.flat(item)})")
        else:
            others.append(printer.flat(item))
    shared = [[f"{', '.join(names)} {tail}" for tail, names in group.items()] for group in (bounds, ranges)]
    items = [*others, *shared[0], *shared[1], *alternatives]
    if any(isinstance(item, sympy.Eq) for item in linked):  # which could be taken for a second claim
        items[0] = rf"\text{{for }} {items[0]}"
    return items


def _integer_range(whole: sympy.Expr, remaining: list[sympy.Basic]) -> str:
    """The set that a whole number runs over. Its least value is taken out of ``remaining``."""
    starts = []
    for condition in list(remaining):
        chain = _rising(condition)
        if chain and chain[0].is_Integer and chain[2] == whole:
            remaining.remove(condition)
            starts.append(chain[0] + (1 if chain[1] == "<" else 0))
    return rf"\in \{{{max(starts)}, {max(starts) + 1}, \ldots\}}" if starts else r"\in \mathbb{Z}"


def _is_implied(condition: sympy.Basic, conditions: list[sympy.Basic]) -> bool:
    """Whether ``condition`` is a lower bound that follows from others, as s >= 0 does from 0 <= a < s."""
    bound = _rising(condition)
    if not bound or not bound[0].is_Number:
        return False
    links = [link for other in conditions if other != condition and (link := _rising(other))]
    rivals = [link for link in links if link[0].is_Number and link[2] == bound[2]]
    if any(link[0] > bound[0] or (link[0] == bound[0] and link[1] == "<" != bound[1]) for link in rivals):
        return True
    return any(
        first[0] > bound[0] or (first[0] == bound[0] and (bound[1] == "<=" or "<" in (first[1], second[1])))
        for first in links
        for second in links
        # In a cycle such as a <= s <= a, each lower bound would be dropped for the other.
        if first[0].is_Number and first[2] == second[0] and second[2] == bound[2]
        if not any(link[0] == second[2] and link[2].is_Symbol for link in links)
    )
