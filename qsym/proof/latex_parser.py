"""LaTeX to SymPy: a formula as an author writes it, with its conditions and its "where" clause."""

from dataclasses import replace
from typing import Any

import sympy

from qsym.core.errors import LimitError
from qsym.proof.builder import Builder, is_condition
from qsym.proof.latex_letters import as_parameter, name_of, read_letter, starts_letter
from qsym.proof.latex_operators import approach
from qsym.proof.latex_reader import RELATIONS, Reader
from qsym.proof.latex_sets import condition_list, is_enumeration
from qsym.proof.latex_tokens import Space
from qsym.proof.latex_trees import Definition, Expander, call
from qsym.proof.syntax import Node


def parse_latex(text: str) -> Any:
    """The SymPy expression or relation that the LaTeX ``text`` stands for, as ``parse`` gives it.

    Definitions after "where" are written out. A relation with conditions beside it gives
    ``Implies(conditions, relation)``. A catalogue formula's own definition gives the equation in that
    formula's ``symbols``, less the conditions that only state its domain. What has two readings, or is
    left over, raises ``ParseError``, which gives the position.
    """
    reader = _StatementReader(text)
    claim, conditions = reader.statement()
    if formula := _defined_formula(claim):
        own = {name_of(p.tex): Node("given", (), p.symbol) for p in formula.parameters}
        claim, *conditions = (reader.expander.substituted(tree, own) for tree in (claim, *conditions))
    builder = Builder(text, expand=True)
    value = builder.build(claim)
    assumed = sympy.And(*map(builder.condition, conditions))
    if not conditions or (formula and assumed == _printed_domain(formula)):
        return value
    return sympy.Implies(assumed, value, evaluate=False)


def read_latex_claim(text: str) -> tuple[Node, list[Node]]:
    """The tree of an expression or relation, and those of the conditions that stand beside it."""
    return _StatementReader(text).statement()


def read_latex_list(text: str) -> list[Node]:
    """The trees of conditions separated by commas; blank text has none."""
    reader = _StatementReader(text)
    return [] if reader.next.kind == "end" else reader.finished(condition_list(reader))


