"""A piece of typeset mathematics, and the brackets that it needs inside another."""

import re
from enum import IntEnum
from typing import NamedTuple

_TALL = re.compile(r"\\(?:d?frac|d?binom|sum|prod|int|lim|begin|left)(?![a-z])")


class Level(IntEnum):
    """How tightly a piece holds together, loosest first."""

    SUM = 0  # anything with a leading minus sign too
    OPERATOR = 1  # runs on to the right, as a sum or limit does
    SLASH = 2
    PRODUCT = 3
    FRACTION = 4
    POWER = 5
    ATOM = 6


class Piece(NamedTuple):
    tex: str
    level: Level


def is_tall(tex: str) -> bool:
    return bool(_TALL.search(tex))


def fenced(tex: str, left: str = "(", right: str = ")") -> str:
    gap = " " if left[-1].isalpha() else ""
    return rf"\left{left} {tex} \right{right}" if is_tall(tex) else f"{left}{gap}{tex}{gap}{right}"


def bracketed(piece: Piece, below: Level) -> str:
    """The piece, in brackets if it is looser than ``below``. Square ones go round round ones."""
    if piece.level >= below:
        return piece.tex
    return fenced(piece.tex, *("[]" if "(" in piece.tex and "[" not in piece.tex else "()"))
