"""The limit process and its stationary law.

The state x stands for n + x√n customers. The process Q is not itself a diffusion: it is a base
diffusion whose positive part is stretched by the factor 1/p, where p = z/v.
"""

from dataclasses import replace

from sympy import And, Ne, Piecewise, exp, oo, sqrt

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.formulas import diffusion
from qsym.formulas.diffusion_pieces import Pieces, by_room
from qsym.formulas.sources import WHITT_2004
from qsym.formulas.whitt_parameters import (
    finite_variability,
    has_steady_state,
    peakedness,
    room,
    servers,
    service_rate,
    slack,
    variability,
)
from qsym.special.decay import DecayIntegral
from qsym.special.normal import MillsRatio, NormalCDF, NormalPDF

state = Parameter("x", "customers beyond the number of servers, in units of its square root", typical=(-3, 3))
ratio = Parameter("p", "the ratio z/v", above=0, typical=(0.1, 2))

x, p, n, mu = (parameter.symbol for parameter in (state, ratio, servers, service_rate))
beta, kappa, z, v = (parameter.symbol for parameter in (slack, room, peakedness, variability))

# The process

diffusion_number = Formula(
    "diffusion_number",
    n + sqrt(n) * x,
    parameters=(state, servers),
    source=WHITT_2004.at("(2.4), (4.1)"),
    summary="The number of customers present for which the state x stands.",
    symbol="Q_{n}",
)

diffusion_stretch = Formula(
    "diffusion_stretch",
    Piecewise((x, x < 0), (x / p, True)),
    parameters=(replace(state, meaning="state of the base diffusion"), ratio),
    source=WHITT_2004.at("(2.10)"),
    summary="The state of the limit process when the base diffusion is at x.",
    symbol="h",
)

base_diffusion_drift = Formula(
    "base_diffusion_drift",
    Piecewise((-p * mu * (x + beta), x < 0), (-p * mu * beta, True)),
    parameters=(replace(state, meaning="state of the base diffusion"), slack, ratio, service_rate),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(2.11)"),
    summary="Infinitesimal mean of the base diffusion.",
    symbol="m_{p}",
)

base_diffusion_variance = Formula(
    "base_diffusion_variance",
    2 * p * mu * z,
    parameters=(peakedness, ratio, service_rate),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(2.12)"),
    summary="Infinitesimal variance of the base diffusion.",
    symbol=r"\sigma_{p}^{2}",
)

diffusion_drift = Formula(
    "diffusion_drift",
    Piecewise((-mu * z * (x + beta) / v, x < 0), (-mu * beta, True)),
    parameters=(state, slack, peakedness, finite_variability, service_rate),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(2.11), (4.2)"),
    summary="Infinitesimal mean of the limit process, away from 0.",
    symbol="m_{Q}",
)

diffusion_variance = Formula(
    "diffusion_variance",
    Piecewise((2 * mu * z**2 / v, x < 0), (2 * mu * v, True)),
    parameters=(state, peakedness, finite_variability, service_rate),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(4.3), (7.3), (7.9)"),
    summary="Infinitesimal variance of the limit process, away from 0.",
    symbol=r"\sigma_{Q}^{2}",
)

# The law on each side of 0

_law = Pieces(beta, kappa, z, v, beta >= 0)
_b, _rate = _law.b, _law.rate
_y = (x + beta) / sqrt(z)
_density_ratio = exp(-x * (x + 2 * beta) / (2 * z))  # φ(y)/φ(b), which is at most 1 if x and β are negative

diffusion_conditional_cdf = Formula(
    "diffusion_conditional_cdf",
    Piecewise(
        (NormalCDF(_y) / NormalCDF(_b), beta >= 0), (_density_ratio * MillsRatio(_y) / MillsRatio(_b), True)
    ),
    parameters=(replace(state, at_most=0, typical=(-3, 0)), slack, peakedness),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.5), (3.11)"),
    summary="Probability that the state is at most x, given that some server is idle.",
    symbol="F_{-}",
    display=NormalCDF(_y) / NormalCDF(_b),
)

