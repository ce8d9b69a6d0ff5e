"""A problem's targets under one model: how far servers are from them, and the least that meet them."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from qsym.core.errors import DomainError
from qsym.models.staffing.models import Model
from qsym.models.staffing.problem import MAX_LOAD, Problem

_TINY, _HUGE = 1e-300, 1e200
_NEAR = 1e-9  # a relative distance within which doubles do not decide
_MOST_SERVERS = 1e3 * MAX_LOAD
_FEWEST_SERVERS = 1e-12

#: NumPy's functions for floats, so that one question is not slowed by the machinery for arrays.
_FLOATS = SimpleNamespace(
    where=lambda condition, yes, no: yes if condition else no,
    minimum=lambda x, y: x if x < y else y,
    maximum=lambda x, y: x if x > y else y,
    log=math.log,
    ceil=lambda x: float(math.ceil(x)),
    floor=lambda x: float(math.floor(x)),
    any=bool,
)


class Targets:
    """Every measure falls as servers are added, so the targets hold from some number of servers upwards.

    The load is positive. Where all arrivals are served, occupancy is a plain bound, ``floor``.
    """

    def __init__(self, problem: Problem, model: Model) -> None:
        self.problem, self.model = problem, model
        self.xp: Any = np if problem.is_array else _FLOATS
        self.limits = dict(problem.limits)
        self.floor = problem.load / self.limits.pop("occupancy", 1) if model.is_lossless else 0 * problem.load
        self._measures = {
            name: model.for_search(
                name, problem.values, np.min(limit, initial=1) if problem.is_array else limit
            )
            for name, limit in self.limits.items()
        }

    def rows(self, chosen: Any) -> "Targets":
        return Targets(self.problem.rows(chosen), self.model)

    def _each_row(self, doubtful: Any, decide: Callable[["Targets", float], Any], numbers: Any) -> Any:
        """``decide`` for each doubtful row and its number. Rows that repeat are decided once."""
        if not self.problem.is_array:
            return decide(self, numbers)
        rows = np.flatnonzero(doubtful)
        columns = [x[rows] for x in (numbers, *self.problem.given.values()) if isinstance(x, np.ndarray)]
        _, firsts, places = np.unique(
            np.column_stack(columns), axis=0, return_index=True, return_inverse=True
        )
        answers = [decide(Targets(self.problem.row(i), self.model), float(numbers[i])) for i in rows[firsts]]
        result = np.zeros(doubtful.shape)
        result[rows] = np.array(answers)[places.reshape(-1)]
        return result

    # Distance from the targets

    def gap_of(self, name: str, servers: Any) -> Any:
        """The logarithm of a measure over its limit, which is nearly linear in the servers."""
        xp = self.xp
        measure = xp.minimum(xp.maximum(self._measures[name](servers), _TINY), _HUGE)
        return xp.log(measure) - xp.log(self.limits[name])

    def gap(self, servers: Any, certain: bool = False) -> Any:
        """The largest gap. With ``certain`` it is positive just if a target fails, however nearly."""
        xp, largest = self.xp, None
        for name, limit in self.limits.items():
            gap = self.gap_of(name, servers)
            if name == "occupancy":
                gap = xp.where(limit == 1, -_HUGE, gap)  # in overload it is below 1 by less than any double
            # The load and the service level have been rounded, and a measure magnifies that.
            margin = _NEAR + 1e-14 * self.problem.load + (1e-11 / limit if name == "late" else 0)
            if certain and xp.any(doubtful := abs(gap) < margin):
                sign = self._each_row(doubtful, partial(_sign_at, name), servers)
                gap = xp.where(sign != 0, sign * xp.maximum(abs(gap), _TINY), gap)
            largest = gap if largest is None else xp.maximum(largest, gap)
        return 0 * servers - _HUGE if largest is None else largest

    def _sign(self, name: str, servers: Fraction) -> int:
        exact = self.problem.exact()
        exceeds = self.model.exceeds(name, servers, exact.values, exact.limits[name])
        return 0 if exceeds is None else 1 if exceeds else -1

    def _clears_floor(self, servers: Fraction) -> bool:
        exact = self.problem.exact()
        return bool(exact.load < servers and exact.load <= servers * exact.limits.get("occupancy", 1))

    def are_met(self, servers: Fraction) -> bool:
        """For one row, and exactly where the model allows."""
        if self.model.is_lossless and not self._clears_floor(servers):
            return False
        occupancy_is_free = self.limits.get("occupancy") == 1
        names = [name for name in self.limits if name != "occupancy" or not occupancy_is_free]
        return all((self._sign(name, servers) or self.gap_of(name, float(servers))) <= 0 for name in names)

    # Whole servers

    def _too_few(self) -> Any:
        """The most servers that the floor rules out."""
        xp = self.xp
        if not self.model.is_lossless:
            return self.floor
        nearest = xp.floor(self.floor + 0.5)
        too_few = xp.floor(self.floor)
        # Where a double cannot tell the servers from the load, nobody could be served in time.
        swamped = xp.floor(self.problem.load) if self.limits else 0
        if xp.any(doubtful := (abs(self.floor - nearest) <= 1e-14 * self.floor) & (nearest > swamped)):
            clears = self._each_row(doubtful, lambda row, s: row._clears_floor(Fraction(s)), nearest)
            too_few = xp.where(doubtful, nearest - clears, too_few)
        return xp.maximum(too_few, swamped)

    def _first_guess(self) -> Any:
        xp, limits, load = self.xp, self.limits, self.problem.load
        spare = 0.7 * load**0.5
        if "late" in limits and len(limits) == 1:  # as if everybody were delayed
            spare = xp.minimum(spare, -xp.log(limits["late"]) / (self.problem.values["t"] + _TINY))
        if self.model.is_lossless:
            return xp.ceil(load + spare)
        return xp.ceil(load * (1 - limits.get("blocking", limits.get("abandonment", 0))) + spare)

    def least_servers(self) -> Any:
        """By the secant method on whole numbers, which takes a handful of steps at any load."""
        if self.xp.any(self.floor > _MOST_SERVERS):
            raise _out_of_reach()
        low = self._too_few()
        trial = self.xp.maximum(self._first_guess(), low + 1)
        return self._least_in_arrays(low, trial) if self.problem.is_array else self._least(low, trial)

    def _least(self, low: float, trial: float) -> float:
        high, last, last_gap, step = math.inf, trial, 0.0, 0
        while trial <= _MOST_SERVERS:
            gap = self.gap(trial, True)
            low, high = (trial, high) if gap > 0 else (low, trial)
            if high - low <= 1:
                return high
            trial, last, last_gap = (
                _next_trial(_FLOATS, step, low, high, trial, gap, last, last_gap),
                trial,
                gap,
            )
            step += 1
        raise _out_of_reach()

    def _least_in_arrays(self, low: Any, trial: Any) -> Any:
        high, last, last_gap, step = low + math.inf, trial, 0 * trial, 0
        result, rows = np.empty(low.shape), np.arange(low.size)
        while rows.size:
            if np.any(trial > _MOST_SERVERS):
                raise _out_of_reach()
            gap = self.rows(rows).gap(trial, True)
            low, high = np.where(gap > 0, trial, low), np.where(gap > 0, high, trial)
            trial, last, last_gap = _next_trial(np, step, low, high, trial, gap, last, last_gap), trial, gap
            result[rows], unsettled = high, high - low > 1
            state = rows, low, high, trial, last, last_gap
            rows, low, high, trial, last, last_gap = (x[unsettled] for x in state)
            step += 1
        return result

    # Fractional servers

    def fractional_servers(self, whole: Any) -> Any:
        """The real number of servers, above ``whole`` - 1, at which the last target comes to be met."""
        xp, load = self.xp, self.problem.load
        floor = xp.minimum(self.floor, whole)
        low = xp.maximum(floor, whole - 1)
        if not self.limits:
            return low
        if not self.model.is_continuous:
            return self._interpolated(whole, low)
        least = load * (1 + 4e-16) if self.model.is_lossless else _FEWEST_SERVERS
        start = xp.minimum(xp.maximum(low, least), whole)
        before, after = self.gap(start), self.gap(whole)
        crosses = (before > 0) & (after < 0)
        result = xp.where(before > 0, whole, xp.where(low > floor, start, low))
        if not self.problem.is_array:
            return find_root(self.gap, start, whole) if crosses else result
        rows = np.flatnonzero(crosses)
        result[rows] = self.rows(rows)._roots(start[rows], whole[rows], before[rows], after[rows])
        return result

    def _roots(self, low: Any, high: Any, low_gap: Any, high_gap: Any) -> Any:
        from scipy.optimize import elementwise

        def gap(servers: Any, rows: Any) -> Any:
            for end, known in ((low, low_gap), (high, high_gap)):
                if len(rows) == len(end) and np.array_equal(servers, end):
                    return known
            return self.rows(rows.astype(int)).gap(servers)

        tolerances = {"xrtol": 1e-14, "fatol": 1e-13}
        return elementwise.find_root(gap, (low, high), args=(np.arange(low.size),), tolerances=tolerances).x

    def _interpolated(self, whole: Any, low: Any) -> Any:
        """For a model of whole servers only. It is ``whole`` if one fewer has no steady state."""
        xp = self.xp
        has_fewer = whole - 1 > (self.problem.load if self.model.is_lossless else 0)
        before, after = self.gap(xp.where(has_fewer, whole - 1, whole)), self.gap(whole)
        share = xp.where(
            before > 0, after / xp.minimum(after - before, -_TINY), xp.where(has_fewer, 1.0, 0.0)
        )
        return xp.maximum(low, whole - share)

    def scheduled(self, whole: Any, fractional: Any) -> Any:
        """The least whole number that meets the targets once shrinkage has thinned it."""
        xp = self.xp
        needed = fractional / self.problem.present
        nearest = xp.floor(needed + 0.5)
        result = xp.ceil(needed)
        if xp.any(
            doubtful := (abs(needed - nearest) <= 1e-11 * needed / self.problem.present) & (nearest > 0)
        ):
            if self.model.is_continuous:
                enough = self._each_row(
                    doubtful, lambda row, n: row.are_met(Fraction(n) * row.problem.exact().present), nearest
                )
            else:
                enough = 1
            result = xp.where(doubtful, nearest + 1 - enough, result)
        return xp.maximum(result, whole)


def _sign_at(name: str, row: Targets, servers: float) -> int:
    return row._sign(name, Fraction(servers))


def _out_of_reach() -> DomainError:
    return DomainError(f"the targets cannot be met with {_MOST_SERVERS:g} servers or fewer.")


def _next_trial(
    xp: Any, step: int, low: Any, high: Any, trial: Any, gap: Any, last: Any, last_gap: Any
) -> Any:
    if step == 0:  # the neighbour gives a slope, and often settles the matter
        return xp.where(gap > 0, trial + 1, trial - 1)
    stride = xp.maximum(2 * trial**0.5, 4 * abs(trial - last))
    falls = (gap - last_gap) * (trial - last) < 0
    move = -gap * (trial - last) / xp.where(falls, gap - last_gap, 1.0)
    move = xp.where(falls, xp.maximum(-stride, xp.minimum(move, stride)), xp.where(gap > 0, stride, -stride))
    guess = trial + move
    if step >= 5 and step % 2:  # a secant can creep
        guess = xp.where(high < math.inf, (low + xp.minimum(high, _HUGE)) / 2, trial + stride)
    return xp.maximum(low + 1, xp.minimum(xp.ceil(guess), high - 1))


def find_root(gap: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(gap, low, high, xtol=_TINY, rtol=1e-15, maxiter=500))
