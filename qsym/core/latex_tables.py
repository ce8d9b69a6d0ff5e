"""A ``Table`` in LaTeX, with booktabs rules."""

import math
import re
from numbers import Number
from typing import Any, NamedTuple

import sympy

from qsym.core.errors import InputError
from qsym.core.latex_letters import is_letter_name, name_tex
from qsym.core.latex_numbers import decimal_tex, number_tex
from qsym.core.latex_text import escape
from qsym.core.latex_width import width
from qsym.core.tabular import Math, Table

#: A table with more rows than this may run over a page, so is a ``longtable``.
LONGEST_FLOAT = 30
_ARTICLE_WIDTH = 345.0
_NUMERAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?")


class _Size(NamedTuple):
    """A font, its width against the normal one, and the padding in points on each side of a column."""

    command: str
    scale: float
    padding: int

    def available(self, columns: int, room: float) -> float:
        rounding = columns / 2
        return (room - rounding - 2 * self.padding * (columns - 1)) / self.scale

    def fits(self, columns: list["_Column"], room: float) -> bool:
        return sum(column.least for column in columns) <= self.available(len(columns), room)


_SIZES = (_Size("", 1.0, 6), _Size(r"\small", 0.93, 4), _Size(r"\footnotesize", 0.86, 3))


class _Cell(NamedTuple):
    """A cell's LaTeX, its width on one line, and the least width that it can be wrapped to."""

    tex: str
    full: float
    least: float


class _Column(NamedTuple):
    cells: list[_Cell]
    is_numeric: bool

    @property
    def full(self) -> float:
        return max(cell.full for cell in self.cells)

    @property
    def least(self) -> float:
        """Text is not wrapped so narrow that it becomes a word a line."""
        least = max(cell.least for cell in self.cells)
        return least if self.is_numeric else max(least, min(self.full, 60))


def table_latex(table: Table, room: float = _ARTICLE_WIDTH) -> str:
    """A float if the table has a caption, a ``longtable`` if it is long, and else a bare ``tabular``.

    To fit in ``room`` points, text is wrapped, then the font is made smaller, and last the columns are
    split into panels, each of which repeats the first column.
    """
    if not table.headings or any(len(row) != len(table.headings) for row in table.rows):
        raise InputError("a table needs headings, and one cell for each of them in every row.")
    columns = [_column(table, index) for index in range(len(table.headings))]
    size = next((size for size in _SIZES if size.fits(columns, room)), _SIZES[1])
    panels = [columns[:2]]
    for column in columns[2:]:
        if size.fits([*panels[-1], column], room):
            panels[-1].append(column)
        else:
            panels.append([columns[0], column])
    setup = [rf"{size.command}\setlength{{\tabcolsep}}{{{size.padding}pt}}%"] if size.command else []
    caption = [rf"\caption{{{escape(table.caption)}}}"] if table.caption else []
    is_long = (len(table.rows) + 2) * len(panels) > LONGEST_FLOAT + 2
    lines = []
    for index, panel in enumerate(panels):
        specification = _specification(panel, size, room)
        heading, *body = (
            " & ".join(cell.tex for cell in row) + r" \\"
            for row in zip(*(c.cells for c in panel), strict=True)
        )
        head = [r"\toprule", heading, r"\midrule"]
        if is_long:
            lines += _longtable(specification, [] if index else caption, head, body)
        else:
            lines += [r"\par\medskip\noindent"] if index else []
            lines += [rf"\begin{{tabular}}{specification}", *head, *body, r"\bottomrule", r"\end{tabular}"]
    if caption and not is_long:
        return "\n".join(
            [r"\begin{table}[htbp]", r"\centering", *caption, r"\medskip", *setup, *lines, r"\end{table}"]
        )
    return "\n".join([r"\begingroup", *setup, *lines, r"\endgroup"] if setup else lines)


