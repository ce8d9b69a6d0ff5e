"""Errata of Whitt (1992)."""

from fractions import Fraction
from typing import Any

from qsym.core.tabular import Math
from qsym.formulas.erlang import mms_mean_wait
from qsym.formulas.sources import WHITT_1992
from qsym.formulas.square_root import hayward_delay
from qsym.publish.erratum import Cells, Computation, Erratum, Origin, misprint


def _servers_by_caption() -> str:
    from qsym.publish.tables.registry import recompute

    cells = recompute("whitt1992_table1", where={"quantity": "servers_each"}).cells
    return ", ".join(str(cell.alternatives["by_utilization_equation"]) for cell in cells)


def _tables_of_rows() -> str:
    """The table in which each labelled row of Table 10 has its model."""
    from qsym.publish.tables.whitt1992 import MODELS, TABLES

    numbers = {(ca2, cs2): number for number, (_, ca2, cs2) in MODELS.items()}
    rows = dict.fromkeys(entry.row for entry in TABLES[-1].entries())
    return ", ".join(str(numbers[Fraction(ca2), Fraction(cs2)]) for label, ca2, cs2 in rows if label)


def _bursty_delay() -> Any:
    from qsym.models.queue.system import Queue

    return Queue(arrival="h2:4", servers=100, load=95).solve().delay_probability


def _mean_wait(servers: int, utilization: str, printed: str, corrected: str) -> Computation:
    return Computation(
        f"the mean wait at s = {servers}, rho = {utilization}",
        lambda: mms_mean_wait(servers, servers * Fraction(utilization), 1),
        printed=printed,
        corrected=corrected,
    )


def _utilization_for_wait(servers: int, before: tuple[int, str]) -> float:
    return float(mms_mean_wait.solve_for("a", mms_mean_wait(*before, 1), s=servers, mu=1)) / servers


