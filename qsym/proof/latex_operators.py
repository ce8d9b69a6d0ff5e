"""The constructs of LaTeX that have a grammar of their own: sums, integrals, limits, derivatives, cases."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qsym.proof.builder import is_condition
from qsym.proof.latex_letters import read_letter, starts_letter
from qsym.proof.latex_sets import condition_list
from qsym.proof.latex_tokens import BRACKETS, Space, Token
from qsym.proof.latex_trees import call, number
from qsym.proof.syntax import Node, joined

if TYPE_CHECKING:
    from qsym.proof.latex_reader import Reader

#: The quotients among the named functions, which the text syntax lacks.
_RATIOS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "tanh": ("sinh", "cosh"), "coth": ("cosh", "sinh")}
NAMED = {
    **{f"\\{name}": name for name in ("exp", "log", "sin", "cos", "sinh", "cosh", *_RATIOS)},
    r"\ln": "log",
    r"\arctan": "atan",
}


def _variable(reader: "Reader") -> Node:
    letter = read_letter(reader)
    if letter.is_plain and letter.name in ("e", "pi"):
        raise reader.error(f"{letter.name} is a constant, so nothing can run over it.", letter)
    return reader.variable(letter)


def _scripts(reader: "Reader", lower: Callable[[], Any], example: str) -> tuple[Any, Node]:
    """The two limits of an operator, in either order."""
    upper = reader.argument() if reader.take("^") else None
    if not reader.take("_"):
        raise reader.error(f"Give both limits, as in {example}.")
    below = lower()
    if upper is None and not reader.take("^"):
        raise reader.error(f"Give both limits, as in {example}.")
    return below, upper or reader.argument()


def _body(reader: "Reader", variable: Node, scope_matters: bool) -> Node:
    """The rest of the term. ``scope_matters`` if a last factor without the variable could stand outside."""
    sign = reader.take("-")
    factors = reader.factors()
    uses = [reader.scopes.may_use(factor, variable.value) for factor in factors]
    if scope_matters and any(uses) and not uses[-1]:
        stray = factors[len(uses) - uses[::-1].index(True)]
        raise reader.error(
            f"Is this inside the operator over {variable.value} or after it? Use brackets.", stray
        )
    reader.open_variables.append(variable)
    body = joined("mul", factors)
    return Node("neg", (body,), position=sign.position) if sign else body


def _over_range(reader: "Reader", sign: Token) -> Node:
    is_divisor = reader.index > 1 and reader.sees("/", index=reader.index - 2)
    example = f"{sign.text}_{{k=0}}^{{n}}"

    if reader.sees("_") and not {"<", ">", r"\le", r"\ge"}.isdisjoint(reader.script(reader.index + 1)):
        index, low, high = _range_below(reader, example)
    else:
        (index, low), high = _scripts(reader, lambda: _first_value(reader, example), example)
    body = _body(reader, index, is_divisor or sign.text == r"\prod")
    return call("sum" if sign.text == r"\sum" else "product", sign, body, index, low, high)


def _first_value(reader: "Reader", example: str) -> tuple[Node, Node]:
    reader.expect("{", f"and the first value, as in {example}")
    index = _variable(reader)
    reader.expect("=", f"and the first value, as in {example}")
    low = reader.sum()
    reader.expect("}", "after the first value")
    return index, low


def _range_below(reader: "Reader", example: str) -> tuple[Node, Node, Node]:
    """The index and its first and last values in ``_{k \\ge 1}`` or ``_{0 \\le k < s}``."""
    reader.advance()
    bounds = reader.argument()
    signs: tuple[str, ...] = bounds.value if bounds.head == "relation" and not reader.sees("^") else ()

    def inside(end: Node, sign: str, step: Node) -> Node:
        if not _is_whole(end):
            raise reader.error(f"This end may not be a whole number. Give the limits as in {example}.", end)
        return end if "=" in sign else joined("add", [end, step])

    one, infinity = number(1, bounds), Node("name", (), "oo", bounds.position)
    is_open = signs == (">=",) or (
        signs == (">",) and bounds.args[1].head != "name"
    )  # n > m may run over both
    if is_open and bounds.args[0].head == "name":
        return bounds.args[0], inside(bounds.args[1], signs[0], one), infinity
    if len(signs) == 2 and set(signs) <= {"<", "<="} and bounds.args[1].head == "name":
        low, index, high = bounds.args
        if signs[0] == "<=" or low.head != "name":  # i < j < n may run over both
            return index, inside(low, signs[0], one), inside(high, signs[1], _negated(one))
    raise reader.error(f"Give the index and both limits, as in {example}.", bounds)


def _is_whole(node: Node) -> bool:
    """Whether ``node`` is a whole number when its letters are."""
    if node.head == "number":
        return bool(node.value.isdigit())
    return node.head in ("name", "add", "neg", "mul") and all(map(_is_whole, node.args))


def is_differential(reader: "Reader", index: int) -> bool:
    token = reader.at(index)
    return token.kind in ("letter", "word") and token.text == "d" and starts_letter(reader.at(index + 1))


def _integral(reader: "Reader", sign: Token) -> Node:
    is_divisor = reader.index > 1 and reader.sees("/", index=reader.index - 2)
    low, high = _scripts(reader, reader.argument, r"\int_{0}^{1}")
    if reader.sees(r"\frac") and (short := _differential_on_top(reader)):
        return call("integral", sign, *short, low, high)
    reader.integrals += 1
    body = number(1, sign) if is_differential(reader, reader.index) else reader.sum()
    reader.integrals -= 1
    if not is_differential(reader, reader.index):
        raise reader.error("This integral needs a differential, such as dx, at its end.", sign)
    reader.advance()
    variable = _variable(reader)
    if reader.sees(*BRACKETS) and reader.next.space < Space.THIN:
        raise reader.error("An integral against a function, as in dF(x), is not read. Write the density.")
    if reader.sees("^", "!") or (reader.is_juxtaposed() and (is_divisor or body.position == sign.position)):
        raise reader.error("Is this inside the integral or after it? Use brackets.")
    return call("integral", sign, body, variable, low, high)


def _differential_on_top(reader: "Reader") -> tuple[Node, Node] | None:
    """The integrand and variable in ``\\frac{dx}{1 + x}`` or ``\\frac{x \\, dx}{1 + x}``."""
    sign, start = reader.next, reader.index + 2
    if not (
        reader.sees("{", index=start - 1) and is_differential(reader, reader.after_argument(start - 1) - 3)
    ):
        return None
    reader.index = start
    reader.integrals += 1
    factors = [] if is_differential(reader, start) else reader.factors()
    reader.integrals -= 1
    if not is_differential(reader, reader.index):
        raise reader.error("Put the differential after the fraction.")
    reader.advance()
    variable = _variable(reader)
    reader.expect("}", "after the differential")
    integrand = joined("mul", [*factors, Node("inv", (reader.argument(),), position=sign.position)])
    if reader.is_juxtaposed():
        raise reader.error("Is this inside the integral or after it? Put the differential last.")
    return integrand, variable


def _limit(reader: "Reader", sign: Token) -> Node:
    purpose = r"as in \lim_{x \to 0}"
    reader.expect("_", purpose)
    reader.expect("{", purpose)
    variable, point = approach(reader, max(reader.outermost(reader.index - 1)))
    reader.expect("}", "after the point")
    return call("limit", sign, _body(reader, variable, scope_matters=False), variable, point)


def approach(reader: "Reader", end: int) -> tuple[Node, Node]:
    """The variable and the point in ``x \\to 0^+``, which stops before the place ``end``."""
    variable = _variable(reader)
    arrow = reader.take(r"\downarrow", r"\searrow", r"\uparrow", r"\nearrow") or reader.expect(
        r"\to", "and the point that is approached"
    )
    side = {r"\to": "", r"\downarrow": "+", r"\searrow": "+"}.get(arrow.text, "-")
    # A sign at the end gives the side. It is taken out first, or 0^+ would be read as a positive part.
    for form in (["^", "{", "+", "}"], ["^", "{", "-", "}"], ["^", "+"], ["^", "-"], ["+"], ["-"]):
        start = end - len(form)
        if not side and start > reader.index and [token.text for token in reader.tokens[start:end]] == form:
            side = "+" if "+" in form else "-"
            del reader.tokens[start:end]
    point = reader.sum()
    return variable, Node("side", (point,), side, point.position) if side else point


def derivative(reader: "Reader", sign: Token) -> Node | None:
    """``\\frac{d}{dx} f`` or ``\\frac{\\partial^2 f}{\\partial x^2}``; None for any other fraction."""

    def is_d(index: int) -> bool:
        return reader.at(index).text in ("d", r"\partial") and reader.at(index).kind != "name"

    lower = reader.after_argument(reader.index)
    if not (
        reader.sees("{") and is_d(reader.index + 1) and reader.sees("{", index=lower) and is_d(lower + 1)
    ):
        return None
    if not starts_letter(reader.at(lower + 2)):
        return None
    reader.index += 2
    order = _order(reader)
    body = None if reader.sees("}") else joined("mul", reader.factors())
    reader.expect("}", "to end the top of this derivative; put a sum in brackets")
    reader.advance()
    steps = []
    while is_d(reader.index):
        reader.advance()
        steps.append((_variable(reader), _order(reader)))
    reader.expect("}", "to end the bottom of this derivative")
    if order != sum(count for _, count in steps):
        raise reader.error("The orders above and below the line differ.", sign)
    if body is None:
        first, *rest = factors = reader.factors()
        if first in reader.bracketed and any(
            reader.scopes.may_use(f, x.value) for f in rest for x, _ in steps
        ):
            raise reader.error(
                "Is this differentiated too? Put all that is in one pair of brackets.", rest[0]
            )
        body = joined("mul", factors)
    for variable, count in steps:
        body = call("diff", sign, body, variable, number(count, sign))
    return body


def _order(reader: "Reader") -> int:
    if not reader.take("^"):
        return 1
    order = reader.argument()
    if order.head != "number" or not order.value.isdigit() or len(order.value) > 3:
        raise reader.error("The order of a derivative must be a small whole number.", order)
    return int(order.value)


def _cases(reader: "Reader", sign: Token) -> Node:
    arguments = []
    while True:
        arguments.append(reader.sum())
        reader.take(",", ";")
        reader.expect("&", "and then the condition of this case")
        is_last = reader.take("otherwise")
        if not is_last:
            reader.take("for")
            arguments.append(joined("and", condition_list(reader)))
        reader.take(",", ";", ".")
        has_break = reader.take(r"\\")
        if reader.take(r"\end"):
            return call("piecewise", sign, *arguments)
        if is_last or not has_break:
            raise reader.error(
                "Expected the end of the cases." if is_last else r"Expected \\ before the next case."
            )


def binomial(reader: "Reader", sign: Token) -> Node:
    """With a list below, a multinomial coefficient."""
    top = reader.argument(splits_digits=True)
    if brace := reader.take("{"):
        parts = reader.listed(",")
        reader.close(brace, "}")
    else:
        parts = [reader.argument()]
    if len(parts) == 1:
        return call("binomial", sign, top, parts[0])
    divisors = (Node("inv", (call("factorial", sign, part),), position=sign.position) for part in parts)
    return Node("mul", (call("factorial", sign, top), *divisors), position=sign.position)


def hypergeometric(reader: "Reader", sign: Token) -> Node:
    """``{}_1F_1(a; b; z)``, after its empty braces."""
    start = reader.index
    while reader.index < start + 9 and not reader.sees(*BRACKETS) and reader.next.kind != "end":
        reader.advance()
    if "".join(t.text for t in reader.tokens[start : reader.index] if t.text not in "{}") != "_1F_1":
        raise reader.error("Of the hypergeometric functions, only {}_1F_1(a; b; z) is read.", sign)
    arguments = reader.arguments()
    if len(arguments) != 3:
        raise reader.error("{}_1F_1(a; b; z) takes three arguments.", sign)
    return call("hyp1f1", sign, *arguments)


def named_function(reader: "Reader", name: str, sign: Token) -> Node:
    """``\\log(x)``, ``\\log x``, ``\\log_2 x``, ``\\sin^2 x`` and the like."""
    base = reader.argument() if name == "log" and reader.take("_") else None
    exponent = reader.argument() if reader.take("^") else None
    opening = reader.index + reader.sees("{")
    is_wrapped = reader.sees("{") and max(reader.outermost(opening), default=0) + 2 == reader.after_argument(
        reader.index
    )
    if reader.sees(*BRACKETS) or (is_wrapped and reader.sees(*BRACKETS, index=opening)):
        arguments = reader.arguments()
        if reader.sees("^", "!") and name not in ("min", "max"):
            raise reader.error(f"Does this apply to the argument or to the value of {name}? Use brackets.")
    elif name in ("min", "max"):
        raise reader.error(f"Give the arguments of {name} as a list in brackets.")
    else:
        arguments = (reader.power(),)
        has_sign = reader.sees("/", r"\cdot", "*")
        if (has_sign or reader.is_juxtaposed()) and not reader.sees(*NAMED, index=reader.index + has_sign):
            raise reader.error(f"Is this part of the argument of {name}? Use brackets.")
    value = _applied(name, sign, arguments)
    return reader.function_power(_ratio(value, call("log", sign, base)) if base else value, exponent)


def _applied(name: str, sign: Token, arguments: tuple[Node, ...]) -> Node:
    if name in _RATIOS:
        return _ratio(*(_applied(part, sign, arguments) for part in _RATIOS[name]))
    if name not in ("sinh", "cosh"):
        return call(name, sign, *arguments)
    rising, falling = call("exp", sign, *arguments), call("exp", sign, _negated(arguments[0]))
    return _ratio(joined("add", [rising, falling if name == "cosh" else _negated(falling)]), number(2, sign))


def extremum(reader: "Reader", tree: Node, start: int) -> Node:
    """``n \\wedge s`` as a minimum and ``x \\vee 0`` as a maximum, where ``tree`` joins no conditions."""
    if tree.head not in ("and", "or") or any(map(is_condition, tree.args)):
        return tree
    signs = [token for token in reader.tokens[start : reader.index] if token.kind == "keyword"]
    if not all(reader.text.startswith((r"\wedge", r"\vee"), sign.position) for sign in signs):
        return tree
    for part in tree.args:
        if part.head in ("add", "mul", "neg") and part not in reader.bracketed:
            raise reader.error(r"Is all of this compared by \wedge or \vee? Use brackets.", part)
    return call("min" if tree.head == "and" else "max", tree, *tree.args)


def _negated(node: Node) -> Node:
    return Node("neg", (node,), position=node.position)


def _ratio(top: Node, bottom: Node) -> Node:
    return joined("mul", [top, Node("inv", (bottom,), position=bottom.position)])


READERS: dict[str, Callable[["Reader", Token], Node]] = {
    r"\sum": _over_range,
    r"\prod": _over_range,
    r"\int": _integral,
    r"\lim": _limit,
    r"\begin": _cases,
}
