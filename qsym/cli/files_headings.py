"""Matching a row of headings with the columns that a command reads."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from qsym.cli.files_cells import SECONDS
from qsym.cli.files_options import Column

_BRACKETED = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.+?)(?:[ _]in)?(?:[ _/]([a-z]+)|(%))", re.IGNORECASE)
_IGNORED = re.compile(r"[\s_\-.^#*:\ufeff\u200b]+")
_LONGEST_HEADING = 200


def unit_named(text: str) -> str:
    """The unit that ``text`` names: ``%``, a key of ``SECONDS``, ``h:mm`` or ``m:ss``; empty if none."""
    word = text.strip(" ()[].").lower().removeprefix("in ")
    others = {"%": "%", "percent": "%", "pct": "%", "h:mm": "h:mm", "hh:mm": "h:mm"}
    return word if word in SECONDS else "m:ss" if word in ("m:ss", "mm:ss") else others.get(word, "")


def split_unit(heading: str) -> tuple[str, str]:
    """``AHT (min)`` as its name and what may be its unit."""
    heading = heading.strip()[:_LONGEST_HEADING]
    if bracketed := _BRACKETED.fullmatch(heading):
        return bracketed[1], bracketed[2]
    # One letter after a name is more often a subscript than a unit.
    if (last := _LAST_WORD.fullmatch(heading)) and unit_named(unit := last[2] or last[3]):
        return (last[1], unit) if len(last[1]) > 2 or len(unit) > 1 or unit == "%" else (heading, "")
    return heading, ""


@lru_cache(maxsize=4_096)
def folded(heading: str) -> str:
    """A heading without its case and spacing, and with Greek letters spelled out."""
    text = _IGNORED.sub("", unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold())
    spelled = (unicodedata.name(c).split()[-1].lower() if "α" <= c <= "ω" else c for c in text)
    return "".join(spelled).replace("lamda", "lambda")


def candidates(
    row: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each column that ``row`` has a heading for, the positions that fit it best."""
    spellings = {
        column.name: (chosen[column.name],) if column.name in chosen else (column.name, *column.aliases)
        for column in columns
    }
    cells = {index: cell.strip() for index, cell in enumerate(row) if cell.strip()}
    forms = {index: (folded(cell), folded(split_unit(cell)[0])) for index, cell in cells.items()}
    found: dict[str, list[int]] = {}
    # What the user chose is settled first, then exact spellings, which keeps apart names such as l and L.
    for name, heading in chosen.items():
        exact = [index for index, cell in cells.items() if cell == heading]
        if is_position(heading):
            found[name] = [int(heading) - 1] if int(heading) <= len(row) else []
        else:
            found[name] = exact or [index for index in cells if folded(heading) in forms[index]]
    taken = {index for indices in found.values() for index in indices}
    for name in spellings.keys() - chosen.keys():
        twins = [other for other in spellings if folded(other) == folded(name)]
        free = [index for index in cells if index not in taken]
        if len(twins) > 1:
            found[name] = [index for index in free if split_unit(cells[index])[0].strip() == name]
            continue
        own = [index for index in free if folded(name) in forms[index]]
        exact = [index for index in own if cells[index] == name]
        aliases = set(map(folded, spellings[name]))
        # s beside S is two quantities; calls beside Calls is one, twice.
        found[name] = (len(name) == 1 and exact) or own or [i for i in free if aliases.intersection(forms[i])]
    return {name: found[name] for name in spellings if found[name]}


def is_position(heading: str) -> bool:
    """Whether the right side of ``--column NAME=...`` is a column number."""
    return re.fullmatch(r"[1-9][0-9]{0,4}", heading) is not None
