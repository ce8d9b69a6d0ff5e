"""The steps of a derivation that make a general claim, and how a step reaches its verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import sympy

from qsym.core.calls import substitute
from qsym.core.errors import InputError, QsymError
from qsym.proof.derivation_report import Finding, StepResult, Wording
from qsym.proof.derivation_statement import Phrase, Scope, phrase


class Effort(Enum):
    """How much of the verifier a claim needs."""

    PROVE = auto()
    SEARCH = auto()
    GLANCE = auto()


def effort_for(expect: str) -> Effort:
    return Effort.PROVE if expect == "proved" else Effort.SEARCH


def decide(
    claim: Phrase, where: Sequence[Phrase], effort: Effort, timeout: float, lemmas: Sequence[Any] = ()
) -> Finding:
    from qsym.proof.verifier import verify

    verdict = verify(claim.built(), where=sympy.And(*(item.built() for item in where)), timeout=timeout)
    return Finding(verdict.status, verdict.method, verdict.counterexample)


@dataclass(frozen=True)
class Step:
    name: str
    note: str
    expect: str
    scope: Scope
    where: Any

    def formulas(self) -> set[str]:
        """The names of the catalogue formulas that the step mentions."""
        raise NotImplementedError

    def notices(self) -> bool:
        """Whether a glance, with no attempt at a proof, shows the step to be false."""
        raise NotImplementedError

    def _wording(self) -> Wording:
        raise NotImplementedError

    def _find(self, earlier: Mapping[str, StepResult], timeout: float) -> Finding:
        raise NotImplementedError

    def check(self, earlier: Mapping[str, StepResult], timeout: float) -> StepResult:
        """The verdict. A step that cannot be read or computed fails, and the others still run."""
        text = str(getattr(self, "claim", getattr(self, "statement", "")))
        wording = Wording(text)
        try:
            wording = self._wording()
            finding = self._find(earlier, timeout)
        except QsymError as error:
            finding = Finding("undecided", f"cannot be checked: {error}")
        except Exception as error:  # a script's own function may raise anything
            finding = Finding("undecided", f"cannot be checked: {type(error).__name__}: {error}")
        return StepResult._of(self.name, self.note, self.expect, wording, finding)


@dataclass(frozen=True)
class ClaimStep(Step):
    claim: Any
    lemmas: tuple[tuple["ClaimStep", dict[str, Any]], ...]

    def formulas(self) -> set[str]:
        return self.scope.written_out(phrase(self.claim)).formulas()

    def notices(self) -> bool:
        return decide(*self._written_out(), Effort.GLANCE, 10).status == "refuted"

    def _wording(self) -> Wording:
        claim = phrase(self.claim)
        where = self.scope.conditions_on(self.scope.written_out(claim).variables(), self.where)
        return Wording(claim.text, claim, tuple(where))

    def _written_out(self) -> tuple[Phrase, list[Phrase]]:
        where = [self.scope.written_out(condition) for condition in self._wording().where]
        return self.scope.written_out(phrase(self.claim)), where

    def _find(self, earlier: Mapping[str, StepResult], timeout: float) -> Finding:
        claim, where = self._written_out()
        facts = []
        for lemma, values in self.lemmas:
            if not earlier[lemma.name].ok:
                return Finding("undecided", f"its lemma {lemma.name} fails")
            fact, needs = lemma._instance({x: self.scope.written_out(phrase(y)) for x, y in values.items()})
            for need in needs:
                if need is sympy.true or any(need in condition.links() for condition in where):
                    continue
                if (
                    need is sympy.false
                    or decide(phrase(need), where, Effort.PROVE, timeout).status != "proved"
                ):
                    shown = "a condition" if need is sympy.false else phrase(need).text
                    return Finding(
                        "undecided", f"its lemma {lemma.name} needs {shown}, which is not proved here"
                    )
            facts += fact
        finding = decide(claim, where, effort_for(self.expect), timeout, facts)
        if finding.status != "proved" or not self.lemmas:
            return finding
        used = [earlier[name] for name in dict.fromkeys(lemma.name for lemma, _ in self.lemmas)]
        unproved = [name for x in used if x.status != "proved" for name in x.rests_on or (x.name,)]
        return replace(
            finding,
            status="supported" if unproved else "proved",
            lemmas=tuple(result.name for result in used),
            rests_on=tuple(dict.fromkeys(unproved)),
        )

    def _instance(self, values: Mapping[str, Phrase]) -> tuple[list[Any], list[Any]]:
        """The claim's relations and its conditions, with ``values`` for its variables."""
        claim, where = self._written_out()
        relations, needs = claim.links(), [link for condition in where for link in condition.links()]
        symbols = set().union(*(part.free_symbols for part in [*relations, *needs]))
        if unknown := sorted(set(values) - {symbol.name for symbol in symbols}):
            raise InputError(f"the lemma {self.name} has no variable {' or '.join(unknown)}.")
        point = {symbol: values[symbol.name].built() for symbol in symbols if symbol.name in values}
        return [_at(x, point) for x in relations], [_at(x, point) for x in needs]


@dataclass(frozen=True)
class CitedStep(ClaimStep):
    source: str

    def _find(self, earlier: Mapping[str, StepResult], timeout: float) -> Finding:
        return replace(super()._find(earlier, timeout), cited=self.source)


def _at(relation: Any, point: Mapping[sympy.Symbol, sympy.Expr]) -> Any:
    """``relation`` at ``point``, with derivatives taken before the substitution."""
    relation = relation.replace(
        lambda node: isinstance(node, sympy.Derivative) and any(x in point for x in node.variables),
        lambda node: node.doit(deep=False),
    )
    return substitute(relation, point)
