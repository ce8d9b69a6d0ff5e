"""From microstates to macrostates: Whitaker's (12) and (13), for any number of queues."""

from itertools import product

import sympy

from qsym.formulas.sources import WHITAKER_1975
from qsym.formulas.whitaker import formulas_for
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "vandermonde_reduction", "The Vandermonde reduction", source=WHITAKER_1975.at("(12), (13)")
)


def whole(*names: str) -> str:
    return ", ".join(f"integer({name}), {name} >= 0" for name in names)


derivation.remark(
    "A macrostate gives the calls $n_i$ in each queue, $K$ in all. Its probability is the sum of (9) over the"
    " ways $m_i$ in which the queues can hold the $M$ servers. The multinomial coefficients in (9) first turn"
    " into binomial ones."
)
derivation.step(
    "factor_of_one_queue",
    "1 / (factorial(n - m) * factorial(m)) = binomial(n, m) / factorial(n)",
    where=f"{whole('n', 'm')}, m <= n",
)
derivation.step(
    "factor_of_the_pool",
    "factorial(K - M) * factorial(M) = factorial(K) / binomial(K, M)",
    where=f"{whole('K', 'M')}, M <= K",
)
derivation.remark(
    r"So a term of (12) is its right side times $\prod_i \binom{n_i}{m_i} / \binom{K}{M}$, and (12) says that"
    r" the sum $S_l(M)$ of $\prod_i \binom{n_i}{m_i}$ over $m_1 + \dots + m_l = M$ is $\binom{K}{M}$."
    " For one queue the sum has that one term."
)
derivation.step(
    "two_queues",
    "sum(binomial(n1, m) * binomial(n2, M - m), m, 0, M) = binomial(n1 + n2, M)",
    where=whole("n1", "n2", "M"),
    note="For two queues, of any sizes, it is Vandermonde's identity.",
)
derivation.step(
    "one_more_queue",
    "sum(binomial(n, m) * binomial(K - n, M - m), m, 0, M) = binomial(K, M)",
    where=f"{whole('n', 'K', 'M')}, n <= K",
    using=[("two_queues", {"n1": "n", "n2": "K - n"})],
    note=r"Let the last of $l$ queues hold $n$ calls. Then $S_l(M)$ is the sum of $\binom{n}{m} S_{l-1}(M -"
    r" m)$, and by induction $S_{l-1}(M - m) = \binom{K - n}{M - m}$. This step proves (12) for every $l$.",
)
derivation.step(
    "hypergeometric_split",
    "multiqueue_microstate_weight(n1, n2, m1, a1, a2, M) = multiqueue_macrostate_weight(n1, n2, a1, a2, M)"
    " * binomial(n1, m1) * binomial(n2, M - m1) / binomial(n1 + n2, M)",
    where=f"{whole('n1', 'n2', 'm1')}, integer(M), M >= 1, n1 + n2 > M, m1 <= n1, m1 <= M, M - m1 <= n2, a1"
    " > 0, a2 > 0",
    note="For two queues, (9) is (13) times a hypergeometric probability: the calls in service are a random"
    " sample of those present.",
)


def summed_over_service(n: tuple[int, ...], M: int) -> list[tuple[sympy.Expr, int]]:
    formulas, a = formulas_for(len(n)), sympy.symbols(f"a1:{len(n) + 1}", positive=True)
    splits = [m for m in product(*(range(count + 1) for count in n)) if sum(m) == min(sum(n), M)]
    total = sum(formulas["microstate_weight"](*n, *m[:-1], *a, M) for m in splits)
    return [(sympy.expand(total - formulas["macrostate_weight"](*n, *a, M)), 0)]


derivation.computed(
    "macrostate_weight",
    "The formulas (8) and (9), summed over the calls in service, give the formula (13), for all loads.",
    summed_over_service,
    sizes=[
        {"n": (1, 2), "M": 4},
        {"n": (7, 5), "M": 6},
        {"n": (3, 2, 4), "M": 4},
        {"n": (2, 1, 2, 3), "M": 3},
    ],
    formulas=["multiqueue_microstate_weight", "multiqueue_macrostate_weight"],
)
derivation.for_sizes(
    "macrostate_probability",
    "sum(multiqueue_microstate_probability(2, 3, m1, 3, 3, a1, a2, M), m1, 0, 2)"
    " = multiqueue_macrostate_probability(2, 3, 3, 3, a1, a2, M)",
    sizes={"M": [2, 3]},
    where="a1 > 0, a2 > 0",
    note="The same holds of the probabilities, as in (20).",
)

if __name__ == "__main__":
    derivation.main()
