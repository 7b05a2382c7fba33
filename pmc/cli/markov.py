"""`pmc markov`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import click
import numpy as np

from pmc.cli.output import json_option, print_json, print_warnings
from pmc.errors import InputError
from pmc.formats.table import read_table
from pmc.primer.markov import MarkovChain
from pmc.report.tables import print_table

_WIDEST, _LONGEST = 12, 50  # columns and rows of a table
_JSON_KEYS = (
    "stationary", "mean_first_passage", "mean_recurrence", "first_passage", "absorption",
    "mean_absorption_time", "detailed_balance", "convergence_rate", "relaxation_time",
)  # fmt: skip


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--sample", type=click.IntRange(0, 10**7), help="Also print a walk of this many steps.")
@click.option("--start", default=0, show_default=True, help="The walk's first state.")
@click.option("--seed", type=click.IntRange(min=0), help="The walk's seed.")
@json_option
def command(file: Path, sample: int | None, start: int, seed: int | None, as_json: bool) -> None:
    """Analyse a transition matrix. Each line of FILE holds the probabilities of the steps from one state."""
    table = read_table(file, fractions=True)
    try:
        chain = MarkovChain(table.values)
    except InputError as error:
        print_warnings(table.warnings)
        raise InputError(f"{file}: {error}") from None
    if table.header and table.labels and table.header != table.labels and {*table.header} == {*table.labels}:
        raise InputError(f"{file}: the columns name the states in another order than the rows")
    walk = None if sample is None else chain.sample(sample, start, seed)
    warnings = [*table.warnings, *chain.warnings]
    print_warnings(warnings)
    if as_json:
        print_json(
            {
                "classes": [asdict(each) for each in chain.classes],
                **{key: getattr(chain, key) for key in _JSON_KEYS},
                "eigenvalues": [[each.real, each.imag] for each in chain.eigenvalues],
                "sample": walk,
                "warnings": warnings,
            }
        )
        return
    _print_chain(chain)
    if walk is not None:
        click.echo(" ".join(map(str, walk)))


def _print_chain(chain: MarkovChain) -> None:
    classes = [
        (n, "recurrent" if each.recurrent else "transient", each.period or "none", _listed(each.states))
        for n, each in enumerate(chain.classes)
    ]
    print_table(("class", "kind", "period", "states"), classes[:_LONGEST], f"{len(chain.matrix)} states")
    summary = [
        ("detailed balance", "yes" if chain.detailed_balance else "no"),
        ("eigenvalues", _listed([f"{each if each.imag else each.real:.6g}" for each in chain.eigenvalues])),
        ("rate of convergence", f"{chain.convergence_rate:.6g}"),
        ("relaxation time", f"{chain.relaxation_time:.6g}"),
    ]
    print_table(("", ""), summary)
    each_state = np.column_stack([chain.stationary.sum(axis=0), chain.mean_recurrence])
    _print_by_state(("stationary, within its class", "mean recurrence time"), each_state)
    states = [f"to {state}" for state in range(len(chain.matrix))]
    _print_by_state(states, chain.mean_first_passage, "Mean first-passage times")
    if len(chain.classes) > 1:
        _print_by_state(states, chain.first_passage, "First-passage probabilities")
        ends = [f"into class {n}" for n, each in enumerate(chain.classes) if each.recurrent]
        fates = np.column_stack([chain.mean_absorption_time, chain.absorption])
        _print_by_state(("mean time", *ends), fates, "Absorption")
    if len(chain.matrix) > _WIDEST:
        click.echo(f"Tables stop at {_LONGEST} rows and {_WIDEST} columns; --json gives everything.")


def _print_by_state(header: Sequence[str], values: np.ndarray, title: str = "") -> None:
    rows = ((state, *(f"{x:.6g}" for x in row)) for state, row in enumerate(values[:_LONGEST, :_WIDEST]))
    print_table(("state", *header[:_WIDEST]), rows, title)


def _listed(items: Sequence[object]) -> str:
    more = f", … ({len(items)} in all)" if len(items) > _WIDEST else ""
    return ", ".join(map(str, items[:_WIDEST])) + more
