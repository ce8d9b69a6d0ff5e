"""A claim as it travels to the worker, and as the prover sees it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from qsym.core.errors import DomainError, LimitError
from qsym.proof.builder import BINDERS, Builder, is_condition
from qsym.proof.conditions import (
    FALSE,
    Condition,
    Context,
    all_of,
    any_of,
    assuming,
    at,
    expressions,
    from_sympy,
    negated,
    symbols_of,
)
from qsym.proof.growth import check_size
from qsym.proof.guards import Approach, Guard, GuardReader
from qsym.proof.hints import Hints
from qsym.proof.job import Job, Phrase
from qsym.proof.limits import finally_holds
from qsym.proof.prover import Prover
from qsym.proof.syntax import Node
from qsym.proof.terms import INFINITIES, Expr, fresh, written_out

MAX_CLAIM_VARIABLES = 40


@dataclass(frozen=True)
class Claim:
    #: Relations that must all hold, with formulas written out and derivatives taken.
    goals: tuple[Condition, ...]
    domain: Context
    guards: tuple[Guard, ...]
    lemmas: Context
    #: The variables of the claim as written, which simplifying may have removed from the goals.
    free: frozenset[Expr]
    #: Variables of the domain that the claim itself only runs over.
    bound: frozenset[Expr]


class DoubtfulDomain(Exception):
    """It is not known where a condition of the domain has a value, and so not which points belong to it."""

    def __init__(self, guard: Guard) -> None:
        self.guard = guard


def read_claim(job: Job, prover: Prover) -> Claim:
    domain = _domain(job.where, prover)
    reader = GuardReader(_SidedBuilder(job.claim.text, prover, domain))
    tree = job.claim.tree
    if not is_condition(tree):
        reader.builder.expression(tree)
        raise reader.builder.error(
            "A claim needs a relation: =, !=, <, <=, > or >=.",
            Node("", position=len(job.claim.text.rstrip()) or None),
        )
    goals = tuple(_goals(tree, reader))
    guards = tuple(dict.fromkeys(_guards(tree, reader)))
    prover.hints = Hints(
        job.induction, *(tuple(map(_value, hints)) for hints in (job.antiderivatives, job.certificates))
    )
    lemmas = assuming((), *(_lemma(phrase, prover, domain) for phrase in job.lemmas))
    written = [
        reader.builder.expression(node)
        for node in _walk(tree)
        if node.head in ("name", "given") and not is_condition(node)
    ]
    named = {symbol for value in written for symbol in value.free_symbols}
    free = frozenset(_free(tree, reader.builder))
    if len(free | symbols_of(*domain)) > MAX_CLAIM_VARIABLES:
        raise LimitError(f"A claim and its domain can have at most {MAX_CLAIM_VARIABLES} variables.")
    return Claim(goals, domain, guards, lemmas, free, frozenset(named - free))


def _value(phrase: Phrase) -> Expr:
    return written_out(Builder(phrase.text).expression(phrase.tree))


def _lemma(phrase: Phrase, prover: Prover, domain: Context) -> Condition:
    """The links of a lemma whose sides are finite, as algebra needs them to be."""
    links = _goals(phrase.tree, GuardReader(Builder(phrase.text)))
    return all_of(
        link for link in links if all(prover.is_finite(side, domain, []) for side in expressions(link))
    )


def _goals(tree: Node, reader: GuardReader) -> Iterator[Condition]:
    if tree.head == "and":
        for part in tree.args:
            yield from _goals(part, reader)
    elif tree.head == "relation":
        for relation in reader.builder.relations(tree):
            sides = sympy.Tuple(*map(written_out, relation.args))
            check_size(sides)
            yield from_sympy(relation.func(*sides, evaluate=False))
    else:
        yield _logic(tree, partial(_stated, reader))


def _stated(reader: GuardReader, leaf: Node, is_denied: bool) -> Condition:
    condition = all_of(_goals(leaf, reader)) if leaf.head == "relation" else reader.condition(leaf)
    return negated(condition) if is_denied else condition


def _logic(tree: Node, of_leaf: Callable[[Node, bool], Condition], is_denied: bool = False) -> Condition:
    """``and``, ``or`` and ``not`` over ``of_leaf(leaf, is_denied)``."""
    if tree.head == "not":
        return _logic(tree.args[0], of_leaf, not is_denied)
    if tree.head in ("and", "or"):
        join = all_of if (tree.head == "and") != is_denied else any_of
        return join(_logic(part, of_leaf, is_denied) for part in tree.args)
    return of_leaf(tree, is_denied)


def _guards(tree: Node, reader: GuardReader) -> Iterator[Guard]:
    for part in tree.args:
        if is_condition(part):
            yield from _guards(part, reader)
        else:
            yield from reader.guards(part, may_be_infinite=tree.head == "relation")


def _domain(where: Sequence[Phrase], prover: Prover) -> Context:
    parts = [_membership(phrase) for phrase in where]
    certain = assuming((), *(condition for condition, doubts in parts if not doubts))
    for _, doubts in parts:
        for guard in doubts:
            if not prover.passes(guard, certain, 1):
                raise DoubtfulDomain(guard)
    return assuming((), *(condition for condition, _ in parts))


def _membership(phrase: Phrase) -> tuple[Condition, list[Guard]]:
    """A point is in the domain only where the condition has a value. Plain guards join the condition.

    One that is merely sufficient, or that stands under a range, would cut the domain wrongly. These are
    returned, and must hold throughout.
    """
    reader = GuardReader(Builder(phrase.text))
    doubts: list[Guard] = []

    def of_leaf(leaf: Node, is_denied: bool) -> Condition:
        try:
            stated = _stated(reader, leaf, is_denied)
            guards = reader.guards(leaf)
        except DomainError:
            return FALSE
        needed: list[Condition] = []
        for guard in guards:
            if guard.is_plain and guard.necessary:
                needed.append(guard.condition)
            else:
                doubts.append(guard.under(all_of(needed)))
        return all_of([*needed, stated])

    return _logic(phrase.tree, of_leaf), doubts


def _walk(tree: Node) -> Iterator[Node]:
    yield tree
    for branch in tree.args:
        yield from _walk(branch)


def _free(tree: Node, builder: Builder) -> set[Expr]:
    if tree.head in ("name", "given"):
        return set(builder.build(tree).free_symbols)
    parts = [_free(branch, builder) for branch in tree.args]
    if tree.head == "call" and tree.value in (*BINDERS, "limit"):
        parts[:2] = [parts[0] - parts[1]]
    return set().union(*parts)


class _SidedBuilder(Builder):
    """Takes a limit from one side only, if on the other the expression has no value or the domain ends."""

    def __init__(self, text: str, prover: Prover, domain: Context) -> None:
        super().__init__(text)
        self._prover, self._domain = prover, domain

    def _limit(self, node: Node) -> Any:
        limit = super()._limit(node)
        body, variable, point, direction = limit.args
        if str(direction) != "+-" or point in INFINITIES:
            return limit
        x = fresh(variable)
        needs = [
            guard.condition
            for guard in GuardReader(self).guards(node.args[0])
            if guard.is_plain and guard.necessary
        ]
        needs = [at(need, {variable: x}) for need in (*needs, *self._domain) if variable in symbols_of(need)]
        open_sides = [
            sign
            for sign, side in (("+", 1), ("-", -1))
            if all(
                finally_holds(self._prover, need, Approach(x, written_out(point), side), self._domain, [])
                is not False
                for need in needs
            )
        ]
        return sympy.Limit(body, variable, point, open_sides[0]) if len(open_sides) == 1 else limit
