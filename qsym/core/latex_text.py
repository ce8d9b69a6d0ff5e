"""Text in LaTeX. The output is ASCII and needs no font encoding beyond LaTeX's default."""

import re
import unicodedata

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega phi epsilon vartheta varrho Gamma Delta Theta Lambda Xi Pi Sigma Upsilon "
    "Phi Psi Omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρςστυφχψωϕϵϑϱΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True))
GREEK["\N{MICRO SIGN}"] = "mu"

_SYMBOL_NAMES = (
    "le ge ne approx infty pm times cdot to leftarrow Rightarrow in sum prod int partial sim ldots"
)
_SYMBOLS = dict(zip("≤≥≠≈∞±×·→←⇒∈∑∏∫∂∼…", _SYMBOL_NAMES.split(), strict=True))
_LETTER_NAMES = "ss ae AE oe OE o O l L i S P pounds"
_LETTERS = dict(zip("ßæÆœŒøØłŁı§¶£", _LETTER_NAMES.split(), strict=True))

_MATH_SIGNS = {
    **{sign: f"\\{name}" for sign, name in (GREEK | _SYMBOLS).items()},
    "−": "-",
    "√": r"\surd",
    "°": r"^\circ",
    "′": "'",
    "•": r"\bullet",
    "÷": r"\div",
    "⁺": "^+",
    "⁻": "^-",
    **{sign: f"^{digit}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: f"_{digit}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_TEXT_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After the end of a table row, [ and * would be read as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "–": "--{}",
    "—": "---{}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "\N{NO-BREAK SPACE}": "~",
    **{sign: f"\\{name}{{}}" for sign, name in _LETTERS.items()},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def escape(text: object) -> str:
    """``text`` so that LaTeX prints it and runs none of it. A character without a glyph shows as [U+4E2D]."""
    escaped = "".join(map(_character, unicodedata.normalize("NFC", str(text))))
    return re.sub(r"(?<=[-'])(?=[-'])(?!-+\{\}|'\})", "{}", re.sub(" +", " ", escaped))  # no ligatures


def _character(character: str) -> str:
    if character in _TEXT_SIGNS:
        return _TEXT_SIGNS[character]
    if character in _MATH_SIGNS:
        return rf"\ensuremath{{{_MATH_SIGNS[character]}}}"
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if marks and letter.isascii() and letter.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    return f"{{[}}U+{ord(character):04X}{{]}}"


_LETTER = "|".join([*sorted(set(GREEK.values()), key=len, reverse=True), "[A-Za-z]", f"[{''.join(GREEK)}]"])
_NAME = rf"(?:c_?[as](?:\^?2|²)|(?:{_LETTER})(?:_[A-Za-z0-9]+|[0-9])?)(?![\w'’])"
_TOKEN = re.compile(
    r"(?P<model>\b(?:[A-Z][A-Za-z]?[0-9]?\*?/){2}(?:\w+|∞)(?:/(?:\w+|∞))?(?:\+[A-Z]\b)?)"
    r"|(?P<law>\b[EH][0-9]\*)"
    r"|(?P<root>(?:\bsqrt|√)\([^()]+\)|√\w)"
    r"|(?P<ordinal>\b[ijkmn]-?th\b)"
    r"|(?P<code>\b[a-z]{2,}[0-9]*(?:_[a-z0-9]+)+\b)"
    r"|(?P<abbreviation>\b(?:[a-z]\.){2,}|\b[A-Z]\. (?=[A-Z])|\([a-z]\)(?<!\w...))"
    rf"|(?P<name>{_NAME})"
    r"|(?P<word>[^\W\d][\w'’]*)"
    r"|(?P<number>[0-9]+(?:\.[0-9]+)?(?:[a-z]{1,2}\b)?)"
    r"|(?P<sign><=|>=|!=|->|[-+*/^=<>−≤≥≠≈→×])"
    r"|(?P<other>.)",
    re.DOTALL,
)
_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "->": r"\to", "*": r"\cdot", **_MATH_SIGNS}


def prose(text: str, letters: dict[str, str] | None = None) -> str:
    """One of qsym's own sentences, with its variables, signs and model names set as mathematics.

    ``letters`` gives the LaTeX of names that differ from their usual letter.
    """
    from qsym.core.latex_letters import name_tex

    tokens = [(str(match.lastgroup), match[0], match.start()) for match in _TOKEN.finditer(text)]
    pieces = []
    for kind, token, start in tokens:
        before, after = text[:start], text[start + len(token) :]
        if kind == "root":
            radicand = prose(re.sub(r"^(?:sqrt|√)\(?|\)$", "", token), letters).replace("$", "")
            pieces.append(rf"$\sqrt{{{radicand}}}$")
        elif kind == "ordinal":
            pieces.append(f"${token[0]}$th")
        elif kind in ("model", "law"):
            pieces.append(f"${_model(token)}$")
        elif kind == "code":
            pieces.append(rf"\texttt{{{escape(token)}}}")
        elif kind == "name" and not _is_word(token, before, after):
            usual = name_tex(re.sub(r"c_?([as])(?:\^?2|²)", r"c\g<1>2", token))
            pieces.append(f"${(letters or {}).get(token, usual)}$")
        elif kind == "sign" and (token not in "-/*^" or (before.endswith(" ") and token == "-")):
            pieces.append(f"${_SIGNS.get(token, token)}$")
        else:
            pieces.append(escape(token))
    return _joined_mathematics("".join(pieces))


def _is_word(token: str, before: str, after: str) -> bool:
    """Whether a lone letter is English, or part of a name such as Erlang B or H2."""
    if (
        re.search(r"(Erlang|Erlang's|[Aa]ppendix|Property|Part|Table|\bB (and|or|to|from))[ -]$", before)
        and token.isupper()
    ):
        return True
    if token in ("gamma", "beta") and re.match(
        r" (law|distribution|function|service|variable|densit)", after
    ):
        return True
    if token == "s" and re.search(r"[0-9] $", before):  # seconds
        return True
    if token in ("a", "A", "I"):
        in_formula = re.search(r"([-+=<>] |[/(^*])$", before) and not re.match(r" [a-z]{3}", after)
        next_word = re.match(r" (?!(?:and|or|is|in|to|at|as|the|with|for|of|that|erlangs)\b)[\w(]", after)
        return bool(next_word) and not in_formula
    return False


def _model(kendall: str) -> str:
    fields = re.sub(r"\b(?:oo|inf|infinity)\b|∞", r"\\infty", kendall)
    return re.sub(r"(?<=[A-Z])([0-9k])(\*?)", lambda m: f"_{m[1]}" + "^*" * len(m[2]), fields).replace(
        "+", "{+}"
    )


def _joined_mathematics(text: str) -> str:
    """Neighbours such as ``$k$ $+$ 1`` as one formula, which TeX then spaces."""
    number, sign = r"[0-9]+(?:\.[0-9]+)?", r"\$(?:[-+=<>]|\\(?:le|ge|ne|to|approx|times))\$"
    text = re.sub(rf"(?<![\w.$]){number}(?= ?{sign}|/\$)", lambda m: f"${m[0]}$", text)
    text = re.sub(rf"({sign} ?|\$/)({number})(?![\w$])", lambda m: f"{m[1]}${m[2]}$", text)
    text = re.sub(rf"\$\\textasciicircum\{{\}}({number})", lambda m: f"^{{{m[1]}}}$", text)
    parts = re.split(r"(?<!\\)\$", text)  # mathematics is at the odd places
    joined = parts[:1]
    for index in range(1, len(parts) - 1, 2):
        gap = parts[index - 1]
        beside_sign = any(re.fullmatch(sign, f"${parts[i]}$") for i in (index, max(index - 2, 0)))
        beside_sign |= parts[index].startswith(r"\sqrt")
        if index > 1 and (gap in ("", "/", "-") or (gap == " " and beside_sign)):
            joined[-2:] = [f"{joined[-2]} {gap.strip()}{parts[index]}", parts[index + 1]]
        else:
            joined += parts[index : index + 2]
    return "$".join(joined)
