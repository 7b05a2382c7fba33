"""Tables with one line for each time of each sample, and the time in a column."""

import numpy as np

from pmc.errors import InputError
from pmc.formats.columns import column_name, is_whole, named_column, pick_column, split_replicas
from pmc.formats.samples import Samples, Selection
from pmc.formats.table import Table

_WIDEST = 10  # a wider table with a counter that restarts is several chains of whole correlators


def time_column(table: Table, forced: bool) -> int | None:
    """The column whose times recur from one sample to the next, if there is one."""
    rows, width = table.values.shape
    if width < 2:
        return None
    if (named := named_column(table, "time")) is not None:
        return named if len(np.unique(table.values[:, named])) <= rows / 2 else None
    if not forced and (width > _WIDEST or named_column(table, "replica") is not None):
        return None
    candidates = [
        index
        for index, column in enumerate(table.values.T[:_WIDEST])
        if is_whole(column)
        and 3 <= len(np.unique(column)) <= rows / 2
        and index != named_column(table, "counter")
    ]
    for index in candidates:
        if np.mean(np.diff(table.values[:, index]) == 1) > 0.6:
            return index
    if 0 in candidates and width <= 3 and np.isin(np.diff(table.values[:, 0]), (0, 1)).all():
        return 0
    return None


def read_blocks(table: Table, time: int, selection: Selection) -> Samples:
    if time in table.faults:
        raise InputError(table.describe_fault(time))
    order = _order(table, table.values[:, time])
    others = [index for index in range(table.values.shape[1]) if index != time]
    varying = [index for index in others if np.ptp(table.values[:, index]) != 0]
    if selection.column is not None:
        value = pick_column(table, selection.column)
    else:
        measured = [index for index in varying if not is_whole(table.values[:, index])] or others[-1:]
        value = next((index for index in measured if index > time), measured[0])

    samples = Samples(
        table.name,
        split_replicas(table, table.values[order, value], order[:, 0]),
        f"t in {column_name(table, time)}, values in {column_name(table, value)}",
        first_time=int(table.values[0, time]),
        warnings=list(table.warnings),
    )
    if value in table.faults:
        row = np.searchsorted(table.lines, table.faults[value][0])
        samples.faults[int(table.values[row, time]) - samples.first_time] = table.describe_fault(value)
    for index in set(varying) - {value, named_column(table, "replica"), named_column(table, "counter")}:
        marks = table.values[order, index]
        if (marks == marks[:, :1]).all() and len(np.unique(marks)) <= len(marks) / 2:
            samples.warnings.append(
                f"{table.name}: {column_name(table, index)} sorts the samples into groups, which are read as "
                "one chain; split the file if they are different correlators"
            )
    return samples


def _order(table: Table, times: np.ndarray) -> np.ndarray:
    """The row of each (sample, time)."""
    rows = np.arange(len(times))
    by_time = times[1] == times[0] and (np.diff(times) >= 0).all()
    if by_time:
        length = int(np.count_nonzero(times == times[0]))
        expected = times[0] + rows // length
    else:
        length = int(np.median(times[np.append(np.diff(times) < 0, True)]) - times[0]) + 1
        expected = times[0] + rows % max(length, 1)
    if len(wrong := np.flatnonzero(times != expected)):
        row = wrong[0]
        raise InputError(
            f"{table.place(row)}: ragged: t = {times[row]:g} where t = {expected[row]:g} should follow; "
            "every sample needs the same consecutive times"
        )
    if length < 1 or len(times) % length:
        raise InputError(
            f"{table.place(-1)}: ragged: the file ends in the middle of a block of {length} rows"
        )
    return rows.reshape(-1, length).T if by_time else rows.reshape(-1, length)
