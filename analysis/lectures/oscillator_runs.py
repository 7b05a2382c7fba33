"""The oscillator's two chains, one in each order, which figures 8 to 10 share."""

import json
from typing import Any, get_args

from analysis.lectures.study import Stopped, Workspace, read_tables
from pmc.cli.output import strict
from pmc.files import replacing
from pmc.primer.oscillator import acceptance_against_step, simulate
from pmc.primer.path_action import Oscillator
from pmc.primer.path_chain import Order
from pmc.stats.estimate import Estimate

ORDERS = get_args(Order)
STEPS = [0.25 * n for n in range(1, 21)]


def make(workspace: Workspace) -> None:
    tables = read_tables("oscillator.toml")
    system, chain = Oscillator(**tables["system"]), tables["chain"]
    chain["measurements"] //= workspace.pick(tiny=500, quick=10, full=1)
    workspace.folder.mkdir(parents=True, exist_ok=True)
    for order in ORDERS:
        path = workspace.folder / f"oscillator-{order}.json"
        if path.exists() and load(workspace, order)["settings"] == tables:
            continue
        result = vars(simulate(system, order=order, **chain))
        acceptances = acceptance_against_step(system, STEPS, seed=chain["seed"])
        with replacing(path) as partial:
            partial.write_text(json.dumps(strict(result | {"acceptances": acceptances, "settings": tables})))


def load(workspace: Workspace, order: str) -> dict[str, Any]:
    path = workspace.folder / f"oscillator-{order}.json"
    if not path.exists():
        raise Stopped(f"{path} has not been made yet; leave out --draw-only")
    return json.loads(path.read_text())


def estimate(stored: dict[str, float] | None) -> Estimate | None:
    return Estimate(stored["value"], stored["error"]) if stored else None
