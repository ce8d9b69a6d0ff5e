"""How wide a piece of mathematics will be, in points at 10 pt, so that lines can be broken without TeX."""

import re
from collections.abc import Iterator
from functools import lru_cache

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\\\(?:\[\w+\])?|\\[A-Za-z]+|\\.|\S")
_WIDTHS = {
    **dict.fromkeys("0123456789/", 5.0),
    **dict.fromkeys("()", 3.9),
    **dict.fromkeys("[].!|'", 2.8),
    **dict.fromkeys("ijlt", 3.9),
    "m": 8.8,
    "w": 7.5,
    "M": 10.8,
    "W": 10.9,
    "N": 9.2,
    "K": 9.3,
    ",": 4.5,
    "&": 10.0,
    r"\,": 1.7,
    r"\;": 2.8,
    r"\ ": 3.4,
    r"\!": -1.7,
    r"\quad": 10.0,
    r"\qquad": 20.0,
    r"\_": 4.0,
    r"\left": 4.5,
    r"\right": 4.5,
    r"\sqrt": 10.0,
    r"\infty": 10.0,
    r"\ldots": 15.0,
    r"\dots": 15.0,
    r"\int": 13.0,
    r"\Phi": 7.3,
    r"\varphi": 6.6,
    **{f"\\{name}": 5.3 * len(name) + 2 for name in ("exp", "log", "min", "max", "sin", "cos", "arctan")},
    **dict.fromkeys((r"\bar", r"\hat", r"\tilde", r"\mathrm", r"\mathit", r"\mathcal", r"\mathbf"), 0.0),
    **dict.fromkeys((r"\mathbb", r"\mathsf", r"\displaystyle", r"\operatorname"), 0.0),
}
_SPACED = {
    **dict.fromkeys(("+", "-", r"\times", r"\cdot"), 4.5),
    **dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\in", r"\to"), 5.6),
}
_STACKS = {r"\frac": 2.4, r"\dfrac": 2.4, r"\binom": 14.8, r"\dbinom": 14.8}
_OPERATORS = {r"\sum": 14.5, r"\prod": 12.8, r"\lim": 13.9}
_SCRIPT_SCALE = 0.8


@lru_cache(maxsize=4096)
def width(tex: str) -> float:
    """An estimate, meant to be a little too large rather than too small."""
    return _run(iter(_TOKEN.findall(re.sub(r"\\text\{[^{}]*\}", _as_digits, tex))), in_script=False)


def _as_digits(text: re.Match[str]) -> str:
    return "0" * (len(text[0]) - len(r"\text{}"))


def _run(tokens: Iterator[str], in_script: bool) -> float:
    """The width up to the end of the group, which is that of its longest row."""
    rows = [[0.0]]
    under = 0.0  # the room beneath a large operator, or beside the last script, that a script can use
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token.startswith("\\\\"):
            rows.append([0.0])
        elif token == "&":
            rows[-1].append(0.0)
        elif token in ("^", "_"):
            script = _SCRIPT_SCALE * _item(next(tokens, ""), tokens, in_script=True) + 0.5
            rows[-1][-1] += max(script - under, 0)
            under = max(script, under)
        else:
            rows[-1][-1] += _item(token, tokens, in_script)
            under = _OPERATORS.get(token, 0.0)
    columns = range(max(map(len, rows)))
    return sum(max(row[column] for row in rows if column < len(row)) for column in columns)


def _item(token: str, tokens: Iterator[str], in_script: bool) -> float:
    if token == "{":
        return _run(tokens, in_script)
    if token.startswith(r"\begin"):
        return _run(tokens, in_script) + (22.0 if "cases" in token else 0.0)
    if token in _STACKS:
        return _STACKS[token] + max(_item(next(tokens, ""), tokens, in_script) for _ in range(2))
    if token in _SPACED:
        return 7.8 + (0.0 if in_script else _SPACED[token])
    if token in _OPERATORS:
        return _OPERATORS[token] + 3.4
    return _WIDTHS.get(token, 8.0 if token.lstrip("\\")[:1].isupper() else 6.0 if len(token) > 1 else 5.5)
