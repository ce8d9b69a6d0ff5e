"""LaTeX as tokens. What only sets the layout is dropped, but each token remembers the space before it."""

import re
from collections.abc import Callable, Iterator
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple, TypeVar

from qsym.core.errors import InputError, LimitError, ParseError
from qsym.core.latex_text import GREEK
from qsym.proof.syntax import MAX_LENGTH, MAX_NESTING

#: LaTeX spends about three tokens, braces included, where the text syntax spends one.
MAX_TOKENS = 15_000
BRACKETS = {"(": ")", "[": "]", r"\{": r"\}"}
_OPENING = {*BRACKETS, "{", r"\begin"}
_CLOSING = {*BRACKETS.values(), "}", r"\end"}
Result = TypeVar("Result")


class Space(IntEnum):
    NONE = 0
    BLANK = 1  # in the source only
    THIN = 2  # on the page, as between factors
    WORD = 3  # as between words
    WIDE = 4  # as before a condition
    LINE = 5


class Token(NamedTuple):
    """``kind`` is number, letter, word (upright), name (italic), keyword, sign or end."""

    kind: str
    text: str
    position: int
    space: Space


_LEXEME = re.compile(
    r"(?P<blank>\s+)|(?P<comment>%[^\n]*)"
    r"|(?P<line>\\\\\*?(?:\[\s*-?[0-9.]+\s*(?:pt|ex|em|mm|cm|mu)\s*\])?)"
    r"|\\(?P<edge>begin|end)\s*\{(?P<environment>[A-Za-z]+)\*?\}"
    r"|(?P<unseen>\\(?:label|tag\*?|[hv]?phantom)\s*\{[^{}]*\}|\\[\[\]()]|\$|\{\}(?!\s*[_^])"
    r"|\\eqno\s*\([\w.]+\)|\\text\{\((?:limit|bound|approximation)(?:, [a-z]+)*\)\})"
    r"|(?P<gap>\\hspace\*?\s*\{[^{}]*\})"
    r"|(?P<equals>\\(?:stackrel|overset)\s*\{(?:\?|def|\\(?:text|mathrm)\{def\}|\\rm def)\}\s*\{=\})"
    r"|\\(?P<font>mathrm|mathit|mathsf|operatorname\*?|text(?:rm|it|normal|tt)?|mbox)\s*\{(?P<word>[^{}]*)\}"
    r"|\{\\rm\s+(?P<roman>\w+)\s*\}|\\mathrm\s+(?P<upright>[A-Za-z])|\\d(?P<differential>d)\b"
    r"|\\(?P<face>mathcal|mathbb)\s*(?:\{\s*(?P<braced>[A-Z])\s*\}|(?P<bare>[A-Z]))"
    r"|\\m?(?P<size>left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\s*(?P<fence>[.|]|\\vert(?![A-Za-z]))?"
    r"|(?P<text>\\(?:text|textrm|mbox)\s*\{)"
    r"|(?P<number>[0-9]{1,3}(?:(?:\{,\}|\\,)[0-9]{3})+(?![0-9])(?:\.[0-9]+)?|[0-9]+(?:\.[0-9]+)?|\.[0-9]+)"
    r"|(?P<other>\\not=|\\[A-Za-z]+|\\.|<=|>=|:=|\.\.\.|.)",
    re.DOTALL,
)
_SPELLINGS = {
    r"\le": "<= ≤ \\leq \\leqslant",
    r"\ge": ">= ≥ \\geq \\geqslant",
    r"\ne": "≠ \\neq \\not=",
    "<": r"\lt",
    ">": r"\gt",
    "=": r":= \coloneqq \equiv \triangleq",
    "-": "−",
    "/": r"\div",
    "*": r"\ast \star",
    r"\cdot": r"\times × · ⋅",
    r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
    r"\binom": r"\dbinom \tbinom",
    r"\to": r"\rightarrow \longrightarrow →",
    r"\ldots": r"\dots \cdots \dotsc ... …",
    r"\implies": r"\Rightarrow \Longrightarrow ⇒",
    r"\infty": "∞",
    r"\approx": "≈",
    r"\bar": r"\overline",
    r"\hat": r"\widehat",
    r"\tilde": r"\widetilde",
    "|": r"\vert",
    "[": r"\lbrack",
    "]": r"\rbrack",
    r"\{": r"\lbrace",
    r"\}": r"\rbrace",
}
_USUAL = {other: usual for usual, others in _SPELLINGS.items() for other in others.split()}
_SPACES = {
    **dict.fromkeys((r"\,", r"\:", r"\thinspace"), Space.THIN),
    **dict.fromkeys((r"\;", r"\ ", "\\\n", "~", r"\enspace"), Space.WORD),
    **dict.fromkeys((r"\quad", r"\qquad", "&"), Space.WIDE),
    **dict.fromkeys(
        (r"\!", r"\displaystyle", r"\textstyle", r"\limits", r"\nolimits", r"\nonumber", r"\notag"),
        Space.NONE,
    ),
    **dict.fromkeys((r"\allowbreak", r"\allowdisplaybreaks", r"\begingroup", r"\endgroup"), Space.NONE),
    **dict.fromkeys((r"\mathstrut", r"\boxed"), Space.NONE),
}
_KEYWORDS = {
    **dict.fromkeys(("for", "if", "when", "whenever", "provided", r"\forall"), "for"),
    **dict.fromkeys(("where", "with"), "where"),
    **dict.fromkeys(("otherwise", "else", "elsewhere"), "otherwise"),
    **dict.fromkeys(("and", r"\land", r"\wedge"), "and"),
    **dict.fromkeys(("or", r"\lor", r"\vee"), "or"),
    **dict.fromkeys(("not", r"\neg"), "not"),
    "as": "as",
}
_LAYOUT_ENVIRONMENTS = "equation displaymath math align aligned gather gathered split multline eqnarray dmath"
_ROW_ENVIRONMENTS = ("cases", "dcases", "array")
_FULL_LINE = 30  # digits; a number this long goes on after a line break
_LETTERS = {*GREEK.values(), "ell"}


