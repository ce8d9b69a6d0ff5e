"""LaTeX expressions and relations to trees of ``Node``. What has two readings is refused."""

import re
from itertools import pairwise
from typing import Any

from qsym.core.errors import ParseError
from qsym.proof import latex_operators as operators
from qsym.proof.latex_letters import (
    STANDARD_FUNCTIONS,
    Bracket,
    Letter,
    catalogue_formula,
    is_call,
    read_letter,
    refuse_other_meaning,
    starts_letter,
    unknown_function,
)
from qsym.proof.latex_sets import membership
from qsym.proof.latex_tokens import BRACKETS, Cursor, Space, Token
from qsym.proof.latex_trees import Scopes, call, number
from qsym.proof.syntax import Node, joined

RELATIONS = {"=": "=", r"\ne": "!=", "<": "<", r"\le": "<=", ">": ">", r"\ge": ">=", r"\approx": "≈"}
_FUNCTIONS = {**operators.NAMED, r"\min": "min", r"\max": "max"}
_FENCES = {
    "|": ("|", "abs"),
    r"\lvert": (r"\rvert", "abs"),
    r"\lfloor": (r"\rfloor", "floor"),
    r"\lceil": (r"\rceil", "ceiling"),
}
_STARTS = (
    *BRACKETS,
    *_FENCES,
    *_FUNCTIONS,
    *operators.READERS,
    "{",
    r"\frac",
    r"\sqrt",
    r"\binom",
    r"\infty",
)
_ADVICE = {
    r"\pm": "Give each sign as a claim of its own.",
    r"\ldots": r"Write the pattern as a \sum or \prod.",
    r"\%": "Write a percentage as a decimal.",
    r"\sim": r"Write an asymptotic relation as a \lim.",
    r"\to": r"Write a limit in one variable, with \lim or \text{ as }.",
    r"\partial": r"Write a derivative as \frac{\partial}{\partial x}.",
    r"\mathbf": "Vectors are not read.",
    "_": "Only a letter takes a subscript.",
    "'": r"Write a derivative as \frac{d}{dx}.",
    **dict.fromkeys(("bbE", "bbP", r"\Pr"), "Expectations and probabilities are not read."),
    **dict.fromkeys((*BRACKETS.values(), "}", r"\rvert", r"\rfloor", r"\rceil"), "It closes nothing."),
}


