"""A table as the samples of a correlator, or as one series."""

import re
from itertools import pairwise

import numpy as np

from pmc.errors import InputError
from pmc.formats.blocks import read_blocks, time_column
from pmc.formats.columns import (
    column_name,
    counting_columns,
    is_whole,
    named_column,
    pick_column,
    split_replicas,
)
from pmc.formats.samples import Samples, Selection, require_finite
from pmc.formats.table import Table

_TIME_NAME = re.compile(r"(|t[ =_]*|\w*[(\[](?:t *= *)?)(\d{1,6})[)\]]?", re.I)
_NO_SAMPLES = (
    "a fit needs the separate samples of a correlator, to find the covariance between times: one sample "
    "a row, or the times and values of one sample after another"
)


def table_series(table: Table, selection: Selection) -> Samples:
    if selection.layout == "replicas":
        _refuse_faults(table)
        return Samples(table.name, list(table.values), "one replica a row", warnings=table.warnings)
    if selection.layout in ("columns", "blocks"):
        raise InputError(f"{table.name}: --layout {selection.layout} describes a correlator; add --time")
    if selection.layout is None and (time := time_column(table, forced=False)) is not None:
        raise InputError(
            f"{table.name}: looks like a correlator, with t in {column_name(table, time)}; choose a time "
            "with --time, or give --layout rows if each row is one measurement"
        )
    rows, width = table.values.shape
    if selection.column is None and selection.layout is None and width > max(rows, 100):
        if rows == 1:
            _refuse_faults(table)
            return Samples(table.name, list(table.values), "one row", warnings=table.warnings)
        raise InputError(
            f"{table.name}: has {rows} rows of {width} values; give --layout replicas if each row is "
            "a chain, or choose a --column"
        )
    index = pick_column(table, selection.column)
    if index in table.faults:
        raise InputError(table.describe_fault(index))
    require_finite([table.values[:, index]], table.name)
    replicas = split_replicas(table, table.values[:, index])
    return Samples(table.name, replicas, column_name(table, index), warnings=table.warnings)


def _refuse_faults(table: Table) -> None:
    for column in table.faults:
        raise InputError(table.describe_fault(column))


def table_correlator(table: Table, selection: Selection) -> Samples:
    layout = selection.layout
    if layout == "replicas":
        raise InputError(f"{table.name}: --layout replicas needs an array (replicas, samples, times)")
    time = time_column(table, forced=layout == "blocks") if layout in (None, "blocks") else None
    if time is not None:
        samples = read_blocks(table, time, selection)
        remedy = "name the column of times t in a header, or confirm this reading with --layout blocks"
    elif layout == "blocks":
        raise InputError(f"{table.name}: no column holds consecutive times that recur in every sample")
    elif selection.column is not None:
        raise InputError(f"{table.name}: has no column of recurring times, so --column does not apply")
    elif layout == "columns" or (layout is None and named_column(table, "time") == 0):
        return _sample_a_column(table)
    else:
        samples = _sample_a_row(table)
        if samples.first_time == 1 and selection.first_time is None and "1" in (table.header or []):
            samples.warnings.append(
                f"{table.name}: the header 1, 2, … is read as times; if it is not, give --first-time 0"
            )
        remedy = "give --layout columns if each column is a sample, or --layout rows if each row is"
    if layout is None and named_column(table, "time") is None and _looks_transposed(samples):
        raise InputError(
            f"{table.name}: ambiguous: read with {samples.reading}, the values fall from sample to sample "
            f"rather than with time; {remedy}"
        )
    return samples


def _sample_a_row(table: Table) -> Samples:
    counting = counting_columns(table)
    columns = [index for index in range(table.values.shape[1]) if index not in counting]
    first_time = 0
    if len(times := _header_times(table)) > 2:
        columns, first_time = list(times), next(iter(times.values()))
        if (np.diff(list(times.values())) != 1).any():
            raise InputError(f"{table.name}: the times in the header must be consecutive")
    elif gaps := [a + 1 for a, b in pairwise(table.positions[min(columns, default=0) :]) if b > a + 1]:
        raise InputError(
            f"{table.place(0)}, column {gaps[0]}: no numbers here, in the middle of the correlator"
        )
    if len(columns) < 3 or (len(columns) < 8 and named_column(table, "error") is not None):
        raise InputError(f"{table.name}: has {len(columns)} column(s) of values; {_NO_SAMPLES}")
    return Samples(
        table.name,
        split_replicas(table, table.values[:, columns]),
        f"one sample a row, in columns {table.positions[columns[0]]} to {table.positions[columns[-1]]}",
        first_time,
        faults={at: table.describe_fault(index) for at, index in enumerate(columns) if index in table.faults},
        warnings=table.warnings,
    )


def _header_times(table: Table) -> dict[int, int]:
    """The time of each column named like 5, t5 or C(5); of the first correlator, if there are several."""
    matches = {
        index: match for index, name in enumerate(table.header or []) if (match := _TIME_NAME.fullmatch(name))
    }
    stems = [match[1] for match in matches.values()]
    return {index: int(match[2]) for index, match in matches.items() if match[1] == stems[0]}


def _sample_a_column(table: Table) -> Samples:
    _refuse_faults(table)
    first = table.values[:, 0]
    has_times = named_column(table, "time") == 0 or (is_whole(first) and bool((np.diff(first) > 0).all()))
    values = table.values[:, int(has_times) :].T
    if len(values) < 4 or named_column(table, "error") is not None:
        raise InputError(f"{table.name}: has {len(values)} value(s) for each time; {_NO_SAMPLES}")
    if has_times and not (is_whole(first) and (np.diff(first) == 1).all()):
        row = int(np.argmax(np.diff(first, prepend=np.rint(first[0]) - 1) != 1))
        raise InputError(f"{table.place(row)}: the times must be consecutive whole numbers")
    first_time = int(first[0]) if has_times else 0
    return Samples(table.name, [values], "one sample a column", first_time, warnings=table.warnings)


def _looks_transposed(samples: Samples) -> bool:
    """A correlator falls steadily with time, and only scatters from one sample to the next."""
    values = np.abs(np.nan_to_num(np.concatenate(samples.replicas)))
    if len(values) < 4 or not values.any():
        return False
    values /= values.max()
    by_sample, by_time = values.mean(axis=1), values.mean(axis=0)
    falls = (np.diff(by_sample[:5]) < 0).all() and by_sample[0] > 0.8 * by_sample.max()
    return bool(falls and np.ptp(by_sample) > 3 * np.ptp(by_time))
