"""From a path or standard input to text, whatever encoding the file was saved in."""

import codecs
import re
import sys
from dataclasses import dataclass
from typing import BinaryIO

from qsym.core.errors import InputError, LimitError

MAX_BYTES = 250_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or ZIP archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF document; export the table as CSV",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_WESTERN_LETTERS = re.compile("[À-ÿŠŽŒšžœºª]{1,2}")
_WESTERN_SIGNS = "\xa0€£¥§°±²³µ·½«»‘’“”„–—…•©®™¿¡"


@dataclass(frozen=True)
class Decoded:
    """A file's text. ``doubt`` says why its letters outside ASCII, though not its numbers, may be wrong."""

    text: str
    plain_utf8: bool = False
    note: str = ""
    doubt: str = ""


def _read_past_limit(file: BinaryIO) -> bytes:
    """In pieces, as one read of the limit's size would reserve that much memory for any file."""
    content = bytearray()
    while len(content) <= MAX_BYTES and (piece := file.read(1 << 20)):
        content += piece
    return bytes(content)


def read_bytes(path: str, name: str) -> bytes:
    """The content of ``path``, or of standard input if that is ``-``."""
    try:
        if path != "-":
            with open(path, "rb") as file:
                data = _read_past_limit(file)
        elif sys.stdin is None:
            raise InputError("Standard input is closed.")
        else:
            data = _read_past_limit(sys.stdin.buffer)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from None
    if len(data) > MAX_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_BYTES:,} bytes; split it.")
    return data


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """``data`` as text. A byte-order mark outranks ``encoding``, which outranks detection."""
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {what}.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    if known:
        return Decoded(_decode_as(data, known, name).lstrip("\ufeff"))
    try:
        return Decoded(data.decode("utf-8"), plain_utf8=True)
    except UnicodeDecodeError as error:
        return _from_code_page(data, name, error.start)


def _unmarked_utf16(data: bytes) -> str | None:
    # Digits and separators have a zero high byte, and nothing else puts zeros in every other place.
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, name: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode("utf-8")  # some codecs let halves of surrogate pairs through
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text. The file is damaged or in another encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding} is not a known encoding; try utf-8 or cp1252.") from None
    return text


def _from_code_page(data: bytes, name: str, first_stray: int) -> Decoded:
    """Bytes that are not UTF-8 are read as Western European; digits are the same in every code page."""
    escaped = data.decode("utf-8", "surrogateescape")
    text = escaped.translate(_AS_WESTERN)
    line = data.count(b"\n", 0, first_stray) + 1
    if all(_looks_western(text, *run.span()) for run in _STRAY_BYTES.finditer(escaped)):
        note = f"{name}, line {line} is not UTF-8 and was read as cp1252; --encoding names another encoding."
        return Decoded(text, note=note)
    word = re.split(rb"[,;\t\r\n\"]", data[first_stray : first_stray + 24])[0]
    readings = ", ".join(f"{page} gives {word.decode(page, 'replace')!r}" for page in _CODE_PAGES)
    doubt = f"{name}, line {line} is not UTF-8 and its code page is unclear ({readings}). Give --encoding."
    return Decoded(text, doubt=doubt)


def _looks_western(text: str, start: int, end: int) -> bool:
    """Western text has a few signs, and accented letters that stand singly or in pairs among plain ones."""
    letters = text[start:end].strip(_WESTERN_SIGNS)
    neighbours = text[max(start - 1, 0) : start] + text[end : end + 1]
    if not letters:
        return True
    in_a_word = any(character.isalpha() for character in neighbours)
    return bool(_WESTERN_LETTERS.fullmatch(letters)) and (in_a_word or letters in "àèéÀÈÉ")
