"""The claims file: named claims in TOML, for a paper's own continuous integration."""

import tomllib
import warnings
from dataclasses import dataclass
from typing import Any

from qsym.cli.files_decoding import decode, read_bytes
from qsym.core.errors import InputError, LimitError, did_you_mean

VERSION = 1
MAX_FILE_BYTES = 5_000_000
MAX_CLAIMS = 10_000
EXPECTATIONS = ("proved", "supported", "refuted")

_FILE_KEYS: dict[str, Any] = {"version": int, "timeout": int | float, "claims": dict}
_CLAIM_KEYS: dict[str, Any] = {
    "claim": str,
    "where": str | list,
    "expect": str,
    "timeout": int | float,
    "latex": bool,
    "note": str,
    "lemmas": list,
    "induction": str,
    "antiderivative": str,
    "certificate": str,
}
_KINDS = {
    int: "a whole number",
    int | float: "a number",
    str: "text in quotes",
    str | list: "text or a list of texts",
    list: "a list of texts",
    bool: "true or false",
    dict: "made of tables such as [claims.NAME]",
}


@dataclass(frozen=True)
class Entry:
    name: str
    claim: str
    where: tuple[str, ...] = ()
    expect: str | None = None
    timeout: float | None = None
    latex: bool = False
    note: str = ""
    lemmas: tuple[str, ...] = ()
    induction: str | None = None
    antiderivative: str | None = None
    certificate: str | None = None


def read_claims(path: str, encoding: str | None = None) -> list[Entry]:
    source = "standard input" if path == "-" else path
    data = read_bytes(path, source)
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(f"{source} is larger than the limit of {MAX_FILE_BYTES:,} bytes.")
    decoded = decode(data, source, encoding)
    if remark := decoded.doubt or decoded.note:
        warnings.warn(remark, stacklevel=1)
    text = decoded.text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise LimitError(f"{source} is nested too deeply.") from None
    except ValueError as error:
        advice = " Put LaTeX in single quotes." if "\\" in str(error) else ""
        if "\N{NO-BREAK SPACE}" in text:
            advice += " It has a no-break space, which TOML does not count as a space."
        raise InputError(f"{source} is not valid TOML: {error}.{advice}") from None
    # A later version may have keys that this one does not know.
    if isinstance(document.get("version"), int) and document["version"] != VERSION:
        raise InputError(f"{source} has version {document['version']!r}; this qsym reads version {VERSION}.")
    settings = _checked(document, _FILE_KEYS, source)
    claims = settings.get("claims", {})
    if not claims:
        raise InputError(f"{source} has no claims. Each is a table [claims.NAME] with a key 'claim'.")
    if len(claims) > MAX_CLAIMS:
        raise LimitError(f"{source} has more than {MAX_CLAIMS:,} claims.")
    return [
        _entry(name, table, settings.get("timeout"), f"{source}, claim {name!r}")
        for name, table in claims.items()
    ]


def _entry(name: str, table: Any, timeout: float | None, place: str) -> Entry:
    if not isinstance(table, dict):
        raise InputError(f"{place} must be a table with a key 'claim'.")
    fields = {"timeout": timeout, **_checked(table, _CLAIM_KEYS, place)}
    if "claim" not in fields:
        raise InputError(f"{place} has no key 'claim'.")
    if "expect" in fields:
        fields["expect"] = fields["expect"].strip().lower()
        if fields["expect"] not in EXPECTATIONS:
            raise InputError(
                f"{place}: expect must be one of {', '.join(EXPECTATIONS)}, not {table['expect']!r}."
            )
    for key in ("where", "lemmas"):
        items = [fields[key]] if isinstance(fields.get(key), str) else fields.get(key, [])
        if not all(isinstance(item, str) for item in items):
            raise InputError(f"{place}: {key} must be {_KINDS[_CLAIM_KEYS[key]]}.")
        fields[key] = tuple(items)
    return Entry(name, **fields)


def _checked(table: dict[str, Any], kinds: dict[str, Any], place: str) -> dict[str, Any]:
    """A misspelt ``where`` would silently change what is claimed, so no unknown key is let through."""
    for key, value in table.items():
        if key not in kinds:
            advice = did_you_mean(key, kinds) or (
                " A claim is a table [claims.NAME]." if "claims" in kinds else ""
            )
            dotted = (
                " Put a name with a dot in quotes." if isinstance(value, dict) and "claim" in kinds else ""
            )
            raise InputError(f"{place} has an unknown key {key!r}.{dotted or advice}")
        if not isinstance(value, kinds[key]) or (isinstance(value, bool) and kinds[key] is not bool):
            raise InputError(f"{place}: {key} must be {_KINDS[kinds[key]]}.")
    return table
