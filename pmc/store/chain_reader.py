"""Reads one chain's folder, which a job may be writing to."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pmc.errors import DamagedFileError, InputError
from pmc.store.commit import Commit, generations

T = TypeVar("T")


def from_newest_commit(folder: Path, read: Callable[[Commit], T]) -> tuple[T | None, list[str]]:
    """The result for the newest commit with whole files, if any, and the damage passed over."""
    while True:
        listed, damage = generations(folder), dict[str, bool]()
        for generation in listed:
            try:
                return read(Commit.read(folder, generation)), list(damage)
            except (DamagedFileError, FileNotFoundError) as error:
                damage[str(error)] = True
                if generations(folder) != listed:
                    break  # a live job has replaced it
        else:
            if damage:
                raise DamagedFileError("; ".join(damage))
            return None, []


class ChainReader:
    """The chain as it was at one commit, with its measurements checked."""

    def __init__(self, folder: Path) -> None:
        def checked(commit: Commit) -> Commit:
            for segment in commit.segments:
                segment.verify(folder, names=segment.datasets.keys() - {"fields"})
            return commit

        self._folder = folder
        self.commit, self.damage = from_newest_commit(folder, checked)
        self._segments = self.commit.segments if self.commit else []
        self.measurements = self.commit.measurements if self.commit else 0

    def read(self, name: str, out: NDArray[Any], components: slice | None = None) -> None:
        """Fill `out` with the first measurements of a dataset, or of some components of the slice sums."""
        for segment in self._segments:
            rows = min(len(out), segment.datasets[name].rows)
            with segment.open(self._folder) as file:
                if components is None:
                    out[:rows] = file[name][:rows]
                else:
                    dataset = file[name]
                    for t in range(len(dataset)):
                        out[:rows, t] = dataset[t, :rows][:, components]
            out = out[rows:]

    def kept_fields(self) -> Iterator[tuple[int, NDArray[np.float64]]]:
        for segment in self._segments:
            if "fields" in segment.datasets:
                segment.verify(self._folder, names={"fields"})
                with segment.open(self._folder) as file:
                    for row in range(segment.datasets["fields"].rows):
                        yield int(file["field_measurements"][row]), file["fields"][:, row]


def latest_field(folder: Path) -> tuple[NDArray[np.float64], list[str]]:
    def read(commit: Commit) -> NDArray[np.float64]:
        commit.checkpoint.verify(folder)
        with commit.checkpoint.open(folder) as file:
            return file["field"][()]

    field, damage = from_newest_commit(folder, read)
    if field is None:
        raise InputError(f"{folder} has no checkpoint yet, and so no field")
    return field, damage
