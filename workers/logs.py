"""The end of a log, which is where a program says why it stopped."""

import os
import re
from pathlib import Path

LONGEST_LINE = 300
COLOURS = re.compile(rb"\x1b\[[0-9;]*m")  # under mpirun, a program takes its log for a terminal


def log_head(path: Path) -> str:
    """The start of a log that may be huge or missing."""
    try:
        with path.open("rb") as file:
            return file.read(16_384).decode(errors="replace")
    except OSError:
        return ""


def log_tail(path: Path, most_bytes: int = 16_384) -> list[str]:
    """The last lines of a log that may be huge or missing."""
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - most_bytes))
            return COLOURS.sub(b"", file.read(most_bytes)).decode(errors="replace").splitlines()
    except OSError:
        return []


def indented_tail(log: str | Path, lines: int = 12) -> str:
    """The end of a text or a file, indented to follow a message."""
    text = "\n".join(log_tail(log)) if isinstance(log, Path) else log
    return "".join(f"\n    {line[-LONGEST_LINE:]}" for line in text.strip().splitlines()[-lines:])
