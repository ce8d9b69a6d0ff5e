"""Engset's loss model, with finitely many sources."""

from qsym.core.formula import Formula
from qsym.core.parameter import Parameter
from qsym.core.source import Source
from qsym.special.engset import Engset

ENGSET_1918 = Source(
    "engset1918",
    "T. Engset",
    1918,
    "Die Wahrscheinlichkeitsrechnung zur Bestimmung der Wähleranzahl in automatischen Fernsprechämtern",
    "Elektrotechnische Zeitschrift",
)
_MODEL = ENGSET_1918.at("the finite-source loss model")

_PARAMETERS = (
    Parameter("s", "number of servers", at_least=0, integer=True, typical=(1, 30)),
    Parameter("sources", "number of sources", tex="N", at_least=1, integer=True, typical=(20, 100)),
    Parameter("r", "load that one idle source offers", at_least=0, typical=(0.02, 2)),
)
s, sources, r = (parameter.symbol for parameter in _PARAMETERS)

engset_time_congestion = Formula(
    "engset_time_congestion",
    Engset(s, sources, r),
    parameters=_PARAMETERS,
    source=_MODEL,
    summary="Share of the time that all servers are busy in the loss system with finitely many sources.",
    symbol=r"E_{\mathrm{t}}",
    display=Engset(s, sources, r).definition(),
)

engset_call_congestion = Formula(
    "engset_call_congestion",
    Engset(s, sources - 1, r),
    parameters=_PARAMETERS,
    source=_MODEL,
    summary="Probability that a call is lost in the loss system with finitely many sources.",
    symbol=r"E_{\mathrm{c}}",
    display=Engset(s, sources - 1, r).definition(),
)

engset_offered_load = Formula(
    "engset_offered_load",
    sources * r / (1 + r * (1 - engset_call_congestion.call(s, sources, r))),
    parameters=_PARAMETERS,
    source=_MODEL,
    summary="Erlangs that all sources offer together, lost calls included. Solve it for r from a total load.",
    symbol=r"a_{\mathrm{E}}",
)
