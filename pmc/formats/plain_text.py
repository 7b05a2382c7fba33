"""Plain columns and CSV, and gvar's text, in which each row starts with the key of its quantity."""

import re
from collections import defaultdict
from functools import partial

from pmc.formats.cells import is_word
from pmc.formats.columns import adopt_numbered_header
from pmc.formats.rows import Line, Rows, read_rows, spread
from pmc.formats.samples import Entry
from pmc.formats.table import Table, parse_table


def text_entries(text: str, name: str, decimal: str | None) -> dict[str, Entry]:
    rows = read_rows(text, name, decimal, several_columns=False)
    headings, groups = _by_key(rows)
    if not groups:
        return {"": Entry(partial(_load, rows, rows.lines))}
    entries = {}
    for key, lines in groups.items():
        width = len(rows.split(lines[0][1]))
        header = [line for line in headings if len(rows.split(line[1])) == width]
        entries[key] = Entry(partial(_load, rows, header + lines), is_series=width == 2)
    return entries


def _load(rows: Rows, lines: list[Line]) -> Table:
    table = parse_table(rows, lines)
    adopt_numbered_header(table)
    return table


def _by_key(rows: Rows) -> tuple[list[Line], dict[str, list[Line]]]:
    """The title and header, and the rows of each key; no keys if the rows' first cells do not recur."""

    def key_of(text: str) -> str:
        return (rows.split(text) or [""])[0]

    sample = [key_of(text) for _, text in spread(rows.lines)]
    if 2 * sum(is_word(key) and not re.fullmatch(r"[-\d/.:T ]+", key) for key in sample) <= len(sample):
        return [], {}
    groups: dict[str, list[Line]] = defaultdict(list)
    for line in rows.lines:
        groups[key_of(line[1])].append(line)
    headings = []
    for key, lines in list(groups.items()):
        # A title or a header is the only line with its first word, or recurs unchanged in joined files.
        cells = rows.split(lines[0][1])[1:]
        if len({text for _, text in lines}) > 1 or (len(lines) > 1 and not any(map(is_word, cells))):
            break
        headings.append(groups.pop(key)[0])
    return (headings, groups) if 2 * len(groups) <= len(rows.lines) else ([], {})