def _longtable(specification: str, caption: list[str], head: list[str], body: list[str]) -> list[str]:
    frame = [
        *(rf"{line} \\" for line in caption),
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
    ]
    # Even without a caption, a longtable uses up a table number.
    renumbering = [] if caption else [r"\addtocounter{table}{-1}"]
    return [rf"\begin{{longtable}}{specification}", *frame, *body, r"\end{longtable}", *renumbering]


def _specification(columns: list[_Column], size: _Size, room: float) -> str:
    """Each column gets its least width and an equal share of what is left, as far as it can use that."""
    spare = max(size.available(len(columns), room) - sum(column.least for column in columns), 0)
    letters = {}
    by_need = sorted(range(len(columns)), key=lambda index: columns[index].full - columns[index].least)
    for place, index in enumerate(by_need):
        column = columns[index]
        share = spare / (len(columns) - place)
        if share >= column.full - column.least:
            letters[index] = "r" if column.is_numeric else "l"
        else:
            ragged = r"\raggedleft" if column.is_numeric else r"\raggedright"
            letters[index] = rf">{{{ragged}\arraybackslash}}p{{{(column.least + share) * size.scale:.0f}pt}}"
        spare -= min(share, column.full - column.least)
    return "{@{}" + "".join(letters[index] for index in range(len(columns))) + "@{}}"


def _column(table: Table, index: int) -> _Column:
    values = [row[index] for row in table.rows]
    texts = [str(value) for value in values if isinstance(value, str | Math) and str(value)]
    is_numeric = table.is_numeric(index) or (bool(texts) and all(map(_NUMERAL.match, texts)))
    heading = table.headings[index]
    if isinstance(heading, str) and is_letter_name(heading):
        heading = Math(heading, name_tex(heading))
    return _Column([_cell(value, table.digits) for value in (heading, *values)], is_numeric)


def _cell(value: Any, digits: int) -> _Cell:
    tex = _mathematics(value, digits)
    if tex is None:
        return _text_cell(_words(value))
    if re.fullmatch(r"-?[0-9./]{40,}( \\times .*)?", tex):
        # A fraction breaks at its slash, and a number only if it is too long for any column.
        runs = re.sub(r"[0-9]{36,}", lambda run: r"\allowbreak ".join(re.findall(".{1,10}", run[0])), tex)
        breakable = runs.replace("/", r"/\allowbreak ")
        least = max(width(part) for part in breakable.split(r"\allowbreak "))
        return _Cell(f"${breakable}$", width(tex), max(least, 110))
    return _Cell(tex if re.fullmatch(r"[0-9.]*", tex) else f"${tex}$", width(tex), width(tex))


def _mathematics(value: Any, digits: int) -> str | None:
    """The cell as mathematics, or None if it is text."""
    if isinstance(value, Math):
        return value.tex
    if isinstance(value, str):
        return decimal_tex(value) if _NUMERAL.fullmatch(value) else None
    if isinstance(value, bool) or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, sympy.Basic) and not value.is_Number:
        from qsym.core.latex import latex

        return latex(value, inline=True)
    return number_tex(value, digits) if isinstance(value, Number | sympy.Basic) else None


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else "\N{EN DASH}" if isinstance(value, float) else str(value)


def _text_cell(text: str) -> _Cell:
    words = [re.findall(".{1,8}", word) if _text_width(word) > 130 else [word] for word in text.split()]
    tex = " ".join(r"\allowbreak{}".join(map(escape, parts)) for parts in words)
    return _Cell(
        tex, _text_width(text), max((_text_width(part) for parts in words for part in parts), default=0)
    )


def _text_width(text: str) -> float:
    return sum(map(_character_width, text))


def _character_width(character: str) -> float:
    if character in " .,:;'()-ijlftr":
        return 3.6
    if character in "_/":
        return 5.0
    if character.isascii() and character.isalnum():
        return 10.3 if character in "MW" else 8.3 if character in "mw" or character.isupper() else 5.3
    return 55 if "U+" in escape(character) else 8.5
