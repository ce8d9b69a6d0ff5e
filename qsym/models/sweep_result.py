"""The values of a sweep, with the grid that they lie on."""

from collections.abc import Mapping, Sequence
from itertools import product
from numbers import Number
from typing import Any

import numpy as np

from qsym.core.errors import InputError, UnknownNameError, did_you_mean
from qsym.core.tabular import Table

_MOST_NOTEBOOK_ROWS = 100


class Sweep:
    """``axes`` maps each swept name to its values. ``sweep[measure]`` has a dimension for each axis."""

    def __init__(
        self, axes: Mapping[str, Sequence[Any]], columns: Mapping[str, Any], caption: str = ""
    ) -> None:
        self.axes = dict(axes)
        self._columns = dict(columns)
        self._caption = caption

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of what was kept; ``("value",)`` if no measure was named."""
        return tuple(self._columns)

    @property
    def values(self) -> Any:
        """The array of the only measure."""
        if len(self._columns) > 1:
            raise InputError(f"this sweep has several measures; take one, as in sweep[{self.measures[0]!r}].")
        return self[self.measures[0]]

    def __getitem__(self, measure: str) -> Any:
        if measure not in self._columns:
            hint = did_you_mean(str(measure), self._columns)
            raise UnknownNameError(f"the sweep has {', '.join(self._columns)}, and not {measure!r}.{hint}")
        return self._columns[measure]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def _named(self) -> dict[str, Any]:
        """The measures, under names that no axis has."""
        return {name + "_result" * (name in self.axes): column for name, column in self._columns.items()}

    def records(self) -> list[dict[str, Any]]:
        """One dict a point, with its axes' values and its measures. The last axis runs fastest."""
        names = [*self.axes, *self._named]
        measured = zip(*(column.reshape(-1).tolist() for column in self._columns.values()), strict=True)
        rows = zip(product(*self.axes.values()), measured, strict=True)
        return [dict(zip(names, point + values, strict=True)) for point, values in rows]

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each measure, indexed by the axes."""
        import pandas

        labels = [pandas.Index(_labels(axis), name=name) for name, axis in self.axes.items()]
        index = pandas.MultiIndex.from_product(labels) if len(labels) > 1 else labels[0] if labels else None
        return pandas.DataFrame({name: column.reshape(-1) for name, column in self._named.items()}, index)

    def to_xarray(self) -> Any:
        """A DataArray whose dimensions are the axes; for several measures, a Dataset."""
        import xarray

        variables = {name: (tuple(self.axes), column) for name, column in self._named.items()}
        dataset = xarray.Dataset(variables, {name: _labels(axis) for name, axis in self.axes.items()})
        return dataset if len(variables) > 1 else dataset[next(iter(variables))]

    def _table(self) -> Table:
        rows = [[x if isinstance(x, Number) else str(x) for x in row.values()] for row in self.records()]
        return Table([name.replace("_", " ") for name in (*self.axes, *self._named)], rows, self._caption)

    def latex(self) -> str:
        """A table with one row a point."""
        return self._table().latex()

    def _repr_latex_(self) -> str | None:
        from qsym.core.latex import notebook_latex

        is_short = self[self.measures[0]].size <= _MOST_NOTEBOOK_ROWS
        return notebook_latex(self._table()) if is_short else None

    def __repr__(self) -> str:
        axes = ", ".join(f"{name} ({len(axis)})" for name, axis in self.axes.items())
        return f"<Sweep of {', '.join(self._columns)} over {axes or 'one point'}>"


def _labels(axis: Sequence[Any]) -> list[Any]:
    """A value that is itself a list or an object is labelled by its text."""
    return [value if isinstance(value, Number | str | None) else str(value) for value in axis]
