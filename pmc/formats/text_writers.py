"""Runs as CSV and as gvar's text. Numbers are written with every digit."""

import csv
import json
import math
from pathlib import Path

import numpy as np

from pmc.formats.runs import Exported, quantities


def write_gvar(path: Path, points: list[Exported]) -> None:
    with open(path, "w", encoding="utf-8") as file:
        for point in points:
            run = point.run
            file.write(f"# {json.dumps(point.description)}\n")
            file.write(f"# {run.replicas} replica(s) of {run.measurements} measurements, one after another\n")
            for name, values in point.finite_quantities().items():
                for row in values.reshape(run.replicas * run.measurements, -1):
                    file.write(f"{point.key(name)} {' '.join(map(repr, row.tolist()))}\n")


def write_csv(path: Path, points: list[Exported]) -> None:
    """One row for each measurement. The points of a scan share one header, so some cells stay empty."""
    widths: dict[str, int] = {}  # 0 for a series
    for point in points:
        for name in quantities(point.run):
            width = 0 if name in point.run.series_names else point.run.settings.shape[-1]
            widths[name] = max(width, widths.get(name, 0))
    scanned = list(dict.fromkeys(key for point in points for key in point.run.scanned))
    header = [*(["point", *scanned] if scanned else []), "replica", "measurement"]
    for name, width in widths.items():
        header += [f"{name}({time})" for time in range(width)] or [name]

    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for point in points:
            run = point.run
            settings = run.settings.flat() | run.scanned
            start = [point.name, *(_inert(settings.get(key, "")) for key in scanned)] if scanned else []
            arrays = {name: read() for name, read in quantities(run).items()}
            for replica, measurement in np.ndindex(run.replicas, run.measurements):
                row = [*start, replica, measurement]
                for name, width in widths.items():
                    values = arrays[name][replica, measurement].ravel().tolist() if name in arrays else []
                    row += ["" if math.isnan(value) else value for value in values]
                    row += [""] * (max(width, 1) - len(values))
                writer.writerow(row)


def _inert(value: object) -> str:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, list):
        return "x".join(map(str, value))
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else str(value)