class _StatementReader(Reader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._definitions: list[Definition] = []
        #: Where each definition starts, by its position in the text.
        self._heads: set[int] = set()
        self._find_definitions()

    def _find_definitions(self) -> None:
        """Definitions come last, but say how the brackets before them are read."""
        places = list(self.outermost(-1))
        first = next((place for place in places if self.sees("where", index=place)), len(self.tokens))
        for place in places:
            is_apart = self.at(place).space >= Space.WIDE or self.sees(
                "where", "and", ",", ";", index=place - 1
            )
            if place > first and is_apart and starts_letter(self.at(place)):
                self.index = place
                if head := self._head():
                    self._heads.add(self.at(place).position)
                    name, parameters = head
                    self.defined.update([(name, len(parameters))] if parameters else [])
                    self.scopes.abbreviations.update([] if parameters else [name])
        self.index = 0

    def _head(self) -> tuple[str, tuple[tuple[str, bool], ...]] | None:
        """``name(parameters) =``, if that comes next and does not start ``k = 0, 1, ...``."""
        name, is_square = self._parameter()
        parameters = []
        if self.take("("):
            while starts_letter(self.next):
                parameters.append(self._parameter())
                if not self.take(","):
                    break
            if not parameters or not self.take(")") or len(dict(parameters)) < len(parameters):
                return None
        names_constant = any(parameter in ("e", "pi") for parameter, _ in parameters)
        if not self.take("=") or names_constant or (is_square and not parameters):
            return None
        return None if is_enumeration(self, self.index) else (name + "^2" * is_square, tuple(parameters))

    def _parameter(self) -> tuple[str, bool]:
        name = read_letter(self).name
        is_square = self.sees("^") and self.script(self.index + 1) == ["2"]
        self.index = self.after_argument(self.index + 1) if is_square else self.index
        return name, is_square

    def starts_definition(self, index: int) -> bool:
        return self.at(index).position in self._heads

    def statement(self) -> tuple[Node, list[Node]]:
        claim = self._checked(self.condition())
        conditions: list[Node] = []
        if is_condition(claim) and self.take(r"\implies"):
            conditions, claim = [claim], self._checked(self.condition())
        elif not is_condition(claim) and self.sees(r"\to"):
            claim = self._checked(self._convergence(claim))
        while self.next.kind != "end":
            start = self.index
            punctuation = self.take(",", ";", ".")
            if self.next.kind == "end":
                break
            is_apart = self.next.space >= Space.WIDE or self.sees(r"\end", index=start - 1)
            if punctuation and punctuation.text == ",":  # after an equation, a bound is no second claim
                is_equation = claim.head == "relation" and set(claim.value) == {"="}
                is_apart |= self.next.space >= (Space.BLANK if is_equation else Space.THIN)
            keyword = self.take("for", "where") or (
                self.take("and") if self._definitions or conditions else None
            )
            if self.starts_definition(self.index):
                conditions += self._definition()
            elif (
                keyword or (is_apart and self._looks_like_condition()) or (punctuation and self._definitions)
            ):
                found = condition_list(self)
                if not keyword:
                    self._refuse_equations(found)
                conditions += found
            else:
                self.index = start
                if punctuation and punctuation.text == ",":
                    raise self.error(r"Unexpected ','. Put \quad or \text{ for } before a condition.")
                raise self.unexpected()
        if conditions and not is_condition(claim):
            raise self.error("Only a relation can have conditions.", conditions[0])
        claim, *conditions = self.finished([claim, *conditions])
        return claim, conditions

    def _convergence(self, quantity: Node) -> Node:
        """``quantity \\to value \\text{ as } n \\to \\infty``, as an equation for the limit."""
        arrow = self.advance()
        value = self.sum()
        self.take(",")
        self.expect("as", r"and what varies: \text{ as } n \to \infty")
        rest = self.outermost(self.index - 1)
        stops = (i for i in rest if self.at(i).kind in ("end", "keyword") or self.sees(",", ".", index=i))
        end = next(stops, self.index)
        variable, point = approach(self, end)
        if variable.value in self.scopes.free(value):
            raise self.error(f"A limit over {variable.value} cannot depend on {variable.value}.", value)
        limit = call("limit", quantity, quantity, variable, point)
        return Node("relation", (limit, value), ("=",), arrow.position)

    def _looks_like_condition(self) -> bool:
        signs = ("=", "<", ">", r"\le", r"\ge", r"\ne", r"\in")
        return any(token.text in signs for token in self.tokens[self.index :])

    def _refuse_equations(self, conditions: list[Node]) -> None:
        for condition in conditions:
            if condition.head == "relation" and "=" in condition.value:
                message = (
                    r"Is this a second claim or a condition? Put \text{ and } or \text{ for } before it."
                )
                raise self.error(message, condition)

    def _definition(self) -> list[Node]:
        """Reads one, and returns the bound at its end, as in ``\\rho = a/s < 1``."""
        position = self.next.position
        head = self._head()
        assert head is not None
        body = self._checked(self.sum())
        self._definitions.append(Definition(*head, body, position))
        sign = None if head[1] else self.take("<", ">", r"\le", r"\ge", r"\ne")
        return [Node("relation", (body, self.sum()), (RELATIONS[sign.text],), sign.position)] if sign else []

    def _checked(self, tree: Node) -> Node:
        """``tree``, unless it has one letter both as a known function and as a variable."""
        for letter in self.assumed:
            if letter.name in self.scopes.free(tree):
                raise self.error(
                    rf"{letter.name} is both a function and a variable. Write \cdot to multiply.", letter
                )
        self.assumed.clear()
        return tree

    def finished(self, trees: list[Node]) -> list[Node]:
        """The trees with definitions written out, once nothing is left of the text."""
        self.take(",", ";", ".")
        if self.next.kind != "end":
            raise self.unexpected()
        self.expander = Expander(self.text, self.scopes, self._definitions)
        try:
            trees = [self.expander.expanded(tree) for tree in trees]
            for tree in trees:
                self.scopes.check(self.text, tree)
        except RecursionError:
            raise LimitError("The text is nested too deeply.") from None
        for definition in self.expander.unused.values():
            raise self.error(f"{definition.name} is defined, but the formula does not use it.", definition)
        formula = _defined_formula(trees[0])
        if formula and formula.kind == "approximation":  # there the sign says what the formula is for
            trees[0] = replace(trees[0], value=("=",))
        for tree in trees:
            self._refuse_approximations(tree)
        return trees

    def _refuse_approximations(self, tree: Node) -> None:
        if tree.head == "relation" and "≈" in tree.value:
            raise self.error(
                r"\approx makes no claim that can be checked. Write =, or a bound on the error.", tree
            )
        for part in tree.args:
            self._refuse_approximations(part)


def _defined_formula(claim: Node) -> Any:
    """The catalogue formula on the left of the equation ``claim``, if it stands there in its own letters."""
    from qsym.formulas.catalog import catalog

    if claim.head != "relation" or claim.value not in (("=",), ("≈",)) or claim.args[0].head != "call":
        return None
    left = claim.args[0]
    if not all(map(as_parameter, left.args)) or not isinstance(left.value, str) or left.value not in catalog:
        return None
    formula = catalog[left.value]
    is_own = [as_parameter(argument) for argument in left.args] == [
        name_of(p.tex) for p in formula.parameters
    ]
    return formula if is_own else None


def _printed_domain(formula: Any) -> Any:
    """The conditions that ``formula.latex()`` shows, as they are read."""
    text = formula.latex()
    reader = _StatementReader(text)
    own = {name_of(p.tex): Node("given", (), p.symbol) for p in formula.parameters}
    conditions = [reader.expander.substituted(tree, own) for tree in reader.statement()[1]]
    return sympy.And(*map(Builder(text, expand=True).condition, conditions))
