"""pmc's sweeps on one core beside the C yardsticks, and the memory that they take.

    python -m launch.bench_speed [--rounds 11] [--no-large]

All cases take turns, and each figure is a median. It needs gcc, two minutes and 3 GB, and leaves out
avx512.c on a CPU without AVX-512. `mpirun -n 2 pmc bench` has the figures for several ranks.
"""

import functools
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import click

from launch.yardsticks import build
from pmc.bench.one_core import CASES
from pmc.bench.timing import Case, Timer, medians, sweep_timer
from pmc.report.tables import print_table
from pmc.simulation.software import vector_instructions

SECONDS = 0.1
UPDATES = "metropolis", "microcanonical"
LARGE = {
    "metropolis_256": Case((256,) * 3, 1, 0),
    "microcanonical_256": Case((256,) * 3, 0, 1),
    "compound_512": Case((512,) * 3),
}
RATIOS = [
    *((f"plain.c {update}", update) for update in UPDATES),
    *((f"avx512.c {update}{size}", update + size) for size in ("", "_256") for update in UPDATES),
    ("microcanonical_three_roots", "microcanonical"),
    *((name, "compound") for name in ("compound_22x26x48", "compound_512x512", "compound_16x16x16x16")),
    ("cluster", "avx512.c metropolis"),
    ("compound_512", "compound_64x64x64"),
]


def figures(program: Callable[[], dict[str, float]], keys: dict[str, str]) -> dict[str, Timer]:
    """A timer for each figure of a program. The first of them runs it."""
    latest: dict[str, float] = {}

    def figure(key: str) -> float:
        if key == next(iter(keys.values())):
            latest.update(program())
        return latest[key]

    return {name: functools.partial(figure, key) for name, key in keys.items()}


def yardstick_timers(folder: Path, large: bool) -> dict[str, Timer]:
    runs = [("plain", "", (24, 48), 40)]
    if vector_instructions() == "AVX-512":
        runs += [("avx512", "", (24, 48), 1000), *[("avx512", "_256", (256, 256), 4)] * large]
    timers = figures(build("limits", folder), {key: key for key in ("bytes_per_ns", "multiply_adds_per_ns")})
    for name, size, extents, sweeps in runs:
        program = functools.partial(build(name, folder), *extents, 0.193, 0.3, sweeps)
        timers |= figures(program, {f"{name}.c {update}{size}": f"{update}_ns" for update in UPDATES})
    return timers


def peak_bytes(extent: int, measurements: int) -> int:
    """Of a whole `pmc run`, with its checkpoint."""
    settings = {"lattice.shape": [extent] * 3, "action.kappa": 0.193, "action.lambda": 0.3}
    settings |= {"chain.thermalization": 0, "chain.measurements": measurements}
    with tempfile.TemporaryDirectory() as folder:
        code = f"import pmc; pmc.run({settings}, {folder!r}); print(open('/proc/self/status').read())"
        status = subprocess.check_output([sys.executable, "-c", code], text=True)
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


@click.command(help=__doc__)
@click.option("--rounds", type=click.IntRange(1), default=11)
@click.option("--large/--no-large", default=True, help="Include 256³, 512³ and the memory.")
def main(rounds: int, large: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        timers = {
            name: sweep_timer(case, SECONDS) for name, case in (CASES | (LARGE if large else {})).items()
        }
        found = medians(timers | yardstick_timers(Path(scratch), large), rounds)
        limits = [(name, found.pop(name)) for name in ("bytes_per_ns", "multiply_adds_per_ns")]
        print_table(
            ("case", "ns a site"), [(name, f"{ns:.2f}") for name, ns in found.items()], vector_instructions()
        )
        ratios = [
            (top, bottom, f"{found[top] / found[bottom]:.2f}")
            for top, bottom in RATIOS
            if {top, bottom} <= {*found}
        ]
        print_table(("the time of", "over that of", ""), ratios)
        print_table(("", ""), limits, "This core at best")
        if large:
            base, long, big = (peak_bytes(*run) for run in ((8, 10**4), (8, 10**6), (512, 2)))
            rows = [
                ("8³, 10⁴ measurements", f"{base / 1e6:.0f} MB"),
                ("8³, 10⁶ measurements", f"{long / 1e6:.0f} MB"),
            ]
            print_table(
                ("", ""),
                [*rows, ("512³, above that base", f"{(big - base) / 512**3:.2f} bytes a site")],
                "Memory",
            )


if __name__ == "__main__":
    main()
