"""Where a formula comes from."""

import re
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Source:
    """A publication and, optionally, a place in it."""

    key: str
    author: str
    year: int | None
    title: str
    venue: str
    doi: str = ""
    location: str = ""

    def at(self, location: str) -> "Source":
        """The same publication, at an equation such as ``"(3.2)"`` or a named place."""
        return replace(self, location=location)

    @property
    def citation(self) -> str:
        """Surname and year, such as ``Whitt (2004)``."""
        surnames = re.sub(r"\b[A-Z]\. ", "", self.author)
        return f"{surnames} ({self.year or self.venue.lower()})"

    def __str__(self) -> str:
        return f"{self.citation}, {self.location}" if self.location else self.citation
