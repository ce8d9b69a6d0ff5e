"""Options that are typed as text, and errors that speak of them by their names on the command line."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import typer

from qsym.cli.files_cells import CellError, CellReader
from qsym.core.errors import InputError, PrecisionError

# A name that is also an ordinary word is an argument only where a sentence would put one.
_ARGUMENT = re.compile(
    r"\b(?:service_(?:time|level)|max_[a-z_]+|waiting_room|current_(?:servers|wait)|remaining_wait|deadline)\b"
    r"|(?:^|(?<=needs )|(?<=with ))"
    r"(?:load|calls|servers|customers|interval|within|patience|shrinkage|method|seed|weight|digits)\b"
)


def text_option(metavar: str, help_text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_text, show_default=False)


def option_name(argument: str) -> str:
    return "--" + argument.replace("_", "-")


@contextmanager
def naming_options() -> Iterator[None]:
    """Reword an error of the Python interface, so that each argument is named as its option."""
    try:
        yield
    except (InputError, PrecisionError) as error:
        raise type(error)(_ARGUMENT.sub(lambda name: option_name(name[0]), str(error))) from None


def has_unit(text: str) -> bool:
    """Whether a length of time is typed as 3:20 or 3min, and so is read as seconds."""
    reader = CellReader("", "duration", ".", "m:ss")
    try:
        reader.read(text)
    except CellError:
        return False
    return reader.in_seconds


def refuse_units(times: Mapping[str, str]) -> None:
    """For when no service time is given. Taking it as 1 second would give an answer that looks right."""
    for name, text in times.items():
        if has_unit(text):
            raise InputError(f"{option_name(name)} {text} is a time in seconds, so give --service-time too.")
