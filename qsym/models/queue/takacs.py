"""GI/M/n by the method of Takács (1962), in ball arithmetic."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, islice
from typing import Any

import numpy as np
from flint import arb, arb_poly, ctx

from qsym.core.errors import PrecisionError
from qsym.models.queue.solver import Counts, Solver, check_limit
from qsym.models.queue.transforms import Floats, Transform
from qsym.special.balls import is_accurate, to_ball, working_precision

MAX_OPERATIONS = 30_000_000
MAX_SERVERS_FOR_PMF = 3000


class TakacsSolver(Solver):
    method = "embedded chain of Takács"

    def _queue(self) -> "_Embedded":
        transform = self.setting.arrival._transform(certified=self.digits is not None)
        return _Embedded(transform, self.setting.servers, to_ball(self.setting.load))

    def measures(self) -> Sequence[Any]:
        def compute() -> list[arb]:
            queue = self._queue()
            delay = queue.delay()
            all_busy = delay * queue.load / (queue.servers * queue.sigma)
            return self._with_mean_wait(delay, all_busy, arb(0), delay * queue.load / queue.decay)

        return self._certain(compute, "the GI/M/n measures")

    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[Any]:
        def compute() -> list[arb]:
            queue = self._queue()
            delay = queue.delay()
            return [delay * (-queue.decay * to_ball(t)).exp() for t in times]

        return self._certain(compute, "the waiting-time tail")

    def number_pmf(self, numbers: Counts) -> Floats:
        n = self.setting.servers
        up_to_full, log_sigma = self._distribution
        return up_to_full[np.minimum(numbers, n)] * np.exp(log_sigma * np.maximum(numbers - n, 0))

    @cached_property
    def _distribution(self) -> tuple[Floats, float]:
        """The probabilities of 0 to n present, and the logarithm of their ratio from there on."""
        n = self.setting.servers
        check_limit(n, MAX_SERVERS_FOR_PMF, "The distribution of the number present is asked for {} servers")
        for bits in (200 + 3 * n, 1500 + 6 * n, 6000 + 12 * n):  # its alternating sums cancel heavily
            with working_precision(bits):
                queue = _Embedded(
                    self.setting.arrival._transform(certified=False), n, to_ball(self.setting.load)
                )
                balls = [*queue.time_average(), queue.sigma.log()]
                if all(is_accurate(ball, 53) or abs(ball) < arb(2) ** -1080 for ball in balls):
                    return np.array(balls[:-1], dtype=float).clip(min=0), float(balls[-1])
        raise PrecisionError("Too many digits of the number present are lost to cancellation. Simulate it.")


class _Embedded:
    """The chain seen by arrivals. A wait, if there is one, is exponential with rate ``decay``."""

    def __init__(self, transform: Transform, servers: int, load: arb) -> None:
        self.transform, self.servers, self.load = transform, servers, load
        self.decay = self._root()
        self.sigma = arb.nan()
        if self.decay.is_finite():
            self.sigma = self._at(self.decay.lower()).union(self._at(self.decay.upper()))

    def _at(self, s: arb) -> arb:
        return self.transform.at(s / self.load)

    def _excess(self, x: arb) -> arb:
        """Decreasing and convex in x, and 0 at the decay rate."""
        return self.servers * (1 - self._at(x)) / x - 1

    def _root(self) -> arb:
        """An enclosure of the decay rate, or NaN if the precision is too low for one."""
        low, high = arb(self.servers) / 2, arb(2 * self.servers)
        while not self._excess(low) > 0:
            low, high = (low * low / self.servers).mid(), low
            if low < arb(2) ** -ctx.prec:
                return arb.nan()
        while high > 2 * low:
            middle = (low * high).sqrt().mid()
            low, high = (middle, high) if self._excess(middle) > 0 else (low, middle)

        # From the left of the root of a convex function, secants cannot overshoot.
        before, x = (low * 0.75).mid(), low
        value_before, value = self._excess(before), self._excess(x)
        slope = (value - value_before) / (x - before)
        for _ in range(100):
            if value.contains(0) or value.overlaps(value_before):
                break
            before, x = x, (x - value * (x - before) / (value - value_before)).mid()
            value_before, value = value, self._excess(x)

        radius = (abs(value / slope) + x * arb(2) ** -ctx.prec).upper()
        for _ in range(6):
            radius *= 16
            if radius < x and self._excess(x - radius) > 0 and self._excess(x + radius) < 0:
                return (x - radius).union(x + radius)
        return arb.nan()

    def _chord(self, j: arb | int, value: arb) -> arb:
        """Minus the slope of n(1 - A(x)) - x between j and its root; it increases with j and is below 1."""
        return (self.servers * (1 - value) - j) / (self.decay - j)

    def _terms(self) -> Iterator[tuple[arb, arb, arb]]:
        """For j = 1..n: the term of Takács' sum, a bound on it, and his product C_j."""
        n, near = self.servers, arb(2) ** -(ctx.prec // 2)
        binomial = product = arb(1)
        for j, value in enumerate(islice(self.transform.multiples(1 / self.load), n), start=1):
            binomial = binomial * (n - j + 1) / j
            product = product * value / (1 - value)
            bound = binomial / (product * (1 - value))
            if abs(self.decay - j) > near:
                chord = self._chord(j, value)
            else:  # the chord is 0/0 here, and lies between its neighbours
                left, right = j - 2 * near, j + 2 * near
                chord = self._chord(left, self._at(left)).union(self._chord(right, self._at(right)))
            yield bound * chord, bound, product

    def delay(self) -> arb:
        n, a = self.servers, self.load
        if not self.sigma.is_finite():
            return arb.nan()
        terms = min(n, 3 * float(n - a) + (2 * n * ctx.prec) ** 0.5)
        check_limit(terms * (self.transform.cost + 20), MAX_OPERATIONS, "Takács' sum needs {} operations")
        total, negligible = arb(0), arb(2) ** -ctx.prec
        for j, (term, bound, _) in enumerate(self._terms(), start=1):
            total += term
            if not total.is_finite():
                break
            if bound < negligible * total:
                # By Jensen's inequality each later bound is at most this fraction of the one before.
                ratio = (n - j) * ((j + 1) / a).expm1() / (j + 1)
                if ratio < 1:
                    total += arb(0).union(bound * ratio / (1 - ratio))
                    break
        return 1 / (1 + total * self.decay / n)

    def time_average(self) -> list[arb]:
        """The fraction of time with 0 to n present."""
        n = self.servers
        if not self.sigma.is_finite():
            return [arb.nan()]
        terms, _, products = zip(*self._terms(), strict=True)
        remainders = list(accumulate(reversed(terms)))[::-1]
        found_full = 1 / (n / self.decay + remainders[0])
        moments = [found_full * c * rest for c, rest in zip((1, *products[:-1]), remainders, strict=True)]
        seen = arb_poly(moments)(arb_poly([-1, 1]))  # from binomial moments to probabilities
        # Each level is crossed as often upward as downward.
        busy = [self.load * seen[k] / (k + 1) for k in range(n)]
        return [1 - sum(busy) - self.load * found_full / self.decay, *busy]
