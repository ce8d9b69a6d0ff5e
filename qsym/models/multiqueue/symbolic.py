"""The measures as SymPy expressions in symbolic loads.

Such an expression has a term for every macrostate, so here the states are listed.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Any

import sympy

from qsym.core.errors import LimitError
from qsym.formulas import whitaker_general as general
from qsym.models.multiqueue.result import MultiqueueResult

if TYPE_CHECKING:
    from qsym.models.multiqueue.system import Multiqueue

MAX_SYMBOLIC_STATES = 20_000

Calls = tuple[int, ...]


def _over(bottom: sympy.Expr) -> Callable[[sympy.Expr], sympy.Expr]:
    """Division by ``bottom`` with whole coefficients; a mean over no admitted calls is 0."""
    if bottom == 0:
        return lambda top: sympy.S.Zero
    bottom_content, bottom = bottom.primitive()
    reciprocal = 1 / bottom

    def divide(top: sympy.Expr) -> sympy.Expr:
        top_content, top = top.primitive()
        return sympy.Mul(top_content / bottom_content, top, reciprocal)

    return divide


class _Weights:
    def __init__(self, loads: Sequence[sympy.Expr], positions: Sequence[int], servers: int) -> None:
        states = prod(count + 1 for count in positions)
        if states > MAX_SYMBOLIC_STATES:
            raise LimitError(
                f"A symbolic solution has a term for each macrostate, up to {MAX_SYMBOLIC_STATES:,}; "
                f"this system has {f'{states:,}' if states < 10**15 else 'far more'}. "
                "Give the loads as numbers, or use Multiqueue.formula, which leaves the sums unexpanded."
            )
        self._positions, self._servers = positions, servers
        crowding = [
            general.CROWDING.xreplace({general.K: sympy.Integer(calls), general.M: sympy.Integer(servers)})
            for calls in range(sum(positions) + 1)
        ]
        terms = [
            [load**n / sympy.factorial(n) for n in range(count + 1)]
            for load, count in zip(loads, positions, strict=True)
        ]
        self._by_state = {
            calls: sympy.Mul(crowding[sum(calls)], *(term[n] for term, n in zip(terms, calls, strict=True)))
            for calls in product(*(range(count + 1) for count in positions))
        }

    def total(self, value: Callable[[Calls], int]) -> sympy.Expr:
        """The sum over all states of the weight times ``value``."""
        factors = ((int(value(calls)), weight) for calls, weight in self._by_state.items())
        return sympy.Add(
            *(weight if factor == 1 else factor * weight for factor, weight in factors if factor)
        )

    @cached_property
    def constant(self) -> sympy.Expr:
        return self.total(lambda calls: 1)

    @cached_property
    def waiting(self) -> sympy.Expr:
        return self.total(lambda calls: max(sum(calls) - self._servers, 0))

    @cached_property
    def busy(self) -> sympy.Expr:
        return self.total(lambda calls: min(sum(calls), self._servers))

    @cached_property
    def over_constant(self) -> Callable[[sympy.Expr], sympy.Expr]:
        return _over(self.constant)

    def mean(self, value: Callable[[Calls], int]) -> sympy.Expr:
        return self.over_constant(self.total(value))

    def mean_for_admitted(self, queue: int, value: Callable[[int], int]) -> sympy.Expr:
        """The mean of a function of the number of calls that an admitted call of ``queue`` finds."""
        most = self._positions[queue]
        admitted = self.total(lambda calls: calls[queue] < most)
        return _over(admitted)(self.total(lambda calls: value(sum(calls)) * (calls[queue] < most)))

    def law(self, count: Callable[[Calls], int], most: int) -> tuple[sympy.Expr, ...]:
        members: list[list[sympy.Expr]] = [[] for _ in range(most + 1)]
        for calls, weight in self._by_state.items():
            members[count(calls)].append(weight)
        return tuple(self.over_constant(sympy.Add(*weights)) for weights in members)


class SymbolicResult(MultiqueueResult):
    """A result whose expressions are built when first asked for, as each can have thousands of terms."""

    def __init__(self, system: "Multiqueue") -> None:
        weights = _Weights(system.loads, system.positions, system.servers)
        vars(self).update(system=system, _digits=None, _exact=True, _weights=weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return SymbolicResult, (self.system,)

    def __getattr__(self, name: str) -> Any:
        if name not in _MEASURES:
            raise AttributeError(f"'MultiqueueResult' object has no attribute {name!r}")
        value = vars(self)[name] = _MEASURES[name](self._weights, self.system)
        return value


def _by_queue(measure: Callable[[_Weights, "Multiqueue", int], Any]) -> Callable[..., tuple[Any, ...]]:
    return lambda weights, system: tuple(measure(weights, system, q) for q in range(len(system.positions)))


def _blocking(weights: _Weights, system: "Multiqueue", queue: int) -> sympy.Expr:
    return weights.mean(lambda calls: calls[queue] == system.positions[queue])


def _carried_load(weights: _Weights, system: "Multiqueue", queue: int) -> sympy.Expr:
    return system.loads[queue] * weights.mean(lambda calls: calls[queue] < system.positions[queue])


def _delay_probability(weights: _Weights, system: "Multiqueue", queue: int) -> sympy.Expr:
    return weights.mean_for_admitted(queue, lambda found: found >= system.servers)


def _mean_wait(weights: _Weights, system: "Multiqueue", queue: int) -> sympy.Expr:
    departures_needed = weights.mean_for_admitted(queue, lambda found: max(found - system.servers + 1, 0))
    return departures_needed * system.service_time / system.servers


def _queue_law(weights: _Weights, system: "Multiqueue", queue: int) -> tuple[sympy.Expr, ...]:
    return weights.law(lambda calls: calls[queue], system.positions[queue])


_MEASURES: dict[str, Callable[[_Weights, "Multiqueue"], Any]] = {
    "normalising_constant": lambda weights, system: weights.constant,
    "empty_probability": lambda weights, system: weights.over_constant(sympy.S.One),
    "distribution": lambda weights, system: weights.law(sum, sum(system.positions)),
    "all_busy_probability": lambda weights, system: weights.mean(lambda calls: sum(calls) >= system.servers),
    "mean_queue": lambda weights, system: weights.over_constant(weights.waiting),
    "carried_load": lambda weights, system: weights.over_constant(weights.busy),
    "utilisation": lambda weights, system: weights.over_constant(weights.busy) / system.servers,
    "mean_wait": lambda weights, system: _over(weights.busy)(weights.waiting) * system.service_time,
    # As many calls join the waiting as leave it, and they leave at the rate of all servers.
    "delay_probability": lambda weights, system: _over(weights.busy)(
        weights.total(lambda calls: system.servers * (sum(calls) > system.servers))
    ),
    "blocking": _by_queue(_blocking),
    "carried_load_by_queue": _by_queue(_carried_load),
    "delay_probability_by_queue": _by_queue(_delay_probability),
    "mean_wait_by_queue": _by_queue(_mean_wait),
    "distribution_by_queue": _by_queue(_queue_law),
}
