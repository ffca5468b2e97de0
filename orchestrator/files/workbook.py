"""The cells of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from orchestrator.errors import InputError

MAX_UNPACKED_MB = 200

Cell = str | float
Line = tuple[int, list[Cell]]

_SAVE_AS = "Save it as .xlsx or CSV."
_NUMBER_CELL = re.compile(rb'<c(?![^>]* t="[^n])[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>')
# A sheet ends at row 1,048,576. openpyxl would make every empty row on the way to a later one.
_IMPOSSIBLE_ROW = re.compile(rb'<row r="(?!\d{1,7}(?:\.0*)?")')
# Other words in a number's format, such as "approx.", say nothing of its size.
_SHOWN_UNIT = re.compile(r"[\w³^ ]+/ ?[A-Za-z]+|(?i:[km]pa|bar|psi)[ag]?")


class Formatted(float):
    """A number that its cell's format shows with a unit, or as a percentage."""

    unit: str
    address: str

    @property
    def text(self) -> str:
        return f"{self * 100:g}%" if self.unit == "%" else f"{self:g} {self.unit}"


@dataclass(frozen=True)
class Limits:
    rows: int
    cells: int
    heading_rows: int  # the most that may lie above the first of those rows

    def refusal(self, path: Path) -> InputError:
        return InputError(f"{path}: over the limit of {self.rows:,} rows or {self.cells:,} cells. Split it.")


def is_workbook(data: bytes) -> bool:
    """By content, since exports are often misnamed. The second signature is that of Excel 97-2003."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(data: bytes, path: Path, limits: Limits) -> dict[str, Iterator[Line]]:
    """Each visible sheet's numbered rows, read as they are asked for."""
    if not data.startswith(b"PK"):
        raise InputError(f"{path}: an .xls or password-protected workbook cannot be read. {_SAVE_AS}")
    import openpyxl  # slow to import, and most tables are CSV

    try:
        too_large = _check_archive(data, path, limits)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise _damaged(path, error) from None
    return {
        sheet.title: _lines(
            sheet, formulas[sheet.title], path, limits if sheet._worksheet_path in too_large else None
        )
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }


def _check_archive(data: bytes, path: Path, limits: Limits) -> set[str]:
    """Returns the sheets that are past the limits, which is no fault if the table is on another."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            raise InputError(f"{path}: an OpenDocument (.ods) file cannot be read. {_SAVE_AS}")
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 1_000_000:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_MB} MB. Split it.")
        names = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        sizes = {name: _size(archive.read(name), limits) for name in names}
    too_large = {name for name, (rows, cells) in sizes.items() if rows > limits.rows or cells > limits.cells}
    if too_large and not any(rows for name, (rows, _) in sizes.items() if name not in too_large):
        raise limits.refusal(path)
    return too_large


def _size(sheet: bytes, limits: Limits) -> tuple[int, int]:
    """At least so many rows and cells lie under the header. Counting is far quicker than parsing."""
    if _IMPOSSIBLE_ROW.search(sheet):
        raise ValueError("a row has a number that no sheet has")
    rows = [row for row in sheet.split(b"</row>") if b"<v>" in row or b"<is>" in row]
    cells = sum(row.count(b"<v>") + row.count(b"<is>") for row in rows[limits.heading_rows :])
    if limits.rows < len(rows) <= limits.rows + limits.heading_rows:
        top = rows[: limits.heading_rows]
        return len(rows) - sum(not _NUMBER_CELL.search(row) for row in top), cells
    return len(rows), cells


def _lines(values: Any, formulas: Any, path: Path, passed: Limits | None) -> Iterator[Line]:
    # Some programs record a wrong size for the sheet, which would drop rows without a word.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    try:
        for line, (computed, written) in enumerate(rows, 1):
            if passed and line > passed.heading_rows:  # only the table's own sheet is read this far
                raise passed.refusal(path)
            yield line, [_cell(cell, formula) for cell, formula in zip(computed, written, strict=True)]
    except InputError:
        raise
    except Exception as error:
        raise _damaged(path, error) from None


def _cell(cell: Any, written: object) -> Cell:
    # A formula that was never calculated must not pass for an empty cell.
    value = written if cell.value is None else cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if not (unit := _unit_shown(cell.number_format)):
        return float(value)
    number = Formatted(value)
    number.unit, number.address = unit, cell.coordinate
    return number


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str:
    positive = number_format.partition(";")[0]
    words = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', positive)).strip()
    if "%" in positive:
        return "%"
    # A comma after the digits shows thousands, and then the unit is not that of the value.
    return words if _SHOWN_UNIT.fullmatch(words) and not re.search(r"[0#],(?![0#])", positive) else ""


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: this is not an .xlsx workbook, or it is damaged ({error}). {_SAVE_AS}")
