"""The sums of the product form, by convolution, in any of the three arithmetics.

A macrostate with K calls has weight ``crowding(K) * prod(a_i**n_i / n_i!)``. Every measure is a ratio of
sums of such weights and nothing is subtracted, so a tiny probability is as accurate as a large one.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from qsym.models.multiqueue.arithmetic import Arithmetic, Series


def poisson_terms(arithmetic: Arithmetic, load: Fraction, counts: range) -> Series:
    """``load**n / n!`` for n in ``counts``, relative to the first."""
    return arithmetic.running_product(arithmetic.series([load]) / arithmetic.series(counts[1:]))


def crowding(arithmetic: Arithmetic, servers: int, counts: range) -> Series:
    """The factor by which waiting raises a state's weight, for ``counts`` calls, relative to the first."""
    calls = arithmetic.series(counts[1:])
    served = max(servers - counts.start, 0)
    return arithmetic.running_product(
        arithmetic.joined([calls[:served] / calls[:served], calls[served:] / arithmetic.series([servers])])
    )


class QueueTree:
    """The convolution of all queues, built by halves, so that each queue can be left out again cheaply.

    Each queue holds a number of calls in its range of ``counts``. ``series`` has the weight that each of
    the ``totals`` would have if the queues were independent.
    """

    def __init__(self, arithmetic: Arithmetic, loads: Sequence[Fraction], counts: Sequence[range]) -> None:
        self.arithmetic = arithmetic
        self.totals = range(sum(held[0] for held in counts), sum(held[-1] for held in counts) + 1)
        self.halves: tuple[QueueTree, QueueTree] | None = None
        if len(loads) == 1:
            self.series = poisson_terms(arithmetic, loads[0], counts[0])
            return
        middle = len(loads) // 2
        left = QueueTree(arithmetic, loads[:middle], counts[:middle])
        right = QueueTree(arithmetic, loads[middle:], counts[middle:])
        self.halves = left, right
        self.series = arithmetic.convolve(left.series, right.series, 0, len(self.totals))

    def marginals(self, by_total: Series) -> list[Series]:
        """For each queue and each n, the sum of ``by_total[K]`` times the weight, over states with n there.

        Summing out the other half at each level halves the length, so all queues together cost a small
        multiple of the one convolution at the top.
        """
        if self.halves is None:
            return [by_total * self.series]
        left, right = self.halves
        return left.marginals(right._summed_out(by_total)) + right.marginals(left._summed_out(by_total))

    def _summed_out(self, by_total: Series) -> Series:
        """The sum over k of ``series[k] * by_total[j + k]``, for each j."""
        return self.arithmetic.convolve(by_total, self.series[::-1], len(self.series) - 1, len(by_total))


class Equilibrium:
    """The measures of one system, each a series in ``arithmetic``, computed when first asked for.

    Waits are in mean service times. An admitted call of queue i finds the system as it is in the states
    with n_i < N_i, whatever its own load, so a queue without load needs no case of its own.
    """

    def __init__(
        self, arithmetic: Arithmetic, loads: Sequence[Fraction], positions: Sequence[int], servers: int
    ) -> None:
        self._arithmetic = arithmetic
        self._loads = arithmetic.series(loads)
        self._admits_calls = any(load and count for load, count in zip(loads, positions, strict=True))
        self._positions = positions
        self._servers = servers
        self._room = max(sum(positions) - servers, -1)
        self._tree = QueueTree(arithmetic, loads, [range(count + 1) for count in positions])
        self._crowding = crowding(arithmetic, servers, self._tree.totals)
        self._zero = arithmetic.series([0])

    @cached_property
    def normalising_constant(self) -> Series:
        return self._arithmetic.total(self._crowding * self._tree.series)

    @cached_property
    def empty_probability(self) -> Series:
        return self.distribution[:1]

    @cached_property
    def distribution(self) -> Series:
        return self._crowding * self._tree.series / self.normalising_constant

    @cached_property
    def distribution_by_queue(self) -> list[Series]:
        return [weights / self.normalising_constant for weights in self._tree.marginals(self._crowding)]

    @cached_property
    def blocking(self) -> Series:
        return self._arithmetic.joined([law[-1:] for law in self.distribution_by_queue])

    @cached_property
    def all_busy_probability(self) -> Series:
        return self._arithmetic.total(self.distribution[self._servers :])

    @cached_property
    def mean_queue(self) -> Series:
        waiting = self._arithmetic.series(range(1, self._room + 1))
        return self._arithmetic.total(self.distribution[self._servers + 1 :] * waiting)

    @cached_property
    def carried_load_by_queue(self) -> Series:
        return self._loads * self._arithmetic.joined(self._admitted)

    @cached_property
    def carried_load(self) -> Series:
        return self._arithmetic.total(self.carried_load_by_queue)

    @cached_property
    def utilisation(self) -> Series:
        return self.carried_load / self._arithmetic.series([self._servers])

    @cached_property
    def mean_wait(self) -> Series:
        return self.mean_queue / self.carried_load if self._admits_calls else self._zero

    @cached_property
    def mean_wait_by_queue(self) -> Series:
        """By Little's law, this is the mean wait that first come first served would give."""
        departures_needed = self._arithmetic.series(range(1, self._room + 2))
        return self._mean_for_admitted(departures_needed / self._arithmetic.series([self._servers]))

    @cached_property
    def delay_probability_by_queue(self) -> Series:
        return self._mean_for_admitted(self._arithmetic.series([1]))

    @cached_property
    def delay_probability(self) -> Series:
        if not self._admits_calls:
            return self._zero
        delayed = self._arithmetic.total(self.carried_load_by_queue * self.delay_probability_by_queue)
        return delayed / self.carried_load

    @cached_property
    def _admitted(self) -> list[Series]:
        return [self._arithmetic.total(law[:-1]) for law in self.distribution_by_queue]

    def _mean_for_admitted(self, when_all_busy: Series) -> Series:
        """By queue, the mean of a function of the calls found: 0 below M, then ``when_all_busy``."""
        arithmetic, servers = self._arithmetic, self._servers
        by_total = arithmetic.joined(
            [self._crowding[:servers] * self._zero, self._crowding[servers:] * when_all_busy]
        )
        sums = self._tree.marginals(by_total / self.normalising_constant)
        return arithmetic.joined(
            [
                arithmetic.total(weights[:-1]) / admitted if count else self._zero
                for weights, admitted, count in zip(sums, self._admitted, self._positions, strict=True)
            ]
        )
