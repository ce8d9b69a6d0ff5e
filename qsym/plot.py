"""Plots. Each function returns a Matplotlib figure, and needs the ``plot`` extra."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qsym.publish import formula_chart, queue_charts, whitaker_figures
from qsym.publish.chart import draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qsym.models.queue.system import Queue

__all__ = ["approximation_error", "density", "formula", "sample_path", "whitaker"]


def formula(
    subject: Any, against: str, /, *, log_x: bool = False, log_y: bool = False, **values: Any
) -> "Figure":
    """A formula or SymPy expression against one parameter: ``formula(erlang_b, "a", a=(0, 30), s=[5, 10])``.

    The parameter on the axis takes (low, high) or its points, and by default its typical range. Any other
    may be a sequence, which gives a family of curves. A curve has a gap where it is outside the domain.
    """
    return draw(formula_chart.formula_chart(subject, against, values, log_x=log_x, log_y=log_y))


def density(queue: "Queue", *, customers: int | None = None, seed: int | None = None) -> "Figure":
    """The diffusion's density over the law of the number present.

    That law is exact where it can be, and simulated where it cannot or if ``customers`` is given.
    """
    return draw(queue_charts.density_chart(queue, customers, seed))


def sample_path(
    queue: "Queue", *, customers: int = queue_charts.PATH_CUSTOMERS, seed: int | None = None
) -> "Figure":
    """The number present over one run that starts empty."""
    return draw(queue_charts.path_chart(queue, customers, seed))


def approximation_error(
    servers: Sequence[int] = queue_charts.SIZES,
    *,
    beta: Any = 1,
    kappa: Any = math.inf,
    arrival: Any = "exp",
    service: Any = "exp",
) -> "Figure":
    """The diffusion's relative error against n, at load n - beta √n with kappa √n waiting places."""
    return draw(queue_charts.error_chart(servers, beta, kappa, arrival, service))


def whitaker(number: int) -> "Figure":
    """The curves of figure 1, 2, 3, 4 or 5 of Whitaker (1975)."""
    return draw(whitaker_figures.figure(number))
