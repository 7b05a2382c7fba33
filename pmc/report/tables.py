"""Tables, for the terminal and for pages."""

import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text


class Table(NamedTuple):
    """What a page shows, and what `print_table(*table)` prints."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Print on standard output. Cells are never read as markup, and a pipe gets unbroken lines."""
    table = rich.table.Table(box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    console = Console(width=1000)
    # A terminal's width may break sentences, but never a number.
    if sys.stdout.isatty() and console.measure(table).minimum <= Console().width:
        console = Console()
    if title:
        console.print(Text(title, style="bold"), soft_wrap=True)
    console.print(table)
    console.print()
