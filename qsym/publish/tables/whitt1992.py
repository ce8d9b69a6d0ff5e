"""The ten tables of Whitt (1992)."""

import math
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any

from qsym.core.numbers import to_fraction
from qsym.core.tabular import Math
from qsym.formulas import square_root as rules
from qsym.formulas.diffusion_variability import diffusion_variability, peakedness
from qsym.formulas.sources import WHITT_1992
from qsym.models.queue.names import distribution
from qsym.models.queue.results import ExactResult
from qsym.publish.tables.definition import Alternative, Definition, Method, Quantity
from qsym.publish.tables.queues import LAWS_NOTE, Number, law, solved

SCVS = {"ca2": Math("ca2", "c_a^2"), "cs2": Math("cs2", "c_s^2")}
GAMMA, SERVERS = Math("gamma", r"\gamma"), Math("s", "s")
QUARTER = Fraction(1, 4)

# Table 1

TOTAL_LOAD, GRADE = 100, Fraction(1, 5)


def _servers_unrounded(facilities: Fraction) -> Any:
    return rules.square_root_staffing.exact(TOTAL_LOAD / facilities, GRADE)


def _servers_by_staffing(facilities: Fraction) -> int:
    return math.ceil(to_fraction(_servers_unrounded(facilities)))


def _servers_by_utilization(facilities: Fraction) -> int:
    return next(s for s in count(1) if rules.load_for_grade.exact(s, GRADE) >= TOTAL_LOAD / facilities)


_TABLE_1 = Definition(
    "whitt1992_table1",
    WHITT_1992.at("Table 1"),
    "Servers needed for the grade gamma = 0.2 when a load of 100 is split among facilities",
    keys={"facilities": "Facilities"},
    quantities={
        "arrival_rate": Quantity("Load", Method.EXACT, lambda facilities: TOTAL_LOAD / facilities),
        "servers_unrounded": Quantity("By (2)", Method.APPROXIMATION, _servers_unrounded, "Servers"),
        "servers_each": Quantity("Each", Method.APPROXIMATION, _servers_by_staffing, "Servers"),
        "servers_in_all": Quantity(
            "In all",
            Method.APPROXIMATION,
            lambda facilities: int(facilities) * _servers_by_staffing(facilities),
            "Servers",
        ),
    },
    notes=("The figures follow from (2), although the caption cites (1).",),
    alternatives_title="Computed from (1), as the caption says",
    alternatives={
        "by_utilization_equation": Alternative(
            "by (1)",
            {
                "servers_each": _servers_by_utilization,
                "servers_in_all": lambda facilities: int(facilities) * _servers_by_utilization(facilities),
            },
        )
    },
)

# Tables 2 to 7

#: The model of each table: its name, and the SCVs of interarrival and service times.
MODELS: dict[int, tuple[str, Number, Number]] = {
    2: ("M/D/s", 1, 0),
    3: ("M/M/s", 1, 1),
    4: ("E4/D/s", QUARTER, 0),
    5: ("H2/D/s", 4, 0),
    6: ("E4/M/s", QUARTER, 1),
    7: ("H2/M/s", 4, 1),
}


def _queue(ca2: Number, cs2: Number, gamma: Number, s: Number) -> ExactResult:
    return solved(law(ca2), law(cs2), s, to_fraction(rules.load_for_grade.exact(s, gamma)))


def _delay(ca2: Number, cs2: Number, gamma: Number, s: Number) -> float:
    return float(_queue(ca2, cs2, gamma, s).delay_probability)


def _conditional_wait(ca2: Number, cs2: Number, gamma: Number, s: Number) -> float:
    result = _queue(ca2, cs2, gamma, s)
    return float(result.mean_wait / result.delay_probability)


def _model_table(number: int, model: str, ca2: Number, cs2: Number) -> Definition:
    return Definition(
        f"whitt1992_table{number}",
        WHITT_1992.at(f"Table {number}"),
        f"The {model} queue{'' if ca2 == 1 else f' with c_a^2 = {float(ca2):g}'} at fixed grades of service",
        keys={"gamma": GAMMA, "quantity": ""},
        nested=1,
        across=SERVERS,
        quantities={
            "rho": Quantity(Math("rho", r"\rho"), Method.EXACT, rules.utilization_for_grade),
            "delay": Quantity(Math("P(W>0)", "P(W>0)"), Method.EXACT, partial(_delay, ca2, cs2)),
            "scaled_wait": Quantity(
                Math("sqrt(s) E[W|W>0]", r"\sqrt{s}\,E[W \mid W>0]"),
                Method.EXACT,
                lambda gamma, s: math.sqrt(s) * _conditional_wait(ca2, cs2, gamma, s),
            ),
        },
        notes=() if ca2 == 1 else (_INTERARRIVAL_LAWS[ca2],),
    )


_INTERARRIVAL_LAWS: dict[Number, str] = {
    QUARTER: "The source names only the SCV. Erlang times with four phases reproduce its figures.",
    4: "The source names only the SCV. Two exponential phases with balanced means reproduce its figures.",
}

# Tables 8 to 10


def _peakedness(ca2: Fraction, cs2: Fraction) -> float:
    return float(peakedness(ca2, distribution(law(cs2)).eta))


def _no_delay_table(number: int, gamma: Fraction) -> Definition:
    return Definition(
        f"whitt1992_table{number}",
        WHITT_1992.at(f"Table {number}"),
        f"The probability of no delay, scaled by the root of the peakedness, at gamma = {float(gamma)}",
        keys=SCVS,
        across=SERVERS,
        quantities={
            "z": Quantity(Math("z", "z"), Method.EXACT, _peakedness),
            "scaled_no_delay": Quantity(
                "",
                Method.EXACT,
                lambda ca2, cs2, s: math.sqrt(_peakedness(ca2, cs2)) * (1 - _delay(ca2, cs2, gamma, s)),
                Math("sqrt(z) P(W=0)", r"\sqrt{z}\,P(W=0)"),
            ),
        },
        notes=(
            "The models are those of Tables 2 to 7, whose rounded entries the source seems to have used.",
        ),
    )


def _normalized_wait(ca2: Fraction, cs2: Fraction, gamma: Fraction, **_: Any) -> float:
    approximation = rules.ggs_conditional_mean_wait(25, gamma, rules.work_dispersion(ca2, cs2))
    return float(_conditional_wait(ca2, cs2, gamma, 25) / approximation)


_TABLE_10 = Definition(
    "whitt1992_table10",
    WHITT_1992.at("Table 10"),
    "The mean wait of a delayed customer over its approximation (20), with 25 servers",
    keys={"label": "Table", **SCVS},
    across=GAMMA,
    quantities={
        "v": Quantity(
            Math("(ca2+cs2)/2", "(c_a^2+c_s^2)/2"),
            Method.EXACT,
            lambda ca2, cs2, **_: diffusion_variability(ca2, cs2),
        ),
        "normalized_wait": Quantity("", Method.EXACT, _normalized_wait, "Exact over approximate"),
    },
    notes=(
        LAWS_NOTE,
        "The first column is as printed; the rows belong to Tables 3, 6, 7, 2, 4 and 5. "
        "The last three rows are pieced together from scattered cells of the scan.",
        "The last row's two marks need be no error: its figures are reproduced if its interarrival times "
        "have the two phases that match three moments of the gamma law.",
    ),
)

TABLES = (
    _TABLE_1,
    *(_model_table(number, *model) for number, model in MODELS.items()),
    _no_delay_table(8, Fraction(1, 10)),
    _no_delay_table(9, Fraction(1, 5)),
    _TABLE_10,
)
