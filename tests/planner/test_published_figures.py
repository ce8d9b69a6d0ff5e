"""Figures that other packages, textbooks and tables publish for the Erlang family.

Each is checked as printed, and against a 25-digit value that was computed independently.
"""

from fractions import Fraction as F

import mpmath
import pytest

import qsym

OCTAVE = "Octave queueing 1.2.7"
PYWORKFORCE = "pyworkforce, github.com/rodrigo-arenas/pyworkforce"
TOOLS = "call-center-tools, github.com/perehinik/call-center-tools"
BRONSON = "Bronson (1982), through web.ist.utl.pt/mcasquilho/compute/or/Fx-queuevars.php"
QUESTION = "the public question 'Poisson Calculation (Erlang C)'"

THIRD, BANK = F(1, 3), F(600, 365)
# fmt: off
VALUES = [
    (OCTAVE, "mmsm_empty_probability", (3, F(4, 3), 4), "0.255037", "0.2550368776757250402033611"),
    (OCTAVE, "mmsm_blocking", (4, 5, 2), "0.293543", "0.2935429934809972007740142"),
    (OCTAVE, "mmsm_blocking", (2, 1.5, 3), "0.085113", "0.08511383537653239929947461"),
    (OCTAVE, "mmsm_mean_wait", (2, 1.5, 3, 2), "0.230857", "0.2308575803981623277182236"),
    (OCTAVE, "mmsm_mean_number", (5, 2, 7), "2.03934606482609", "2.039346064826092204644014"),
    (OCTAVE, "engset_call_congestion", (2, 3, F(5, 7)), "0.173611111111111", "0.1736111111111111111111111"),
    (PYWORKFORCE, "erlang_c", (14, 10), "0.174", "0.174131933595049842644707"),
    (PYWORKFORCE, "mms_service_level", (14, 10, THIRD, THIRD), "0.88835", "0.8883500191794668842482187"),
    (PYWORKFORCE, "erlang_a_abandon", (14, 10, 0.6), "0.013984", "0.01398374412240893753722905"),
    (PYWORKFORCE, "erlang_a_service_level", (14, 10, 0.6, THIRD, THIRD), "0.916792",
     "0.9167920918635468711364774"),
    (TOOLS, "erlang_c", (132, 123), "0.3211", "0.3211161792617074424778083"),
    (TOOLS, "mms_mean_wait", (35, F(100, 3), F(1, 120)), "50.15", "50.14893114171500251815908"),
    (QUESTION, "erlang_c", (100, 96), "0.5872811", "0.5872811154723562427971146"),
    (BRONSON, "mms_mean_queue", (3, BANK), "0.352", "0.3524259155295653679863457"),
    (BRONSON, "mms_mean_wait", (3, BANK, 182.5), "0.001175", "0.001174753051765217893287819"),
    (BRONSON, "mms_empty_probability", (3, BANK), "0.17754", "0.1775370329427371213796153"),
]
MISPRINTS = [
    (BRONSON, "mms_empty_probability", (1, 0.75), "0.178", "0.25"),
    ("line-solver 3.0.8, a docstring", "erlang_b", (12, 10), "0.1054", "0.119739188444825152139425"),
]
# fmt: on


def agrees_with_print(value, printed):
    return abs(value - float(printed)) <= 10.0 ** -len(printed.partition(".")[2])


def same_digits(value, expected):
    context = mpmath.MPContext()
    context.dps = 40
    return abs(context.mpf(value) / context.mpf(expected) - 1) < 1e-24


@pytest.mark.parametrize("case", VALUES + MISPRINTS, ids=lambda case: f"{case[1]}-{case[3]}")
def test_value(case):
    _, name, arguments, printed, right = case
    formula = qsym.catalog[name]
    value = formula(*map(float, arguments))
    assert value == pytest.approx(float(right), rel=1e-12)
    assert same_digits(formula.evalf(*arguments, digits=30), right)
    assert agrees_with_print(value, printed) == (case in VALUES)


@pytest.mark.parametrize(
    ("servers", "printed", "right", "print_is_right"),
    [
        (1, "0.020", "0.02040816326530612244897959", True),
        (15, "9.010", "9.009621620823930726353947", True),
        (45, "35.507", "35.60689229744045621730036", False),
        (61, "50.389", "50.58869195476961757163889", False),
        (89, "77.342", "77.34183070139320019698172", True),
    ],
)
def test_lucent_table_of_loads(servers, printed, right, print_is_right):
    """Lucent's 2% Erlang B table, garywagoner.tripod.com/traffic/ERLANG.HTML."""
    load = qsym.erlang_b.solve_for("a", 0.02, s=servers)
    assert load == pytest.approx(float(right), rel=1e-12)
    assert qsym.capacity(servers, max_blocking=0.02).load == pytest.approx(float(right), rel=1e-12)
    assert same_digits(qsym.erlang_b.solve_for("a", 0.02, s=servers, digits=30), right)
    assert agrees_with_print(load, printed) == print_is_right


@pytest.mark.parametrize(
    ("source", "question", "servers"),
    [
        (
            PYWORKFORCE,
            {"calls": 100, "interval": 30, "service_time": 3, "service_level": 0.8, "within": 0.33},
            14,
        ),
        (PYWORKFORCE, {"load": 10, "max_blocking": 0.02}, 17),
        ("erlang.com/reply/32934", {"load": 55, "max_blocking": 0.02}, 66),
        (
            TOOLS,
            {"calls": 1000, "interval": 3600, "service_time": 120}
            | {"service_level": 0.8, "within": 20, "max_occupancy": 0.85},
            40,
        ),
    ],
)
def test_least_servers(source, question, servers):
    assert qsym.staff(**question).servers == servers


def test_engset_from_the_total_load():
    """The example of fast-engset, github.com/parsiad/fast-engset."""
    r = qsym.engset_offered_load.solve_for("r", 2, s=4, sources=10)
    assert qsym.engset_call_congestion(4, 10, r) == pytest.approx(0.06495282643260683, rel=1e-12)
    r = qsym.engset_offered_load.solve_for("r", 2, s=4, sources=10, digits=30)
    assert same_digits(qsym.engset_call_congestion.evalf(4, 10, r, digits=30), "0.0649528264326068180744782")


def test_large_systems_with_abandonment():
    assert qsym.erlang_a_delay(500, 480, 0.5) == pytest.approx(0.210562, abs=5e-7)
    assert qsym.erlang_a_abandon(500, 480, 0.5) == pytest.approx(0.003178, abs=5e-7)
    assert qsym.erlang_a_delay(1000, 1000, 0.5) == pytest.approx(0.589260, abs=5e-7)
