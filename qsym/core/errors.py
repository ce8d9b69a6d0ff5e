"""The errors that qsym raises on purpose. The command line prints each as one message."""

from collections.abc import Iterable
from difflib import get_close_matches


class QsymError(Exception):
    """Base of every error that qsym raises on purpose."""


class InputError(QsymError, ValueError):
    """The input is not what was asked for."""


class DomainError(InputError):
    """A value lies outside the domain of a formula or model.

    ``parameter`` names the one at fault, if it is a single one; for an array, ``index`` says where.
    """

    def __init__(
        self, reason: str, parameter: str | None = None, index: tuple[int, ...] | None = None
    ) -> None:
        super().__init__(reason)
        self.reason, self.parameter, self.index = reason, parameter, index

    def __str__(self) -> str:
        if self.index is None:
            return self.reason
        place = self.index[0] if len(self.index) == 1 else self.index
        return f"{self.reason.removesuffix('.')} (at index {place})."


class LimitError(InputError):
    """The input is past a stated limit of size or nesting."""


class ParameterError(InputError, TypeError):
    """A parameter is missing, unknown or given twice."""


class UnknownNameError(InputError, KeyError, AttributeError):
    """There is no formula, derivation or table of that name."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put the whole message in quotes


class ParseError(InputError):
    """Text cannot be read. ``position`` counts characters from 0."""

    def __init__(self, message: str, text: str = "", position: int | None = None) -> None:
        super().__init__(message)
        self.text = text
        self.position = position

    def __str__(self) -> str:
        message = str(self.args[0])
        if self.position is None:
            return message
        line_start = self.text.rfind("\n", 0, self.position) + 1
        column = self.position - line_start
        line = self.text[line_start:].partition("\n")[0].replace("\t", " ")
        place = f"column {column + 1}"
        if "\n" in self.text.strip():
            number = self.text.count("\n", 0, self.position) + 1
            place = f"line {number}, {place}"
        start = max(0, column - 50)
        excerpt = "".join(c if c.isprintable() else "?" for c in line[start : column + 30])
        return f"{message} ({place})\n  {excerpt}\n  {' ' * (column - start)}^"


class PrecisionError(QsymError, ArithmeticError):
    """The digits that were asked for cannot be had."""


class ApproximationWarning(UserWarning):
    """An approximation was used outside the range where it means anything."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known name, with a leading space; empty if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
