"""What a command asks of a file, and the options with which a user settles what a file leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import typer

from qsym.core.errors import InputError, did_you_mean

EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The file's encoding, such as cp1251.")
]
SeparatorOption = Annotated[
    str | None,
    typer.Option("--separator", metavar="NAME", help="Between cells: comma, semicolon, tab, bar or space."),
]
DecimalOption = Annotated[
    str | None, typer.Option("--decimal", metavar="MARK", help="The file's decimal mark: point or comma.")
]
ClockOption = Annotated[
    list[str] | None,
    typer.Option("--clock", metavar="[NAME=]FORM", help="Read 3:20 as m:ss or h:mm, in one column or all."),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADING", help="Take NAME from this heading or column number."),
]
OutputOption = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the rows to this CSV file.")
]

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
CLOCKS = {"m:ss": "m:ss", "mm:ss": "m:ss", "h:mm": "h:mm", "hh:mm": "h:mm"}


@dataclass(frozen=True)
class Column:
    """A column that a command reads, found by ``name`` or an alias in any letter case and spacing.

    Every kind reads ``3:20`` as seconds. A ``duration`` also converts units (``3 min``, or a heading
    ``aht (min)``) to seconds, and a ``time`` also reads times of day and dates. ``clock`` is what ``3:20``
    means unless the user says; None makes the user say. With ``sole``, a file of one column will do under any
    heading or none.
    """

    name: str
    aliases: tuple[str, ...] = ()
    kind: Literal["number", "duration", "time"] = "number"
    required: bool = True
    clock: Literal["m:ss", "h:mm"] | None = "m:ss"
    sole: bool = False


@dataclass(frozen=True)
class FileOptions:
    """The values of the five reading options, as typed."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    clock: Sequence[str] | None = None
    column: Sequence[str] | None = None

    def separator_character(self) -> str | None:
        return _choice("--separator", "tab" if self.separator == "\\t" else self.separator, SEPARATORS)

    def decimal_mark(self) -> str | None:
        return _choice("--decimal", self.decimal, DECIMAL_MARKS)

    def clocks(self, columns: Sequence[Column]) -> dict[str, str | None]:
        """What ``3:20`` means in each column; an entry that names a column outranks one that does not."""
        clocks: dict[str, str | None] = {column.name: column.clock for column in columns}
        for entry in sorted(self.clock or (), key=lambda entry: "=" in entry):
            name, named, form = entry.rpartition("=")
            for each in [_known("--clock", name, columns)] if named else list(clocks):
                clocks[each] = _choice("--clock", form, CLOCKS)
        return clocks

    def chosen_headings(self, columns: Sequence[Column]) -> dict[str, str]:
        """The heading or column number that the user gave for each name."""
        chosen = {}
        for entry in self.column or ():
            name, _, heading = entry.partition("=")
            if not heading.strip():
                raise InputError(f"--column takes NAME=HEADING or NAME=NUMBER, not {entry!r}.")
            chosen[_known("--column", name, columns)] = heading.strip()
        return chosen


def _choice(option: str, value: str | None, choices: dict[str, str]) -> str | None:
    if value is None or value in choices.values():
        return value
    if value.lower() not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}.")
    return choices[value.lower()]


def _known(option: str, name: str, columns: Sequence[Column]) -> str:
    names = {alias: column.name for column in columns for alias in column.aliases}
    names |= {column.name: column.name for column in columns}
    typed = name.strip()
    for spelling in (typed, typed.replace("-", "_"), typed.lower().replace("-", "_")):
        if spelling in names:
            return names[spelling]
    read = ", ".join(column.name for column in columns)
    raise InputError(f"{option} names {name!r}, but the columns read are {read}.{did_you_mean(name, names)}")
