"""A commit: the record that makes a checkpoint, and the measurements up to it, part of a chain."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pmc.store.manifest import Manifest
from pmc.store.records import read_record, write_record


def chain_folder(run_folder: Path, replica: int) -> Path:
    return run_folder / f"replica-{replica}"


def commit_path(folder: Path, generation: int) -> Path:
    return folder / f"commit-{generation}.json"


def generations(folder: Path) -> list[int]:
    """Those that have a commit, newest first."""
    names = [path.name for path in folder.iterdir()] if folder.exists() else []
    found = (re.fullmatch(r"commit-(0|[1-9][0-9]*)\.json", name) for name in names)
    return sorted((int(match[1]) for match in found if match), reverse=True)


@dataclass(frozen=True)
class Commit:
    generation: int
    state: dict[str, Any]  # counters and tuning
    checkpoint: Manifest
    segments: list[Manifest]

    @property
    def measurements(self) -> int:
        return sum(segment.datasets["slice_sums"].rows for segment in self.segments)

    def write(self, folder: Path) -> None:
        write_record(commit_path(folder, self.generation), asdict(self))

    @classmethod
    def read(cls, folder: Path, generation: int) -> "Commit":
        record = read_record(commit_path(folder, generation))
        segments = [Manifest.from_json(segment) for segment in record["segments"]]
        return cls(generation, record["state"], Manifest.from_json(record["checkpoint"]), segments)
