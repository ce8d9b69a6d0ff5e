"""Each of Finch's rules of thumb is the point where a mean wait or a mean start meets its target."""

from collections.abc import Iterator

from qsym.formulas.sources import FINCH_1974
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finch_rules_of_thumb",
    "Rules of thumb for the number of servers",
    source=FINCH_1974.at("(11) to (13) and (34) to (38)"),
    where="integer(n), integer(k), n >= 1, k >= 1, mu > 0, sigma >= 0",
)


def examples() -> Iterator[tuple[int, int]]:
    from qsym.models.finch.rules import staff_by_rule

    yield staff_by_rule(100, max_wait=2, current_servers=4, current_wait=10).servers, 6
    yield staff_by_rule(100, max_wait=2).servers, 7
    yield staff_by_rule(100, max_wait=2, deadline=10).servers, 10
    yield staff_by_rule(100, deadline=20).servers, 5


def meets_deadline(k: int, T: int) -> bool:
    from qsym.models.finch.departure import departure_time

    return bool(departure_time(100, k, 5).mean <= T)


derivation.let("c", "(mu^2 - sigma^2) / (2 * mu)")
derivation.step(
    "cut_wait",
    "(1/l - 1/finch_servers_to_cut_wait(n, l, W + d, W, mu, sigma^2)) * (n * mu - c) = d",
    where="integer(l), l >= 1, W >= 0, d >= 0, l * d < n * mu - c",
    note="To cut a mean wait from $W + d$ to $W$, set the extra wait (10) equal to $d$. This is (12).",
)
derivation.step(
    "none_is_enough",
    "finch_extra_wait(n, l, k, mu, sigma^2) < (n * mu - c) / l",
    where="integer(l), 1 <= l <= k",
    note="No number of servers cuts more than this, which is why (12) can have no solution.",
)
derivation.step(
    "cut_wait_rough",
    "finch_servers_to_cut_wait_rough(n, l, W + d, W, mu)"
    " = finch_servers_to_cut_wait(n, l, W + d, W, mu, mu^2)",
    where="integer(l), l >= 1, W >= 0, d >= 0, l * d < n * mu",
    note="The rough form (13) is the case $c = 0$.",
)
derivation.step(
    "new_queue",
    "finch_servers_for_wait(n, finch_marginal_wait_rough(n, k, mu) / mu) = k",
    note="For a new queue, suppose that $k + 1$ servers leave no wait. Then (34) inverts (33).",
)
derivation.step(
    "remaining_wait",
    "delta + n / finch_servers_for_wait_rough(n, Delta, delta)^2 = Delta",
    where="0 <= delta < Delta",
    note="With $k^2$ for $k(k + 1)$, and a wait of $\\delta\\mu$ left by $k + 1$ servers, this becomes (36).",
)
derivation.step(
    "square_root_is_larger",
    "finch_servers_for_wait(n, Delta) < finch_servers_for_wait_rough(n, Delta, 0)",
    where="Delta > 0",
    note="The square-root rule (35) errs on the safe side.",
)
derivation.step(
    "deadline",
    "finch_servers_for_deadline(n, finch_departure_mean(n, k, mu, sigma^2), mu, sigma^2) = k",
    where="sigma <= mu",
    note="A deadline $T$ for the mean start of customer $n$ is met where (7) equals $T$.",
)
derivation.step(
    "deadline_as_printed",
    "(n * mu + c) / finch_departure_mean(n, k, mu, sigma^2) = k",
    where="sigma <= mu",
    expect="refuted",
    note="The constraint before (37) is printed as $k \\ge (n\\mu + c)/T$, without the factor $k -"
    " 1$ on $c$.",
)
derivation.step(
    "deadline_rough",
    "finch_servers_for_deadline_rough(n, T, mu) / finch_servers_for_deadline(n, T, mu, sigma^2)"
    " = (1 - c / T) / (1 - c / (n * mu))",
    where="T > 0, T > c",
    note="So (37) needs $c$ to be small beside $T$, and not only beside $n\\mu$.",
)
derivation.step(
    "wait_and_deadline",
    "finch_servers_for_wait_and_deadline(n, Delta, N)"
    " = max(finch_servers_for_wait_rough(n, Delta, 0), finch_servers_for_deadline_rough(n, N * mu, mu))",
    where="Delta > 0, N > 0",
    note="Both targets together give (38).",
)
derivation.computed(
    "examples", "With $c = 0$ the rules give the 6, 7, 10 and 5 servers of sections 5 and 8.", examples
)
derivation.computed(
    "erlang_deadline",
    "With Erlang-5 service of mean 1, $k$ servers start customer 100 by $T$ on average.",
    meets_deadline,
    sizes=[{"k": 6, "T": 20}, {"k": 11, "T": 10}],
    note="When service varies less than exponential service, the exact law bears out the corrected rule.",
)
derivation.computed(
    "erlang_deadline_as_printed",
    "The same holds with the servers that (37) gives.",
    meets_deadline,
    sizes=[{"k": 5, "T": 20}],
    expect="refuted",
)

if __name__ == "__main__":
    derivation.main()
