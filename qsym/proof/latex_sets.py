"""Conditions as authors list them: ``s, a > 0``, ``k = 0, 1, \\ldots``, ``x \\in [0, 1)``."""

import re
from typing import TYPE_CHECKING

from qsym.proof.builder import is_condition
from qsym.proof.latex_letters import as_parameter
from qsym.proof.latex_tokens import Space
from qsym.proof.latex_trees import call, number
from qsym.proof.syntax import Node, joined

if TYPE_CHECKING:
    from qsym.proof.latex_reader import Reader

_ENDS = (r"\\", r"\end", ".", "where", "for")


def _relation(left: Node, sign: str, right: Node) -> Node:
    return Node("relation", (left, right), (sign,), left.position)


def membership(reader: "Reader", element: Node) -> Node:
    """The condition that ``element`` is in the set that comes next."""
    token = reader.advance()
    whole = call("integer", token, element)
    script = ""
    while token.text.startswith("bb") and reader.take("_", "^"):
        script += "".join(reader.script(reader.index))
        reader.index = min(reader.after_argument(reader.index), len(reader.tokens) - 1)
    zero = number(0, token)
    bounds = {"": [], r"\ge0": [_relation(element, ">=", zero)], ">0": [_relation(element, ">", zero)]}
    if token.text == "bbN" and script in ("0", "+", "*", ">0"):
        return joined("and", [whole, *bounds[r"\ge0" if script == "0" else ">0"]])
    if token.text == "bbZ" and script in bounds:
        return joined("and", [whole, *bounds[script]])
    if token.text == "bbR" and script in bounds:
        return joined(
            "and", bounds[script] or [_relation(element, "<", Node("name", (), "oo", token.position))]
        )
    if token.text in ("bbN", "bbZ", "bbR"):
        raise reader.error(
            r"Authors differ on whether this set holds 0. Write \{1, 2, \ldots\} or a bound.", token
        )
    if token.text == r"\{":
        condition = _enumeration(reader, element, reader.sum())
        reader.close(token, r"\}")
        return condition
    if token.text not in ("(", "["):
        raise reader.error(r"Expected \mathbb{Z}, \mathbb{R}, an interval or a list in \{ \}.", token)
    low = reader.sum()
    reader.expect(",", "between the ends of the interval")
    high = reader.sum()
    closing = reader.take("]") or reader.expect(")", "or ] to close the interval")
    signs = ("<=" if token.text == "[" else "<", "<=" if closing.text == "]" else "<")
    return Node("relation", (low, element, high), signs, token.position)


def _enumeration(reader: "Reader", element: Node, first: Node) -> Node:
    """``first, second, ..., last`` as a range of whole numbers, or without dots as alternatives."""
    values = [first]
    while reader.take(","):
        if dots := reader.take(r"\ldots"):
            letter, offset = _counted(first) or ("", 0)
            if list(map(_counted, values)) != [(letter, offset + step) for step in range(len(values))]:
                raise reader.error("Dots are read only after consecutive whole numbers.", dots)
            conditions = [call("integer", dots, element), _relation(element, ">=", first)]
            if letter:
                conditions.append(call("integer", dots, Node("name", (), letter, first.position)))
            if _last_value_follows(reader):
                reader.advance()
                conditions.append(_relation(element, "<=", reader.sum()))
            return joined("and", conditions)
        values.append(reader.sum())
    return joined("or", [_relation(element, "=", value) for value in values])


def _counted(value: Node) -> tuple[str, int] | None:
    """The letter, if any, and the whole number in ``2``, ``s`` or ``s + 2``."""
    parts = list(value.args) if value.head == "add" else [value]
    letter = parts.pop(0).value if parts[0].head == "name" else ""
    if not parts:
        return letter, 0
    is_whole = len(parts) == 1 and parts[0].head == "number" and re.fullmatch("[0-9]{1,19}", parts[0].value)
    return (letter, int(parts[0].value)) if is_whole else None


