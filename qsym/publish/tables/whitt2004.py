"""The seven tables of Whitt (2004). All take w = 1, and β from (5.1) unless a heading says (5.3)."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from qsym.core.tabular import Math
from qsym.formulas import diffusion, diffusion_measures, diffusion_variability
from qsym.formulas.sources import WHITT_2004
from qsym.models.queue.names import distribution
from qsym.models.queue.results import ExactResult
from qsym.publish.tables.definition import Alternative, Definition, Label, Method, Quantity
from qsym.publish.tables.queues import LAWS_NOTE, Number, law, solved
from qsym.publish.tables.simulated import SERVERS, simulated

EXACT, APPROXIMATION, SIMULATION = Method.EXACT, Method.APPROXIMATION, Method.SIMULATION
N, RHO = Math("n", "n"), Math("rho", r"\rho")
CA2, CS2 = Math("ca2", "c_a^2"), Math("cs2", "c_s^2")
DELAY, MEAN_QUEUE, BLOCKING = "Probability of delay", "Mean number waiting", "Blocking"
HALF = Fraction(1, 2)

_COLUMNS_NOTE = "PW is the share of arrivals who find all servers busy, and PB the share of time."

_peakedness = diffusion_variability.peakedness
_variability = diffusion_variability.diffusion_variability


def _z(ca2: Number, cs2: Number) -> Any:
    return _peakedness(ca2, distribution(law(cs2)).eta)


def _delay(n: Number, rho: Fraction, z: Any, beta: Any = diffusion.diffusion_beta) -> Any:
    return diffusion.diffusion_unlimited_delay(beta(n, rho), z)


def _exact_delay(queue: Callable[..., ExactResult]) -> dict[str, Quantity]:
    return {
        "delay": Quantity("PW", EXACT, lambda **row: queue(**row).delay_probability, DELAY),
        "all_busy": Quantity("PB", EXACT, lambda **row: queue(**row).all_busy_probability, DELAY),
    }


# Table 1


def _exponential_queue(n: Fraction, rho: Fraction, ca2: Fraction) -> ExactResult:
    return solved(law(ca2), "exp", n, n * rho)


_TABLE_1 = Definition(
    "whitt2004_table1",
    WHITT_2004.at("Table 1"),
    "The GI/M/n queue, exact and approximate",
    keys={"n": N, "rho": RHO, "ca2": CA2},
    nested=2,
    quantities={
        **_exact_delay(_exponential_queue),
        "diffusion_delay": Quantity(
            "(1.1)", APPROXIMATION, lambda n, rho, ca2: _delay(n, rho, _z(ca2, 1)), DELAY
        ),
        "diffusion_delay_by_load": Quantity(
            "(5.3)",
            APPROXIMATION,
            lambda n, rho, ca2: _delay(n, rho, _z(ca2, 1), diffusion.diffusion_beta_by_load),
            DELAY,
        ),
        "mean_queue": Quantity(
            "Exact", EXACT, lambda **row: _exponential_queue(**row).mean_queue, MEAN_QUEUE
        ),
        "diffusion_mean_queue": Quantity(
            "(5.7)",
            APPROXIMATION,
            lambda n, rho, ca2: diffusion_measures.diffusion_mean_queue(
                n, rho, _z(ca2, 1), _variability(ca2, 1)
            ),
            MEAN_QUEUE,
        ),
    },
    notes=(_COLUMNS_NOTE, LAWS_NOTE),
)

# Table 2

_N, _RHO = 25, Fraction(9, 10)


def _general_queue(ca2: Fraction, cs2: Fraction) -> ExactResult:
    is_gamma_like = cs2 == Fraction(5, 2) and ca2 > 1
    return solved(f"h2gamma:{ca2}" if is_gamma_like else law(ca2), law(cs2), _N, _N * _RHO)


_TABLE_2 = Definition(
    "whitt2004_table2",
    WHITT_2004.at("Table 2"),
    "The GI/GI/25 queue at rho = 0.9, exact and approximate",
    keys={"cs2": CS2, "ca2": CA2},
    nested=1,
    quantities={
        "z": Quantity(Math("z", "z"), APPROXIMATION, _z),
        **_exact_delay(_general_queue),
        "diffusion_delay": Quantity(
            "(1.5)", APPROXIMATION, lambda ca2, cs2: _delay(_N, _RHO, _z(ca2, cs2)), DELAY
        ),
        "exponential_delay": Quantity(
            "(1.1)", APPROXIMATION, lambda ca2, cs2: _delay(_N, _RHO, _z(ca2, 1)), DELAY
        ),
        "mean_queue": Quantity("Exact", EXACT, lambda **row: _general_queue(**row).mean_queue, MEAN_QUEUE),
        "diffusion_mean_queue": Quantity(
            "(5.7)",
            APPROXIMATION,
            lambda ca2, cs2: diffusion_measures.diffusion_mean_queue(
                _N, _RHO, _z(ca2, cs2), _variability(ca2, cs2)
            ),
            MEAN_QUEUE,
        ),
    },
    notes=(
        _COLUMNS_NOTE,
        LAWS_NOTE,
        "The two rows with c_s^2 = 2.5 and c_a^2 above 1 are an exception: their interarrival times have "
        "the two phases that match three moments of the gamma law.",
    ),
)

# Tables 3 to 5

_LAWS: dict[str, Label] = {
    "det": Math("D", "D"),
    "batch:5": Math("Db5", r"\mathit{Db}5"),
    "exp": Math("M", "M"),
    "h2star:0.1": Math("H2*", "H_2^*"),
    "lognormal:19": Math("LN", r"\mathit{LN}"),
    "superposition:4:h2:19": Math("sup4H2", r"\mathrm{sup}4H_2"),
    "pareto:1.5": Math("Par(3/2)", r"\mathrm{Par}(3/2)"),
}
_LAWS_NOTE = (
    "Columns are laws of service. Db5 is regular batches of five, sup4H2 is four H2 streams together, "
    "LN is lognormal and Par is Pareto. H2*, LN and sup4H2 have SCV 19."
)
_ETA_NOTE = "As in the source, the lognormal's eta is rounded to 0.22 before it is used."
_RHO_NOTE = "As in the source, the approximation takes rho = 0.87, and not 100/115."
_ROUNDED_RHO = Fraction(87, 100)


def _eta(service: str) -> float:
    return float(distribution(service).eta)


def _z_of(arrival: str, service: str) -> Any:
    return _peakedness(distribution(arrival).scv, round(_eta(service), 2))


def _v_of(arrival: str, service: str) -> Any:
    return _variability(distribution(arrival).scv, distribution(service).scv)


def _by_laws(number: int, title: str, quantities: dict[str, Quantity], *notes: str) -> Definition:
    return Definition(
        f"whitt2004_table{number}",
        WHITT_2004.at(f"Table {number}"),
        title,
        keys={"arrival": "Arrivals", "quantity": ""},
        nested=1,
        labels=_LAWS,
        quantities=quantities,
        notes=(_LAWS_NOTE, *notes),
    )


_ETA = Quantity(Math("eta", r"\eta"), EXACT, _eta)

_TABLE_3 = _by_laws(
    3,
    "The parameters z and v of the simulated queues",
    {
        "z": Quantity(Math("z", "z"), APPROXIMATION, _z_of),
        "v": Quantity(Math("v", "v"), APPROXIMATION, _v_of),
        "eta": _ETA,
    },
    _ETA_NOTE,
)

_TABLE_4 = _by_laws(
    4,
    "The probability that all 115 servers are busy, at a load of 100",
    {
        "diffusion_delay": Quantity(
            "(1.5)", APPROXIMATION, lambda **laws: _delay(SERVERS, _ROUNDED_RHO, _z_of(**laws))
        ),
        "all_busy": Quantity("simulated", SIMULATION, lambda **given: simulated(**given).all_busy),
        "eta": _ETA,
    },
    _RHO_NOTE,
    _ETA_NOTE,
    "With bursty arrivals, the source's simulated figures are nearer the share of arrivals who wait than "
    "the share of time with all servers busy.",
)

_TABLE_5 = _by_laws(
    5,
    "The number waiting while all 115 servers are busy, at a load of 100",
    {
        "diffusion_busy_mean": Quantity(
            "mean, (5.7)",
            APPROXIMATION,
            lambda **laws: diffusion_measures.diffusion_conditional_mean_queue(_ROUNDED_RHO, _v_of(**laws)),
        ),
        "busy_mean": Quantity("mean, simulated", SIMULATION, lambda **given: simulated(**given).mean),
        "busy_deviation": Quantity("SD, simulated", SIMULATION, lambda **given: simulated(**given).deviation),
    },
    _RHO_NOTE,
)

# Tables 6 and 7

_ROOM = 10


def _finite_queue(ca2: Number, cs2: Number, rho: Fraction, n: Number = _N) -> ExactResult:
    return solved(law(ca2), law(cs2), n, n * rho, _ROOM)


def _finite_z(ca2: Number, cs2: Number) -> Any:
    if cs2 != HALF:
        return _z(ca2, cs2)
    z = diffusion_variability.interpolated_peakedness(ca2, cs2)
    return round(z, 2) if ca2 == Fraction(1, 4) else z


def _finite_delay(ca2: Fraction, cs2: Fraction, rho: Fraction) -> Any:
    beta, kappa = diffusion.diffusion_beta(_N, rho), diffusion.diffusion_kappa(_N, _ROOM)
    return diffusion.diffusion_delay(beta, kappa, _finite_z(ca2, cs2), _variability(ca2, cs2))


def _blocking(ca2: Number, cs2: Number, rho: Fraction, n: Number = _N) -> Any:
    z = _z(ca2, cs2) if ca2 == 4 else _finite_z(ca2, cs2)
    return diffusion_measures.diffusion_blocking(n, _ROOM, rho, z, _variability(ca2, cs2))


_TABLE_6 = Definition(
    "whitt2004_table6",
    WHITT_2004.at("Table 6"),
    "The GI/GI/25/10 queue, exact and approximate",
    keys={"cs2": CS2, "ca2": CA2, "rho": RHO},
    nested=2,
    quantities={
        **_exact_delay(_finite_queue),
        "diffusion_delay": Quantity("(3.4)", APPROXIMATION, _finite_delay, DELAY),
        "blocking": Quantity("Exact", EXACT, lambda **row: _finite_queue(**row).blocking, BLOCKING),
        "diffusion_blocking": Quantity("(7.5)", APPROXIMATION, _blocking, BLOCKING),
    },
    notes=(
        _COLUMNS_NOTE,
        LAWS_NOTE,
        "For c_s^2 = 0.5 the source takes eta = 3/4 from (4.8), and rounds z to 0.44 at c_a^2 = 0.25. "
        "For blocking at c_a^2 = 4 it takes the Erlang law's own eta = 5/8.",
    ),
)

STAFFING_LOAD = Fraction(45, 2)
#: The SCVs of interarrival and service times in each column of Table 7.
_MODELS: dict[str, tuple[Number, Number]] = {
    "M/M": (1, 1),
    "E2/E2": (HALF, HALF),
    "H2/E2": (4, HALF),
    "M/H2": (1, 10),
}


def stated_blocking(model: str, n: Number, **_: Any) -> Any:
    """(7.5) with the number of servers that a row of Table 7 states."""
    return _blocking(*_MODELS[model], STAFFING_LOAD / n, n)


def exact_blocking(model: str, n: Number, **_: Any) -> Any:
    return _finite_queue(*_MODELS[model], STAFFING_LOAD / n, n).blocking


_TABLE_7 = Definition(
    "whitt2004_table7",
    WHITT_2004.at("Table 7"),
    "Approximate blocking against the number of servers, at a load of 22.5 with 10 waiting places",
    keys={"n": N, "rho": RHO},
    labels={model: Math(model, model.replace("2", "_2")) for model in _MODELS},
    quantities={
        "diffusion_blocking": Quantity(
            "", APPROXIMATION, lambda model, n, rho: _blocking(*_MODELS[model], rho)
        )
    },
    notes=(
        "The figures are reproduced only by keeping n = 25 in every row and changing rho alone. "
        "The second part gives (7.5) and the exact blocking with the stated n.",
        "H2 has SCV 4 for arrivals and 10 for service. "
        "The source takes eta = 3/4 for E2/E2/n and 5/8 for H2/E2/n.",
    ),
    alternatives_title="With the stated number of servers",
    alternatives={
        "with_stated_servers": Alternative("(7.5)", {"diffusion_blocking": stated_blocking}),
        "exact_with_stated_servers": Alternative(
            "exact", {"diffusion_blocking": exact_blocking}, compared=False
        ),
    },
)

TABLES = (_TABLE_1, _TABLE_2, _TABLE_3, _TABLE_4, _TABLE_5, _TABLE_6, _TABLE_7)
