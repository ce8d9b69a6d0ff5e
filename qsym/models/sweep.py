"""Evaluating a formula, solver or simulation at every point of a grid."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from inspect import ismethod
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from qsym.core.arguments import bind, is_array, is_plain_number
from qsym.core.errors import DomainError, InputError, LimitError, ParameterError, QsymError, did_you_mean
from qsym.core.evaluator import OnInvalid, check_on_invalid
from qsym.core.formula import Formula
from qsym.models.sweep_result import Sweep

MAX_FORMULA_POINTS = 100_000_000
MAX_CALLS = 10_000_000
_MAX_AXES = 32
_REPLICATION = "replication"
_FORMULA_CHUNK = 1 << 16
_CHUNKS = 1_000  # of calls: enough to balance the workers, and few enough to schedule cheaply
_IN_FLIGHT = 1_024
_OWN_FUNCTION = "For anything else, sweep a function of your own that returns it."

Progress = Callable[[int, int], None]


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Any] | None = None,
    /,
    *,
    fixed: Mapping[str, Any] | None = None,
    run: str | None = None,
    run_options: Mapping[str, Any] | None = None,
    measure: str | Sequence[str] | None = None,
    seed: int | None = None,
    replications: int | None = None,
    executor: Executor | None = None,
    progress: bool | Progress = False,
    on_invalid: OnInvalid = "raise",
    **arguments: Any,
) -> Sweep:
    """Call ``function`` with every combination of the arguments that are sequences.

    A list, range or array is an axis of the grid, and anything else is passed as it is. ``fixed`` holds
    arguments that are sequences but not axes; ``grid`` holds axes whose names are taken by these options.

    ``run`` names a method to call on each result, such as ``"solve"`` or ``"simulate"``, with
    ``run_options``. ``measure`` names the attribute, or several, to keep of what that gives. With ``seed``,
    the last call gets a ``seed`` that depends only on that and on the point's place in the grid.
    ``replications`` repeats every point, along a last axis named ``replication``.

    ``executor`` is any ``concurrent.futures.Executor``. ``progress`` is True for a bar, or a function of
    (done, total). With ``on_invalid="nan"`` a point outside the domain gives NaN instead of an error.
    """
    check_on_invalid(on_invalid)
    axes, constants = _split(grid, fixed, arguments)
    if replications is not None:
        axes[_REPLICATION] = range(_whole(replications, "replications", 1))
    job = _Job(
        function,
        axes,
        constants,
        run,
        dict(run_options or {}),
        _measures(measure),
        None if seed is None else _whole(seed, "seed", 0),
        on_invalid,
    )
    _check(job, executor)
    total = math.prod(job.shape)
    size = _FORMULA_CHUNK if job.is_vectorised else max(1, total // _CHUNKS)
    spans = (range(start, min(start + size, total)) for start in range(0, total, size))
    names = job.measures or ("value",)
    cells = np.empty((len(names), total), dtype=float if job.is_vectorised else object)
    chunks = _on_executor(executor, job, spans) if executor else ((span, job(span)) for span in spans)
    done = 0
    with _reporter(progress) as report, closing(chunks):
        report(done, total)
        for span, values in chunks:
            cells[:, span.start : span.stop] = values
            done += len(span)
            report(done, total)
    columns = {name: _tightened(row).reshape(job.shape) for name, row in zip(names, cells, strict=True)}
    if isinstance(function, Formula):
        return Sweep(
            job.axes, columns, "" if function.kind == "exact" else f"{function.name} ({function.kind})"
        )
    return Sweep(
        job.axes, columns, {"approximate": "Approximation", "simulate": "Simulation"}.get(run or "", "")
    )


def _whole(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    return int(value)


def _measures(measure: Any) -> tuple[str, ...]:
    names = () if measure is None else tuple(measure) if isinstance(measure, list | tuple) else (measure,)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"measure must be the name of an attribute, or a list of names. {_OWN_FUNCTION}")
    return names


def _split(
    grid: Mapping[str, Any] | None, fixed: Mapping[str, Any] | None, arguments: Mapping[str, Any]
) -> tuple[dict[str, Sequence[Any]], dict[str, Any]]:
    for label, mapping in (("the grid", grid), ("fixed", fixed)):
        if not isinstance(mapping, Mapping | None):
            raise InputError(f"{label} must map names to values, as a dict does.")
    axes: dict[str, Sequence[Any]] = {}
    constants = dict(fixed or {})
    for name, value in (*(grid or {}).items(), *arguments.items()):
        if name == _REPLICATION:
            raise ParameterError("the axis replication is made by replications=N.")
        if name in axes or name in constants:
            raise ParameterError(f"{name} was given twice.")
        if isinstance(value, Iterator | set | frozenset):
            raise InputError(f"an axis needs a fixed order and length, so give {name} as a list.")
        if isinstance(value, range) and value[MAX_FORMULA_POINTS:]:  # len() fails for the longest
            raise LimitError(f"{name} has too many points; the limit is {MAX_FORMULA_POINTS:,}.")
        if isinstance(value, list | tuple | range):
            axes[name] = value
        elif is_array(value) and np.ndim(value):
            axes[name] = np.asarray(value).tolist()
        else:
            constants[name] = value
    return axes, constants


@dataclass(frozen=True)
class _Job:
    """What a worker needs. Called with a range of flat indices, it gives one row of values a measure."""

    function: Callable[..., Any]
    axes: dict[str, Sequence[Any]]
    constants: dict[str, Any]
    run: str | None
    run_options: dict[str, Any]
    measures: tuple[str, ...]
    seed: int | None
    on_invalid: OnInvalid

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @cached_property
    def is_vectorised(self) -> bool:
        if not isinstance(self.function, Formula) or self.run or self.measures or not self.axes:
            return False
        samples = (
            (*axis[:1], *axis[-1:]) if isinstance(axis, range) else axis for axis in self.axes.values()
        )
        return all(all(map(is_plain_number, values)) for values in (self.constants.values(), *samples))

    def __call__(self, span: range) -> Any:
        if self.is_vectorised:
            return self._over_arrays(span)
        cells = np.empty((len(self.measures) or 1, len(span)), dtype=object)
        for offset, index in enumerate(span):
            for row, value in enumerate(self._at(index)):
                cells[row, offset] = value
        return cells

    def _point(self, index: int) -> dict[str, Any]:
        places = np.unravel_index(index, self.shape)
        return {name: axis[int(place)] for (name, axis), place in zip(self.axes.items(), places, strict=True)}

    def _over_arrays(self, span: range) -> Any:
        places = np.unravel_index(np.arange(span.start, span.stop), self.shape)
        columns = {name: _pick(axis, at) for (name, axis), at in zip(self.axes.items(), places, strict=True)}
        try:
            return self.function(**columns, **self.constants, on_invalid=self.on_invalid)
        except DomainError as error:
            if error.index is None:
                raise
            raise _located(
                DomainError(error.reason, error.parameter), self._point(span[error.index[0]])
            ) from None

    def _at(self, index: int) -> list[Any]:
        point = self._point(index)
        arguments = {name: value for name, value in point.items() if name != _REPLICATION} | self.constants
        seeded = {}
        if self.seed is not None:
            state = np.random.SeedSequence(self.seed, spawn_key=(index,)).generate_state(1, np.uint64)
            seeded["seed"] = int(state[0]) >> 1
        try:
            if self.run is None:
                result = self.function(**arguments, **seeded)
            else:
                method = _attribute(self.function(**arguments), self.run, "run")
                result = method(**self.run_options, **seeded)
            return [_attribute(result, name, "measure") for name in self.measures] or [result]
        except QsymError as error:
            if isinstance(error, DomainError) and self.on_invalid == "nan":
                return [math.nan] * (len(self.measures) or 1)
            raise _located(error, point) from None
        except Exception as error:
            error.add_note(f"In the sweep, at {_describe(point)}.")
            raise


def _pick(axis: Sequence[Any], places: Any) -> Any:
    if isinstance(axis, range):
        return axis.start + axis.step * places
    first = places.min()
    return np.array(axis[first : places.max() + 1], dtype=float)[places - first]


def _attribute(result: Any, name: str, option: str) -> Any:
    known = list(result) if isinstance(result, Mapping) else dir(result)
    if name not in known:
        hint = did_you_mean(name, [other for other in map(str, known) if not other.startswith("_")])
        raise ParameterError(f"{option} is {name!r}, which a {type(result).__name__} does not have.{hint}")
    value = result[name] if isinstance(result, Mapping) else getattr(result, name)
    if option == "run" and not callable(value):
        raise ParameterError(f"run is {name!r}, which is not a method; give it as measure.")
    if option == "measure" and ismethod(value):
        raise ParameterError(f"measure is {name!r}, which is a method. {_OWN_FUNCTION}")
    return value


def _describe(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value!r}"[:80] for name, value in point.items()) or "its only point"


def _located(error: QsymError, point: Mapping[str, Any]) -> QsymError:
    message = f"{str(error.args[0]).removesuffix('.')} (in the sweep, at {_describe(point)})."
    if isinstance(error, DomainError):
        return DomainError(message, error.parameter)
    return type(error)(message)


def _check(job: _Job, executor: Any) -> None:
    if not callable(job.function):
        raise InputError(
            f"sweep needs a formula, a model class or a function, not {type(job.function).__name__}."
        )
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor; for Dask, use client.get_executor()."
        )
    if not isinstance(job.run, str | None):
        raise InputError(f"run must be the name of a method, such as 'solve'. {_OWN_FUNCTION}")
    if job.run_options and job.run is None:
        raise InputError("run_options needs run, the name of the method that takes them.")
    if len(job.axes) > _MAX_AXES:
        raise LimitError(f"the grid has {len(job.axes)} axes; the limit is {_MAX_AXES}.")
    if isinstance(job.function, Formula):
        bind(job.function.name, job.function._names, (), job.axes | job.constants)
    total, limit = math.prod(job.shape), MAX_FORMULA_POINTS if job.is_vectorised else MAX_CALLS
    if total > limit:
        raise LimitError(f"the grid has {total:,} points; the limit is {limit:,}.")
    if job.seed is not None:
        if "seed" in job.run_options or "seed" in job.axes or "seed" in job.constants:
            raise ParameterError("seed was given twice.")
        if isinstance(job.function, Formula):
            raise ParameterError(f"{job.function.name} is not random, and takes no seed.")


def _on_executor(executor: Executor, job: _Job, spans: Iterable[range]) -> Any:
    """Each span with its values, as they finish. What has not started is cancelled if the sweep stops."""
    spans, running = iter(spans), dict[Future[Any], range]()
    try:
        while True:
            for span in islice(spans, _IN_FLIGHT - len(running)):
                running[executor.submit(job, span)] = span
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


@contextmanager
def _reporter(progress: bool | Progress) -> Iterator[Progress]:
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda done, total: None
    else:
        from rich.console import Console
        from rich.progress import Progress as Bar

        with Bar(console=Console(stderr=True), redirect_stdout=False) as bar:
            task = bar.add_task("sweep", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


def _tightened(cells: Any) -> Any:
    """An array of numbers if that is what the cells are. Exact values and objects stay as they are."""
    if cells.dtype == object and all(is_plain_number(cell) or isinstance(cell, bool) for cell in cells):
        return np.array(cells.tolist())
    return cells
