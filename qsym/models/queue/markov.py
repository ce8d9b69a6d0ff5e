"""Queues with closed forms: M/M/n/m, M/G/n/0, which has the steady state of M/M/n/0, and an idle one."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from qsym.core.enclosure import compile_enclosure
from qsym.core.formula import Formula
from qsym.formulas.erlang import erlang_c, mmsm_blocking
from qsym.models.queue.solver import Counts, Solver, certain_floats
from qsym.models.queue.transforms import Floats
from qsym.special.balls import to_ball


class MarkovSolver(Solver):
    method = "birth-and-death process"

    def _full_house(self) -> arb:
        """The probability that all servers are busy and nobody waits."""
        n, a, m = self.setting.servers, self.setting.load, self.setting.room
        if m is None:
            return _enclosure(erlang_c, n, a) * to_ball(1 - a / n)
        return _enclosure(mmsm_blocking, n, a, m) / to_ball(a / n) ** m

    def _places(self) -> int | None:
        return None if self.setting.room is None else self.setting.room + 1

    def _geometric_sum(self, count: int | None) -> arb:
        rho = self.setting.utilization
        if count is None:
            return to_ball(1 / (1 - rho))
        return arb(count) if rho == 1 else (1 - to_ball(rho) ** count) / to_ball(1 - rho)

    def measures(self) -> Sequence[Any]:
        m, rho = self.setting.room, self.setting.utilization

        def compute() -> list[arb]:
            full = self._full_house()
            delay = full * self._geometric_sum(self._places())
            if m is None:
                return self._with_mean_wait(delay, delay, arb(0), delay * to_ball(rho / (1 - rho)))
            last = to_ball(rho) ** m
            if rho == 1:
                queue = arb(m * (m + 1) // 2)
            else:
                queue = (self._geometric_sum(m) - m * last) * to_ball(rho / (1 - rho))
            return self._with_mean_wait(delay, delay, full * last, full * queue)

        return self._certain(compute, "the M/M/n/m measures")

    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[Any]:
        def compute() -> list[arb]:
            full, m = self._full_house(), self.setting.room
            admitted = 1 if m is None else 1 - full * to_ball(self.setting.utilization) ** m
            return [full / admitted * self._still_waiting(t * self.setting.servers) for t in times]

        return self._certain(compute, "the waiting-time tail")

    def _still_waiting(self, departures: Fraction) -> arb:
        """The sum over j < m of rho^j P(at most j depart), when the mean number to depart is given."""
        m, rho = self.setting.room, self.setting.utilization
        decay = to_ball(departures * (rho - 1)).exp()
        if m is None:
            return decay / to_ball(1 - rho)
        if rho == 1:
            return m * _poisson_below(m, departures) - to_ball(departures) * _poisson_below(m - 1, departures)
        every_place = decay * _poisson_below(m, rho * departures)
        return (every_place - to_ball(rho) ** m * _poisson_below(m, departures)) / to_ball(1 - rho)

    def number_pmf(self, numbers: Counts) -> Floats:
        n = self.setting.servers

        def compute() -> list[arb]:
            full, a, top = self._full_house(), to_ball(self.setting.load), arb(n + 1).lgamma()
            return [
                full * (a / n) ** (k - n)
                if k >= n
                else full * (top - arb(k + 1).lgamma()).exp() / a ** (n - k)
                for k in numbers.tolist()
            ]

        return np.array(certain_floats(compute, "the number present"))


class IdleSolver(Solver):
    """Any queue without load."""

    method = "empty queue"

    def _zeros(self, count: int) -> Sequence[Any]:
        return self._certain(lambda: [arb(0)] * count, "an empty queue")

    def measures(self) -> Sequence[Any]:
        return self._zeros(5)

    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[Any]:
        return self._zeros(len(times))

    def number_pmf(self, numbers: Counts) -> Floats:
        return np.where(numbers == 0, 1.0, 0.0)


def _enclosure(formula: Formula, *values: int | Fraction) -> arb:
    return to_ball(compile_enclosure(formula.symbols, formula.expr)(*map(to_ball, values)))


def _poisson_below(count: int, mean: Fraction) -> arb:
    if count <= 0 or mean == 0:
        return arb(int(count > 0))
    return to_ball(mean).gamma_upper(count, regularized=1)
