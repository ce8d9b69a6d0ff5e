"""LaTeX meant for a document, rewritten as the mathematics that a notebook can show.

MathJax and KaTeX know no text mode, no booktabs and few commands inside ``\\text``.
"""

import re
import textwrap
import unicodedata

from qsym.core.latex_text import _ACCENTS, _TEXT_SIGNS

_LINE_LENGTH = 100
_BLOCK = re.compile(
    r"\\\[(?<!\\\\\[)(?P<display>.*?)\\\]"
    r"|\\begin\{(?P<name>equation|align|gather)\*?\}(?P<lines>.*?)\\end\{(?P=name)\*?\}"
    r"|\\begin\{(?:tabular|longtable)\}(?P<columns>[^\n]*)\n(?P<rows>.*?)\\end\{(?:tabular|longtable)\}",
    re.DOTALL,
)
_INLINE = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$|\\ensuremath\{([^{}]*)\}", re.DOTALL)
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}(?:\[[\w!]*\])?|\\(?:setlength|addtocounter)\{[^{}]*\}\{[^{}]*\}"
    r"|\\(?:label|[hv]space\*?)\{[^{}]*\}|(?<!\\)%[^\n]*"
)
_IN_MATHEMATICS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\backslash ",
    "^": r"\hat{\ }",
    "~": r"\sim ",
    "<": r"{\lt}",
    ">": r"{\gt}",
}


def as_mathematics(fragment: str) -> str:
    """Text, displays and tables, one below the other in an array."""
    rows = []
    position = 0
    for block in _BLOCK.finditer(fragment):
        rows += _paragraphs(fragment[position : block.start()])
        position = block.end()
        if block["rows"] is not None:
            rows += _table(block["columns"], block["rows"])
        else:
            inner = re.sub(
                r"\\(?:label|tag\*?)\{[^{}]*\}|\\notag", "", block["display"] or block["lines"] or ""
            ).strip()
            wrapper = {"align": "aligned", "gather": "gathered"}.get(block["name"])
            rows.append(
                r"\displaystyle \quad "
                + (rf"\begin{{{wrapper}}}{inner}\end{{{wrapper}}}" if wrapper else inner)
            )
    rows += _paragraphs(fragment[position:])
    return rows[0] if len(rows) == 1 else "\\begin{array}{l}\n" + " \\\\\n".join(rows) + "\n\\end{array}"


def _paragraphs(text: str) -> list[str]:
    rows: list[str] = []
    for paragraph in re.split(r"\n\s*\n|\\(?:par|item)\b|\\\\", _LAYOUT.sub("", text)):
        # Spaces inside a formula are no place to wrap.
        glued = _INLINE.sub(lambda match: re.sub(r"\s", "\0", match[0]), " ".join(paragraph.split()))
        lines = textwrap.wrap(glued, _LINE_LENGTH, break_long_words=False, break_on_hyphens=False)
        rows += filter(None, (_line(line.replace("\0", " ")) for line in lines))
    return rows


def _table(columns: str, text: str) -> list[str]:
    caption = re.search(r"\\caption\{(.*)\} \\\\", text)
    text = re.sub(
        r"\\endfirsthead.*\\endfoot", "", text.replace(caption[0], "") if caption else text, flags=re.DOTALL
    )
    columns = re.sub(
        r">\{\\ragged(left|right)[^{}]*\}p\{[^{}]*\}", lambda m: "r" if m[1] == "left" else "l", columns
    )
    alignment = re.sub(r"[^lcr]", "", re.sub(r"p\{[^{}]*\}", "l", columns))
    rows = []
    for row in re.split(r"\\\\(?=\s*\n)", text):
        rule = r"\hline " * bool(re.search(r"\\(?:top|mid)rule", row))
        if row := re.sub(r"\\(?:top|mid|bottom)rule", "", row).strip():
            rows.append(
                rule + " & ".join(_line(cell.strip()) for cell in re.split(r"(?<!\\)&", row)) + r" \\"
            )
    array = "\n".join([rf"\begin{{array}}{{{alignment}}}", *rows, r"\hline", r"\end{array}"])
    return [*(_paragraphs(caption[1]) if caption else []), array]


def _line(text: str) -> str:
    parts = _INLINE.split(text)
    pieces = [
        (part or "").replace(r"\allowbreak ", "") if i % 3 else _words(part) for i, part in enumerate(parts)
    ]
    return "".join(f"{{{piece}}}" if i % 3 and piece else piece for i, piece in enumerate(pieces))


_CHARACTERS = {tex: character for character, tex in _TEXT_SIGNS.items()}
_MARKS = {command: mark for mark, command in _ACCENTS.items()}
_ESCAPE = re.compile(
    "|".join(map(re.escape, sorted(_CHARACTERS, key=len, reverse=True)))
    + r"""|\\(?P<accent>[`'^~=u."rHvdc])\{(?P<letter>\w)\}|\\[A-Za-z]+\*? ?|\\(?P<space>[ ,;])|\\-|[{}]"""
)


def _words(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        if match["accent"]:
            return unicodedata.normalize("NFC", match["letter"] + _MARKS[match["accent"]])
        return " " if match["space"] else _CHARACTERS.get(match[0], "")

    runs = re.split(f"([{re.escape(''.join(_IN_MATHEMATICS))}])", _ESCAPE.sub(character, text))
    return "".join(_IN_MATHEMATICS[run] if i % 2 else rf"\text{{{run}}}" for i, run in enumerate(runs) if run)
