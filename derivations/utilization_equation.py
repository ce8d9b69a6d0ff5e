"""The utilisation equation, square-root staffing and its inverse."""

from qsym.derivations._familiar import familiar_form
from qsym.formulas.sources import WHITT_1992
from qsym.formulas.square_root import infinite_server_limit, infinite_server_tail, square_root_load
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "utilization_equation",
    "The utilisation equation and square-root staffing",
    source=WHITT_1992.at("sections 1 and 2"),
    where="s > 0, a > 0, z > 0, gamma >= 0",
)

derivation.remark(
    r"The utilisation equation $(1 - \rho) \sqrt{s} = \gamma$ can be solved for $\rho$ or for the load."
)
derivation.step(
    "utilization",
    "grade_of_service(s, utilization_for_grade(s, gamma)) = gamma",
    where="gamma > 0, gamma^2 <= s",
)
derivation.step(
    "load", "load_for_grade(s, gamma) = s * utilization_for_grade(s, gamma)", where="gamma^2 <= s"
)
derivation.step(
    "more_servers",
    "(1 - equivalent_utilization(s, rho, r)) * sqrt(r) = grade_of_service(s, rho)",
    where="0 <= rho < 1, r >= s",
    note="It tells how hard a larger group may work at the same grade.",
)
derivation.step("four_machines", "equivalent_utilization(1, 0.8, 4) = 0.9")

derivation.remark(
    r"Staffing by $s = a + \gamma \sqrt{a}$ is nearly the same rule. Solving it for $a$ gives (4)."
)
derivation.step("inverse_form", familiar_form(square_root_load))
derivation.step("inverse", "square_root_load(square_root_staffing(a, gamma), gamma) = a")
derivation.step(
    "lower_bound",
    "square_root_load_lower_bound(s, gamma) <= square_root_load(s, gamma)",
    note=r"The bounds (5) follow, as $\sqrt{s} \le \sqrt{s + \gamma^2/4} \le \sqrt{s} + \gamma/2$.",
)
derivation.step("upper_bound", "square_root_load(s, gamma) <= square_root_load_upper_bound(s, gamma)")
derivation.step(
    "lower_bound_is_the_rule",
    "square_root_load_lower_bound(s, gamma) = load_for_grade(s, gamma)",
    where="gamma^2 <= s",
    note=r"So the two rules differ by at most $\gamma^2/2$ erlangs, however many servers there are.",
)
derivation.step(
    "width", "square_root_load_upper_bound(s, gamma) - square_root_load_lower_bound(s, gamma) = gamma^2 / 2"
)

derivation.remark(
    "With infinitely many servers the number busy is nearly normal, with mean $a$ and variance $z a$."
)
derivation.step("normal_tail", familiar_form(infinite_server_tail))
derivation.step(
    "fixed_tail",
    "infinite_server_tail(peaked_staffing(a, gamma, z), a, z) = 1 - Phi(gamma)",
    note="The staffing (12) holds its tail fixed. That is the sense of Proposition 2.5.",
)
derivation.step(
    "fixed_tail_as_printed",
    "limit(infinite_server_tail(s, a, z), a, oo) = infinite_server_tail(s, a, z)",
    expect="refuted",
    note="As printed, the proposition has the load in the value of a limit over the load.",
)
derivation.step("limit_form", familiar_form(infinite_server_limit))
derivation.step(
    "limit_of_tail",
    "infinite_server_tail(square_root_staffing(a, gamma), a, z) = infinite_server_limit(gamma, z)",
)
derivation.step(
    "grade_is_xi",
    "grade_of_service(s, 1 - xi / sqrt(s)) = xi",
    where="xi > 0, xi^2 <= s",
    note=r"In Proposition 2.6, $\xi$ is the limit of the grade of service.",
)
derivation.step(
    "grade_is_xi_as_printed",
    "load_for_grade(s, xi) = xi",
    where="xi > 0, xi^2 <= s",
    expect="refuted",
    note=r"The proposition has the arrival rate $\lambda$ in place of $\gamma$.",
)

derivation.step(
    "scaling_by_peakedness",
    "peaked_staffing(a, gamma, z) / z = square_root_staffing(a / z, gamma)",
    note="Dividing (12) by $z$ gives (2) for a smaller Poisson system. Hayward's approximation uses"
    " that system.",
)
derivation.step("hayward_delay", "hayward_delay(z * s, z * a, z) = erlang_c(s, a)", where="a < s")
derivation.step("hayward_blocking", "hayward_blocking(z * s, z * a, z) = erlang_b(s, a)")

if __name__ == "__main__":
    derivation.main()
