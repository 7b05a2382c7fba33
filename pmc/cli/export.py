"""pmc export"""

from pathlib import Path

import click

from pmc.cli.output import print_warnings
from pmc.formats.export import WRITERS, export


@click.command("export")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--format", "kind", type=click.Choice(list(WRITERS), case_sensitive=False), required=True)
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True, help="The file to write.")
def command(folder: Path, kind: str, output: Path) -> None:
    """Hand the measurements of a run or a scan to other tools."""
    print_warnings(export(folder, kind, output))
