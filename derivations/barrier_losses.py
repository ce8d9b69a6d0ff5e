"""Blocking, from the rate at which the diffusion is pushed back at its barrier."""

from typing import Any

from qsym.derivations._familiar import familiar_form
from qsym.formulas.diffusion import erlang_b_asymptote
from qsym.formulas.diffusion_measures import (
    diffusion_barrier_density,
    diffusion_blocking,
    diffusion_loss_blocking,
    diffusion_loss_density,
    diffusion_loss_rate,
    diffusion_scaled_blocking,
)
from qsym.formulas.erlang import erlang_b
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "barrier_losses",
    "Blocking with and without a waiting room",
    source=WHITT_2004.at("section 7"),
    where="z > 0, v > 0, kappa > 0, mu > 0, n > 0, m > 0, rho > 0",
)

derivation.remark("The rate of loss is the density at the barrier, times half the variance there.")
derivation.step(
    "barrier_density",
    "diffusion_barrier_density(beta, kappa, z, v) = diffusion_pdf(kappa, beta, kappa, z, v)",
)
derivation.step(
    "barrier_density_form",
    familiar_form(diffusion_barrier_density),
    note="This and the next two equate the forms that are evaluated with the familiar ones.",
)
derivation.step("loss_rate_form", familiar_form(diffusion_loss_rate))
derivation.step("scaled_blocking_form", familiar_form(diffusion_scaled_blocking))
derivation.step(
    "flow_balance",
    "diffusion_loss_rate(beta, kappa, z, v, mu) / mu"
    " = (1 - diffusion_delay(beta, kappa, z, v)) * (beta + sqrt(z) * phi(beta / sqrt(z)) / Phi(beta"
    " / sqrt(z))) - beta",
    note=r"What is lost is not served: the rate is $\mu$ times the mean number of idle servers, less"
    r" $\beta$.",
)
derivation.step(
    "blocking_form",
    familiar_form(diffusion_blocking),
    note=r"The queue loses $\sqrt{n}$ times as much, out of $n \rho \mu$ arrivals in unit time.",
)
derivation.step(
    "both_kinds_of_delay",
    "1 - delay_with_blocked(w, b) = (1 - b) * (1 - w)",
    where="0 <= w <= 1, 0 <= b <= 1",
    note="An arrival finds a free server only if it is admitted and then does not wait.",
)

derivation.let("p", "z / v")
derivation.let("g", "diffusion_loss_density(diffusion_beta(n, rho), z)")
derivation.remark("With no waiting room the barrier is at 0, where the density is $g$.")
derivation.step("loss_density_form", familiar_form(diffusion_loss_density))
derivation.step("no_room_form", familiar_form(diffusion_loss_blocking))
derivation.step(
    "no_room",
    "diffusion_blocking(n, 0, rho, z, v) = diffusion_loss_blocking(n, rho, z) = z * g / (rho * sqrt(n))",
    note=r"As $\kappa \to 0$, (7.5) tends to a value in which $v$ has no part.",
)
derivation.step(
    "no_room_is_the_limit",
    "limit(diffusion_scaled_blocking(beta, kappa, z, v), kappa, 0+) = z * diffusion_loss_density(beta, z)",
)
derivation.step(
    "no_room_as_printed",
    "diffusion_blocking(n, 0, rho, z, v) = p * z * g / (rho * sqrt(n))",
    expect="refuted",
    note="(7.10) has a further factor $p$. It counts only those lost who would have needed service, but"
    " divides by all arrivals.",
)


def exact_blocking() -> tuple[Any, Any]:
    from qsym.models.queue.system import Queue

    queue = Queue(service="h2star:0.1", servers=100, load=95, waiting_room=0)
    return queue.solve().blocking, erlang_b(100, 95)


derivation.computed(
    "insensitivity",
    r"With $p = 0.1$ and a load of 95, the $M/H_2^*/100/0$ queue blocks as Erlang's formula says.",
    exact_blocking,
    digits=8,
    note="Exact values decide, since loss with Poisson arrivals does not depend on the law of service.",
)
derivation.step("exact_value", "abs(diffusion_loss_blocking(100, 0.95, 1) / erlang_b(100, 95) - 1) < 0.1")
derivation.step(
    "exact_value_as_printed",
    "abs(0.1 * diffusion_loss_blocking(100, 0.95, 1) / erlang_b(100, 95) - 1) < 0.5",
    expect="refuted",
)
derivation.step("erlang_form", familiar_form(erlang_b_asymptote))
derivation.step(
    "erlang_limit",
    "rho * diffusion_loss_blocking(n, rho, 1) = erlang_b_asymptote(n, diffusion_beta(n, rho))",
    note="For $z = 1$ the corrected form has the same leading term as Erlang's formula.",
)

if __name__ == "__main__":
    derivation.main()