diffusion_conditional_tail = Formula(
    "diffusion_conditional_tail",
    by_room(
        kappa,
        unlimited=exp(-_rate * x),
        finite=Piecewise(
            (exp(-_rate * x) * DecayIntegral(_rate, kappa - x) / DecayIntegral(_rate, kappa), beta >= 0),
            (DecayIntegral(-_rate, kappa - x) / DecayIntegral(-_rate, kappa), True),
        ),
    ),
    parameters=(
        replace(state, at_least=0, typical=(0, 3)),
        slack,
        replace(room, at_least=None, above=0),
        variability,
    ),
    requires=(has_steady_state, Condition(x <= kappa, "the state never passes the end of the waiting room")),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.6), (3.9), (3.12)"),
    summary="Probability that the state is above x, given that all servers are busy.",
    symbol=r"\bar{F}_{+}",
    display=Piecewise(
        ((exp(-_rate * x) - exp(-_rate * kappa)) / (1 - exp(-_rate * kappa)), Ne(beta, 0)),
        ((kappa - x) / kappa, True),
    ),
)

# The whole law

_parameters = (state, slack, room, peakedness, variability)
_is_proper = (
    has_steady_state,
    Condition((kappa < oo) | (v < oo), "with infinite variance the queue outgrows the scale of the limit"),
)
_alpha = diffusion.diffusion_delay.call(beta, kappa, z, v)
_to_barrier = exp(_rate * kappa)

diffusion_pdf = Formula(
    "diffusion_pdf",
    Piecewise(
        (_law.share(NormalPDF(_y) / sqrt(z), _to_barrier * _density_ratio / sqrt(z)), x < 0),
        (
            _law.share(_law.height * NormalPDF(_b) * exp(-_rate * x), _law.height * exp(_rate * (kappa - x))),
            x <= kappa,
        ),
        (0, True),
    ),
    parameters=_parameters,
    requires=_is_proper,
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.14), (3.15)"),
    summary="Stationary density of the limit process. At 0 it jumps by the factor z/v.",
    symbol="f",
    display=Piecewise(
        ((1 - _alpha) * NormalPDF(_y) / (sqrt(z) * NormalCDF(_b)), x < 0),
        (_alpha * _rate * exp(-_rate * x) / (1 - exp(-_rate * kappa)), And(x <= kappa, Ne(beta, 0))),
        (_alpha / kappa, x <= kappa),
        (0, True),
    ),
)

_overloaded_mass_below = _to_barrier * _density_ratio * MillsRatio(_y)

diffusion_cdf = Formula(
    "diffusion_cdf",
    Piecewise(
        (_law.share(NormalCDF(_y), _overloaded_mass_below), x < 0),
        (
            _law.share(
                NormalCDF(_b) + _law.from_zero(x),
                _law.overloaded_normal_mass + exp(_rate * (kappa - x)) * _law.from_barrier(x),
            ),
            x < kappa,
        ),
        (1, True),
    ),
    parameters=_parameters,
    requires=_is_proper,
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.4) to (3.9)"),
    summary="Stationary probability that the limit process is at most x.",
    symbol="F",
    display=Piecewise(
        ((1 - _alpha) * NormalCDF(_y) / NormalCDF(_b), x < 0),
        (1 - _alpha * diffusion_conditional_tail.call(x, beta, kappa, v), x < kappa),
        (1, True),
    ),
)

diffusion_tail = Formula(
    "diffusion_tail",
    Piecewise(
        (
            _law.share(
                NormalCDF(-_y) - NormalCDF(-_b) + _law.from_zero(kappa),
                _law.overloaded_normal_mass - _overloaded_mass_below + _law.from_barrier(kappa),
            ),
            x < 0,
        ),
        (
            by_room(
                kappa,
                unlimited=diffusion.diffusion_unlimited_delay.expr * exp(-_rate * x),
                finite=_law.share(exp(-_rate * x) * _law.from_zero(kappa - x), _law.from_barrier(kappa - x)),
            ),
            x < kappa,
        ),
        (0, True),
    ),
    parameters=_parameters,
    requires=_is_proper,
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.4) to (3.9)"),
    summary="Stationary probability that the limit process is above x.",
    symbol=r"\bar{F}",
    display=1 - diffusion_cdf.call(x, beta, kappa, z, v),
)
