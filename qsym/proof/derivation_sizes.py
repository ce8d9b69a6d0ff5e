"""Steps that hold for given sizes: a claim at each of them, or a computation against a formula."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from numbers import Rational
from typing import Any

import sympy

from qsym.core.digits import value_to_digits
from qsym.core.errors import InputError
from qsym.core.numbers import check_digits, number_text, to_exact
from qsym.proof.derivation_report import Finding, StepResult, Wording
from qsym.proof.derivation_statement import Phrase, phrase
from qsym.proof.derivation_steps import Step, decide

Case = Mapping[str, Any]
Sizes = Mapping[str, Any] | Iterable[Case]

_EXACT = "exact arithmetic"


def listed_sizes(sizes: Sizes | None) -> tuple[Case, ...]:
    """Each combination of sizes; None is the one case that fixes nothing."""
    if sizes is None:
        return ({},)
    if isinstance(sizes, Mapping):
        choices = [x if isinstance(x, Iterable) and not isinstance(x, str) else [x] for x in sizes.values()]
        cases: tuple[Any, ...] = tuple(dict(zip(sizes, values, strict=True)) for values in product(*choices))
    else:
        cases = tuple(sizes)
    if not cases or not all(isinstance(case, Mapping) for case in cases):
        raise InputError("sizes map each name to one or more values, or list one or more such mappings.")
    return cases


def value_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"({', '.join(map(value_text, value))})"
    return str(value).replace("**", "^")


def case_text(case: Case) -> str:
    return ", ".join(f"{name} = {value_text(value)}" for name, value in case.items())


def size_groups(cases: Sequence[Case]) -> list[tuple[str, list[str]]]:
    """Names with their values: one group a name where the cases are a full grid, or else tuples."""
    groups = []
    for names in dict.fromkeys(tuple(case) for case in cases if case):
        rows = list(dict.fromkeys(tuple(map(value_text, c.values())) for c in cases if tuple(c) == names))
        columns = [list(dict.fromkeys(column)) for column in zip(*rows, strict=True)]
        if len({tuple(case) for case in cases}) == 1 and len(rows) == sympy.prod(map(len, columns)):
            groups += [(name, _with_ellipsis(column)) for name, column in zip(names, columns, strict=True)]
        else:
            groups.append((value_text(names), [value_text(row) for row in rows]))
    return groups


def sizes_text(cases: Sequence[Case]) -> str:
    return " and ".join(f"{name} = {', '.join(values)}" for name, values in size_groups(cases))


def _with_ellipsis(values: list[str]) -> list[str]:
    if len(values) > 4 and values[0].isdigit():
        first = int(values[0])
        if values == [str(first + offset) for offset in range(len(values))]:
            return [values[0], "...", values[-1]]
    return values


@dataclass(frozen=True)
class _CaseByCase(Step):
    cases: tuple[Case, ...]

    def _findings(self, case: Case, timeout: float) -> Iterator[Finding]:
        raise NotImplementedError

    def _suffix(self) -> str:
        return f", for {sizes}" if (sizes := sizes_text(self.cases)) else ""

    def _find(self, earlier: Mapping[str, StepResult], timeout: float) -> Finding:
        """The weakest of the findings."""
        findings: list[Finding] = []
        for case in self.cases:
            before = len(findings)
            for finding in self._findings(case, timeout):
                if finding.status == "refuted":
                    return replace(finding, counterexample={**case, **(finding.counterexample or {})})
                if (
                    finding.status != "proved"
                    and case
                    and (finding.status, self.expect) != ("supported",) * 2
                ):
                    finding = replace(finding, method=f"for {case_text(case)}: {finding.method}")
                findings.append(finding)
            if len(findings) == before:
                raise InputError(f"there is nothing to check{f' for {case_text(case)}' if case else ''}.")
        for status in ("undecided", "supported"):
            if weak := [finding for finding in findings if finding.status == status]:
                return weak[0]
        method = Counter(finding.method for finding in findings).most_common()
        leading = method[0][0] + (", among other methods" if method[1:] else "")
        facts = tuple(dict.fromkeys(fact for finding in findings for fact in finding.facts))
        return Finding(
            "proved", f"{len(findings)} checks, by {leading}" if findings[1:] else leading, facts=facts
        )

    def _decide(self, claim: Phrase, case: Case, timeout: float) -> Finding:
        claim = self.scope.written_out(claim)
        where = [self.scope.written_out(x) for x in self.scope.conditions_on(claim, self.where)]
        used = claim.variables().union(*(condition.variables() for condition in where))
        fixed = {name: phrase(value) for name, value in case.items() if name in used}
        return decide(claim.at(fixed), [condition.at(fixed) for condition in where], self.expect, timeout)


@dataclass(frozen=True)
class SizedStep(_CaseByCase):
    claim: Any

    def formulas(self) -> set[str]:
        return self.scope.written_out(phrase(self.claim)).formulas()

    def _wording(self) -> Wording:
        claim = phrase(self.claim)
        variables = self.scope.written_out(claim).variables()
        if unused := sorted({name for case in self.cases for name in case} - variables):
            raise InputError(f"the claim has no variable {' or '.join(unused)}.")
        where = self.scope.conditions_on(claim, self.where)
        return Wording(claim.text + self._suffix(), claim, tuple(where), cases=self.cases)

    def _findings(self, case: Case, timeout: float) -> Iterator[Finding]:
        yield self._decide(phrase(self.claim), case, timeout)


@dataclass(frozen=True)
class ComputedStep(_CaseByCase):
    statement: str
    function: Callable[..., Any]
    tested: tuple[str, ...]
    digits: int | None

    def formulas(self) -> set[str]:
        return set(self.tested)

    def _wording(self) -> Wording:
        where = tuple(self.scope.conditions_on(None, self.where))
        text = self.statement.removesuffix(".") + self._suffix()
        return Wording(text, where=where, prose=self.statement, cases=self.cases)

    def _findings(self, case: Case, timeout: float) -> Iterator[Finding]:
        outcome = self.function(**case)
        for item in outcome if isinstance(outcome, list | Iterator) else [outcome]:
            if isinstance(item, tuple) and len(item) != 2:
                raise InputError("a tuple is a pair of values to compare; put several claims in a list.")
            if isinstance(item, tuple) and self.digits is not None:
                yield _compare_digits(*item, digits=self.digits)
            elif self.digits is not None:
                raise InputError("with digits, the function gives pairs of numbers.")
            elif isinstance(item, tuple):
                yield self._compare_exactly(*map(_exact, item), case=case, timeout=timeout)
            elif isinstance(item, bool) or item is sympy.true or item is sympy.false:
                yield Finding("proved" if item else "refuted", _EXACT)
            elif isinstance(item, str | sympy.logic.boolalg.Boolean):
                yield self._decide(phrase(item), case, timeout)
            else:
                raise InputError(f"the function gave {type(item).__name__}, not a claim or a pair of values.")

    def _compare_exactly(self, left: sympy.Expr, right: sympy.Expr, *, case: Case, timeout: float) -> Finding:
        if not (left.is_Rational and right.is_Rational):
            return self._decide(phrase(sympy.Eq(left, right, evaluate=False)), case, timeout)
        if left == right:
            return Finding("proved", _EXACT)
        return Finding("refuted", f"{_EXACT}: {_short(left)} against {_short(right)}")


def _exact(value: Any) -> sympy.Expr:
    if isinstance(value, sympy.Expr) and not value.has(sympy.Float):
        return value
    if isinstance(value, Rational) and not isinstance(value, bool):
        return to_exact(value)
    if hasattr(value, "p") and hasattr(value, "q"):  # FLINT's rationals
        return to_exact(Fraction(int(value.p), int(value.q)))
    raise InputError(f"{value!r} is not exact; give digits= to compare floating-point values.")


def _compare_digits(*pair: Any, digits: int) -> Finding:
    exact = [to_exact(value, "a value to compare") for value in pair]
    if any(value.is_infinite for value in exact):
        raise InputError("a value to compare is not finite.")
    left, right = (x if x.is_Rational else to_exact(value_to_digits(x, {}, digits)) for x in exact)
    if abs(left - right) * 10 ** check_digits(digits) <= max(abs(left), abs(right)):
        return Finding("supported", f"agreement to {digits} digits")
    shown = (number_text(value_to_digits(x, {}, digits + 1), digits + 1) for x in (left, right))
    return Finding("refuted", f"no agreement to {digits} digits: {' against '.join(shown)}")


def _short(number: sympy.Rational) -> str:
    return str(number) if max(abs(number.p), number.q) < 10**15 else f"about {number.evalf(15)}"
