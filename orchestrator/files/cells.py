"""The cells of a table's row, as text or as numbers that can be read in one way only."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from orchestrator.errors import InputError
from orchestrator.files.workbook import Cell, Formatted
from workers import numerals

_PADDING = " \t\n\u00a0\u202f\u3000\u200b"


@dataclass(frozen=True)
class Source:
    """What the rows of one table share."""

    path: Path
    columns: list[str]
    decimal_mark: str | None  # None if the file does not show which it uses


@dataclass(frozen=True)
class Row:
    line: int
    _cells: list[Cell]
    _source: Source = field(repr=False)

    def text(self, column_index: int) -> str:
        return cell_text(self._cells[column_index])

    def place(self, column_index: int) -> str:
        cell, source = self._cells[column_index], self._source
        shown = f": cell {cell.address} is shown as {cell.text}" if isinstance(cell, Formatted) else ""
        return f"{source.path}: line {self.line}: {source.columns[column_index]}{shown}"

    def quantity(self, column_index: int) -> tuple[float, str] | None:
        """The cell's number and its unit, which may be "". None if the cell is empty."""
        cell = self._cells[column_index]
        if cell == "":
            return None
        if isinstance(cell, float) and math.isfinite(cell):
            return float(cell), cell.unit if isinstance(cell, Formatted) else ""
        if isinstance(cell, str) and numerals.PLAIN.fullmatch(cell):
            return float(cell), ""
        number, unit = numerals.split_unit(cell_text(cell))
        found = numerals.readings(number)
        if len(set(found.values())) == 1:
            return next(iter(found.values())), unit
        if found and self._source.decimal_mark:
            return found[self._source.decimal_mark], unit
        where = self.place(column_index)
        if found:
            small, large = sorted(found.values(), key=abs)
            raise InputError(
                f'{where}: "{cell}" is ambiguous: the mark may separate thousands or decimals. '
                f"Write {large:.0f} if you mean that, or {small:.4f} for the decimal."
            )
        if cell_text(cell).startswith("="):
            raise InputError(f'{where}: the formula "{cell}" has no value. Save the file from a spreadsheet.')
        raise InputError(f'{where}: "{cell_text(cell)[:40]}" is not a number. Write one, as 240 or 240 bar.')


def decimal_mark(texts: list[str], is_plain_csv: bool) -> str | None:
    texts = [numerals.split_unit(it)[0] for it in texts if "." in it or "," in it]
    marks = numerals.proven_marks(texts)
    if len(marks) == 1:
        return marks.pop()
    # 1.234 in an ordinary CSV file is what it seems, unless commas inside its numbers cast doubt on that.
    if is_plain_csv and not any("," in text and numerals.readings(text) for text in texts):
        return "."
    return None


def trimmed(cell: Cell) -> Cell:
    return cell.strip(_PADDING) if isinstance(cell, str) else cell


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
