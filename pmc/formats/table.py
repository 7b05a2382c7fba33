"""A text table of numbers, as people and spreadsheets write it."""

import math
import os
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from pmc.errors import InputError
from pmc.formats.cells import fault, is_word, number
from pmc.formats.content import read_content
from pmc.formats.rows import Line, Rows, read_rows, spread
from pmc.text import decode, shown


@dataclass
class Table:
    name: str
    values: np.ndarray  # (rows, columns); NaN where a cell has a fault
    lines: np.ndarray  # the line of each row, counted from 1
    positions: list[int]  # of each column in the file, counted from 1; columns of words are left out
    header: list[str] | None = None  # a name for each column
    labels: list[str] | None = None  # a word for each row, from the first column of words
    faults: dict[int, tuple[int, str]] = field(default_factory=dict)  # column -> its first bad line, and why
    warnings: list[str] = field(default_factory=list)
    unit: str = "line"  # what `lines` counts

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def describe_fault(self, column: int) -> str:
        line, cause = self.faults[column]
        return f"{self.name}, {self.unit} {line}, column {self.positions[column]}: {cause}"


def read_table(path: str | os.PathLike[str], *, fractions: bool = False) -> Table:
    """A rectangle of finite numbers, such as a matrix. With `fractions`, 1/3 is a number too."""
    rows = read_rows(decode(read_content(path), str(path)), str(path), None, several_columns=True)
    table = parse_table(rows, rows.lines, fractions)
    if table.faults:
        raise InputError(table.describe_fault(min(table.faults, key=lambda column: table.faults[column])))
    return table


def parse_table(rows: Rows, lines: list[Line], fractions: bool = False) -> Table:
    """Bad cells are noted, not refused, since the caller may not need their columns."""
    width, numeric, label = _columns(rows, lines)
    start = next(
        (i for i, (_, text) in enumerate(lines) if not _is_heading(rows.split(text), width, numeric)), None
    )
    if start is None:
        raise InputError(f"{rows.name}: holds no numbers")
    headings = {text.strip() for _, text in lines[:start]}  # they recur where files were joined
    body = [line for line in lines[start:] if line[1].strip() not in headings] if start else lines

    table = Table(rows.name, np.empty(0), np.array([index for index, _ in body]), [i + 1 for i in numeric])
    table.header = _header(rows, lines[:start], body[0][0], width, numeric)
    values, labels = array("d"), []
    marks: dict[str, tuple[int, str]] = {}
    for index, text in body:
        cells = rows.split(text)
        if len(cells) != width and (
            len(cells) <= numeric[-1] or rows.separator is None or any(cells[width:])
        ):
            raise InputError(
                f"{rows.name}, line {index}: ragged: {len(cells)} columns where other rows have {width}, "
                f"in {shown(text.strip())}"
            )
        if label is not None:
            labels.append(cells[label] if label < len(cells) else "")
        if len(cells) > len(numeric):
            cells = [cells[i] for i in numeric]
        row = _plain_numbers(cells, text) or _any_numbers(cells, index, fractions, table)
        values.extend(row)
        for mark in ".,":
            if mark not in marks and mark in text and (mark != rows.separator or '"' in text):
                marked = (
                    c for c, value in zip(cells, row, strict=True) if mark in c and not math.isnan(value)
                )
                if cell := next(marked, None):
                    marks[mark] = (index, cell)
    table.values = np.frombuffer(values).reshape(len(body), len(numeric))
    table.labels = labels if any(labels) else None
    _check_marks(table, marks, body, rows.separator)
    return table


def _plain_numbers(cells: list[str], text: str) -> list[float] | None:
    try:
        row = list(map(float, cells))
    except ValueError:
        return None
    return row if math.isfinite(sum(row)) and "_" not in text else None


def _any_numbers(cells: list[str], line: int, fractions: bool, table: Table) -> list[float]:
    row = []
    for column, cell in enumerate(cells):
        value = number(cell, fractions)
        if value is None and column not in table.faults:
            table.faults[column] = (line, fault(cell))
        row.append(math.nan if value is None else value)
    return row


def _columns(rows: Rows, lines: list[Line]) -> tuple[int, list[int], int | None]:
    """The cells in a row, those that hold numbers, and the first with a word, as most rows have them."""
    sample = [rows.split(text) for _, text in spread(lines)]
    sample = [cells for cells in sample if any(cell and not is_word(cell) for cell in cells)]
    if sample:
        unworded = [cells for cells in sample if not any(map(is_word, cells))]
        sample = unworded if 2 * len(unworded) >= len(sample) else sample
        width = Counter(map(len, sample)).most_common(1)[0][0]
        columns = zip(*(cells for cells in sample if len(cells) == width), strict=True)
        filled = [[is_word(cell) for cell in column if cell] for column in columns]
        if numeric := [i for i, words in enumerate(filled) if words and 2 * sum(words) <= len(words)]:
            worded = (i for i, words in enumerate(filled) if words and i not in numeric)
            return width, numeric, next(worded, None)
    index, text = lines[0]
    raise InputError(f"{rows.name}: holds no columns of numbers; line {index} is {shown(text.strip())}")


def _is_heading(cells: list[str], width: int, numeric: list[int]) -> bool:
    """A title or a header. A first row with a mistyped number is neither: it must be refused, not skipped."""
    if len(cells) != width:
        return any(is_word(cell) for cell in cells[numeric[0] :] or cells)
    first, *others = (cells[i] for i in numeric)
    if not first or first in ("-", "[-]", "[1]"):  # the corner above a column of row numbers, or no unit
        return all(is_word(cell) or cell.isdigit() or cell in ("", first) for cell in others)
    if is_word(first):
        return sum(number(cell) is not None and not cell.isdigit() for cell in others) < max(2, len(others))
    return bool(others) and all(is_word(cell) and (others[1:] or cell.isalpha()) for cell in others)


def _header(rows: Rows, headings: list[Line], first: int, width: int, numeric: list[int]) -> list[str] | None:
    above = [line for line in rows.comments if line[0] < first][-1:]
    for _, text in [*reversed(headings[-2:]), *above]:
        for names in (rows.split(text), re.split(r"\s*[\t;]\s*|\s{2,}", text.strip()), text.split()):
            if len(names) == width - 1 and numeric[0]:  # R leaves out the name of its row labels
                names = ["", *names]
            if len(names) > numeric[-1] and len(names) >= width and not any(names[width:]):
                chosen = [names[i] for i in numeric]
                if all(chosen[1:]) and not any(re.search(r"(^| )-?\d*[.,]\d+$", name) for name in chosen[:2]):
                    return chosen
    return None


def _check_marks(
    table: Table, marks: dict[str, tuple[int, str]], body: list[Line], separator: str | None
) -> None:
    if len(marks) == 2:
        (early, one), (late, other) = sorted(marks.values())
        raise InputError(
            f"{table.name}, line {late}: {shown(other)} is ambiguous beside {shown(one)} on line {early}; "
            "use one decimal mark and no thousands separators"
        )
    not_thousands = re.compile(r"(?<!\d)0,\d|\d{4},\d|,\d\d?(?!\d)|,\d{4}")
    if "," in marks and separator != ";" and not any(not_thousands.search(text) for _, text in body):
        line, cell = marks[","]
        table.warnings.append(
            f"{table.name}, line {line}: the comma in {shown(cell)} is read as a decimal mark"
        )