class _Lexer:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[Token] = []
        self.space = Space.NONE
        self.environments: list[tuple[str, int]] = []

    def add(self, kind: str, text: str, position: int) -> None:
        self.tokens.append(Token(kind, text, position, self.space))
        self.space = Space.NONE

    def widen(self, space: Space) -> None:
        self.space = max(self.space, space)

    def read(self, position: int, end: int) -> None:
        while position < end:
            match = _LEXEME.match(self.text, position, end)
            assert match is not None
            position = self._lexeme(match, end) or match.end()

    def _lexeme(self, match: re.Match[str], end: int) -> int | None:
        """Deals with one match. Returns the position to go on from, if that is not where the match ends."""
        start = match.start()
        in_rows = bool(self.environments) and self.environments[-1][0] in _ROW_ENVIRONMENTS
        if match["blank"] or match["unseen"]:
            self.widen(Space.WIDE if match[0] in ("$", r"\]", r"\)") else Space.BLANK)
        elif match["gap"]:
            self.widen(Space.WIDE)
        elif match["equals"]:
            self.add("sign", "=", start)
        elif match["comment"]:
            if self.tokens and self.tokens[-1].kind == "number" and self.text[start - 1].isdigit():
                raise ParseError(
                    "In LaTeX % starts a comment. Write a percentage as a decimal.", self.text, start
                )
        elif in_rows and (match["line"] or match[0] == "&"):
            self.add("sign", "&" if match[0] == "&" else r"\\", start)
        elif match["line"]:
            self.widen(Space.LINE)
        elif match["edge"]:
            return self._environment(match)
        elif match["text"] or (match["font"] and match["font"].startswith(("text", "mbox"))):
            return self._text(match, end)
        elif match["font"]:
            is_operator = match["font"] == "mathsf" and match["word"] in ("E", "P")
            self._word(match["word"], start, italic=match["font"] in ("mathit", "mathsf") and not is_operator)
        elif word := match["roman"] or match["upright"] or match["differential"]:
            self._word(word, start)
        elif match["face"]:
            letter = match["braced"] or match["bare"]
            self.add(
                *(("letter", f"{letter}_cal") if match["face"] == "mathcal" else ("sign", f"bb{letter}")),
                start,
            )
        elif match["size"]:
            if match["fence"] in ("|", r"\vert"):
                side = {"left": "l", "right": "r"}.get(match["size"], match["size"][-1])
                self.add("sign", {"l": r"\lvert", "r": r"\rvert"}.get(side, "|"), start)
        elif match["number"]:
            self._number(re.sub(r"[^0-9.]", "", match[0]), start)
        else:
            self._other(match[0], start)
        return None

    def _number(self, digits: str, position: int) -> None:
        last = self.tokens[-1] if self.tokens else None
        if last and last.kind == "number" and len(last.text) >= _FULL_LINE and self.space == Space.LINE:
            self.tokens[-1], self.space = last._replace(text=last.text + digits), Space.NONE
        else:
            self.add("number", digits, position)

    def _other(self, lexeme: str, position: int) -> None:
        if lexeme in _SPACES:
            self.widen(Space.WIDE if self.space == _SPACES[lexeme] == Space.WORD else _SPACES[lexeme])
        elif lexeme in _KEYWORDS:
            self.add("keyword", _KEYWORDS[lexeme], position)
        elif lexeme in GREEK or (lexeme[0] == "\\" and lexeme[1:] in _LETTERS):
            self.add("letter", GREEK.get(lexeme, lexeme[1:]), position)
        elif lexeme.isascii() and lexeme.isalpha():
            self.add("letter", lexeme, position)
        else:
            self.add("sign", _USUAL.get(lexeme, lexeme), position)

    def _word(self, content: str, position: int, italic: bool = False) -> None:
        word = re.sub(r"^(?:\s|\\[ ,;]|~)+|(?:\s|\\[ ,;]|~)+$", "", content).replace(r"\_", "_")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_]*", word):
            raise ParseError(f"Cannot read {content[:40]!r} as a name.", self.text, position)
        if word in _KEYWORDS and not italic:
            self.add("keyword", _KEYWORDS[word], position)
        elif word == "ln" and not italic:
            self.add("sign", r"\ln", position)
        else:
            self.add("name" if italic else "word", word, position)

    def _text(self, match: re.Match[str], end: int) -> int:
        """``\\text{...}``: a name, or words such as "if", perhaps with mathematics between dollars."""
        start = self.text.index("{", match.start()) + 1
        depth = 0
        for brace in re.compile(r"\\.|[{}]").finditer(self.text, start, end):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if depth < 0:
                break
        else:
            raise ParseError("This '{' is never closed.", self.text, start - 1)
        content = self.text[start : brace.start()]
        if re.fullmatch(r"[A-Za-z0-9](?:[A-Za-z0-9]|\\_)*", content):
            self._word(content, match.start(), italic=match["font"] == "textit")
            return brace.end()
        for part in re.compile(r"\$[^$]*\$|for (?:all|any|every)\b|\w+|\S").finditer(
            self.text, start, brace.start()
        ):
            word = part[0].split()[0]
            self.widen(Space.THIN)
            if len(part[0]) > 1 and word[0] == "$":
                self.read(part.start() + 1, part.end() - 1)
            elif word in _KEYWORDS or word in ",.;":
                self.add("keyword" if word in _KEYWORDS else "sign", _KEYWORDS.get(word, word), part.start())
            else:
                raise ParseError(
                    f"Cannot read the word {word[:40]!r} as mathematics.", self.text, part.start()
                )
        return brace.end()

    def _environment(self, match: re.Match[str]) -> int | None:
        name, start = match["environment"], match.start()
        if name not in (*_LAYOUT_ENVIRONMENTS.split(), *_ROW_ENVIRONMENTS):
            raise ParseError(f"The environment {name[:40]} is not supported.", self.text, start)
        if match["edge"] == "begin":
            self.environments.append((name, start))
        elif not self.environments or self.environments.pop()[0] != name:
            raise ParseError(
                f"This ends {name}, which is not the environment that is open.", self.text, start
            )
        if name not in _ROW_ENVIRONMENTS:
            self.widen(Space.WIDE)
            return None
        if name == "array" and match["edge"] == "begin":
            columns = re.compile(r"\s*\{[lcr@{}\s]*?\}(?![lcr@}])").match(self.text, match.end())
            if not columns or not self.tokens or self.tokens[-1].text != r"\{":
                raise ParseError(r"An array is read only as cases, after \left\{.", self.text, start)
            self.space = self.tokens.pop().space
            self.add("sign", r"\begin", start)
            return columns.end()
        self.add("sign", "\\" + match["edge"], start)
        return None


