"""What the three methods give back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, InputError
from qsym.core.numbers import number_text, to_fraction
from qsym.core.tabular import Table
from qsym.models.queue.law import typed
from qsym.models.queue.setting import Setting
from qsym.models.queue.solver import Counts, Solver
from qsym.models.queue.transforms import Floats

MEASURES = {
    "delay_probability": "Delay probability",
    "all_busy_probability": "All-busy probability",
    "blocking": "Blocking probability",
    "mean_queue": "Mean queue",
    "mean_wait": "Mean wait",
}
LONGEST_TIME = 10**18  # in mean service times
LARGEST_NUMBER = 10**15


@dataclass(frozen=True, repr=False, eq=False)
class Result(ABC):
    """The steady state of a queue. A wait is that of an admitted customer, up to the start of service.

    ``delay_probability`` is the fraction of arrivals, blocked or not, that find all servers busy;
    ``all_busy_probability`` is the fraction of time that they are.
    """

    delay_probability: Any
    all_busy_probability: Any
    blocking: Any
    mean_queue: Any
    mean_wait: Any
    _setting: Setting = field(kw_only=True)

    @property
    @abstractmethod
    def method(self) -> str:
        """How the result was found."""

    @abstractmethod
    def _tails(self, times: Sequence[Fraction]) -> Sequence[Any]:
        """P(W > t) for times in mean service times."""

    @property
    def _digits(self) -> int | None:
        return None

    def wait_tail(self, t: Any) -> Any:
        """The probability that an admitted customer waits longer than ``t``, a number or an array."""
        given = np.asarray(t, dtype=object)
        times = [self._scaled_time(time) for time in given.flat]
        tails = self._tails(times) if times else []
        if given.ndim == 0:
            return tails[0]
        return np.array(tails, dtype=float if self._digits is None else object).reshape(given.shape)

    def _scaled_time(self, t: Any) -> Fraction:
        time = to_fraction(t, "t")
        if not 0 <= time <= LONGEST_TIME * self._setting.service_time:
            raise DomainError(f"t must be from 0 to 1e18 mean service times, not {typed(time)}.")
        return time / self._setting.service_time

    def _table(self) -> Table:
        rows = [[label, getattr(self, name)] for name, label in MEASURES.items()]
        return Table(["Measure", "Value"], rows, self._caption(), self._digits or 6)

    def _caption(self) -> str:
        return f"{self._setting} ({self.method})"

    def latex(self) -> str:
        """The measures as a LaTeX table."""
        return self._table().latex()

    def _repr_latex_(self) -> str:
        from qsym.core.latex import notebook_latex

        return notebook_latex(self._table())

    def __repr__(self) -> str:
        values = (f"{name}={number_text(getattr(self, name), self._digits or 6)}" for name in MEASURES)
        return f"{type(self).__name__}({', '.join(values)})"


class CountedResult(Result):
    """A result that has the distribution of the number present."""

    @abstractmethod
    def _pmf(self, numbers: Counts) -> Floats: ...

    def number_pmf(self, k: Any) -> Any:
        """The fraction of time with exactly ``k`` customers waiting or in service; ``k`` may be an array."""
        given = np.asarray(k)
        if (
            given.dtype.kind not in "iuf"
            or not ((np.abs(given) <= LARGEST_NUMBER) & (given == np.round(given))).all()
        ):
            raise InputError("k must be a whole number of at most 1e15, or an array of them.")
        numbers, room = given.astype(np.int64), self._setting.room
        possible = (numbers >= 0) & (
            numbers <= (LARGEST_NUMBER if room is None else self._setting.servers + room)
        )
        probabilities = np.zeros(given.shape)
        if possible.any():
            probabilities[possible] = self._pmf(numbers[possible])
        return probabilities if given.ndim else float(probabilities)


@dataclass(frozen=True, repr=False, eq=False)
class ExactResult(CountedResult):
    """The exact steady state: floats, or mpf numbers if ``digits`` was given."""

    _solver: Solver = field(kw_only=True)

    @property
    def method(self) -> str:
        return f"exact, {self._solver.method}"

    @property
    def _digits(self) -> int | None:
        return self._solver.digits

    def _tails(self, times: Sequence[Fraction]) -> Sequence[Any]:
        return self._solver.wait_tail(times)

    def _pmf(self, numbers: Counts) -> Floats:
        return self._solver.number_pmf(numbers)
