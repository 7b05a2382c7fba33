"""pmc autocorr"""

from typing import Any

import click

from pmc.cli.output import json_option, print_json, print_warnings
from pmc.cli.selection import describe, selection_options, title
from pmc.formats.reading import read_series
from pmc.formats.samples import Selection
from pmc.report.tables import print_table
from pmc.stats.autocorrelation import gamma_method
from pmc.stats.estimate import Estimate


@click.command("autocorr")
@selection_options
@click.option("--time", type=int, help="Take this time of a correlator as the series.")
@json_option
def command(file: str, discard: int, as_json: bool, **selection: Any) -> None:
    """Mean, error and τ_int of a column of numbers.

    FILE is a run's folder, plain columns, CSV, .npy, HDF5, gvar text or pyerrors JSON.
    """
    samples = read_series(file, Selection(**selection)).after(discard)
    estimate = gamma_method(samples.replicas)
    warnings = samples.warnings + estimate.warnings
    print_warnings(warnings)
    if as_json:
        print_json(estimate.to_json() | describe(samples) | {"window": estimate.window, "warnings": warnings})
        return
    rows = [
        ("mean", estimate),
        ("τ_int", Estimate(estimate.tau_int, estimate.tau_int_error)),
        ("window", estimate.window),
        ("measurements", f"{estimate.measurements} in {len(samples.replicas)} replica(s)"),
        ("independent samples", f"{estimate.independent:.0f}"),
    ]
    print_table(("", ""), rows, title(samples))
