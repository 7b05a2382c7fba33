"""What the columns of a table mean: times, counters, replicas or measured values."""

import re

import numpy as np

from pmc.errors import InputError
from pmc.formats.samples import choose
from pmc.formats.table import Table
from pmc.text import shown

_ROLES = {
    "time": "t|time|tau|τ|nt|dt|t/a|x0|time_?slice",
    "replica": "replica|rep|stream|chain",
    "counter": "measurement|sweep|step|iter(ation)?|traj(ectory)?|cfg|cnfg|conf(ig(uration)?)?|sample|index",
    "error": "err(or)?|sigma|σ|std(ev|err)?|sdev|uncertainty|.*_err(or)?",
}


def named_column(table: Table, role: str) -> int | None:
    for index, name in enumerate(table.header or []):
        # The name alone is not enough, since a comment in prose can pass for a header.
        if re.fullmatch(_ROLES[role], name, re.I) and (role == "error" or is_whole(table.values[:, index])):
            return index
    return None


def column_name(table: Table, index: int) -> str:
    return f"column {table.positions[index]}" + (f" ({shown(table.header[index])})" if table.header else "")


def is_whole(column: np.ndarray) -> bool:
    """Whole numbers of a counter's size, apart from bad cells."""
    good = column[np.isfinite(column)]
    return bool(len(good) and (good == np.rint(good)).all() and np.abs(good).max() < 1e12)


def counting_columns(table: Table) -> list[int]:
    """The columns that number the rows, rather than hold measurements."""
    named = {named_column(table, "replica"), named_column(table, "counter")}
    counting = {index for index in named if index is not None}
    for index, column in enumerate(table.values.T[:-1][:4]):
        steps = np.diff(column[np.isfinite(column)])
        if not len(steps):
            break
        if is_whole(column) and np.mean(steps > 0) > 0.9:
            counting.update(range(index + 1))
        elif not is_whole(column):
            if index == 0 and len(steps) > 2 and steps[0] > 0 and np.allclose(steps, steps[0], 1e-6, 0):
                counting.add(0)
            break
    return sorted(counting)


def pick_column(table: Table, wanted: str | None) -> int:
    """By name or by position in the file. Without a wish, the only column that is no counter."""
    names = table.header or [str(position) for position in table.positions]
    if wanted is None:
        counting = counting_columns(table)
        measured = [index for index in range(len(names)) if index not in counting]
        if not measured:
            raise InputError(f"{table.name}: only numbers its rows; choose a --column if that is meant")
        if len(measured) > 8 and not table.header:
            raise InputError(
                f"{table.name}: has {len(measured)} columns of values; choose a --column, or a --time if "
                "each row is a sample of a correlator"
            )
        return measured[choose(None, [names[index] for index in measured], "--column", table.name)]
    by_position = [str(position) for position in table.positions]
    if wanted in by_position:
        index = by_position.index(wanted)
        if wanted in names and names.index(wanted) != index:
            table.warnings.append(f"{table.name}: --column {wanted} is read as a position, not as a name")
        return index
    return choose(wanted, names, "--column", table.name)


def split_replicas(
    table: Table, values: np.ndarray, rows: np.ndarray | slice = slice(None)
) -> list[np.ndarray]:
    """The values, which come from these rows, grouped by the table's replica column if it has one."""
    index = named_column(table, "replica")
    if index is None:
        return [values]
    if index in table.faults:
        raise InputError(table.describe_fault(index))
    replica = table.values[rows, index]
    order = np.argsort(replica, kind="stable")
    return np.split(values[order], np.flatnonzero(np.diff(replica[order])) + 1)


def adopt_numbered_header(table: Table) -> None:
    """Take a first row 0, 1, 2, … above measured values for the header that it is, as pandas writes one."""
    first, below = table.values[0], table.values[1:]
    if table.header or len(below) < 2 or not is_whole(first) or any(map(is_whole, below.T)):
        return
    if len(first) > 1 and (np.diff(first) == 1).all():
        table.warnings.append(f"{table.place(0)}: the row {first[0]:g}, {first[1]:g}, … is read as a header")
        table.header = [f"{value:.0f}" for value in first]
        table.values, table.lines = below, table.lines[1:]
    elif len(first) == 1 and (abs(first[0] - np.median(below)) > 5 * np.ptp(below)):
        table.warnings.append(f"{table.place(0)}: {first[0]:g} is read as data; remove it if it is a header")
