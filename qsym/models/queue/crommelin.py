"""M/D/n from the roots of z^n = exp(a(z - 1)) in the unit disc (Crommelin, 1932), in ball arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import acb, arb, arb_poly, fmpq

from qsym.models.queue.constant_service import ConstantServiceSolver
from qsym.models.queue.solver import check_limit
from qsym.special.balls import to_ball

MAX_SERVERS = 100_000
MAX_TAIL_TERMS = 10_000


class CrommelinSolver(ConstantServiceSolver):
    """Distributions in doubles come from the random walk, whose terms do not cancel as these do."""

    method = "roots of Crommelin"

    def _roots(self) -> tuple[list[acb], list[arb]]:
        """One root of each conjugate pair, and the negative root if there is one; 1 is left out."""
        n, rho = self.setting.servers, to_ball(self.setting.utilization)
        scale = -rho * (-rho).exp()
        paired = [-(scale * acb(fmpq(2 * j, n)).exp_pi_i()).lambertw() / rho for j in range(1, (n + 1) // 2)]
        return paired, [] if n % 2 else [-(-scale).lambertw() / rho]

    def measures(self) -> Sequence[Any]:
        n, a = self.setting.servers, self.setting.load
        check_limit(n, MAX_SERVERS, "The exact M/D/n solution is asked for {} servers")

        def compute() -> list[arb]:
            paired, single = self._roots()
            product = math.prod([*(abs(1 - z) ** 2 for z in paired), *(1 - z for z in single)])
            inverses = sum([*(2 * (1 / (1 - z)).real for z in paired), *(1 / (1 - z) for z in single)])
            delay = 1 - to_ball(n - a) / product
            queue = inverses + to_ball((a * a - n * (n - 1)) / (2 * (n - a)))
            return self._with_mean_wait(delay, delay, arb(0), queue)

        return self._certain(compute, "the M/D/n measures")

    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[Any]:
        if self.digits is None:
            return super().wait_tail(times)
        n = self.setting.servers
        terms = n * (math.floor(max(times)) + 1)
        check_limit(terms, MAX_TAIL_TERMS, "With digits, the M/D/n tail at that time has {} terms")

        def compute() -> list[arb]:
            paired, single = self._roots()
            factors = [arb_poly([abs(z) ** 2, -2 * z.real, 1]) for z in paired]
            product = math.prod([*factors, *(arb_poly([-z, 1]) for z in single)], start=arb_poly([1]))
            coefficients = (product * (to_ball(n - self.setting.load) / product(arb(1)))).coeffs()
            return [1 - self._served_by(t, coefficients) for t in times]

        return self._certain(compute, "the waiting-time tail")

    def _served_by(self, t: Fraction, coefficients: Sequence[arb]) -> arb:
        """P(W <= t): for each service time within t, a sum of n Poisson terms with a negative mean."""
        n, total = self.setting.servers, arb(0)
        for k in range(math.floor(t) + 1):
            mean = to_ball(self.setting.load * (k - t))
            term = (-mean).exp() * mean ** (k * n) / arb.fac_ui(k * n)
            for count, coefficient in enumerate(reversed(coefficients), start=k * n + 1):
                total += coefficient * term
                term = term * mean / count
        return total
