"""Text files as editors and spreadsheets save them, decoded in one place."""

import codecs
import re
import stat
from pathlib import Path

from orchestrator.errors import InputError
from orchestrator.log import log

MAX_TEXT_MB = 5


# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = re.compile(r"[\udc80-\udcff]")  # how Python keeps the bytes that it cannot decode
# Windows-1252, with its five unassigned bytes kept so that any code page's comments can be read past.
_LEGACY = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}


def read_text(path: Path) -> str:
    """The file's text, with no byte-order mark and with "\\n" ending each line."""
    return decode(read_bytes(path, MAX_TEXT_MB), path)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    limit = limit_mb * 1_000_000
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: this is a folder. Name a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit_mb} MB. Is it the right file?")
    return data


def decode(data: bytes, path: Path) -> str:
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: this is not text, or it is cut short. Save it as UTF-8.") from None
        text = data.decode("utf-8", "surrogateescape")
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, not text. Save it as UTF-8 text.")
    # Marks also turn up inside files that were joined, and Ctrl-Z at the end of those from DOS tools.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _with_legacy_letters(text, path) if _NOT_UTF8.search(text) else text


def _with_legacy_letters(text: str, path: Path) -> str:
    """Keys and numbers are ASCII in every code page, so a wrong guess can garble a name but no value."""
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if found := _NOT_UTF8.search(line.partition("#")[0]):
            excerpt = _as_legacy(line[max(0, found.start() - 20) : found.end() + 20])
            log.warning(
                f"{path}: line {number} is not UTF-8, and was read as Windows-1252: "
                f"{excerpt!r}. If that looks wrong, save the file as UTF-8."
            )
            break
    return _as_legacy(text)


def _as_legacy(text: str) -> str:
    """Word by word, since a file edited on two systems can hold both encodings."""

    def recoded(letters: re.Match[str]) -> str:
        if not _NOT_UTF8.search(letters[0]):
            return letters[0]
        return letters[0].encode("utf-8", "surrogateescape").decode("latin-1").translate(_LEGACY)

    return re.sub(r"[^\x00-\x7f]+", recoded, text)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of its ASCII characters.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
