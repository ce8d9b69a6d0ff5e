"""One cell as a number: decimal marks, thousands, percentages, durations and times of day."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

MAX_CELL_LENGTH = 4_000

SECONDS = {
    spelling: Fraction(seconds)
    for seconds, spellings in {
        "1/1000": "ms msec millisecond milliseconds",
        "1": "s sec secs second seconds",
        "60": "m min mins minute minutes",
        "3600": "h hr hrs hour hours",
        "86400": "d day days",
    }.items()
    for spelling in spellings.split()
}

_SAME_MEANING = str.maketrans({"\N{MINUS SIGN}": "-", "’": "'", "\u200b": "", "\ufeff": "", "\0": ""})
_NUMBER = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)"
        # Groups of three, or of two and then three as in India.
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
        rf"|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:[{mark}](?P<part>\d*))?(?:e(?P<power>[+-]?\d{{1,5}}))? ?(?P<unit>%|[a-z]*)",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", r"\."))
}
_FRACTION = re.compile(r"([+-]?\d+) ?/ ?(0*[1-9]\d*)", re.ASCII)
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|oo|∞)")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,18}))?(?: ?([ap])\.?m\.?)?", re.ASCII)
_SPELLED = re.compile(r"(\d{1,9}) ?([a-z]+) ?", re.ASCII)
_ISO_DATE = re.compile(r"\d{4}([-/])\d\d\1\d\d[t ]\d", re.ASCII)
_LOCAL_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}\b", re.ASCII)
_MICROSECOND = timedelta(microseconds=1)


class CellError(Exception):
    """What is wrong with a cell, worded to follow its text; the caller adds the row and column."""


def tidy(cell: str) -> str:
    """``cell`` in lower case, with plain forms of full-width digits and of the many spaces."""
    if not cell.isascii() or "\0" in cell:
        # Only these are normalised: doing it to all would turn 10² into 102.
        cell = "".join(
            unicodedata.normalize("NFKC", c) if c.isspace() or "！" <= c <= "～" else c for c in cell
        ).translate(_SAME_MEANING)
    return cell.strip().lower()


def looks_numeric(cell: str) -> bool:
    """Whether a cell starts as a number does, and so is data and not a heading."""
    return re.match(r"[+-]?[.,]?\d", tidy(cell[:40])) is not None


def marks_that_fit(cell: str) -> str:
    """The decimal marks with which a cell that has a point or a comma can be read."""
    if "." not in cell and "," not in cell:
        return ""
    text = tidy(cell[:MAX_CELL_LENGTH])
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def shown_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    if not re.search("[.,]", "".join(cells)):  # spares a column of whole numbers a look at each cell
        return None
    return next((marks for marks in map(marks_that_fit, cells) if len(marks) == 1), None)


@dataclass
class CellReader:
    """Reads the cells of one column into exact text: a decimal, ``p/q`` or ``inf``.

    ``mark`` and ``clock`` are None where nothing settles them. ``unit`` comes from the heading.
    """

    name: str
    kind: str
    mark: str | None
    clock: str | None
    unit: str = ""
    in_seconds: bool = False
    origin: datetime | None = None

    def read(self, cell: str) -> str:
        if len(cell) > MAX_CELL_LENGTH:
            raise CellError(f"is longer than the limit of {MAX_CELL_LENGTH:,} characters.")
        text = tidy(cell)
        if self.kind == "time" and _ISO_DATE.match(text):
            return self._date(text)
        if self.origin is not None:
            raise CellError("has no date, though the cells above it have.")
        if clock := _CLOCK.fullmatch(text):
            return self._clock(clock)
        if self.mark is None and len(marks_that_fit(text)) == 2:
            raise CellError(
                "is ambiguous: the mark may be decimal or may set off thousands. "
                "Give --decimal point or --decimal comma."
            )
        if number := _NUMBER[self.mark or "."].fullmatch(text):
            return self._number(number)
        if fraction := _FRACTION.fullmatch(text):
            return self._scaled(f"{fraction[1]}/{fraction[2]}", self.unit)
        if infinity := _INFINITY.fullmatch(text):
            return "-inf" if infinity[1] == "-" else "inf"
        if self.kind != "number" and text and not _SPELLED.sub("", text):
            return self._spelled(text)
        raise CellError(self._complaint(text))

    def _complaint(self, text: str) -> str:
        if marks_that_fit(text):
            used = "comma" if self.mark == "," else "point"
            return f"does not fit the decimal {used} that this column is read with (see --decimal)."
        if self.kind == "time" and _LOCAL_DATE.match(text):
            return "has a date whose order of day and month is not certain. Write it as 2024-03-01 08:30:00."
        examples = {
            "number": "a number such as 12, 0.25 or 80%",
            "duration": "a duration such as 200, 3:20 or 3 min",
            "time": "a time such as 12.5, 08:30:00 or 2024-03-01 08:30:00",
        }
        return f"is not {examples[self.kind]}."

    def _number(self, match: re.Match[str]) -> str:
        unit = match["unit"]
        if unit and unit != "%" and (self.kind == "number" or unit not in SECONDS):
            raise CellError(self._complaint(""))
        if unit == "%" and self.kind != "number":
            raise CellError(self._complaint(""))
        whole = match["whole"] if match["whole"].isdigit() else re.sub(r"\D", "", match["whole"])
        text = match["sign"] + (whole or "0")
        text += f".{match['part']}" if match["part"] else ""
        text += f"e{match['power']}" if match["power"] else ""
        return self._scaled(text, unit or self.unit)

    def _scaled(self, text: str, unit: str) -> str:
        if not unit:
            return text
        if unit == "%" and "/" not in text:
            mantissa, _, power = text.partition("e")
            return str(Decimal(f"{mantissa}e{int(power or 0) - 2}"))
        if abs(int(text.partition("e")[2] or 0)) > 200:
            raise CellError("is out of range for a length of time.")
        self.in_seconds |= unit != "%"
        return str(Fraction(text) * SECONDS.get(unit, Fraction(1, 100)))

    def _spelled(self, text: str) -> str:
        parts = _SPELLED.findall(text)
        if any(unit not in SECONDS for _, unit in parts):
            raise CellError(self._complaint(""))
        self.in_seconds = True
        return str(sum(int(count) * SECONDS[unit] for count, unit in parts))

    def _clock(self, match: re.Match[str]) -> str:
        first, second, third, part, half_of_day = match.groups()
        lead = int(first)
        if half_of_day:
            if self.kind != "time" or not 1 <= lead <= 12 or (part and not third):
                raise CellError(self._complaint(""))
            lead = lead % 12 + (12 if half_of_day == "p" else 0)
        if third or half_of_day or (self.clock == "h:mm" and not part):
            seconds = 3600 * lead + 60 * int(second) + int(third or 0)
        elif self.clock == "m:ss" or (self.clock is None and part):
            seconds = 60 * lead + int(second)
        elif self.clock:
            raise CellError("is not in the form h:mm (see --clock).")
        else:
            raise CellError(
                "is ambiguous: hours and minutes, or minutes and seconds? "
                f"Give --clock {self.name}=h:mm or --clock {self.name}=m:ss."
            )
        self.in_seconds = True
        return f"{seconds}.{part}" if part else str(seconds)

    def _date(self, text: str) -> str:
        """Seconds since the midnight before the column's first date, which keeps the doubles small."""
        if text[12:13] == ":":
            text = f"{text[:11]}0{text[11:]}"
        try:
            moment = datetime.fromisoformat(text.upper().replace("/", "-").replace(" UTC", "Z"))
        except ValueError:
            raise CellError("is not a date and time such as 2024-03-01 08:30:00.") from None
        if self.origin is None:
            if self.in_seconds:
                raise CellError("has a date, though the cells above it have none.")
            self.origin = moment.replace(hour=0, minute=0, second=0, microsecond=0)
        if (moment.tzinfo is None) != (self.origin.tzinfo is None):
            raise CellError("and the first date of its column must both have a time zone, or neither.")
        self.in_seconds = True
        return f"{(moment - self.origin) // _MICROSECOND}e-6"


def to_double(text: str) -> float:
    """The double nearest to exact text from ``CellReader.read``."""
    top, slash, bottom = text.partition("/")
    try:
        value = int(top) / int(bottom) if slash else float(text)
    except OverflowError:
        value = math.inf
    overflowed = math.isinf(value) and "inf" not in text
    if overflowed or (value == 0 and top.lower().partition("e")[0].strip("+-0.")):
        raise CellError("is outside the range of double precision.")
    return value
