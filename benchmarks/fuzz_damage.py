"""Random damage to a valid file: to its bytes, its words and lines, its JSON, or a part of its archive."""

import io
import json
import re
import zipfile
from random import Random
from typing import Any

_WORDS = [
    *b"0 -1 1.5 1e-320 1e308 1e999 -1e999 nan inf 999999999 1D5 1,5 60.000 80%".split(),
    *b"0* 2* 999999999*1 * 1:999999999".split(),
    *b"/ ' \" '' '*' '[' -- ** , ; . : = < > & \\ .. 1*'A' =1/0".split(),
    *(
        text.encode()
        for text in ("", "\n", "\r", "\t", "\0", "\ufeff", "²", "٣", "ß", "9" * 400, "9" * 5000, "A" * 3000)
    ),
    b"\xff\xfe",
]
_VALUES = [None, True, 0, -1, 1, 2, 7, 10**9, 10**400, 0.5, 1e308, float("nan"), float("inf")]
_OTHER_VALUES = ["", "x", "\ud800", [], [None], [1], [[1]], ["x"], {}, {"x": 1}]
_WORD = re.compile(rb"[\w.+*-]+|'[^'\n]*'|\S")


def damaged_text(data: bytes, rng: Random) -> bytes:
    for _ in range(rng.choice((1, 1, 1, 2, 3, 8))):
        data = (
            rng.choice((_word, _word, _word, _number, _number, _lines, _bytes))(data, rng) if data else data
        )
    return data


def _word(data: bytes, rng: Random) -> bytes:
    words = list(_WORD.finditer(data))
    if not words:
        return data
    old, new = rng.choice(words), rng.choice((rng.choice(_WORDS), rng.choice(words)[0]))
    return data[: old.start()] + rng.choice((new, new, old[0] + b" " + new, old[0] + new)) + data[old.end() :]


def _number(data: bytes, rng: Random) -> bytes:
    if not (numbers := list(re.finditer(rb"\d[\d.]*", data))):
        return data
    old = rng.choice(numbers)
    return data[: old.start()] + rng.choice(_WORDS) + data[old.end() :]


def _lines(data: bytes, rng: Random) -> bytes:
    lines = data.splitlines(keepends=True)
    start, count = rng.randrange(len(lines)), rng.randint(1, 3)
    block = lines[start : start + count]
    if rng.random() < 0.6:
        del lines[start : start + count]
    place = rng.randint(0, len(lines))
    lines[place:place] = block * rng.choice((0, 1, 1, 3))
    return b"".join(lines)


def _bytes(data: bytes, rng: Random) -> bytes:
    place, count = rng.randrange(len(data) + 1), rng.choice((1, 1, 4, 64))
    head, tail = data[:place], data[place + count :]
    return rng.choice((head, head + tail, head + rng.randbytes(count) + tail, head + bytes(count) + tail))


def damaged_records(data: bytes, rng: Random) -> bytes:
    """Mostly still JSON, so that the damage gets past the parser."""
    if rng.random() < 0.3:
        return damaged_text(data, rng)
    records = [json.loads(line) for line in data.splitlines()]
    # Most of a journal's keys are in its record of the case.
    holder: Any = rng.choice((records[1], rng.choice(records), rng.choice(records)))
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or rng.random() < 0.2:
            break
        holder = holder[key]
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = rng.choice([*_VALUES, *_OTHER_VALUES])
    return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records).encode()


def damaged_archive(data: bytes, rng: Random) -> bytes:
    """Mostly still a zip file, with one of its parts damaged or missing."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {
            name: archive.read(name) for name in archive.namelist() if not re.search("theme|docProps", name)
        }
    name = rng.choice([*parts, *[it for it in parts if "worksheets" in it] * 6])
    choice = rng.random()
    if choice < 0.05:
        del parts[name]
    elif choice < 0.9:
        parts[name] = damaged_text(parts[name], rng)
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return whole.getvalue() if choice < 0.9 else _bytes(whole.getvalue(), rng)
