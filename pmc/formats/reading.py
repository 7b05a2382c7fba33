"""A correlator or a series from any file that pmc reads. The content decides the format, not the name."""

import os
from dataclasses import replace

import h5py
import numpy as np

from pmc.errors import InputError
from pmc.formats.arrays import NPY_MARK, npy_entries
from pmc.formats.content import read_content
from pmc.formats.hdf5 import hdf5_entries
from pmc.formats.layouts import table_correlator, table_series
from pmc.formats.plain_text import text_entries
from pmc.formats.pyerrors_json import pyerrors_entries
from pmc.formats.runs import run_entries
from pmc.formats.samples import Entry, Samples, Selection, choose, require_finite
from pmc.formats.table import Table
from pmc.text import decode, shown


def read_correlator(path: str | os.PathLike[str], selection: Selection) -> Samples:
    """Replicas of shape (measurements, times). `Samples.require` checks the times that are used."""
    with np.errstate(all="ignore"):
        key, loaded = _load(os.fspath(path), selection, correlator=True)
        return _with_key(_correlator(loaded, selection), key)


def read_series(path: str | os.PathLike[str], selection: Selection) -> Samples:
    """Replicas of shape (measurements,), all finite."""
    if selection.time is not None:
        samples = read_correlator(path, selection)
        samples.require([selection.time])
        replicas = [replica[:, selection.time - samples.first_time] for replica in samples.replicas]
        return replace(samples, replicas=replicas, reading=_joined(samples.reading, f"t = {selection.time}"))
    with np.errstate(all="ignore"):
        key, loaded = _load(os.fspath(path), selection, correlator=False)
        if isinstance(loaded, Table):
            loaded = table_series(loaded, selection)
        elif selection.column is not None and selection.column.casefold() != key.casefold():
            raise InputError(f"{loaded.name}: has no columns; choose with --key, --time or --element")
    if loaded.replicas[0].ndim > 1:
        raise InputError(f"{loaded.name}: holds a correlator; choose one of its times with --time")
    if selection.element is not None:
        raise InputError(f"{loaded.name}: holds no matrix, so --element does not apply")
    require_finite(loaded.replicas, loaded.name)
    return _with_key(loaded, key)


def _entries(path: str, selection: Selection) -> dict[str, Entry]:
    if os.path.isdir(path):
        return run_entries(path)
    if os.path.isfile(path) and os.access(path, os.R_OK) and h5py.is_hdf5(path):
        return hdf5_entries(path, selection.layout)
    data = read_content(path)
    if data.startswith(NPY_MARK):
        return npy_entries(data, path, selection.layout)
    text = decode(data, path)
    if text[:1000].lstrip().startswith("{"):
        return pyerrors_entries(text, path)
    return text_entries(text, path, selection.decimal)


def _load(path: str, selection: Selection, correlator: bool) -> tuple[str, Table | Samples]:
    entries = _entries(path, selection)
    if not entries:
        raise InputError(f"{path}: holds no arrays of numbers")
    keys, wanted = list(entries), selection.key
    if wanted is None:
        keys = [key for key in keys if entries[key].is_series != correlator] or keys
        if selection.column in keys and not correlator:  # a run's series are columns to most people
            wanted = selection.column
        elif "correlator" in keys and correlator:
            wanted = "correlator"
    elif keys == [""]:
        raise InputError(f"{path}: has no keys, so --key does not apply; --column chooses a column")
    key = keys[choose(wanted, keys, "--key", path)]
    return key, entries[key].load()


def _correlator(loaded: Table | Samples, selection: Selection) -> Samples:
    if isinstance(loaded, Table):
        loaded = table_correlator(loaded, selection)
    elif selection.column is not None:
        raise InputError(f"{loaded.name}: has no columns; choose with --key or --element")
    shape = loaded.replicas[0].shape[1:]
    if len(shape) not in (1, 3):
        held = f"an array of shape {shape}" if shape else "one number"
        raise InputError(f"{loaded.name}: each measurement is {held}, not a correlator or a matrix of them")
    if len(shape) == 3:
        row, column = selection.element or (-1, -1)
        if not (0 <= row < shape[1] and 0 <= column < shape[2]):
            raise InputError(
                f"{loaded.name}: holds a {shape[1]}×{shape[2]} matrix of correlators; choose one with "
                "--element I J, counted from 0"
            )
        loaded.replicas = [replica[:, :, row, column] for replica in loaded.replicas]
        loaded.reading = _joined(loaded.reading, f"element ({row}, {column})")
    elif selection.element is not None:
        raise InputError(f"{loaded.name}: holds no matrix, so --element does not apply")
    if selection.first_time is not None:
        loaded.first_time = selection.first_time
    return loaded


def _joined(*parts: str) -> str:
    return ", ".join(part for part in parts if part)


def _with_key(samples: Samples, key: str) -> Samples:
    return replace(samples, reading=_joined(key and f"key {shown(key)}", samples.reading))
