"""Queue length, waiting and blocking from the diffusion."""

from dataclasses import replace

from sympy import Ne, Piecewise, S, exp, sqrt

from qsym.core.formula import Formula, Kind
from qsym.formulas import diffusion
from qsym.formulas.diffusion_pieces import Pieces, by_room
from qsym.formulas.sources import WHITT_2004
from qsym.formulas.whitt_parameters import (
    finite_variability,
    has_steady_state,
    intensity,
    peakedness,
    positive_share,
    positive_slack,
    queue_has_steady_state,
    room,
    servers,
    service_rate,
    slack,
    stable,
    stable_intensity,
    variability,
    waiting_places,
)
from qsym.special.decay_mean import DecayMean
from qsym.special.normal import NormalCDF, NormalPDF

n, m, rho, mu, beta = (x.symbol for x in (servers, waiting_places, intensity, service_rate, slack))
kappa, z, v, p = (x.symbol for x in (room, peakedness, variability, positive_share))

_law = Pieces(beta, kappa, z, v, beta >= 0)
_alpha = diffusion.diffusion_delay.call(beta, kappa, z, v)
_queue_beta, _queue_kappa = diffusion.diffusion_beta.expr, diffusion.diffusion_kappa.expr
_queue_b = _queue_beta / sqrt(z)
_queue_alpha = diffusion.halfin_whitt.call(_queue_b)
_unlimited_queue = (servers, stable_intensity, peakedness, variability)

# Means

diffusion_mean_excess = Formula(
    "diffusion_mean_excess",
    by_room(
        kappa,
        unlimited=diffusion.diffusion_unlimited_delay.expr * v / beta,
        finite=_law.delay * DecayMean(_law.rate, kappa),
    ),
    parameters=(slack, room, peakedness, variability),
    requires=has_steady_state,
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.13), extended to a finite room by (3.6)"),
    summary="Mean of the positive part of the limit process: the mean queue over the square root of n.",
    symbol="E_{+}",
    display=Piecewise(
        (_alpha * (v / beta - kappa / (exp(beta * kappa / v) - 1)), Ne(beta, 0)), (_alpha * kappa / 2, True)
    ),
)

rare_service_mean_excess = Formula(
    "rare_service_mean_excess",
    diffusion.halfin_whitt.call(beta) / (p * beta),
    parameters=(positive_slack, positive_share),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.19)"),
    summary="Leading term of the scaled mean queue with H2* service and an unlimited room, for small p.",
    symbol="E_{*}",
)

diffusion_direct_mean_queue = Formula(
    "diffusion_direct_mean_queue",
    _queue_alpha * v / (1 - rho),
    parameters=_unlimited_queue,
    requires=stable,
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(5.5)"),
    summary="Mean number waiting in G/GI/n, taken straight from the limit.",
    symbol=r"\tilde{L}_{q}",
)

diffusion_conditional_mean_queue = Formula(
    "diffusion_conditional_mean_queue",
    rho * v / (1 - rho),
    parameters=(stable_intensity, variability),
    requires=stable,
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(5.7), Table 5"),
    summary="Mean number waiting in G/GI/n, given that all servers are busy. It is exact for M/M/n.",
    symbol="L_{+}",
)

diffusion_mean_queue = Formula(
    "diffusion_mean_queue",
    _queue_alpha * diffusion_conditional_mean_queue.expr,
    parameters=_unlimited_queue,
    requires=stable,
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(5.7)"),
    summary="Mean number waiting in G/GI/n. It can be far too high when service is highly variable.",
    symbol="L_{q}",
)

diffusion_mean_number = Formula(
    "diffusion_mean_number",
    n * rho + diffusion_mean_queue.call(n, rho, z, v),
    parameters=_unlimited_queue,
    requires=stable,
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(5.8)"),
    summary="Mean number present, waiting or in service, in G/GI/n.",
    symbol="L",
)

diffusion_mean_wait = Formula(
    "diffusion_mean_wait",
    diffusion_mean_queue.call(n, rho, z, v) / (n * rho * mu),
    parameters=(*_unlimited_queue, service_rate),
    requires=stable,
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(5.4)"),
    summary="Mean wait before service in G/GI/n.",
    symbol=r"\bar{W}",
)

# Blocking

_finite_room = replace(room, infinite=False)
_at_barrier = Piecewise(
    (_alpha * beta * exp(-kappa * beta / v) / (v * (1 - exp(-kappa * beta / v))), Ne(beta, 0)),
    (_alpha / kappa, True),
)

diffusion_barrier_density = Formula(
    "diffusion_barrier_density",
    _law.barrier_flux / v,
    parameters=(slack, _finite_room, peakedness, finite_variability),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(7.2)"),
    summary="Stationary density of the limit process at the end of the room. At κ = 0 it is the limit.",
    symbol=r"f_{\kappa}",
    display=_at_barrier,
)

_barrier_density = diffusion_barrier_density.call(beta, kappa, z, v)

diffusion_scaled_blocking = Formula(
    "diffusion_scaled_blocking",
    by_room(kappa, unlimited=S.Zero, finite=_law.barrier_flux),
    parameters=(slack, room, peakedness, variability),
    requires=has_steady_state,
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(7.6)"),
    summary="Conjectured limit of the blocking probability times the square root of n, for H2* service.",
    symbol=r"\pi_{\infty}",
    display=v * _barrier_density,
)

diffusion_loss_rate = Formula(
    "diffusion_loss_rate",
    mu * diffusion_scaled_blocking.expr,
    parameters=(slack, room, peakedness, variability, service_rate),
    requires=has_steady_state,
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(7.1), (7.3)"),
    summary="Rate of loss at the barrier. The queue loses customers at the square root of n times this rate.",
    symbol="r_{Q}",
    display=mu * v * _barrier_density,
)

diffusion_blocking = Formula(
    "diffusion_blocking",
    by_room(
        m,
        unlimited=S.Zero,
        finite=Pieces(_queue_beta, _queue_kappa, z, v, rho <= 1).barrier_flux / (rho * sqrt(n)),
    ),
    parameters=(servers, waiting_places, intensity, peakedness, variability),
    requires=queue_has_steady_state,
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(7.5)"),
    summary="Blocking probability in G/GI/n/m. It is poor for rare blocking, and can pass 1 for few servers.",
    symbol=r"\pi_{n}",
    display=v * diffusion_barrier_density.call(_queue_beta, _queue_kappa, z, v) / (rho * sqrt(n)),
)

diffusion_loss_blocking = Formula(
    "diffusion_loss_blocking",
    Pieces(_queue_beta, S.Zero, z, S.One, rho <= 1).barrier_flux / (rho * sqrt(n)),
    parameters=(servers, intensity, peakedness),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(7.10), corrected"),
    summary="Blocking probability in G/GI/n with no waiting room.",
    symbol=r"\pi_{n}",
    display=sqrt(z) * NormalPDF(_queue_b) / (rho * sqrt(n) * NormalCDF(_queue_b)),
)

diffusion_loss_density = Formula(
    "diffusion_loss_density",
    Pieces(beta, S.Zero, z, S.One, beta >= 0).barrier_flux / z,
    parameters=(slack, peakedness),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(7.8)"),
    summary="Stationary density of the limit process just below 0, when there is no waiting room.",
    symbol="f_{0}",
    display=NormalPDF(_law.b) / (sqrt(z) * NormalCDF(_law.b)),
)