class Reader(Cursor):
    """Recursive descent, one method for each level of precedence, loosest first."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.scopes = Scopes()
        #: The letter and number of arguments of each function that the text defines.
        self.defined: set[tuple[str, int]] = set()
        #: Letters that were taken for functions which the text does not define.
        self.assumed: list[Letter] = []
        self.bracketed: set[Node] = set()
        #: The variables of sums and limits that ran to the end of the last term.
        self.open_variables: list[Node] = []
        self.integrals = 0
        self._bars = 0

    def unexpected(self) -> ParseError:
        token = self.next
        if token.kind == "end":
            return self.error(
                "The text ends where a number or letter should follow."
                if self.index
                else "The text is empty."
            )
        advice = _ADVICE.get(token.text, "")
        if not advice and token.space >= Space.WIDE and self._starts_factor():
            advice = r"After a line break or wide space, write \times to multiply."
        shown = re.sub("^bb(.)$", r"\\mathbb{\1}", token.text[:40])
        is_unknown = not advice and re.fullmatch(r"\\[A-Za-z]+", token.text)
        return self.error(
            f"Cannot read {shown} here." if is_unknown else f"Unexpected '{shown}'. {advice}".strip()
        )

    def condition(self) -> Node:
        alternatives = []
        start = self.index
        while True:
            parts = [self.relation()]
            while self.sees("and") and not self.starts_definition(self.index + 1):
                self.advance()
                parts.append(self.relation())
            alternatives.append(joined("and", parts))
            if not self.take("or"):
                return operators.extremum(self, joined("or", alternatives), start)

    def starts_definition(self, index: int) -> bool:
        return False

    def relation(self) -> Node:
        if negation := self.take("not"):
            return Node("not", (self.nested(self.relation),), position=negation.position)
        sides = [self.sum()]
        if self.take(r"\in"):
            return membership(self, sides[0])
        signs: list[Token] = []
        start = self.index
        while self.sees(*RELATIONS):
            if signs:
                self._refuse_second_claim(start)
            signs.append(self.advance())
            start = self.index
            sides.append(self.sum())
        if not signs:
            return sides[0]
        return Node(
            "relation", tuple(sides), tuple(RELATIONS[sign.text] for sign in signs), signs[0].position
        )

    def _refuse_second_claim(self, start: int) -> None:
        """The middle of a chain may end one relation and start another, as in ``a = b \\ -c = d``."""
        for before, token in pairwise(self.tokens[start : self.index]):
            if token.text in ("+", "-") and token.space >= Space.WIDE and self.next.space != Space.LINE:
                raise self.error("This sign may continue the formula or begin another.", token)
            is_adjacent = token.kind != "sign" and (before.kind != "sign" or before.text in ")}")
            if is_adjacent and token.space == Space.WORD:
                raise self.error(
                    r"This may be a factor or begin another relation. Write \cdot or a comma.", token
                )

    def sum(self) -> Node:
        outer, self.open_variables = self.open_variables, []
        terms = [self._signed_term()]
        while self.sees("+", "-") and not self.sees("}", index=self.index + 1):
            ended = list(self.open_variables)
            terms.append(self._signed_term())
            for variable in ended:
                if variable.value in self.scopes.free(terms[-1]):
                    message = f"The operator over {variable.value} ends at the + or -, but that letter"
                    raise self.error(f"{message} occurs after it. Use brackets.", variable)
        self.open_variables = outer
        return joined("add", terms)

    def _signed_term(self) -> Node:
        sign = self.take("+", "-")
        term = self.nested(self._signed_term) if sign and self.sees("-") else joined("mul", self.factors())
        return Node("neg", (term,), position=sign.position) if sign and sign.text == "-" else term

    def factors(self) -> list[Node]:
        """The factors of one term; a divisor is an ``inv`` node."""
        factors = [self.power()]
        while True:
            if sign := self.take("/"):
                factors.append(Node("inv", (self._signed_power(),), position=sign.position))
                if self.is_juxtaposed():
                    raise self.error(r"Is this above or below the line? Use \frac or brackets.")
            elif self.take(r"\cdot", "*"):
                factors.append(self._signed_power())
            elif self.is_juxtaposed():
                self._refuse_run_on_number(factors[-1])
                factors.append(self.power())
            else:
                return factors

    def _signed_power(self) -> Node:
        if sign := self.take("-"):
            return Node("neg", (self.power(),), position=sign.position)
        return self.power()

    def _starts_factor(self) -> bool:
        return self.next.kind == "number" or starts_letter(self.next) or self.sees(*_STARTS)

    def is_juxtaposed(self) -> bool:
        if self.next.space >= Space.WIDE or (self.sees("|") and self._bars):
            return False
        return self._starts_factor() and not (self.integrals and operators.is_differential(self, self.index))

    def _refuse_run_on_number(self, last: Node) -> None:
        before, token = self.at(self.index - 1), self.next
        follows_number = last.head == "number" and last not in self.bracketed
        if token.kind == "number" and (follows_number or (before.kind == "letter" and not token.space)):
            raise self.error(r"Is this number a factor? Write \cdot to multiply, or _ for a subscript.")
        ahead = "".join(token.text for token in self.tokens[self.index : self.index + 7])
        if follows_number and re.match(r"\\frac(\{\d+\}\{\d+\}|\d\d)", ahead):
            raise self.error(r"This may be a mixed number or a product. Write + or \cdot.")
        if follows_number and re.match(r"[eE][-+]?\d", self.text[token.position :]) and not token.space:
            raise self.error(r"Write a power of ten as \times 10^{n}, or put a space before e.")

    def power(self) -> Node:
        base = self._primary()
        if base in self.bracketed and self.sees("_") and self.script(self.index + 1) == ["+"]:
            self.index = self.after_argument(self.index + 1)
            base = call("max", base, base, number(0, base))
        is_raised = False
        while mark := self.take("^", "!"):
            if mark.text == "!":
                if is_raised or self.sees("!"):
                    raise self.error("This '!' has two readings. Use brackets.", mark)
                if self.sees("=") and not self.next.space:
                    raise self.error(r"Write \ne for 'not equal', or put a space after a factorial.", mark)
                base = call("factorial", mark, base)
            elif is_raised:
                raise self.error("A double superscript needs braces.", mark)
            else:
                base, is_raised = self._raised(base, mark), True
        return base

    def _raised(self, base: Node, caret: Token) -> Node:
        end = self.after_argument(self.index)
        script = [token.text for token in self.tokens[self.index : end]]
        if self.script(self.index) == ["+"]:
            self.index = end
            return call("max", caret, base, number(0, caret))
        if (
            script[:2] == ["{", "("]
            and max(self.outermost(self.index + 1)) == end - 2
            and (len(script) == 5 or base.head == "name")
        ):
            raise self.error(
                "A superscript in brackets may be a label or a derivative. Remove the brackets for a power."
            )
        label = self.at(end - 2)
        if len(script) == 3 and label.kind == "word" and label.text != "e" and base.head == "name":
            raise self.error(r"An upright superscript may be a label. Write \mathit for a power.", label)
        exponent = self.argument()
        is_lone_e = base.value == "exp" and base.head == "call" and base.args[0].position == base.position
        if is_lone_e:
            return call("exp", base, exponent)
        return Node("pow", (base, exponent), position=caret.position)

    def argument(self, splits_digits: bool = False) -> Node:
        """A command's argument or a superscript: a group in braces, or else one token."""
        token = self.next
        if self.take("{"):
            return self._enclosed(token, "}")
        if token.kind == "number" and len(token.text) > 1:
            if not (splits_digits and token.text.isdigit()):
                raise self.error("TeX takes only the first digit here. Use braces.")
            self.tokens[self.index] = token._replace(text=token.text[1:], position=token.position + 1)
            return number(token.text[0], token)
        if token.kind in ("letter", "name"):
            return self.variable(Letter(self.advance().text, token.position, is_plain=token.kind == "letter"))
        if token.kind == "number" or self.sees(r"\infty", r"\frac"):
            return self.nested(self._primary)
        raise self.unexpected() if token.kind == "end" else self.error("Put this argument in braces.")

    def _enclosed(self, opening: Token, closing: str) -> Node:
        outer = self._bars, self.integrals
        self._bars, self.integrals = int(closing == "|"), 0
        inner = self.nested(self.condition)
        if closing == "}" and (sign := self.take(r"\over", r"\choose")):
            lower = self.nested(self.sum)
            inner = (
                _quotient(inner, lower, sign)
                if sign.text == r"\over"
                else call("binomial", sign, inner, lower)
            )
        self._bars, self.integrals = outer
        if self.sees(*_ADVICE) and not self.sees(*BRACKETS.values(), "}", closing):
            raise self.unexpected()
        self.close(opening, closing)
        return inner

    def _primary(self) -> Node:
        token = self.next
        if token.kind == "number":
            if re.match(r"0\d", token.text):
                raise self.error("A number starts with a zero. Is the comma before it a thousands separator?")
            return number(self.advance().text, token)
        if starts_letter(token):
            return self._lettered()
        if not self.take(*_STARTS):
            raise self.unexpected()
        if token.text in BRACKETS:
            start = self.index
            inner = self._enclosed(token, BRACKETS[token.text])
            is_ratio = self.index == start + 4 and self.sees("/", index=start + 1)
            if token.text != "(" and (inner.head == "name" or is_ratio) and not self.sees("^"):
                raise self.error("These brackets may mean a whole or fractional part. Remove them.", token)
            self.bracketed.add(inner)
            return inner
        if token.text in _FENCES:
            closing, name = _FENCES[token.text]
            return call(name, token, self._enclosed(token, closing))
        if token.text in _FUNCTIONS:
            return self.nested(lambda: operators.named_function(self, _FUNCTIONS[token.text], token))
        if token.text in operators.READERS:
            return self.nested(lambda: operators.READERS[token.text](self, token))
        if token.text == r"\frac":
            derivative = self.nested(lambda: operators.derivative(self, token))
            return derivative or _quotient(self.argument(splits_digits=True), self.argument(), token)
        if token.text == r"\sqrt":
            degree = self._enclosed(opening, "]") if (opening := self.take("[")) else None
            radicand = self.argument()
            if degree is None:
                return call("sqrt", token, radicand)
            return Node(
                "pow", (radicand, Node("inv", (degree,), position=degree.position)), position=token.position
            )
        if token.text == r"\binom":
            return self.nested(lambda: operators.binomial(self, token))
        return self._braced(token) if token.text == "{" else Node("name", (), "oo", token.position)

    def _braced(self, brace: Token) -> Node:
        """Braces do not show, so on the page ``{a + b} c`` is a + bc."""
        if self.take("}"):
            return self.nested(lambda: operators.hypergeometric(self, brace))
        is_first = self.index == 1 or self.sees("+", "{", ",", *BRACKETS, *RELATIONS, index=self.index - 2)
        before = self.at(self.index - 2)
        follows_factor = not is_first and (before.kind in ("letter", "number") or before.text in (")", "}"))
        inner = self._enclosed(brace, "}")
        is_raised = self.sees("^", "!")
        is_operand = is_raised or not is_first or self.is_juxtaposed() or self.sees("/", r"\cdot", "*")
        is_fraction = (
            inner.head == "mul" and inner.args[-1].head == "inv" and inner.position == inner.args[-1].position
        )
        is_loose = (
            is_operand
            if inner.head == "add"
            else is_raised and inner.head in ("mul", "neg") and not is_fraction
        )
        if (is_loose or (follows_factor and inner.head == "neg")) and inner not in self.bracketed:
            raise self.error("Braces do not show on the page, so this has two readings. Use brackets.", brace)
        return inner

    def variable(self, letter: Letter) -> Node:
        if letter.name == "e" and letter.is_plain:
            return call("exp", letter, number(1, letter))
        node = Node("name", (), letter.name, letter.position)
        self.scopes.subscripts[node] = letter.indices
        return node

    def _lettered(self) -> Node:
        token = self.next
        is_upright = token.kind == "word" and not self.sees("_", index=self.index + 1)
        is_acronym = token.text.isupper() and not self.text.startswith(r"\operatorname", token.position)
        is_word = is_upright and len(token.text) > 1 and not is_acronym
        if is_upright and token.text in ("d", "E", "P"):
            raise self.error(f"An upright {token.text} is an operator, and is not read here.")
        letter = read_letter(self)
        opening = self.after_argument(self.index + 1) if self.sees("^") else self.index
        # SymPy and others write \Gamma{\left(x \right)}.
        is_wrapped = self.sees("{", index=opening) and self.sees("(", index=opening + 1)
        is_wrapped = is_wrapped and max(self.outermost(opening)) == max(self.outermost(opening + 1)) + 1
        bracket = Bracket.at(self, opening + is_wrapped)
        if bracket is None or (letter.is_plain and letter.name == "e" and bracket.arity == 1):
            if is_word and (self.is_juxtaposed() or self.sees("{")):
                raise self.error(r"Put this function's argument in brackets, or write \cdot to multiply.")
            return self.variable(letter)
        is_defined = (letter.name, bracket.arity) in self.defined
        if not is_word and not is_call(self, letter, bracket, is_defined):
            return self.variable(letter)
        caret = self.take("^")
        exponent = self.argument() if caret else None
        arguments = self.arguments()
        mentioned = [self.scopes.free(argument) for argument in arguments]
        is_square = exponent is not None and exponent.head == "number" and exponent.value == "2"
        if is_square and (f"{letter.name}^2", len(arguments)) in self.defined:
            return Node("defined", arguments, f"{letter.name}^2", letter.position)
        function: Any = letter.name if is_word else STANDARD_FUNCTIONS.get((letter.name, len(arguments)))
        if function and not is_defined:
            refuse_other_meaning(self, letter, arguments)
        if not function and not is_defined:
            if is_square and (function := catalogue_formula(letter, True, mentioned)):
                exponent = None
            function = function or catalogue_formula(letter, False, mentioned)
            if not function:
                raise unknown_function(self, letter, len(arguments))
        self.assumed += [] if is_defined or is_word else [letter]
        value = Node(
            "defined" if is_defined else "call",
            arguments,
            letter.name if is_defined else function,
            letter.position,
        )
        return self.function_power(value, exponent)

    def function_power(self, value: Node, exponent: Node | None) -> Node:
        """``f^2(x)``. Any other superscript there may mean an inverse or a repeated function."""
        if exponent is None:
            return value
        if exponent.head != "number":
            raise self.error(
                "A superscript here may mean an inverse. Put a power after the bracket.", exponent
            )
        return Node("pow", (value, exponent), position=exponent.position)

    def arguments(self) -> tuple[Node, ...]:
        """A list in brackets, which may be in braces as well."""
        brace = self.take("{")
        opening = self.take(*BRACKETS)
        if opening is None:
            raise self.error("Expected arguments in brackets.")
        arguments = self.listed(",", ";")
        self.close(opening, BRACKETS[opening.text])
        if brace:
            self.close(brace, "}")
        return tuple(arguments)

    def listed(self, *separators: str) -> list[Node]:
        outer = self._bars, self.integrals
        self._bars = self.integrals = 0
        items = [self.nested(self.condition)]
        while self.take(*separators):
            items.append(self.nested(self.condition))
        self._bars, self.integrals = outer
        return items


def _quotient(top: Node, bottom: Node, sign: Token) -> Node:
    return Node("mul", (top, Node("inv", (bottom,), position=sign.position)), position=sign.position)