ERRATA = (
    Erratum(
        WHITT_1992.at("Table 1, caption"),
        printed="based on (1)",
        corrected="based on (2)",
        explanation="The figures follow from (2). Under (1) the first two rows need one more server"
        " a facility.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the list of servers a facility under (1)",
                _servers_by_caption,
                printed="102, 26, 5, 2",
                corrected="103, 27, 5, 2",
            ),
        ),
    ),
    Erratum(
        WHITT_1992.at("(6)"),
        printed=Math("beta = 2*gamma/(1 + ca2)", r"\beta = \frac{2\gamma}{1 + c_a^2}"),
        corrected=Math("beta = gamma*sqrt(2/(1 + ca2))", r"\beta = \gamma \sqrt{\frac{2}{1 + c_a^2}}"),
        explanation="The grade must be divided by the root of the peakedness, not by the peakedness. The two"
        " agree only for Poisson arrivals. Whitt (2004) makes this correction.",
        origin=Origin.SOURCE,
        evidence=(misprint("gims_limit.limit"), misprint("gims_limit.exact_values")),
    ),
    Erratum(
        WHITT_1992.at("Table 3, delay at gamma = 0.2, s = 100"),
        printed="0.755",
        corrected="0.775",
        explanation="Table 9 is computed from the right value.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt1992_table3", {"gamma": "0.2", "s": 100, "quantity": "delay"}),),
    ),
    Erratum(
        WHITT_1992.at("Table 5, wait at gamma = 0.1, s = 25"),
        printed="19.1",
        corrected="19.9",
        explanation="Table 10 is computed from the right value.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt1992_table5", {"gamma": "0.1", "s": 25, "quantity": "scaled_wait"}),),
    ),
    Erratum(
        WHITT_1992.at("Proposition 2.5"),
        printed=Math(
            "P(N >= s) -> 1 - Phi((s - lambda)/sqrt(z*lambda))",
            r"P(N_\lambda \ge s) \to 1 - \Phi\left(\frac{s - \lambda}{\sqrt{z\lambda}}\right)",
        ),
        corrected=Math(
            "P(N >= lambda + gamma*sqrt(z*lambda)) -> 1 - Phi(gamma)",
            r"P\bigl(N_\lambda \ge \lambda + \gamma\sqrt{z\lambda}\bigr) \to 1 - \Phi(\gamma)",
        ),
        explanation="A limit over the arrival rate cannot depend on it. The number of servers must grow so"
        " that the argument of the normal cdf stays fixed.",
        origin=Origin.SOURCE,
        evidence=(misprint("utilization_equation.fixed_tail"),),
    ),
    Erratum(
        WHITT_1992.at("Table 7, wait at gamma = 1, s = 4"),
        printed="0.79",
        corrected="1.58",
        explanation="The entry was not multiplied by the square root of s.",
        origin=Origin.SOURCE,
        evidence=(Cells("whitt1992_table7", {"gamma": 1, "s": 4, "quantity": "scaled_wait"}),),
    ),
    Erratum(
        WHITT_1992.at("Table 8, first row"),
        printed="0.086, 0.106, 0.130, 0.142",
        corrected="0.062, 0.084, 0.114, 0.125",
        explanation="The row is for constant service, but takes its probabilities from Table 7 and"
        " not Table 5.",
        origin=Origin.SOURCE,
        evidence=(Cells("whitt1992_table8", {"ca2": 4, "cs2": 0}, count=4),),
    ),
    Erratum(
        WHITT_1992.at("Table 9, second row, s = 1"),
        printed="0.145",
        corrected="0.146",
        explanation="One digit is off. The rounded figure in Table 7 would give it.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt1992_table9", {"ca2": 4, "cs2": 1, "s": 1}),),
    ),
    Erratum(
        WHITT_1992.at("(15)"),
        printed=Math(
            "P(W > 0; lambda, s, z) = P(W > 0; lambda/z, s/z, 1)",
            r"P(W > 0; \lambda, s, z) = P(W > 0; \lambda/z, s/z, 1)",
        ),
        corrected=Math(
            "P(W > 0; lambda, s, z) ~ P(W > 0; lambda/z, s/z, 1)",
            r"P(W > 0; \lambda, s, z) \approx P(W > 0; \lambda/z, s/z, 1)",
        ),
        explanation="This is an approximation, as the text around it says.",
        origin=Origin.EITHER,
        evidence=(
            Computation(
                "the probability of delay in H2/M/100 with SCV 4 and a load of 95",
                _bursty_delay,
                printed="0.6636",
                corrected="0.6748",
                as_printed=lambda: hayward_delay(100, 95, 2.5),
            ),
        ),
    ),
    Erratum(
        WHITT_1992.at("Proposition 2.6"),
        printed=Math("lambda = xi", r"\lambda = \xi"),
        corrected=Math("gamma = xi", r"\gamma = \xi"),
        explanation="It is the grade of service that has this limit. The arrival rate tends to infinity.",
        origin=Origin.SCAN,
        evidence=(misprint("utilization_equation.grade_is_xi"),),
    ),
    Erratum(
        WHITT_1992.at("(16)"),
        printed=Math("P(W > x | W > 0) = exp(-gamma*sqrt(s))", r"P(W > x \mid W > 0) = e^{-\gamma\sqrt{s}}"),
        corrected=Math(
            "P(W > x | W > 0) = exp(-gamma*sqrt(s)*x)", r"P(W > x \mid W > 0) = e^{-\gamma\sqrt{s}\,x}"
        ),
        explanation="The time is missing from the exponent. As (19) lacks it too, the source is the"
        " likelier cause.",
        origin=Origin.EITHER,
        evidence=(misprint("conditional_waits.tail"),),
    ),
    Erratum(
        WHITT_1992.at("(17)"),
        printed=Math("E[W | W > 0] = 1/(gamma*sqrt(2))", r"E[W \mid W > 0] = \frac{1}{\gamma\sqrt{2}}"),
        corrected=Math("E[W | W > 0] = 1/(gamma*sqrt(s))", r"E[W \mid W > 0] = \frac{1}{\gamma\sqrt{s}}"),
        explanation="Table 3 and (20) both use the right form.",
        origin=Origin.SCAN,
        evidence=(misprint("conditional_waits.mean"),),
    ),
    Erratum(
        WHITT_1992.at("(19)"),
        printed=Math(
            "P(W > x | W > 0) ~ exp(-beta*sqrt(s))", r"P(W > x \mid W > 0) \approx e^{-\beta\sqrt{s}}"
        ),
        corrected=Math(
            "P(W > x | W > 0) ~ exp(-beta*sqrt(s)*x)", r"P(W > x \mid W > 0) \approx e^{-\beta\sqrt{s}\,x}"
        ),
        explanation="The time is missing from the exponent, as in (16).",
        origin=Origin.EITHER,
        evidence=(misprint("conditional_waits.general_tail"),),
    ),
    Erratum(
        WHITT_1992.at("Table 10, first column"),
        printed="2, 3, 4, 5, 6, 7",
        corrected="3, 6, 7, 2, 4, 5",
        explanation="The rows are labelled with tables that hold other models.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the list of tables with the rows' models",
                _tables_of_rows,
                printed="2, 3, 4, 5, 6, 7",
                corrected="3, 6, 7, 2, 4, 5",
            ),
        ),
    ),
    Erratum(
        WHITT_1992.at("Table 10, fifth row, gamma = 0.5 and 1"),
        printed="1.28, 1.52",
        corrected="1.26, 1.53",
        explanation="The entries follow from the rounded figures in Table 4.",
        origin=Origin.SOURCE,
        evidence=(Cells("whitt1992_table10", {"ca2": "0.25", "cs2": 0}, count=2),),
    ),
    Erratum(
        WHITT_1992.at("section 3.3, mean waits in M/M/s"),
        printed="0.59, 0.19, 0.36",
        corrected="0.45, 0.15, 0.23",
        explanation="The section's conclusions rest on these figures. The utilisations that keep the"
        " mean wait"
        " fixed are 0.945 and 0.968, where it has 0.93 to 0.94 and about 0.96.",
        origin=Origin.SOURCE,
        evidence=(
            _mean_wait(25, "0.94", "0.59", "0.4535"),
            _mean_wait(100, "0.96", "0.19", "0.1468"),
            _mean_wait(100, "0.97", "0.36", "0.2256"),
            Computation(
                "the utilisation at which 25 servers match 4 at rho = 0.75",
                lambda: _utilization_for_wait(25, (4, "3")),
                printed="0.93 to 0.94",
                corrected="0.9448",
            ),
            Computation(
                "the utilisation at which 100 servers match 25 at rho = 0.9",
                lambda: _utilization_for_wait(100, (25, "22.5")),
                printed="about 0.96",
                corrected="0.9677",
            ),
        ),
    ),
)
