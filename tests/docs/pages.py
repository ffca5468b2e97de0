"""Reading the manual's pages."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text()


def table(text, first_heading):
    """The rows of every table whose first column has this heading."""
    bodies = re.findall(rf"^\| {first_heading} \|.*\n\|[-| ]+\n((?:\|.*\n)+)", text, re.M)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in "".join(bodies).splitlines()]


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def quoted(cell):
    return re.findall("`([^`]+)`", cell)
