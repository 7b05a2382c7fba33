"""A study is a module with `draw(workspace)`, which only reads, and `make(workspace)` if it has runs."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

import pmc
from pmc.errors import PmcError
from pmc.report.plot import Plot
from pmc.stats.estimate import Estimate

RUN_FILES = Path(__file__).resolve().parents[2] / "launch" / "lectures"

Mode = Literal["tiny", "quick", "full"]
Value = Estimate | float | str | None
T = TypeVar("T")

_TOY = {
    "lattice.shape": [4, 4, 12],
    "chain.measurements": 320,
    "chain.thermalization": 50,
    "chain.interval": 1,
}


class Stopped(PmcError):
    """A run ended at a checkpoint."""

    status = 75


@dataclass(frozen=True)
class Row:
    """One line of the table."""

    quantity: str
    lectures: str  # as the text gives it; "" if it gives none
    pmc: Value
    exact: float | None = None  # or published


@dataclass(frozen=True)
class Result:
    plot: Plot
    rows: Sequence[Row] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Workspace:
    """The folder that holds the runs of one mode."""

    folder: Path
    mode: Mode

    def pick(self, *, tiny: T, quick: T, full: T) -> T:
        return {"tiny": tiny, "quick": quick, "full": full}[self.mode]

    def run(self, run_file: str, name: str, changes: Mapping[str, Any] | None = None) -> Any:
        """Make or continue the run or scan `name` from launch/lectures/`run_file`.

        `changes` sets dotted keys, such as "chain.measurements"; "scan" replaces the whole table.
        """
        run = pmc.run(read_tables(run_file, changes), self.folder / name)
        if not run.finished:
            raise Stopped(f"{name} stopped at a checkpoint; the same command continues it")
        return run

    def run_scaled(self, run_file: str, name: str, changes: Mapping[str, Any] | None = None) -> Any:
        """`run`, with a tenth of the measurements in the quick mode and a toy lattice in the tiny one."""
        measurements = read_tables(run_file, changes)["chain"]["measurements"]
        smaller = self.pick(tiny=_TOY, quick={"chain.measurements": measurements // 10}, full={})
        return self.run(run_file, name, {**(changes or {}), **smaller})

    def load(self, name: str) -> Any:
        run = pmc.load(self.folder / name)
        if not run.finished:
            raise Stopped(f"{name} is not finished; the command that began it continues it")
        return run


def read_tables(run_file: str, changes: Mapping[str, Any] | None = None) -> dict[str, Any]:
    tables = tomllib.loads((RUN_FILES / run_file).read_text(encoding="utf-8"))
    for dotted, value in (changes or {}).items():
        table, _, key = dotted.partition(".")
        tables[table] = {**tables.get(table, {}), key: value} if key else value
    return tables
