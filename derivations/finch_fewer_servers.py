"""What fewer servers cost the customers of a standard queue: on every path, and in the mean."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from qsym.formulas.sources import FINCH_1974
from qsym.models.finch.paths import StandardQueue, standard_queue
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finch_fewer_servers",
    "The extra wait with fewer servers",
    source=FINCH_1974.at("(1) to (10), (32) and (33)"),
    where="integer(n), integer(k), n >= 1, k >= 1, mu > 0, sigma >= 0",
)


def histories(k: int) -> Iterator[StandardQueue]:
    """Standard queues of three customers, with every choice of services of length 1 or 3."""
    for times in product((1, 3), repeat=k + 3):
        yield standard_queue(times[:k], times[k:], weights=("1/2", "1/3", "3/4"))


def starts_less_arrivals(k: int) -> Iterator[tuple[Fraction, Fraction]]:
    for queue in histories(k):
        for wait, start, arrival in zip(queue.waits, queue.departures, queue.arrivals, strict=True):
            yield wait, start - arrival


def starts_less_starts(k: int) -> Iterator[tuple[Fraction, int]]:
    return ((wait, 0) for queue in histories(k) for wait in queue.waits)


def no_earlier(k: int, times: str = "departures") -> Iterator[bool]:
    for queue in histories(k):
        fewer = getattr(queue.with_servers(k - 1), times)
        yield all(start <= other for start, other in zip(queue.departures, fewer, strict=True))


def extra_waits(k: int) -> Iterator[tuple[Fraction, Fraction]]:
    for queue, l in product(histories(k), range(1, k)):
        fewer = queue.with_servers(l)
        yield fewer.waits[-1] - queue.waits[-1], fewer.departures[-1] - queue.departures[-1]


derivation.remark(
    "All $k$ servers start at time 0. Customer $m$ arrives at $A_m$, and the $m$th departure is at $Q_m$."
    " The queue is standard if $A_m \\le Q_m$ for every $m$, so that no server idles."
    " The test histories have three customers with the weights 1/2, 1/3 and 3/4 in (15), and every choice of"
    " services of length 1 or 3."
)
SIZES = {"k": (2, 3)}
derivation.computed(
    "wait", "In every test history the wait is $w_m = Q_m - A_m$.", starts_less_arrivals, sizes=SIZES
)
derivation.computed(
    "wait_as_printed",
    "The wait is $w_m = Q_m - Q_m$.",
    starts_less_starts,
    sizes=SIZES,
    expect="refuted",
    note="In (2) and the line after it, the letters $A$ and $Q$ have changed places.",
)
derivation.computed(
    "later_departures",
    "In no test history is a departure earlier with one server fewer.",
    no_earlier,
    sizes=SIZES,
)
derivation.computed(
    "later_departures_as_printed",
    "With one server fewer, $Q_m^{(k)} \\le A_m^{(k-1)}$.",
    lambda k: no_earlier(k, "arrivals"),
    sizes=SIZES,
    expect="refuted",
)
derivation.step(
    "order_is_kept",
    "min(max(u + s, x), y) <= min(max(U + s, X), Y)",
    where="u <= U, x <= X, y <= Y",
    note="For any history, sort the times at which the servers are next free, and let $u$ be the first."
    " Once a service of length $s$ begins, the place of $x$, whose successor is $y$, goes to the left side"
    " below. It rises with each of the times. A missing server is one that is never free, so by induction"
    " on $m$ no departure is earlier without it.",
)
derivation.computed(
    "pathwise",
    "In every test history, $l < k$ servers lengthen the last wait by $Q_m^{(l)} - Q_m^{(k)}$.",
    extra_waits,
    sizes=SIZES,
    note="So the queue stays standard, and the arrival times drop out of the comparison: this is (4).",
)
derivation.step(
    "extra_wait",
    "finch_departure_mean(n, l, mu, sigma^2) - finch_departure_mean(n, k, mu, sigma^2)"
    " = finch_extra_wait(n, l, k, mu, sigma^2)",
    where="integer(l), 1 <= l <= k",
    note="Taking means, and (7) for each of the two departure times, gives (10).",
)
derivation.step(
    "one_server_fewer",
    "finch_extra_wait(n, k, k + 1, mu, sigma^2) = finch_marginal_wait(n, k, mu, sigma^2)",
    note="The last server of $k + 1$ is worth (32).",
)
derivation.step(
    "variance_matters_little",
    "finch_marginal_wait_rough(n, k, mu) - finch_marginal_wait(n, k, mu, sigma^2)"
    " = (mu^2 - sigma^2) / (2 * mu * k * (k + 1))",
    note="The rough form (33) drops a term that does not grow with $n$.",
)
derivation.step(
    "five_servers",
    "2 * mu + finch_extra_wait(100, 4, 5, mu, mu^2) = 7 * mu",
    note="In section 5, four servers make customer 100 wait up to $10\\mu$, and the target is $2\\mu$."
    " If five met it, four would give only $7\\mu$; with six the figures agree.",
)
derivation.step("six_servers", "2 * mu + finch_extra_wait(100, 4, 6, mu, mu^2) = 31 * mu / 3")

if __name__ == "__main__":
    derivation.main()
