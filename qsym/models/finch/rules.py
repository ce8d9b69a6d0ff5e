"""Finch's rules of thumb as whole numbers of servers, for a facility that stays busy."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from qsym.core.errors import ApproximationWarning, DomainError, InputError
from qsym.core.formula import Formula
from qsym.core.numbers import to_exact
from qsym.core.tabular import Table
from qsym.formulas import finch_rules as formulas
from qsym.models.finch.inputs import count
from qsym.models.inputs import non_negative, positive

# The rules rest on (7), which is a limit of many departures for each server.
_LEAST_CUSTOMERS_A_SERVER = 2
_TARGETS = {"max_wait": "mean wait", "deadline": "deadline", "both": "both"}


@dataclass(frozen=True)
class Rule:
    """One rule's answer. ``servers`` and ``fractional_servers`` are None if no number is enough.

    ``decides`` is false for a rougher form that is given only for comparison.
    """

    formula: str
    target: str
    servers: int | None
    fractional_servers: float | None
    decides: bool


@dataclass(frozen=True)
class RuleStaffing:
    """``servers`` meets every target by the deciding ``rules``."""

    servers: int
    rules: tuple[Rule, ...]

    def latex(self) -> str:
        """The rules' answers as a table."""
        return self._table().latex()

    def _repr_latex_(self) -> str:
        from qsym.core.latex import notebook_latex

        return notebook_latex(self)

    def _table(self) -> Table:
        rows = [
            (
                _TARGETS[rule.target],
                getattr(formulas, rule.formula).source.location,
                "deciding" if rule.decides else "rougher",
                rule.fractional_servers,
                "none is enough" if rule.servers is None else rule.servers,
            )
            for rule in self.rules
        ]
        noun = "server" if self.servers == 1 else "servers"
        caption = f"{self.servers} {noun}, by the rules of thumb of Finch (1974), which are approximations"
        return Table(("target", "rule", "use", "fractional", "servers"), rows, caption, digits=4)


def staff_by_rule(
    customers: Any,
    *,
    service_time: Any = 1,
    service_scv: Any = 1,
    max_wait: Any = None,
    deadline: Any = None,
    current_servers: Any = None,
    current_wait: Any = None,
    remaining_wait: Any = None,
) -> RuleStaffing:
    """Servers for a rush of ``customers`` that keeps them all busy, without a model of the arrivals.

    ``max_wait`` bounds the mean wait of the last customer, and ``deadline`` the mean time at which that
    customer starts. For a queue that exists, give ``current_servers`` and the last customer's
    ``current_wait``. For a new one, ``remaining_wait`` is the wait that one more server would still leave.
    Raises DomainError if no number of servers is enough.
    """
    n, mean = count(customers, "customers"), positive(service_time, "service_time")
    variance = non_negative(service_scv, "service_scv") * mean**2
    _check_targets(max_wait, deadline, current_servers, current_wait, remaining_wait)
    rules: list[Rule] = []

    def apply(target: str, decides: bool) -> Callable[..., None]:
        return lambda formula, *values: rules.append(_rule(formula, (n, *values), target, decides))

    if current_servers is not None:
        observed, wanted = non_negative(current_wait, "current_wait"), non_negative(max_wait, "max_wait")
        # A target that is met already asks for the servers that there are.
        cut = (count(current_servers, "current_servers"), observed, min(wanted, observed), mean)
        apply("max_wait", True)(formulas.finch_servers_to_cut_wait, *cut, variance)
        apply("max_wait", False)(formulas.finch_servers_to_cut_wait_rough, *cut)
    elif max_wait is not None:
        wait = non_negative(max_wait, "max_wait") / mean
        remaining = non_negative(0 if remaining_wait is None else remaining_wait, "remaining_wait") / mean
        if not remaining:
            apply("max_wait", True)(formulas.finch_servers_for_wait, wait)
        apply("max_wait", bool(remaining))(formulas.finch_servers_for_wait_rough, wait, remaining)
    if deadline is not None:
        due = positive(deadline, "deadline")
        apply("deadline", True)(formulas.finch_servers_for_deadline, due, mean, variance)
        apply("deadline", False)(formulas.finch_servers_for_deadline_rough, due, mean)
        if max_wait is not None and current_servers is None and not remaining:
            apply("both", False)(formulas.finch_servers_for_wait_and_deadline, wait, due / mean)
    return RuleStaffing(_decide(rules, n), tuple(rules))


def _check_targets(max_wait: Any, deadline: Any, servers: Any, wait: Any, remaining: Any) -> None:
    if max_wait is None and deadline is None:
        raise InputError("Give a target: max_wait, deadline or both.")
    if (servers is None) != (wait is None):
        raise InputError("current_servers and current_wait go together.")
    if max_wait is None and (servers is not None or remaining is not None):
        raise InputError("current_wait and remaining_wait need the target max_wait.")
    if servers is not None and remaining is not None:
        raise InputError("remaining_wait is for a new queue, and cannot be used with current_servers.")


def _rule(formula: Formula, values: tuple[Any, ...], target: str, decides: bool) -> Rule:
    try:
        # Exact, because a rule often lands on a whole number, which a rounding error would push up.
        fractional = formula.exact(*map(to_exact, values))
    except DomainError:
        return Rule(formula.name, target, None, None, decides)
    return Rule(formula.name, target, int(sympy.ceiling(fractional)), float(fractional), decides)


def _decide(rules: list[Rule], customers: int) -> int:
    deciding = [rule for rule in rules if rule.decides]
    for rule in deciding:
        if rule.servers is None:
            raise DomainError(
                f"No number of servers is enough for {rule.target} by Finch's rule: {_WHY[rule.formula]}."
            )
    servers = max(rule.servers or 0 for rule in deciding)
    if customers < _LEAST_CUSTOMERS_A_SERVER * servers:
        warnings.warn(
            f"Finch's rules assume many customers for each server, not {customers} for {servers}.",
            ApproximationWarning,
            stacklevel=3,
        )
    return servers


_WHY = {
    "finch_servers_to_cut_wait": "the cut asked for is at least the time that the present servers take to "
    "reach the last customer",
    "finch_servers_for_wait": "it never gives a mean wait of 0",
    "finch_servers_for_wait_rough": "the target is no longer than the wait that one more server leaves",
    "finch_servers_for_deadline": "however many there are, the mean start stays above "
    "service_time * (1 - service_scv) / 2",
}
