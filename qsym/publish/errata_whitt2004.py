"""Errata of Whitt (2004). Equation numbers are those of the manuscript, which begins at section 0."""

from collections.abc import Callable
from itertools import count
from typing import Any

from qsym.core.tabular import Math
from qsym.formulas import diffusion_measures, diffusion_variability
from qsym.formulas.sources import WHITT_2004
from qsym.publish.erratum import Cells, Computation, Erratum, Origin, misprint
from qsym.publish.tables.registry import entries, recompute
from qsym.publish.tables.whitt2004 import exact_blocking, stated_blocking


def _busy_means(variability: Callable[[int], Any]) -> str:
    """Table 5's approximation for arrivals of SCV 0, 1 and 19."""
    means = (diffusion_measures.diffusion_conditional_mean_queue(0.87, variability(x)) for x in (0, 1, 19))
    return ", ".join(f"{mean:.1f}" for mean in means)


def _times_too_high() -> int:
    """In how many of the five cases with H2* arrivals Table 4's approximation is above its simulation."""
    row = [x for x in entries("whitt2004_table4", simulated=True) if x.inputs.get("arrival") == "h2star:0.1"]
    approximated, simulated = (
        [float(x.printed) for x in row if x.quantity == name] for name in ("diffusion_delay", "all_busy")
    )
    return sum(x > y for x, y in zip(approximated, simulated, strict=True))


def _all_busy(arrival: str) -> Any:
    from qsym.models.queue.system import Queue

    return Queue(arrival=arrival, servers=115, load=100).solve().all_busy_probability


def _servers_needed(blocking: Callable[[str, int], Any]) -> str:
    """The fewest servers with which M/H2 blocks under 0.08, and under 0.04."""
    needed = (next(n for n in count(21) if blocking("M/H2", n) < target) for target in (0.08, 0.04))
    return " and ".join(map(str, needed))


def _blocking_at_forty() -> Any:
    return recompute("whitt2004_table7", where={"n": 40, "model": "M/M"}).cells[0].computed


