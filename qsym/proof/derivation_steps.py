"""The steps of a derivation that make a general claim, and how a step reaches its verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qsym.core.errors import QsymError
from qsym.proof import worker
from qsym.proof.derivation_lemmas import instance, skeleton
from qsym.proof.derivation_report import Finding, StepResult, Wording
from qsym.proof.derivation_statement import Phrase, Scope, conditions, phrase
from qsym.proof.job import Effort
from qsym.proof.verdict import Verdict
from qsym.proof.verifier import job_for


def decide(
    claim: Phrase, where: Sequence[Phrase], expect: str, timeout: float, lemmas: Sequence[Phrase] = ()
) -> Finding:
    """The verifier's verdict. ``lemmas`` are taken on trust, and must hold on the whole domain."""
    # A step that does not expect a proof is spared the long attempt at one.
    effort = Effort.FULL if expect == "proved" else Effort.SEARCH
    trees = [condition.tree for condition in where]
    job = job_for(claim.tree, trees, timeout, effort=effort, lemmas=[lemma.tree for lemma in lemmas])
    verdict = worker.run(job)
    return Finding(verdict.status, _method(claim, verdict), verdict.counterexample, facts=verdict.facts)


def _method(claim: Phrase, verdict: Verdict) -> str:
    if verdict.status == "undecided":
        return verdict.reason
    if verdict.status == "supported":
        digits = f", to at least {verdict.digits} digits" if verdict.digits else ""
        return f"{verdict.method} at {verdict.points:,} point{'s' * (verdict.points != 1)}{digits}"
    if verdict.facts and claim.tree.value != ("=",):  # an identity needs them only for its denominators
        return f"{verdict.method}, with known inequalities"
    return verdict.method + (f" gives {' against '.join(verdict.sides)}" if verdict.sides else "")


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
            standing = {condition.text for condition in conditions(self.scope.where)}
            wording = replace(wording, shared=tuple(x for x in wording.where if x.text in standing))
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

    def _wording(self) -> Wording:
        claim = phrase(self.claim)
        where = self.scope.conditions_on(claim, self.where)
        return Wording(claim.text, claim, tuple(where))

    def _written_out(self) -> tuple[Phrase, list[Phrase]]:
        where = [self.scope.written_out(condition) for condition in self._wording().where]
        return self.scope.written_out(phrase(self.claim)), where

    def _find(self, earlier: Mapping[str, StepResult], timeout: float) -> Finding:
        claim, where = self._written_out()
        if not self.lemmas:
            return decide(claim, where, self.expect, timeout)
        known = []
        for lemma, values in self.lemmas:
            if not earlier[lemma.name].ok:
                return Finding("undecided", f"its lemma {lemma.name} fails")
            point = {name: self.scope.written_out(phrase(value)) for name, value in values.items()}
            relations, needs = instance(lemma.name, *lemma._written_out(), point)
            if unmet := _first_unproved(needs, where, timeout):
                return Finding("undecided", f"its lemma {lemma.name} needs {unmet.text}, which is not proved")
            known += relations
        finding = _deduced(claim, where, known, timeout)
        if finding.status != "proved":
            return finding
        used = [earlier[name] for name in dict.fromkeys(lemma.name for lemma, _ in self.lemmas)]
        unproved = [name for x in used if x.status != "proved" for name in x.rests_on or (x.name,)]
        return replace(
            finding,
            status="supported" if unproved else "proved",
            lemmas=tuple(result.name for result in used),
            rests_on=tuple(dict.fromkeys(unproved)),
        )


@dataclass(frozen=True)
class CitedStep(ClaimStep):
    source: str

    def _find(self, earlier: Mapping[str, StepResult], timeout: float) -> Finding:
        return replace(super()._find(earlier, timeout), cited=self.source)


def _first_unproved(needs: Sequence[Phrase], where: Sequence[Phrase], timeout: float) -> Phrase | None:
    stated = {link for condition in where for link in condition.links()}
    needs = [need for need in needs if need.original not in stated]
    return next((need for need in needs if decide(need, where, "proved", timeout).status != "proved"), None)


def _deduced(claim: Phrase, where: Sequence[Phrase], lemmas: Sequence[Phrase], timeout: float) -> Finding:
    if outline := skeleton(claim, lemmas):
        goal, hypotheses = outline
        trees = [condition.tree for condition in (*where, *hypotheses)]
        if verdict := worker.run(job_for(goal.tree, trees, timeout, effort=Effort.PROVE)):
            return Finding("proved", "algebra", facts=verdict.facts)
    return decide(claim, where, "proved", timeout, lemmas)
