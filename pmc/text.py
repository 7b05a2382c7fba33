"""Users' files as text, however they were saved, and their words in messages."""

import codecs
import difflib
import os
import re
import reprlib
from collections.abc import Iterable

from pmc.errors import InputError

MEGABYTE = 2**20

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of the plain characters.
_TYPOGRAPHY = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys("−–‑", "-"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("‘’", "'"),
}


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """A file's or a pipe's content, refused if it is longer than `limit` bytes."""
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    raise InputError(f"{path}: larger than the limit of {limit // MEGABYTE} MB")


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16, UTF-32 or a legacy code page, with every kind of line end turned into a line feed."""
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(
                f"{name}: starts as {encoding.upper()} text, but is damaged or cut short"
            ) from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            # Keys and numbers are ASCII in every code page, so a wrong guess only garbles comments.
            text = data.decode("cp1252", errors="replace")
    text = re.sub("\r\r\n|\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(
            f"{name}, line {line}: holds a zero byte, so this is not a text file, or it is damaged"
        )
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def read_text(path: str | os.PathLike[str], limit: int = MEGABYTE) -> str:
    return decode(read_bytes(path, limit), str(path))


def plain(text: str) -> str:
    """The text with typographic spaces, minus signs and quotes replaced by ASCII ones."""
    if not text.isascii():
        for fancy, simple in _TYPOGRAPHY.items():
            text = text.replace(fancy, simple)
    return text


def shown(value: object) -> str:
    """A user's value for a message: short, on one line, and free of control characters."""
    if isinstance(value, int) and abs(value) > 10**60:
        return "a number of more than 60 digits"
    short = reprlib.Repr()
    short.maxstring = short.maxother = 70
    return short.repr(value)


def nearest(word: str, known: Iterable[str]) -> str | None:
    matches = difflib.get_close_matches(word[:100], list(known), n=1)
    return matches[0] if matches else None
