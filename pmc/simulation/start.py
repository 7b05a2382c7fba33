"""The first field of a chain, one time slice after another."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pmc.config.settings import Settings
from pmc.errors import InputError
from pmc.store.chain_reader import from_newest_commit
from pmc.store.commit import Commit, chain_folder, generations
from pmc.store.records import RUN_RECORD
from pmc.store.run import Run

LARGEST_FIELD = 1e30  # far beyond any real field, and still safe to raise to the sixth power


def _newest_checkpoint(folder: Path, slices: range | None) -> Path:
    def whole(commit: Commit) -> Path:
        commit.checkpoint.verify(folder, slices)
        return folder / commit.checkpoint.name

    path, _ = from_newest_commit(folder, whole)
    if path is None:
        raise InputError(f"chain.start: {folder} has no checkpoint yet")
    return path


def _checkpoint_behind(path: Path, replica: int, slices: range | None) -> Path:
    """Checks a checkpoint of pmc's own against its commit. Any other file is taken as it is."""
    if (path / RUN_RECORD).exists():
        return _newest_checkpoint(chain_folder(path, replica % Run(path).settings.chain.replicas), slices)
    if path.is_dir():
        if not generations(path):
            raise InputError(f"chain.start: {path} is not the folder of a single run")
        return _newest_checkpoint(path, slices)
    for generation in generations(path.parent):
        if path.name == f"checkpoint-{generation}.h5":
            Commit.read(path.parent, generation).checkpoint.verify(path.parent, slices)
    return path


@contextlib.contextmanager
def _stored_field(path: Path, replica: int, slices: range | None) -> Iterator[Any]:
    if not path.exists():
        raise InputError(f'chain.start: {path} is neither "hot", "cold" nor an existing file or run')
    path = _checkpoint_behind(path, replica, slices)
    try:
        if h5py.is_hdf5(path):
            with h5py.File(path, "r", locking=False) as file:
                if not isinstance(file.get("field"), h5py.Dataset):
                    raise InputError(f"chain.start: {path} has no dataset named `field`")
                yield file["field"]
        else:
            yield np.lib.format.open_memmap(path, mode="r")
    except InputError:
        raise
    except Exception as error:  # a broken .npy header raises all kinds
        raise InputError(
            f"chain.start: {path} is not a readable run, HDF5 file or .npy file ({error})"
        ) from None


def start_slices(settings: Settings, replica: int, slices: range) -> Iterator[NDArray[np.float64]]:
    action, shape, start = settings.action, settings.shape[-2::-1], settings.chain.start
    if start == "cold":
        yield from (np.full(shape, action.classical_field) for _ in slices)
    elif start == "hot":
        for t in slices:
            sequence = np.random.SeedSequence(settings.seed, spawn_key=(replica, t, 1))
            # Raw words, because NumPy does not promise that its distributions stay the same.
            noise = (np.random.SFC64(sequence).random_raw(shape) >> 11) * 2.0**-52 - 1
            yield np.copysign(action.classical_field, noise) + (4 * abs(noise) - 2) * action.well_width
    else:
        with _stored_field(Path(start), replica, slices) as field:
            if field.shape != settings.shape[::-1]:
                raise InputError(
                    f"chain.start: the field in {start} has the shape {list(field.shape or ())[::-1]} "
                    f"(x first), but lattice.shape is {list(settings.shape)}"
                )
            if field.dtype.kind not in "fiu":
                raise InputError(f"chain.start: the field in {start} holds {field.dtype}, not real numbers")
            for t in slices:
                values = np.array(field[t], dtype=float)
                if not (abs(values) < LARGEST_FIELD).all():
                    raise InputError(f"chain.start: time slice {t} of {start} holds NaN or a huge value")
                yield values
