"""From a claim to its verdict: cheap steps first, and a provisional verdict before each long one."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from flint import fmpq

from qsym.core.errors import DomainError
from qsym.proof import wording
from qsym.proof.cautious_sympy import cautious_sympy
from qsym.proof.claim import Claim, DoubtfulDomain, read_claim
from qsym.proof.conditions import FALSE, Compare, Condition, assuming, at, compare, expressions, symbols_of
from qsym.proof.definedness import (
    Gap,
    all_hold_at,
    as_hypotheses,
    find_gap,
    is_inhabited_by_crossing,
    sample_values,
    unproved,
)
from qsym.proof.job import Effort, Job
from qsym.proof.ledger import OutOfTime
from qsym.proof.measuring import exact_sides, in_pieces, needs_calculus, values_of_sides, with_closed_forms
from qsym.proof.polynomials import OutOfReach
from qsym.proof.prover import Prover
from qsym.proof.refuter import Evidence, Found, Refuter, Values
from qsym.proof.terms import BINDERS
from qsym.proof.verdict import Verdict, out_of_time

#: For each round of the prover: how many tactics it may stack, and how many steps it may take.
_QUICK, _MEDIUM, _PATIENT = (0, 25_000), (2, 8_000), (4, 12_000)
_SIDE_WORK = 25_000
#: The processor seconds that one search, or one round of the prover, may take, as shares of the time limit.
_SEARCH_SHARE, _PROOF_SHARE = 0.15, 0.25
_FEWEST_POINTS = 3


class _Decided(Exception):
    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict


def decide(job: Job, report: Callable[[Verdict], None] = lambda verdict: None) -> Verdict:
    """The verdict, in this process and with no hard time limit.

    ``report`` gets each verdict that would stand if time ran out.
    """
    try:
        with cautious_sympy():
            return _Decision(job, report).verdict()
    except _Decided as decided:
        return decided.verdict
    except OutOfTime:
        return out_of_time(job.timeout)


class _Decision:
    def __init__(self, job: Job, report: Callable[[Verdict], None]) -> None:
        self.job, self.report = job, report
        self.deadline = time.monotonic() + 0.92 * job.timeout
        self.prover = Prover()
        self._refuel()
        try:
            self.claim: Claim = read_claim(job, self.prover)
        except DomainError as error:
            raise _Decided(wording.undefined_everywhere(str(error))) from None
        except DoubtfulDomain as doubt:
            raise _Decided(wording.doubtful_domain(doubt.guard)) from None
        except OutOfReach:
            raise _Decided(wording.unsupported()) from None
        self.open_guards = list(self.claim.guards)
        self.open_goals = list(self.claim.goals)
        self.trail: list[tuple[str, str]] = []
        self.variables = symbols_of(*self.claim.goals, *self.claim.domain) | self.claim.free

    def verdict(self) -> Verdict:
        effort = self.job.effort
        is_inhabited = self._check_domain()
        self.open_guards = unproved(self.prover, self.open_guards, self.claim.domain)
        self._look(
            self.claim.goals,
            lambda refuter: refuter.glance(16, settle_ties=effort is Effort.GLANCE),
            closed=False,
        )
        if effort is Effort.GLANCE:
            if any(map(needs_calculus, self.claim.goals)):
                self._look(self.claim.goals, Refuter.search)
            return wording.glanced()
        gap = self._find_gap()
        self._prove(*_QUICK)
        if self.open_goals:
            self._look(self.open_goals, lambda refuter: refuter.glance(60))
        if effort is not Effort.SEARCH:
            self._prove(*_MEDIUM)
        evidence = None
        if effort is not Effort.PROVE and (self.open_goals or (self.open_guards and not gap)):
            evidence = self._look(self.open_goals or self.claim.goals, Refuter.search)
        if (
            not (gap and gap.is_certain)
            and effort is not Effort.SEARCH
            and (self.open_goals or self.open_guards)
        ):
            self.report(self._summary(is_inhabited, gap, evidence))
            self.prover.is_patient = True
            self._prove(*_PATIENT)
            if self.open_goals and evidence and any(map(needs_calculus, self.open_goals)):
                self._look(
                    self.open_goals, lambda refuter: refuter.glance(60)
                )  # there may be new closed forms
        return self._summary(is_inhabited, gap, evidence)

    def _summary(self, is_inhabited: bool, gap: Gap | None, evidence: list[Evidence] | None) -> Verdict:
        if gap and (gap.is_certain or self.open_guards):
            missing = as_hypotheses(self.open_guards)
            missing = missing if len(missing) == len(self.open_guards) else []
            return wording.undefined(gap, self._named(gap.values), missing, is_proved=not self.open_goals)
        if not is_inhabited:
            return wording.no_points(is_proved=not self.open_goals)
        if not self.open_goals and not self.open_guards:
            return wording.proved(self.trail, self.claim.goals)
        if evidence is None:
            return wording.not_proved()
        for seen in evidence:
            if seen.suspect is not None:
                return wording.suspected(self._named(seen.suspect))
        seen = min(evidence, key=lambda found: found.points)
        if seen.points < (_FEWEST_POINTS if seen.skipped else 1) or seen.skipped > 10 * seen.points:
            return (
                wording.too_few_points(seen)
                if time.monotonic() < self.deadline
                else out_of_time(self.job.timeout)
            )
        digits = min(found.digits for found in evidence)
        return wording.supported(
            replace(seen, digits=digits), None if self.open_goals else self.open_guards[0]
        )

    def _refuel(self, steps: int = _SIDE_WORK) -> None:
        """Until the last round, the prover leaves half of the remaining time to the search."""
        now = time.monotonic()
        deadline = self.deadline if self.prover.is_patient else (now + self.deadline) / 2
        self.prover.allow(
            steps, deadline, self.job.timeout * (1 if self.job.effort is Effort.PROVE else _PROOF_SHARE)
        )

    def _timer(self, parts: int = 1) -> Callable[[], bool]:
        """A function that says whether a search which starts now should end, if it is one of ``parts``."""
        now = time.monotonic()
        wall, processor = (
            now + (self.deadline - now) * 0.6 / parts,
            time.process_time() + _SEARCH_SHARE * min(self.job.timeout, 200) / parts,
        )
        return lambda: time.monotonic() > wall or time.process_time() > processor

    def _check_domain(self) -> bool:
        """Whether a point of the domain is known. A claim about an empty domain ends here."""
        if next(sample_values(self.claim.domain, (), 1), None) is not None:
            return True
        with suppress(OutOfTime, OutOfReach):
            if self.prover.proves(FALSE, self.claim.domain, 1):
                raise _Decided(wording.empty_domain())
        self._refuel()
        return is_inhabited_by_crossing(self.prover, self.claim.domain)

    def _find_gap(self) -> Gap | None:
        self._refuel()
        about = [compare(x, "=", x) for x in self.variables]
        gap = find_gap(self.prover, self.open_guards, self.claim.domain, about, self._timer())
        if gap and gap.is_certain:
            self.report(self._summary(True, gap, None))
        return gap

    def _prove(self, depth: int, steps: int) -> None:
        """Strike out the guards and goals that can be proved. Goals are proved where there is a value."""
        prover = self.prover
        if depth and self.open_guards:
            self._refuel(steps // 2)
            self.open_guards = unproved(prover, self.open_guards, self.claim.domain, depth)
        context = assuming(self.claim.domain, *as_hypotheses(self.open_guards))
        for goal in list(self.open_goals):
            for lemmas in dict.fromkeys([self.claim.lemmas, ()]):
                self._refuel(steps)
                prover.trail.clear()
                with suppress(OutOfTime, OutOfReach):
                    if prover.proves(goal, assuming(context, *lemmas), depth):
                        self.open_goals.remove(goal)
                        self.trail += prover.trail
                        break

    def _look(
        self, goals: Iterable[Condition], look: Callable[[Refuter], None], *, closed: bool = True
    ) -> list[Evidence]:
        """Search for a counterexample to each goal, and end with the verdict if there is one."""
        context = assuming(self.claim.domain, *as_hypotheses(self.open_guards))
        has_value = partial(all_hold_at, self.prover, self.open_guards)
        seen = []
        for goal in goals:
            self._refuel()
            pieces = in_pieces(self.prover, goal, context) if closed else [(goal, context)]
            seen.append(Evidence())
            for piece in pieces:
                self._refuel()
                refuter = Refuter(
                    self.prover, *piece, self.variables, has_value if self.open_guards else None
                )
                refuter.evidence, refuter.is_late = seen[-1], self._timer(len(pieces))
                try:
                    look(refuter)
                except Found as found:
                    self.report(
                        self._refutation(goal, found.space.chart.exact(found.point), with_sides=False)
                    )
                    self._refuel()
                    refuter.is_late = self._timer(2)
                    raise _Decided(
                        self._refutation(goal, found.space.chart.exact(refuter.simplest(found)))
                    ) from None
        return seen

    def _refutation(self, goal: Condition, values: Values, *, with_sides: bool = True) -> Verdict:
        sides = None
        if with_sides and isinstance(goal, Compare):
            self._refuel()
            with suppress(OutOfReach, OutOfTime, DomainError):
                is_direct = not any(side.has(*BINDERS) for side in expressions(goal))
                if is_direct and all(value.is_Rational for value in values.values()):
                    sides = exact_sides(goal, values) or values_of_sides(
                        goal, {x: fmpq(value.p, value.q) for x, value in values.items()}
                    )
                else:
                    constant = with_closed_forms(self.prover, at(goal, values), ())
                    assert isinstance(constant, Compare)
                    sides = exact_sides(constant, {}) or values_of_sides(constant, {})
        is_one_of_several = len(self.claim.goals) > 1
        return wording.refuted(self._named(values), sides, goal if is_one_of_several else None)

    def _named(self, values: Values) -> dict[str, object]:
        return wording.by_names({x: value for x, value in values.items() if x not in self.claim.bound})
