"""Sample paths of Finch's standard queue, in exact fractions: sections 2 and 6."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from qsym.core.errors import DomainError, InputError
from qsym.models.finch.inputs import count
from qsym.models.inputs import non_negative

Times = tuple[Fraction, ...]


def start_times(arrivals: Iterable[Any], services: Iterable[Any], free_at: Iterable[Any]) -> list[Any]:
    """When each customer starts, first come first served, at servers that are first free at ``free_at``."""
    free = sorted(free_at)
    starts = []
    for arrival, service in zip(arrivals, services, strict=True):
        start = free[0] if free[0] > arrival else arrival
        heapq.heapreplace(free, start + service)
        starts.append(start)
    return starts


def standard_queue(
    initial: Iterable[Any],
    services: Iterable[Any],
    arrivals: Iterable[Any] | None = None,
    *,
    weights: Iterable[Any] | None = None,
) -> "StandardQueue":
    """One history of a queue whose servers start at time 0 on services of the lengths ``initial``.

    Customers need ``services`` and come at the times ``arrivals``. Give ``weights`` instead to build the
    arrivals by (15), or neither to have everyone present at time 0.
    """
    first, work = _times(initial, "initial"), _times(services, "services")
    if not first:
        raise InputError("initial must hold one service time for each server, but is empty.")
    if arrivals is not None and weights is not None:
        raise InputError("arrivals and weights cannot be used together.")
    name, given = ("arrivals", arrivals) if weights is None else ("weights", weights)
    values = (Fraction(0),) * len(work) if given is None else _times(given, name)
    if len(values) != len(work):
        raise InputError(f"There are {len(work)} services but {len(values)} {name}.")
    departures = tuple(start_times([0] * len(work), work, first))
    times = values if weights is None else _from_weights(values, departures)
    for index in range(1, len(times)):
        if times[index] < times[index - 1]:
            raise DomainError(f"arrivals must be in order, but arrivals[{index}] is before the one above it.")
    return StandardQueue(first, work, times, tuple(map(Fraction, departures)))


@dataclass(frozen=True)
class StandardQueue:
    """A history. ``departures`` are Finch's Q: when each customer starts if no server ever idles."""

    _initial: Times = field(repr=False)
    _services: Times = field(repr=False)
    arrivals: Times
    departures: Times

    @property
    def servers(self) -> int:
        return len(self._initial)

    @property
    def is_standard(self) -> bool:
        """Finch's (1): everyone has arrived by the time that a server is free for them."""
        return all(arrival <= free for arrival, free in zip(self.arrivals, self.departures, strict=True))

    @property
    def waits(self) -> Times:
        """Each customer's wait. In a standard queue this is Q - A, which is (2)."""
        starts = start_times(self.arrivals, self._services, self._initial)
        return tuple(start - arrival for start, arrival in zip(starts, self.arrivals, strict=True))

    @property
    def weights(self) -> Times:
        """Finch's (16): where each arrival lies between Q (at 0) and the arrival before (at 1)."""
        if not self.is_standard:
            raise DomainError("Only a standard queue has weights; here a server idles.")
        triples = zip(self.departures, self.arrivals, (Fraction(0), *self.arrivals), strict=False)
        return tuple((q - a) / (q - before) if q > before else Fraction(0) for q, a, before in triples)

    def with_servers(self, servers: Any) -> "StandardQueue":
        """The same customers with only the first ``servers`` of the servers, as in (3)."""
        kept = count(servers, "servers")
        if kept > self.servers:
            raise DomainError(
                f"There are initial service times for {self.servers} servers, not {kept}; "
                "build the queue with the most servers first."
            )
        return standard_queue(self._initial[:kept], self._services, self.arrivals)


def _times(values: Iterable[Any], name: str) -> Times:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a sequence of numbers.")
    return tuple(non_negative(value, f"{name}[{index}]") for index, value in enumerate(values))


def _from_weights(weights: Times, departures: Times) -> Times:
    arrivals = [Fraction(0)]
    for index, (weight, free) in enumerate(zip(weights, departures, strict=True)):
        if weight > 1:
            raise DomainError(f"weights[{index}] is {weight}; it must be between 0 and 1.")
        arrivals.append(weight * arrivals[-1] + (1 - weight) * free)
    return tuple(arrivals[1:])
