"""Whole documents, and references to the sources."""

import re
from collections.abc import Iterable

from qsym.core.latex_text import escape
from qsym.core.source import Source

PACKAGES = r"\usepackage{amsmath,amssymb,array,booktabs,longtable}"


def document(body: str, sources: Iterable[Source] = ()) -> str:
    """``body`` as an article, with a reference to each of ``sources`` at its end."""
    parts = [r"\documentclass{article}", PACKAGES, r"\pagestyle{empty}", r"\begin{document}", body]
    if references := [reference(source) for source in distinct(sources)]:
        parts += ["", r"\bigskip", "\n\n".join(rf"\noindent{{\small {text}\par}}" for text in references)]
    return "\n".join([*parts, r"\end{document}"])


def distinct(sources: Iterable[Source]) -> list[Source]:
    return list({source.key: source for source in sources}.values())


def reference(source: Source) -> str:
    """The entry of a list of references."""
    author = escape(source.author).replace(". ", ".~")
    venue = rf"\emph{{{escape(source.venue)}}}, {source.year}" if source.year else escape(source.venue)
    doi = f" doi:{escape(source.doi)}." if source.doi else ""
    return f"{author}. {escape(source.title)}. {venue}.{doi}"


def bibtex(sources: Iterable[Source]) -> str:
    """One entry a publication, with the facts that its ``Source`` records and no others."""
    return "\n\n".join(map(_entry, distinct(sources)))


def _entry(source: Source) -> str:
    # Braces keep a style from putting G/GI/n/m in lower case.
    words = [f"{{{word}}}" if re.search("[A-Z]", word[1:]) else word for word in escape(source.title).split()]
    fields = {"author": escape(source.author).replace(", ", " and "), "title": " ".join(words)}
    fields["journal" if source.year else "howpublished"] = escape(source.venue)
    fields |= {"year": str(source.year or ""), "doi": re.sub(r"[{}\\\s]", "", source.doi)}
    lines = [f"  {name} = {{{value}}}," for name, value in fields.items() if value]
    key = re.sub(r"[^A-Za-z0-9:-]", "", source.key)
    return "\n".join([f"@{'article' if source.year else 'misc'}{{{key},", *lines, "}"])
