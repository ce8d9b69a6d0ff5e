"""Charts that set the diffusion approximation beside the queue itself."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from qsym.core.errors import ApproximationWarning, DomainError, InputError, LimitError
from qsym.core.numbers import to_exact
from qsym.models.queue.law import NoExactMethodError, whole_number
from qsym.models.queue.system import Queue
from qsym.publish.chart import Chart, Curve, plain

PATH_CUSTOMERS = 1_000
SIZES = (4, 9, 16, 25, 49, 100, 196)
MAX_SIZES = 200
_SHOWN_DOWN_TO = 2e-3  # of the density's peak
_MEASURES = {"delay_probability": "Delay probability", "mean_wait": "Mean wait", "blocking": "Blocking"}


def density_chart(queue: Queue, customers: int | None = None, seed: int | None = None) -> Chart:
    """The law is the exact one, unless ``customers`` is given or there is no exact method."""
    approximation = queue.approximate()
    law: Any = None
    if customers is None:
        try:
            law, label = queue.solve(), "Exact"
            law.number_pmf(0)
        except (NoExactMethodError, LimitError):
            law = None
    if law is None:
        customers = 1_000_000 if customers is None else customers
        law, label = queue.simulate(customers, seed=seed), f"Simulated, {customers:,} customers"
    low, high = _visible_range(queue, approximation)
    counts = np.unique(np.linspace(low, high, min(high - low + 1, 2_000)).round().astype(int))
    # The density may jump at n, so the line is broken there.
    below = np.linspace(low, queue.servers - 1e-9, 300) if low < queue.servers else np.array([])
    above = np.linspace(queue.servers, high, 300) if high > queue.servers else np.array([])
    x = [*below, math.nan, *above]
    density = [*approximation.number_density(below), math.nan, *approximation.number_density(above)]
    curves = [
        Curve(label, counts.tolist(), law.number_pmf(counts).tolist(), "bars"),
        Curve("Diffusion approximation", x, density),
    ]
    return Chart("Law of the number present", plain(str(queue)), "Number present", "Probability", curves)


def _visible_range(queue: Queue, approximation: Any) -> tuple[int, int]:
    top = queue.servers + queue.waiting_room
    high = min(top, 2 * queue.servers + 10)
    while True:
        x = np.linspace(0, high, 4_001)
        density = approximation.number_density(x)
        visible = x[density >= _SHOWN_DOWN_TO * density.max()]
        if visible[-1] < high or high >= top:
            return math.floor(visible[0]), math.ceil(visible[-1])
        high = min(top, 4 * high)


def path_chart(queue: Queue, customers: int = PATH_CUSTOMERS, seed: int | None = None) -> Chart:
    path = queue.sample_path(customers, seed=seed)
    ends = [0.0, float(path.times[-1])]
    curves = [
        Curve("Number present", [0.0, *path.times.tolist()], [0, *path.number_present.tolist()], "steps"),
        Curve("Servers", ends, [queue.servers] * 2, "guide"),
    ]
    if 0 < queue.waiting_room < math.inf:
        curves.append(
            Curve("Servers and waiting places", ends, [queue.servers + queue.waiting_room] * 2, "guide")
        )
    return Chart(
        "A sample path from an empty queue",
        plain(f"{queue}; seed {path.seed}"),
        "Time",
        "Number present",
        curves,
    )


def error_chart(
    servers: Sequence[int] = SIZES,
    beta: Any = 1,
    kappa: Any = math.inf,
    arrival: Any = "exp",
    service: Any = "exp",
) -> Chart:
    """The approximation's relative error as n grows with load n - beta sqrt(n) and kappa sqrt(n) places."""
    spare, room = float(to_exact(beta, "beta")), float(to_exact(kappa, "kappa"))
    if not 2 <= len(servers) <= MAX_SIZES:
        raise InputError(f"give from 2 to {MAX_SIZES} numbers of servers.")
    sizes = sorted(whole_number(n, "servers", 1) for n in servers)
    if not spare < math.sqrt(sizes[0]):
        raise DomainError(f"beta = {spare:g} leaves no load at n = {sizes[0]}; it must be below sqrt(n).")
    if room < 0:
        raise DomainError(f"kappa must not be negative, and is {room:g}.")
    errors: dict[str, list[float]] = {measure: [] for measure in _MEASURES}
    for n in sizes:
        places = None if room == math.inf else round(room * math.sqrt(n))
        queue = Queue(
            arrival=arrival, service=service, servers=n, load=n - spare * math.sqrt(n), waiting_room=places
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ApproximationWarning)  # how wrong it is, is what the chart shows
            results = queue.solve(), queue.approximate()
        for measure, column in errors.items():
            exact, approximate = (float(getattr(result, measure)) for result in results)
            column.append(abs(approximate / exact - 1) if exact else math.nan)
    curves = [
        Curve(_MEASURES[m], sizes, column, "points")
        for m, column in errors.items()
        if any(e > 0 for e in column)
    ]
    end = 1.5 * max((curve.y[-1] for curve in curves if curve.y[-1] > 0), default=1)
    curves.append(
        Curve(r"Slope of $1/\sqrt{n}$", sizes, [end * math.sqrt(sizes[-1] / n) for n in sizes], "guide")
    )
    places_text = "unlimited waiting room" if room == math.inf else rf"${room:g}\sqrt{{n}}$ waiting places"
    subtitle = plain(f"{queue._setting.laws}, ") + rf"$\beta = {spare:g}$, {places_text}"
    title = "Error of the diffusion approximation"
    return Chart(
        title, subtitle, "Servers, $n$", "Relative error, in absolute value", curves, log_x=True, log_y=True
    )
