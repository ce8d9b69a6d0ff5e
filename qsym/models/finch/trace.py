"""Observed arrivals and services, served again by another number of servers."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, InputError
from qsym.core.evaluator import as_doubles
from qsym.core.numbers import to_fraction
from qsym.core.tabular import Table
from qsym.formulas.finch import finch_extra_wait
from qsym.formulas.finch_rules import finch_servers_to_cut_wait
from qsym.models.finch.inputs import count
from qsym.models.finch.paths import start_times
from qsym.models.least import least_enough
from qsym.special.base import Doubles

_MOST_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Replay:
    """What a trace gives with ``servers``. ``waits`` is in the order of the input.

    ``late_wait`` is the mean wait of the last tenth to arrive. ``idle_share`` is the share of the servers'
    time spent idle between the first moment when all have begun and the last customer's start;
    ``is_standard`` says that there is such a stretch, and no idleness in it.
    """

    servers: int
    mean_wait: float
    late_wait: float
    longest_wait: float
    share_delayed: float
    idle_share: float | None
    is_standard: bool
    waits: Doubles = field(repr=False)

    def latex(self) -> str:
        """The waits in summary, as a table."""
        row = (self.servers, self.mean_wait, self.late_wait, self.longest_wait, self.share_delayed)
        return Table(("servers", "mean wait", "late wait", "longest", "delayed"), [row]).latex()

    def _repr_latex_(self) -> str:
        from qsym.core.latex import notebook_latex

        return notebook_latex(self)


def replay(arrivals: Any, services: Any, servers: Any) -> Replay:
    """The waits if ``servers``, all free at first, take these customers first come first served."""
    return Trace(arrivals, services).replay(servers)


class Trace:
    """Customers in order of arrival; those who arrive together keep the order of the input."""

    def __init__(self, arrivals: Any, services: Any) -> None:
        times, work = _column(arrivals, "arrivals"), _column(services, "services")
        if len(times) != len(work):
            raise InputError(f"There are {len(times)} arrivals but {len(work)} services.")
        if (work < 0).any():
            index = int((work < 0).argmax())
            raise DomainError(f"services[{index}] is {work[index]:g}; it must not be negative.")
        with np.errstate(over="ignore"):
            span = float(np.abs(times).max() + work.sum())
        if not span < 1e150:
            raise DomainError("The times are too large: they must add up to less than 1e150.")
        self._order = np.argsort(times, kind="stable")
        self._ticks, times, work = _in_ticks(times[self._order], work[self._order], span)
        self._arrivals, self._services = times - times[0], work
        self.customers = len(times)
        self.service_mean = float(work.mean()) / self._ticks
        self.service_variance = float(work.var()) / self._ticks**2
        self.late_customers = math.ceil(self.customers / 10)
        # The middle of the last tenth: the customer whose wait the rules of thumb speak of.
        self.late_place = self.customers - self.late_customers // 2

    def replay(self, servers: Any) -> Replay:
        k = count(servers, "servers")
        free = [0.0] * min(k, self.customers)
        starts = np.array(start_times(self._arrivals.tolist(), self._services.tolist(), free))
        waits = (starts - self._arrivals) / self._ticks
        in_input_order = np.empty_like(waits)
        in_input_order[self._order] = waits
        idle_share = self._idle_share(starts, k)
        return Replay(
            servers=k,
            mean_wait=float(waits.mean()),
            late_wait=float(waits[-self.late_customers :].mean()),
            longest_wait=float(waits.max()),
            share_delayed=float((waits > 0).mean()),
            idle_share=idle_share,
            is_standard=idle_share == 0,
            waits=in_input_order,
        )

    def _idle_share(self, starts: Doubles, k: int) -> float | None:
        if self.customers <= k:
            return None
        # Customer k + m takes the server that the mth departure frees; the last k servers freed get no one.
        freed = np.maximum(np.sort(starts + self._services), starts[k - 1])
        taken = np.append(starts[k:], [starts[-1]] * k)
        idle = float(np.maximum(taken - freed, 0).sum())
        return idle / (k * float(starts[-1] - starts[k - 1])) if idle else 0.0

    def late_wait_by_rule(self, base: Replay, servers: int) -> float:
        """The late wait with ``servers`` that (10) predicts from the one in ``base``; never below 0."""
        if not self.service_mean:
            return 0.0
        fewer, more = sorted((base.servers, servers))
        extra = finch_extra_wait(self.late_place, fewer, more, self.service_mean, self.service_variance)
        return float(max(0.0, base.late_wait + (extra if servers < base.servers else -extra)))

    def servers_by_rule(self, base: Replay, late_wait: Fraction) -> int | None:
        """The servers that (12) asks for to cut the late wait in ``base``; None if no number is enough."""
        if base.late_wait <= late_wait:
            return base.servers
        waits = (base.late_wait, late_wait, self.service_mean, self.service_variance)
        try:
            return math.ceil(
                to_fraction(finch_servers_to_cut_wait.exact(self.late_place, base.servers, *waits))
            )
        except DomainError:
            return None

    def least_servers(self, late_wait: float) -> int:
        """The fewest servers that give at most this late wait. Another server never lengthens a wait."""
        return least_enough(1, lambda servers: self.replay(servers).late_wait <= late_wait)


def _column(values: Any, name: str) -> Doubles:
    array = as_doubles(values, name)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} must be a sequence of at least one number.")
    if not np.isfinite(array).all():
        index = int(np.isfinite(array).argmin())
        raise DomainError(f"{name}[{index}] is {array[index]}; it must be finite.")
    return array


def _in_ticks(times: Doubles, work: Doubles, span: float) -> tuple[float, Doubles, Doubles]:
    """Decimal times as whole numbers of their last place, so that sums are exact and ties stay ties."""
    for decimals in range(_MOST_DECIMALS + 1):
        ticks = 10.0**decimals
        if span * ticks < 2**52 and all((np.rint(x * ticks) / ticks == x).all() for x in (times, work)):
            return ticks, np.rint(times * ticks), np.rint(work * ticks)
    return 1.0, times, work
