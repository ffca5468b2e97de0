"""The cells of an Excel workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from orchestrator.errors import InputError

MAX_UNPACKED_MB = 200

Cell = str | float
Line = tuple[int, list[Cell]]

_SAVE_AS = "Save it as .xlsx or CSV."


def is_workbook(data: bytes) -> bool:
    """By content, since exports are often misnamed. The second signature is that of Excel 97-2003."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(data: bytes, path: Path) -> dict[str, Iterator[Line]]:
    """Each visible sheet's numbered rows, read as they are asked for."""
    if not data.startswith(b"PK"):
        raise InputError(f"{path}: an .xls or password-protected workbook cannot be read. {_SAVE_AS}")
    import openpyxl  # slow to import, and most tables are CSV

    try:
        _check_archive(data, path)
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
        sheet.title: _lines(sheet, formulas[sheet.title], path)
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }


def _check_archive(data: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            raise InputError(f"{path}: an OpenDocument (.ods) file cannot be read. {_SAVE_AS}")
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 1_000_000:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_MB} MB. Split it.")


def _lines(values: Any, formulas: Any, path: Path) -> Iterator[Line]:
    # Some programs record a wrong size for the sheet, which would drop rows without a word.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(values_only=True), formulas.iter_rows(values_only=True), strict=True)
    try:
        for line, (computed, written) in enumerate(rows, 1):
            # A formula that was never calculated must not pass for an empty cell.
            yield line, [_cell(w if c is None else c) for c, w in zip(computed, written, strict=True)]
    except Exception as error:
        raise _damaged(path, error) from None


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: this is not an .xlsx workbook, or it is damaged ({error}). {_SAVE_AS}")
