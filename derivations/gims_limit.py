"""The limit of the probability of delay in GI/M/n, in its old form and its corrected one."""

from collections.abc import Iterator
from typing import Any

from qsym.core.numbers import to_exact
from qsym.formulas.diffusion import gims_delay_limit
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "gims_limit",
    "The many-server limit of delay in GI/M/n",
    source=WHITT_2004.at("(1.1), which corrects (6) of Whitt (1992)"),
    where="beta > 0, ca2 >= 0",
)

derivation.let("z", "(1 + ca2) / 2")
derivation.step(
    "parameters",
    "exponential_peakedness(ca2) = diffusion_variability(ca2, 1) = z",
    note="With exponential service $z = v$, so $p = 1$ and the limit process is a diffusion.",
)
derivation.step(
    "limit", "gims_delay_limit(beta, ca2) = diffusion_delay(beta, oo, z, z) = halfin_whitt(beta / sqrt(z))"
)
derivation.step(
    "limit_as_printed",
    "gims_delay_limit(beta, ca2) = halfin_whitt(beta / z)",
    expect="refuted",
    note=r"The older formula divides by $z$, a variance, and not by $\sqrt{z}$.",
)
derivation.step(
    "poisson",
    "gims_delay_limit(beta, 1) = halfin_whitt(beta)",
    note="Poisson arrivals cannot tell the two apart.",
)

ARRIVALS = {"1/4": "erlang:4", "4": "h2:4"}


def exact_delay(ca2: str, root: int) -> Any:
    """The probability of delay with ``root`` squared servers and β = 1/2, to 15 certain digits."""
    from qsym.models.queue.system import Queue

    queue = Queue(arrival=ARRIVALS[ca2], servers=root**2, load=root**2 - root // 2)
    return to_exact(queue.solve(digits=15).delay_probability).round(12)


def near_corrected_limit(ca2: str) -> Iterator[str]:
    for root in (4, 10, 30):
        yield f"abs({exact_delay(ca2, root)} - gims_delay_limit(1/2, {ca2})) < 1 / (5 * {root})"


def near_old_limit(ca2: str) -> str:
    return f"abs({exact_delay(ca2, 30)} - halfin_whitt(1 / (1 + {ca2}))) < 1 / 20"


derivation.remark(
    r"Takács's solution of GI/M/n decides between them. Take $\beta = 1/2$, and interarrival times that"
    " are Erlang with four phases or hyperexponential with balanced means."
)
derivation.computed(
    "exact_values",
    r"With $n = 16$, $100$ and $900$, the exact probability is within $1/(5 \sqrt{n})$ of"
    r" $\alpha(\beta/\sqrt{z})$.",
    near_corrected_limit,
    sizes={"ca2": list(ARRIVALS)},
    formulas=[gims_delay_limit],
)
derivation.computed(
    "exact_values_as_printed",
    r"With $n = 900$, the exact probability is within $0.05$ of $\alpha(\beta/z)$.",
    near_old_limit,
    sizes={"ca2": list(ARRIVALS)},
    expect="refuted",
)

if __name__ == "__main__":
    derivation.main()