def _last_value_follows(reader: "Reader") -> bool:
    """Whether the comma after the dots leads to the last value, and not to another condition."""
    if (
        not reader.sees(",")
        or reader.at(reader.index + 1).space >= Space.WIDE
        or _is_end(reader, reader.index + 1)
    ):
        return False
    for index in reader.outermost(reader.index):
        if reader.sees("=", "<", ">", r"\le", r"\ge", r"\ne", r"\in", index=index):
            return False
        if reader.sees(",", r"\}", index=index) or _is_end(reader, index):
            break
    return True


def _is_end(reader: "Reader", index: int) -> bool:
    return reader.at(index).kind == "end" or reader.sees(*_ENDS, index=index)


def is_enumeration(reader: "Reader", index: int) -> bool:
    """Whether ``1, 2, \\ldots`` or ``s, s + 1, \\ldots``, or the end of one, starts at ``index``."""
    while reader.at(index).kind in ("number", "letter") or reader.sees(",", "+", index=index):
        index += 1
    return reader.sees(",", index=index - 1) and reader.sees(r"\ldots", index=index)


def one_condition(reader: "Reader") -> list[Node]:
    """One item of a list. In ``s, a > 0`` it gives a condition for each variable."""
    subjects = []
    while True:
        start = reader.index
        item = reader.condition()
        if is_condition(item):
            break
        subjects.append(item)
        if not reader.take(",") or not as_parameter(item):
            raise reader.error("Expected a relation here, such as x > 0.", reader.at(start))
    if item.head == "relation" and item.value == ("=",) and is_enumeration(reader, reader.index):
        item = _enumeration(reader, *item.args)
    if not subjects:
        return [item]
    last = next((leaf for leaf in _leaves(item) if _start(leaf) == reader.at(start).position), None)
    if last is None or not as_parameter(last):
        raise reader.error("A list of variables must be followed by one bound or set.", item)
    return [*(_with_subject(item, last, subject) for subject in subjects), item]


def _start(node: Node) -> int | None:
    return node.args[0].position if node.head == "pow" else node.position


def _leaves(condition: Node) -> list[Node]:
    """The quantities that a condition compares."""
    if not is_condition(condition):
        return [condition]
    return [leaf for part in condition.args for leaf in _leaves(part)]


def _with_subject(condition: Node, old: Node, new: Node) -> Node:
    if not is_condition(condition):
        return new if condition is old else condition
    parts = tuple(_with_subject(part, old, new) for part in condition.args)
    return Node(condition.head, parts, condition.value, condition.position)


def condition_list(reader: "Reader") -> list[Node]:
    """Conditions separated by commas or wide spaces, up to a keyword, a definition or the end."""
    conditions = one_condition(reader)
    while True:
        has_comma = reader.sees(",", ";")
        after = reader.index + has_comma
        after += has_comma and reader.sees("and", index=after)
        is_apart = reader.at(reader.index + has_comma).space >= Space.WIDE
        if not (has_comma or is_apart) or _is_end(reader, after) or reader.starts_definition(after):
            return conditions
        if reader.sees("and") or reader.sees("&", index=after):
            return conditions
        reader.index = after
        following = one_condition(reader)
        if not is_apart:
            _refuse_shared_range(reader, conditions[-1], following[0])
        conditions += following


def _refuse_shared_range(reader: "Reader", first: Node, second: Node) -> None:
    """``0 < x, y < 1`` may bound each variable on one side, or on both."""
    if first.head == second.head == "relation" and len(first.args) == len(second.args) == 2:
        is_rising = all(sign.startswith("<") for sign in (*first.value, *second.value))
        if (
            is_rising
            and first.args[0].head == "number"
            and first.args[1].head == second.args[0].head == "name"
        ):
            raise reader.error(
                "Do both bounds hold for both variables? Give each its own range.", second.args[0]
            )
