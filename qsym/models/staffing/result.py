"""The answer to a staffing question."""

from collections.abc import Callable, Container
from functools import cached_property
from typing import Any

import numpy as np

from qsym.core.evaluator import with_labels
from qsym.core.tabular import Table
from qsym.models.staffing.choice import Choice
from qsym.models.staffing.problem import TARGETS, Problem
from qsym.models.staffing.targets import Targets

_BLOCK = 1 << 16  # rows at a time, so that memory does not grow


def over_busy_rows(
    problem: Problem, choice: Choice, compute: Callable[..., Any], idle: Any, *columns: Any
) -> Any:
    """``compute(targets, *columns)`` where there is load, and ``idle`` where there is none."""
    if not problem.is_array:
        return compute(Targets(problem, choice.models[0]), *columns) if problem.load else idle
    result = np.full(problem.load.shape, idle, dtype=object if idle is None else float)
    for model, busy in choice.groups(problem.load > 0):
        for rows in (busy[start : start + _BLOCK] for start in range(0, busy.size, _BLOCK)):
            with np.errstate(over="ignore"):
                result[rows] = compute(
                    Targets(problem.rows(rows), model), *(column[rows] for column in columns)
                )
    return result


class Staffing:
    """A number of servers, a load, and the service that results.

    Each attribute is a number, or for arrays an array with their labels, and is computed on first use.
    Times are in the unit of ``service_time``. With a finite waiting room, ``service_level``, ``mean_wait``
    and ``abandonment`` count admitted customers only.
    """

    def __init__(self, problem: Problem, choice: Choice, servers: Any, template: Any) -> None:
        self._problem, self._choice, self._servers, self._template = problem, choice, servers, template
        if len(choice.models) > 1 or not choice.models[0].is_continuous:
            self._over_rows(lambda rows, s: rows.model.confirm(s, rows.problem.values), None)

    def _shaped(self, values: Any, name: str, whole: bool = False) -> Any:
        if self._template is None:
            return int(values) if whole else values
        array = np.array(np.broadcast_to(values, self._servers.shape), dtype=np.int64 if whole else None)
        return with_labels(lambda template: array.reshape(np.shape(template)), [self._template], name)

    def _over_rows(self, compute: Callable[..., Any], idle: Any, *columns: Any) -> Any:
        return over_busy_rows(self._problem, self._choice, compute, idle, self._servers, *columns)

    def _measure(self, name: str, idle: float = 0.0) -> Any:
        return self._over_rows(lambda rows, s: rows.model.measure(name, s, rows.problem.values), idle)

    @property
    def _is_reverse(self) -> bool:
        return "servers" in self._problem.given

    def _label(self, labels: list[Any], name: str) -> Any:
        if self._template is None:
            return labels[0]
        return self._shaped(np.array(labels, dtype=object)[np.atleast_1d(self._choice.places)], name)

    @property
    def model(self) -> Any:
        """The queueing model's name, such as ``"Erlang C"``."""
        return self._label([model.name for model in self._choice.models], "model")

    @property
    def kind(self) -> Any:
        """Whether the model is solved exactly or approximated: a ``qsym.Kind``."""
        return self._label([model.kind for model in self._choice.models], "kind")

    @property
    def load(self) -> Any:
        """In erlangs."""
        return self._shaped(self._problem.load, "load")

    @property
    def calls(self) -> Any:
        """Arrivals in one ``interval``; None if no interval was given."""
        problem = self._problem
        if "interval" not in problem.given:
            return None
        calls = problem.given.get("calls", problem.load * problem.given["interval"] / problem.unit)
        return self._shaped(calls * 1.0, "calls")

    @property
    def servers(self) -> Any:
        """The servers at work: the least whole number that meets every target."""
        return self._shaped(self._servers, "servers", not self._is_reverse or not np.any(self._servers % 1))

    @cached_property
    def _fractional(self) -> Any:
        return self._servers if self._is_reverse else self._over_rows(Targets.fractional_servers, 0.0)

    @property
    def fractional_servers(self) -> Any:
        """The real number of servers that just meets every target."""
        return self._shaped(self._fractional, "fractional_servers")

    @cached_property
    def scheduled(self) -> Any:
        """``fractional_servers`` over 1 - ``shrinkage``, and only then rounded up."""
        if self._is_reverse:
            given = self._problem.given["servers"] * 1.0
            return self._shaped(given, "scheduled", whole=not np.any(given % 1))
        if not np.any(self._problem.given.get("shrinkage", 0)):
            return self._shaped(self._servers, "scheduled", whole=True)
        return self._shaped(
            self._over_rows(Targets.scheduled, 0.0, self._fractional), "scheduled", whole=True
        )

    @cached_property
    def square_root_servers(self) -> Any:
        """The square-root rule's a + beta sqrt(a), an approximation; None for a model without the rule."""
        if (rule := self._choice.rule) is None:
            return None
        servers = over_busy_rows(
            self._problem, rule, lambda rows: rows.fractional_servers(rows.least_servers()), 0.0
        )
        return self._shaped(servers, "square_root_servers")

    @cached_property
    def binding(self) -> Any:
        """The name of the target that sets the answer; None with no load."""

        def tightest(rows: Targets, whole: Any, fractional: Any) -> Any:
            names = [target for target, measure in TARGETS.items() if measure in rows.limits]
            on_floor = fractional <= rows.floor * (1 + 1e-12)
            on_floor &= "occupancy" in rows.problem.limits and rows.model.is_lossless
            usable = rows.model.is_continuous & (fractional > np.maximum(rows.floor, 1e-9))
            servers = rows.xp.where(usable, fractional, whole)
            gaps = [rows.gap_of(TARGETS[name], servers) for name in names]
            chosen = np.where(on_floor, len(names), np.argmax(gaps, axis=0) if gaps else 0)
            return np.array([*names, "max_occupancy"], dtype=object)[chosen]

        return self._shaped(self._over_rows(tightest, None, self._fractional), "binding")

    @cached_property
    def service_level(self) -> Any:
        """The share who start service in the time ``within``; None if that was not given."""
        if "t" not in self._problem.values:
            return None
        return self._shaped(self._measure("service_level", 1.0), "service_level")

    @cached_property
    def mean_wait(self) -> Any:
        """Until service starts or the customer abandons."""
        return self._shaped(self._measure("wait") * self._problem.unit, "mean_wait")

    @cached_property
    def delay_probability(self) -> Any:
        """That an arrival finds all servers busy, whether blocked or not."""
        return self._shaped(self._measure("delay"), "delay_probability")

    @cached_property
    def blocking(self) -> Any:
        return self._shaped(self._measure("blocking"), "blocking")

    @cached_property
    def abandonment(self) -> Any:
        return self._shaped(self._measure("abandonment"), "abandonment")

    @cached_property
    def occupancy(self) -> Any:
        """The share of the time that a server is busy."""
        return self._shaped(self._measure("occupancy"), "occupancy")

    def _columns(self, but: Container[str] = ()) -> dict[str, Any]:
        """The attributes that say something about this problem."""
        given = self._problem.given
        has_room = np.any(given.get("waiting_room", 1))
        shown = {
            "calls": "interval" in given,
            "load": True,
            "servers": True,
            "fractional_servers": not self._is_reverse,
            "scheduled": "shrinkage" in given,
            "square_root_servers": self._choice.rule is not None and not self._is_reverse,
            "service_level": "within" in given,
            "mean_wait": has_room,
            "delay_probability": has_room,
            "blocking": "waiting_room" in given,
            "abandonment": "patience" in given,
            "occupancy": True,
            "model": self._template is not None,
        }
        return {name: getattr(self, name) for name, wanted in shown.items() if wanted and name not in but}

    def _table(self) -> Table:
        given = self._problem.given
        caption = f"{'Capacity' if self._is_reverse else 'Staffing'} by {self._choice.name}"
        if "service_time" not in given and not given.keys().isdisjoint(("within", "max_wait", "patience")):
            caption += ", with times in mean service times"
        if self._template is not None:
            columns = self._columns()
            rows = zip(*(np.ravel(column).tolist() for column in columns.values()), strict=True)
            return Table([name.replace("_", " ") for name in columns], list(rows), caption)
        targets = {
            attribute: f"at {'least' if name == 'service_level' else 'most'} {float(given[name]):g}"
            + (f" within {float(given['within']):g}" if name == "service_level" else "")
            + (" (binding)" if name == self.binding else "")
            for name, attribute in _ATTRIBUTES.items()
            if name in given
        }
        labels = {"square_root_servers": "square-root rule (approximate)"}
        lines = [
            (labels.get(name, name.replace("_", " ")), value, targets.get(name))
            for name, value in self._columns().items()
        ]
        return Table(("quantity", "value", "target"), lines, caption, digits=8)

    def latex(self) -> str:
        """A table of the answer."""
        return self._table().latex()

    def _repr_latex_(self) -> str | None:
        from qsym.core.latex import notebook_latex

        return notebook_latex(self._table()) if self._template is None else None

    def __repr__(self) -> str:
        if self._template is not None:
            return f"<Staffing by {self._choice.name}, of shape {np.shape(self._template)}>"
        return f"<Staffing by {self.model}: {self.servers} servers for {self.load:.8g} erlangs>"


_ATTRIBUTES = {name: name.removeprefix("max_") for name in TARGETS} | {"max_wait": "mean_wait"}