def _too_deep() -> LimitError:
    return LimitError(f"The text is nested more than {MAX_NESTING} levels deep.")


def _drop_equation_number(tokens: list[Token]) -> None:
    """``(3.2)`` at the very end, after a wide space on the same line."""
    last = [token.kind if token.kind == "number" else token.text for token in tokens[-3:]]
    if last == ["(", "number", ")"] and len(tokens) > 3 and tokens[-3].space == Space.WIDE:
        before = tokens[-4]
        if before.kind != "sign" or before.text in (*_CLOSING, ",", ".", "!"):
            del tokens[-3:]


def tokens_of(text: str) -> list[Token]:
    if not isinstance(text, str):
        raise InputError(f"Expected text, not {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise LimitError(f"The text has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    if control := re.search(r"[\x07\x08\x0b\x0c]|\r(?!\n|$)|\t(?=imes|ext|heta|au|frac|ilde)", text):
        raise ParseError(
            "A backslash has been lost here. In Python, write the text as r'...'.", text, control.start()
        )
    lexer = _Lexer(text)
    lexer.read(0, len(text))
    if lexer.environments:
        name, position = lexer.environments[-1]
        raise ParseError(f"This {name} environment is never ended.", text, position)
    if len(lexer.tokens) > MAX_TOKENS:
        raise LimitError(
            f"The text has {len(lexer.tokens):,} names, numbers and signs; the limit is {MAX_TOKENS:,}."
        )
    # Each look ahead runs to the end of a bracket, so depth is refused before any reading.
    steps = ((token.text in _OPENING) - (token.text in _CLOSING) for token in lexer.tokens)
    if max(accumulate(steps), default=0) > MAX_NESTING:
        raise _too_deep()
    _drop_equation_number(lexer.tokens)
    lexer.add("end", "", len(text.rstrip()))
    return lexer.tokens


class Cursor:
    """A place in the tokens of ``text``."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokens_of(text)
        self.index = 0
        self._depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def at(self, index: int) -> Token:
        return self.tokens[min(index, len(self.tokens) - 1)]

    def sees(self, *signs: str, index: int | None = None) -> bool:
        token = self.at(self.index if index is None else index)
        return token.kind in ("sign", "keyword") and token.text in signs

    def advance(self) -> Token:
        token = self.next
        self.index += token.kind != "end"
        return token

    def take(self, *signs: str) -> Token | None:
        return self.advance() if self.sees(*signs) else None

    def expect(self, sign: str, purpose: str) -> Token:
        if not self.sees(sign):
            raise self.error(f"Expected {sign} {purpose}.")
        return self.advance()

    def close(self, opening: Token, closing: str) -> None:
        if self.next.kind == "end":
            raise self.error(f"This '{opening.text}' is never closed.", opening)
        if not self.take(closing):
            raise self.error(
                f"Expected '{closing}' to close the '{opening.text}', not '{self.next.text[:40]}'."
            )

    def outermost(self, opening: int) -> Iterator[int]:
        """The places in the bracket at ``opening`` but in no inner one, and last that of its end."""
        depth = 0
        for index in range(opening + 1, len(self.tokens)):
            token = self.tokens[index]
            depth -= token.kind == "sign" and token.text in _CLOSING
            if depth <= 0 or token.kind == "end":
                yield index
            if depth < 0:
                return
            depth += token.kind == "sign" and token.text in _OPENING

    def after_argument(self, index: int) -> int:
        """The place after the token, or the group in braces, at ``index``."""
        return (max(self.outermost(index)) if self.sees("{", index=index) else index) + 1

    def script(self, index: int) -> list[str]:
        """The texts of the token, or the group in braces, at ``index``, less all braces."""
        tokens = self.tokens[index : self.after_argument(index)]
        return [token.text for token in tokens if token.text not in ("{", "}")]

    def nested(self, rule: Callable[[], Result]) -> Result:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise _too_deep()
        result = rule()
        self._depth -= 1
        return result

    def error(self, message: str, place: object = None) -> ParseError:
        """``place`` is anything with a position; by default the next token."""
        return ParseError(message, self.text, getattr(place or self.next, "position", None))
