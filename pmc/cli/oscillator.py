"""`pmc oscillator`."""

import secrets
from dataclasses import asdict
from typing import Any

import click

from pmc.cli.output import json_option, print_json, print_warnings
from pmc.report.tables import print_table

_STEP_FACTORS = (0.25, 0.5, 1, 1.5, 2, 3)


@click.command(context_settings={"show_default": True})
@click.option("--omega-epsilon", default=0.25, help="The frequency times the time step.")
@click.option("--slices", default=1000, help="Time steps between the two fixed ends.")
@click.option("--quartic", default=0.0, help="λ in the potential ħω (q²/2 + λq⁴).")
@click.option("--double-well", is_flag=True, help="Turn q²/2 into −q²/2.")
@click.option("--step", default=1.5, help="Δ, the largest shift proposed.")
@click.option("--order", type=click.Choice(["sequential", "random"]), default="sequential")
@click.option("--start", type=click.Choice(["hot", "cold"]), default="hot")
@click.option("--thermalization", default=2000, help="Sweeps before the first measurement.")
@click.option("--measurements", default=10000, help="How many to take.")
@click.option("--interval", default=10, help="Sweeps from one measurement to the next.")
@click.option("--paths", default=0, help="Also print this many sample paths.")
@click.option("--seed", type=click.IntRange(min=0), help="When absent, one is drawn and printed.")
@json_option
def command(
    omega_epsilon: float, slices: int, quartic: float, double_well: bool, as_json: bool, **chain: Any
) -> None:
    """Sample the oscillator's path integral, and compare it with the exact lattice values."""
    from pmc.primer.oscillator import acceptance_against_step, simulate
    from pmc.primer.path_action import Oscillator
    from pmc.primer.transfer_matrix import exact_acceptance

    if chain["seed"] is None:
        chain["seed"] = secrets.randbits(32)
    system = Oscillator(omega_epsilon, slices, quartic, double_well)
    result = simulate(system, **chain)
    steps = [factor * chain["step"] for factor in _STEP_FACTORS]
    acceptances = acceptance_against_step(system, steps, seed=chain["seed"])
    acceptance = None if quartic else exact_acceptance(chain["step"])
    monitored = result.correlator[result.monitored]
    print_warnings(result.warnings)
    if as_json:
        print_json(
            {
                "acceptance": result.acceptance,
                "gap": result.gap,
                "gap_times": result.gap_times,
                "correlator": result.correlator,
                "exact": {
                    "acceptance": acceptance,
                    "gap": result.exact_gap,
                    "correlator": result.exact_correlator,
                },
                "autocorrelation": {"separation": result.monitored, "rho": monitored.rho},
                "acceptance_against_step": [
                    {"step": step, "value": each.value, "error": each.error}
                    for step, each in zip(steps, acceptances, strict=True)
                ],
                "paths": result.paths,
                "settings": asdict(system) | chain,
                "warnings": result.warnings,
            }
        )
        return
    summary = [
        ("acceptance", f"{result.acceptance:.4f}", "" if acceptance is None else f"{acceptance:.4f}"),
        ("gap ε(E₁ − E₀)", result.gap or "none", f"{result.exact_gap:.6g}"),
        (
            f"τ_int of ⟨u({result.monitored})u(0)⟩, in sweeps",
            f"{monitored.tau_int * chain['interval']:.3g}",
            "",
        ),
    ]
    print_table(
        ("", "measured", "exact"), summary, f"ωε = {omega_epsilon:g}, {slices} slices, seed {chain['seed']}"
    )
    pairs = enumerate(zip(result.correlator, result.exact_correlator, strict=True))
    print_table(
        ("τ", "⟨u(τ₀+τ)u(τ₀)⟩", "exact"), ((tau, each, f"{exact:.6g}") for tau, (each, exact) in pairs)
    )
    print_table(("Δ", "acceptance"), zip((f"{step:g}" for step in steps), acceptances, strict=True))
    if len(result.paths):
        header = ("j", *(f"path {n + 1}" for n in range(len(result.paths))))
        print_table(header, ((j, *(f"{u:.4f}" for u in row)) for j, row in enumerate(result.paths.T)))
