"""The G/GI/n/m queue."""

import math
import warnings
from fractions import Fraction
from typing import Any

import sympy

from qsym.core.errors import ApproximationWarning, DomainError, InputError
from qsym.core.numbers import to_exact, to_fraction
from qsym.models.queue import approximation, exact, simulation
from qsym.models.queue.approximation import ApproximateResult
from qsym.models.queue.estimates import SimulatedResult
from qsym.models.queue.law import Distribution, check_size, literal, typed, whole_number
from qsym.models.queue.names import distribution
from qsym.models.queue.results import ExactResult
from qsym.models.queue.setting import Setting


class Queue:
    """Servers that share one first-come first-served queue.

    ``arrival`` and ``service`` give shapes: a name such as ``"h2:4"``, an object of ``qsym.distributions``, a
    frozen SciPy distribution, a sequence of observed times, or a bare SCV. ``load`` is the arrival rate times
    ``service_time``, the mean service time, which is also what sets the unit of waits. ``waiting_room``
    counts the places besides the servers, and is unlimited by default.
    """

    __slots__ = ("_setting",)

    def __init__(
        self,
        *,
        arrival: Any = "exp",
        service: Any = "exp",
        servers: Any,
        load: Any,
        waiting_room: Any = None,
        service_time: Any = 1,
    ) -> None:
        is_unlimited = waiting_room is None or to_exact(waiting_room, "waiting_room") == sympy.oo
        self._setting = setting = Setting(
            _numeric_law(arrival),
            _numeric_law(service),
            whole_number(servers, "servers", 1),
            _amount(load, "load", may_be_zero=True),
            None if is_unlimited else whole_number(waiting_room, "waiting_room", 0),
            _amount(service_time, "service_time"),
        )
        if not setting.service._is_renewal:
            raise DomainError(f"{setting.service} is an arrival process; service times must be independent.")
        if is_unlimited and setting.load >= setting.servers:
            raise DomainError(
                f"The queue is unstable: with an unlimited waiting room the load ({typed(setting.load)}) "
                f"must be below the number of servers ({setting.servers})."
            )

    @property
    def arrival(self) -> Distribution:
        return self._setting.arrival

    @property
    def service(self) -> Distribution:
        return self._setting.service

    @property
    def servers(self) -> int:
        return self._setting.servers

    @property
    def load(self) -> float:
        return float(self._setting.load)

    @property
    def waiting_room(self) -> float:
        """A whole number, or ``math.inf``."""
        return math.inf if self._setting.room is None else self._setting.room

    @property
    def service_time(self) -> float:
        return float(self._setting.service_time)

    def solve(self, *, digits: int | None = None) -> ExactResult:
        """The exact steady state, to 8 digits or better.

        M/M/n/m, GI/M/n and M/D/n also take ``digits``, and then give mpf numbers with every digit right.
        Raises InputError where no exact method is known, and LimitError where the queue is too large for it.
        """
        return exact.solve(self._setting, digits)

    def approximate(
        self, *, ca2: Any = None, cs2: Any = None, eta: Any = None, weight: Any = 1, beta: str = "servers"
    ) -> ApproximateResult:
        """Whitt's (2004) diffusion approximation.

        ``ca2`` and ``cs2`` put bare SCVs in place of the queue's distributions, and ``eta`` replaces the
        service time's own. ``weight``, from 0 to 1, is how much the service SCV counts in the queue's
        variability. ``beta`` says whether spare capacity is divided by the root of the ``"servers"`` or of
        the ``"load"``. An ApproximationWarning tells of a result that cannot be right.
        """
        result = approximation.approximate(self._setting, ca2, cs2, eta, weight, beta)
        if doubt := approximation.doubt(result):
            warnings.warn(doubt, ApproximationWarning, stacklevel=2)
        return result

    def simulate(
        self,
        customers: Any = 1_000_000,
        *,
        seed: Any = None,
        warmup: Any = None,
        progress: simulation.Progress | None = None,
    ) -> SimulatedResult:
        """Estimates from one run of ``customers`` arrivals, in memory that does not grow with their number.

        ``seed`` is an int or a numpy SeedSequence. ``warmup`` arrivals come first and are not counted; by
        default there are enough for the queue to forget that it began empty. ``progress(done, total)`` is
        called as the run goes.
        """
        return simulation.simulate(self._setting, customers, seed, warmup, progress)

    def sample_path(self, customers: Any = 1000, *, seed: Any = None) -> simulation.SamplePath:
        """Every arrival, wait and departure of a run that starts empty, and the number present over time."""
        return simulation.sample_path(self._setting, customers, seed)

    def __str__(self) -> str:
        return str(self._setting)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Queue) and self._setting == other._setting

    def __hash__(self) -> int:
        return hash(self._setting)

    def __repr__(self) -> str:
        setting = self._setting
        return (
            f"Queue(arrival={setting.arrival!r}, service={setting.service!r}, servers={setting.servers}, "
            f"load={literal(setting.load)}, waiting_room={setting.room}, "
            f"service_time={literal(setting.service_time)})"
        )


def _numeric_law(description: Any) -> Distribution:
    law = distribution(description)
    if law._symbols():
        raise InputError(f"A queue needs numbers, and {law!r} has a symbolic parameter.")
    return law


def _amount(value: Any, name: str, may_be_zero: bool = False) -> Fraction:
    number = to_fraction(value, name)
    if number < 0 or (number == 0 and not may_be_zero):
        raise DomainError(f"{name} must be {'at least' if may_be_zero else 'above'} 0, not {typed(number)}.")
    check_size(number, name)
    return number
