"""The errors in Finch (1974), in the paper's order."""

from typing import Any

from qsym.core.tabular import Math
from qsym.formulas.sources import FINCH_1974
from qsym.publish.erratum import Cells, Computation, Erratum, Origin, Steps

_TABLE = "finch1974_table"
_ONE_SERVER = r"\frac{q}{1-q}\left(\mu^{2}\frac{1+\lambda}{1-\lambda}+\sigma^{2}\right)"
_MANY_SERVERS = r"\frac{2q}{(1-\lambda)(1-q)}"


def _steps(upheld: str) -> Steps:
    return Steps(refuted=f"{upheld}_as_printed", upheld=upheld)


def _servers_for_deadline(deadline: int) -> int:
    from qsym.models.finch.departure import departure_time

    return next(k for k in range(100 // deadline, 100) if departure_time(100, k, 5).moments()[0] <= deadline)


def _lower_end_of_example() -> Any:
    from qsym.formulas.finch_erlang import finch_erlang_departure_mean

    return 0.99 * finch_erlang_departure_mean(9, 3, 5, 1)


ERRATA = (
    Erratum(
        FINCH_1974.at("(2)"),
        printed=Math("w_m = Q_m,1 - Q_m", "w_{m} = Q_{m,1} - Q_{m}"),
        corrected=Math("w_m = Q_m,1 - A_m", "w_{m} = Q_{m,1} - A_{m}"),
        explanation="A wait runs from the arrival to the start of service, as (3) has it.",
        origin=Origin.SCAN,
        evidence=(_steps("finch_fewer_servers.wait"),),
    ),
    Erratum(
        FINCH_1974.at("the line after (2)"),
        printed=Math("Q_m,j^(k) <= A_m,j^(k-1)", r"Q_{m,j}^{(k)} \le A_{m,j}^{(k-1)}"),
        corrected=Math("Q_m,j^(k) <= Q_m,j^(k-1)", r"Q_{m,j}^{(k)} \le Q_{m,j}^{(k-1)}"),
        explanation="The line compares departures from two numbers of servers; arrivals have no"
        " second index.",
        origin=Origin.SCAN,
        evidence=(_steps("finch_fewer_servers.later_departures"),),
    ),
    Erratum(
        FINCH_1974.at("(30)"),
        printed=Math(
            "q/(1 - q) (mu^2 (1 + lambda)/(1 - lambda) + sigma^2) - mu^2", _ONE_SERVER + r"-\mu^{2}"
        ),
        corrected=Math(
            "q/(1 - q) (mu^2 (1 + lambda)/(1 - lambda) + sigma^2) - mu^2 lambda^2/(1 - lambda)^2",
            _ONE_SERVER + r"-\frac{\mu^{2}\lambda^{2}}{(1-\lambda)^{2}}",
        ),
        explanation="Here q is the mean square of the weights. The last term must be the square of the mean "
        "wait. The printed one is right only for weights of mean 1/2, and can make the variance negative.",
        origin=Origin.SOURCE,
        evidence=(_steps("finch_variance_of_waits.one_server"),),
    ),
    Erratum(
        FINCH_1974.at("(31)"),
        printed=Math(
            "(mu/k)^2 (2q/((1 - lambda)(1 - q)) - 1)",
            rf"\frac{{\mu^{{2}}}}{{k^{{2}}}}\left({_MANY_SERVERS}-1\right)",
        ),
        corrected=Math(
            "(mu/k)^2 (2q/((1 - lambda)(1 - q)) - lambda^2/(1 - lambda)^2)",
            r"\frac{\mu^{2}}{k^{2}}\left(" + _MANY_SERVERS + r"-\frac{\lambda^{2}}{(1-\lambda)^{2}}\right)",
        ),
        explanation="The error of (30) carries over to many servers.",
        origin=Origin.SOURCE,
        evidence=(_steps("finch_variance_of_waits.many_servers"),),
    ),
    Erratum(
        FINCH_1974.at("the constraint before (37)"),
        printed=Math("k >= (n mu + c)/T", r"k \ge \frac{n\mu + c}{T}"),
        corrected=Math("k >= (n mu - c)/(T - c)", r"k \ge \frac{n\mu - c}{T - c}"),
        explanation="Here c is the mean service time less the mean residual life, and its factor k -"
        " 1 in (7) is "
        "lost. With Erlang-5 service, the deadlines of the examples need 11 and 6 servers, not 10 and 5.",
        origin=Origin.SOURCE,
        evidence=(
            _steps("finch_rules_of_thumb.deadline"),
            Computation(
                "the number of Erlang-5 servers that start customer 100 by 10 mean service times",
                lambda: _servers_for_deadline(10),
                printed="10",
                corrected="11",
            ),
        ),
    ),
    Erratum(
        FINCH_1974.at("the first display before (43)"),
        printed=Math("P_0(t, x) = F(t + x) - F(x)", "P_{0}(t, x) = F(t + x) - F(x)"),
        corrected=Math("P_0(t, x) = F(t + x) - F(t)", "P_{0}(t, x) = F(t + x) - F(t)"),
        explanation="The first departure must fall after t. The printed form contradicts (47).",
        origin=Origin.EITHER,
        evidence=(_steps("finch_residual_life.no_renewal"),),
    ),
    Erratum(
        FINCH_1974.at("(46)"),
        printed=Math("G = (1/r) sum_j E_r", r"G = \frac{1}{r}\sum_{j=1}^{r} E_{r,\lambda}"),
        corrected=Math("G = (1/r) sum_j E_j", r"G = \frac{1}{r}\sum_{j=1}^{r} E_{j,\lambda}"),
        explanation="A service in progress has from 1 to r phases left. The mean given below (46) is right.",
        origin=Origin.EITHER,
        evidence=(_steps("finch_residual_life.residual_law"),),
    ),
    Erratum(
        FINCH_1974.at("the definition of B after (49)"),
        printed=Math(
            "(nr - mr - 1)! B/(N - 1)! = sum_m S_m", r"\frac{(nr-mr-1)!}{(N-1)!}\,B = \sum_{m=0}^{n-1} S_{m}"
        ),
        corrected=Math(
            "B/(N - 1)! = sum_m S_m/(nr - mr - 1)!",
            r"\frac{B}{(N-1)!} = \sum_{m=0}^{n-1} \frac{S_{m}}{(nr-mr-1)!}",
        ),
        explanation="Here S is the inner sum and N the number of phases completed. The first factorial"
        " depends on m, so it cannot stand outside the sum over m. Formula (50) is unaffected.",
        origin=Origin.EITHER,
        evidence=(_steps("finch_roots_of_unity.counts"),),
    ),
    Erratum(
        FINCH_1974.at("the line after (51)"),
        printed=Math("0 < theta < 1", r"0 < \theta_{r,k} < 1"),
        corrected=Math("0 <= theta < 1", r"0 \le \theta_{r,k} < 1"),
        explanation="With two servers and two phases theta is 0, as the paper's own table shows.",
        origin=Origin.EITHER,
        evidence=(_steps("finch_roots_of_unity.theta_range"),),
    ),
    Erratum(
        FINCH_1974.at("(52)"),
        printed=Math("k^(1-N) B^r", "k^{1-N} B^{r}"),
        corrected=Math("k^(1-N) B", "k^{1-N} B"),
        explanation="The exponent on B is stray. The right side also shows i for k.",
        origin=Origin.SCAN,
        evidence=(_steps("finch_roots_of_unity.near_uniform"),),
    ),
    Erratum(
        FINCH_1974.at("the table, r = 5 and k = 7"),
        printed="0.915, 33 and 29",
        corrected="0.911, 31 and 28",
        explanation="Both numbers of departures follow from the wrong theta.",
        origin=Origin.SOURCE,
        evidence=(Cells(_TABLE, {"r": 5, "k": 7}, count=3),),
    ),
    Erratum(
        FINCH_1974.at("the table, theta at (r, k) = (5, 3) and (6, 5)"),
        printed="0.834 and 0.912",
        corrected="0.832 and 0.917",
        explanation="Each differs from (51) in its last digit.",
        origin=Origin.EITHER,
        evidence=(
            Cells(_TABLE, {"r": 5, "k": 3, "quantity": "theta"}),
            Cells(_TABLE, {"r": 6, "k": 5, "quantity": "theta"}),
        ),
    ),
    Erratum(
        FINCH_1974.at("the table, numbers of departures"),
        printed="38 of the 162 entries, such as 93 at 1% for r = 7 and k = 10",
        corrected="the least n that meets the bound, there 91",
        explanation="All but four are off by one. Twenty are just what the printed three digits of"
        " theta give, "
        "so they are the source's, though any one of the others could be the scan's.",
        origin=Origin.SOURCE,
        evidence=(
            Cells(_TABLE, {"quantity": "n_1pct"}, count=22),
            Cells(_TABLE, {"quantity": "n_5pct"}, count=16),
        ),
    ),
    Erratum(
        FINCH_1974.at("(55)"),
        printed=Math("sum_j N k^(-N) B_j/(k lambda)", r"\frac{1}{k\lambda}\sum_{j} N k^{-N} B_{j}"),
        corrected=Math("sum_j N k^(1-N) B_j/(k lambda)", r"\frac{1}{k\lambda}\sum_{j} N k^{1-N} B_{j}"),
        explanation="The weights of (54) have the exponent 1 - N, so the printed mean is k times too small. "
        "The same line shows other damage.",
        origin=Origin.EITHER,
        evidence=(_steps("finch_departure_law.mean"),),
    ),
    Erratum(
        FINCH_1974.at("the example after (58)"),
        printed="3.26, and from 3.2274 to 3.2926",
        corrected="3.27, and from 3.2340 to 3.2993",
        explanation="The approximation 49/15 was cut off at two decimals before 1% was taken either way. "
        "The exact mean, 3.26664, lies in both intervals.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the lower end of the 1% interval",
                _lower_end_of_example,
                printed="3.2274",
                corrected="3.2340",
            ),
        ),
    ),
)
