"""The table of Finch (1974)."""

from qsym.core.tabular import Math
from qsym.formulas.finch_erlang import finch_theta
from qsym.formulas.sources import FINCH_1974
from qsym.models.finch.convergence import departures_by_bound
from qsym.publish.tables.definition import Definition, Method, Quantity


def _departures(percent: int) -> Quantity:
    return Quantity(
        Math(f"n ({percent}%)", rf"n\ ({percent}\%)"),
        Method.EXACT,
        lambda r, k: departures_by_bound(int(k), int(r), f"{percent}/100"),
    )


TABLES = (
    Definition(
        "finch1974_table",
        FINCH_1974.at("table in section 9"),
        "Departures needed for the limit law to hold, with k servers and r phases of service",
        keys={"r": Math("r", "r"), "quantity": ""},
        nested=1,
        across=Math("k", "k"),
        quantities={
            "theta": Quantity(Math("theta", r"\theta"), Method.EXACT, finch_theta),
            "n_1pct": _departures(1),
            "n_5pct": _departures(5),
        },
        notes=(
            "The rate theta is (51), and n is the first departure at which the bound (53) is within 1% or "
            "5%. Here theta is not rounded before n is found.",
        ),
    ),
)