ERRATA = (
    Erratum(
        WHITT_2004.at("(4.9)"),
        printed=Math("h(x) = p1*exp(-mu1*x) + p2*exp(-mu2*x)", r"h(x) = p_1 e^{-\mu_1 x} + p_2 e^{-\mu_2 x}"),
        corrected=Math(
            "h(x) = p1*mu1*exp(-mu1*x) + p2*mu2*exp(-mu2*x)",
            r"h(x) = p_1 \mu_1 e^{-\mu_1 x} + p_2 \mu_2 e^{-\mu_2 x}",
        ),
        explanation="Without the rates as factors this is the tail of the law, not its density.",
        origin=Origin.EITHER,
        evidence=(misprint("service_variability.h2_mass"),),
    ),
    Erratum(
        WHITT_2004.at("before (5.7)"),
        printed="(5.7) is exact for M/M/n",
        corrected="(5.7) is exact for M/M/n if alpha is replaced by Erlang C",
        explanation="The factor rho makes the conditional mean exact, but the probability of delay"
        " is still a limit.",
        origin=Origin.SOURCE,
        evidence=(misprint("diffusion_distribution.markov_mean_queue"),),
    ),
    Erratum(
        WHITT_2004.at("Table 1, exact mean at n = 200, rho = 0.92, Poisson arrivals"),
        printed="1.97",
        corrected="1.96",
        explanation="The source takes its exact values from published tables, so the slip may be theirs.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt2004_table1", {"n": 200, "rho": "0.92", "ca2": 1, "quantity": "mean_queue"}),),
    ),
    Erratum(
        WHITT_2004.at("Table 1, (5.7) at n = 100, rho = 0.92, Poisson arrivals"),
        printed="3.61",
        corrected="3.62",
        explanation="One digit is off. The probability of delay cut to .314 would give it.",
        origin=Origin.EITHER,
        evidence=(
            Cells(
                "whitt2004_table1", {"n": 100, "rho": "0.92", "ca2": 1, "quantity": "diffusion_mean_queue"}
            ),
        ),
    ),
    Erratum(
        WHITT_2004.at("Table 1, (5.7) at n = 25, rho = 0.7, SCV 4"),
        printed="1.41",
        corrected="1.43",
        explanation="The row's own probability of delay gives 1.42.",
        origin=Origin.EITHER,
        evidence=(
            Cells("whitt2004_table1", {"n": 25, "rho": "0.7", "ca2": 4, "quantity": "diffusion_mean_queue"}),
        ),
    ),
    Erratum(
        WHITT_2004.at("Table 2, first row, PW"),
        printed=".068",
        corrected=".058",
        explanation="One digit is wrong. The rest of the row agrees with the exact solution.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt2004_table2", {"ca2": "0.1", "cs2": 0, "quantity": "delay"}),),
    ),
    Erratum(
        WHITT_2004.at("Table 2, (5.7) with SCV 0.5 for arrivals and 4 for service"),
        printed="9.48",
        corrected="9.47",
        explanation="One digit is off. The probability of delay rounded to .468 would give it.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt2004_table2", {"ca2": "0.5", "cs2": 4, "quantity": "diffusion_mean_queue"}),),
    ),
    Erratum(
        WHITT_2004.at("Table 3, z for D and Db5 arrivals with H2* service"),
        printed="0.98",
        corrected="0.95",
        explanation="Table 4 is computed from the right value.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt2004_table3", {"service": "h2star:0.1", "quantity": "z"}, count=2),),
    ),
    Erratum(
        WHITT_2004.at("Table 4, exponential service with arrivals of SCV 19"),
        printed=".549",
        corrected=".551",
        explanation="These three entries match rho = 100/115, where the table otherwise matches 0.87.",
        origin=Origin.SOURCE,
        evidence=(Cells("whitt2004_table4", {"service": "exp"}, count=3),),
    ),
    Erratum(
        WHITT_2004.at("Table 4, simulation of H2* arrivals with exponential service"),
        printed=".576",
        corrected=".518",
        explanation="This queue has an exact solution. The printed figure is nearer the share of arrivals who"
        " wait, .588, than the share of time with all servers busy. The other bursty arrivals lean"
        " the same way.",
        origin=Origin.EITHER,
        evidence=(
            Computation(
                "the exact probability that all are busy",
                lambda: _all_busy("h2star:0.1"),
                printed=".576",
                corrected=".518",
            ),
        ),
    ),
    Erratum(
        WHITT_2004.at("section 6, on H2* arrivals"),
        printed="the approximations are too high",
        corrected="the approximations are too low",
        explanation="In Table 4 the approximation is below the simulation in four of the five cases.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the number of cases in which it is above", _times_too_high, printed="5", corrected="1"
            ),
        ),
    ),
    Erratum(
        WHITT_2004.at("section 6, on Pareto service"),
        printed=Math("v ~ 2.8", r"v \approx 2.8"),
        corrected=Math("cs2 ~ 2.8", r"c_s^2 \approx 2.8"),
        explanation="The quoted means 9.4, 12.7 and 72.9 come from putting 2.8 for the SCV of service. With"
        " v = 2.8 all three would be the same.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the list of means for arrivals of SCV 0, 1 and 19",
                lambda: _busy_means(lambda ca2: diffusion_variability.diffusion_variability(ca2, 2.8)),
                printed="18.7, 18.7, 18.7",
                corrected="9.4, 12.7, 72.9",
                as_printed=lambda: _busy_means(lambda _: 2.8),
            ),
        ),
    ),
    Erratum(
        WHITT_2004.at("Table 5, the entries with v = 19"),
        printed="127.0",
        corrected="127.2",
        explanation="The six entries are twice 63.5, which is itself cut from 63.58.",
        origin=Origin.SOURCE,
        evidence=(Cells("whitt2004_table5", {"quantity": "diffusion_busy_mean"}, count=6),),
    ),
    Erratum(
        WHITT_2004.at("(7.6)"),
        printed=Math("sqrt(n)*pi_n = P(Q = n + m)", r"\sqrt{n}\,\pi_n = P(Q_n^a = n + m_n)"),
        corrected=Math(
            "sqrt(n)*pi_n = sqrt(n)*P(Q = n + m)", r"\sqrt{n}\,\pi_n = \sqrt{n}\,P(Q_n^a = n + m_n)"
        ),
        explanation="The middle term is the blocking probability itself, so it needs the same factor.",
        origin=Origin.EITHER,
        evidence=(misprint("markov_convergence.full_room"),),
    ),
    Erratum(
        WHITT_2004.at("(7.10)"),
        printed=Math(
            "pi_n ~ p*sqrt(z)*phi(b)/(rho*sqrt(n)*Phi(b)), b = beta/sqrt(z)",
            r"\pi_n \approx \frac{p \sqrt{z}\,\varphi(\beta/\sqrt{z})}{\rho \sqrt{n}\,\Phi(\beta/\sqrt{z})}",
        ),
        corrected=Math(
            "pi_n ~ sqrt(z)*phi(b)/(rho*sqrt(n)*Phi(b)), b = beta/sqrt(z)",
            r"\pi_n \approx \frac{\sqrt{z}\,\varphi(\beta/\sqrt{z})}{\rho \sqrt{n}\,\Phi(\beta/\sqrt{z})}",
        ),
        explanation="The factor p is spurious: it makes loss with Poisson arrivals depend on the law"
        " of service."
        " The scan of the equation is illegible, but (7.9) and the text after it both have the factor.",
        origin=Origin.SOURCE,
        evidence=(misprint("barrier_losses.no_room"), misprint("barrier_losses.exact_value")),
    ),
    Erratum(
        WHITT_2004.at("Table 6, (7.5) for E4/M at rho = 0.8"),
        printed=".00118",
        corrected=".00140",
        explanation="The rest of the column agrees with (7.5).",
        origin=Origin.EITHER,
        evidence=(Cells("whitt2004_table6", {"ca2": "0.25", "cs2": 1, "rho": "0.8"}),),
    ),
    Erratum(
        WHITT_2004.at("Table 6, PW and PB for M/E2 at rho = 1.2"),
        printed=".944",
        corrected=".941",
        explanation="Both columns have the same wrong digit. It may come from the published tables that the"
        " source quotes.",
        origin=Origin.EITHER,
        evidence=(Cells("whitt2004_table6", {"ca2": 1, "cs2": "0.5", "rho": "1.2"}, count=2),),
    ),
    Erratum(
        WHITT_2004.at("Table 7"),
        printed="n runs from 21 to 40",
        corrected="n = 25 in every row",
        explanation="All 44 figures are reproduced by changing rho alone. With the stated n, most are wrong,"
        " and the gain from more servers is understated.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "(7.5) for M/M with 40 servers",
                lambda: stated_blocking("M/M", 40),
                printed=".00016",
                corrected=".000031",
                as_printed=_blocking_at_forty,
            ),
        ),
    ),
    Erratum(
        WHITT_2004.at("section 7, staffing for M/H2"),
        printed="26 and 30 servers",
        corrected="26 and 29 servers by (7.5), and 23 and 25 exactly",
        explanation="These are the fewest servers that block under 0.08 and under 0.04. The example rests on"
        " Table 7, and (7.5) is itself far too high for such variable service.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the staffing by (7.5)",
                lambda: _servers_needed(stated_blocking),
                printed="26 and 30",
                corrected="26 and 29",
            ),
            Computation(
                "the exact staffing",
                lambda: _servers_needed(exact_blocking),
                printed="26 and 30",
                corrected="23 and 25",
            ),
        ),
    ),
)
