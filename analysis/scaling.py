"""Speed-up and efficiency from the JSON of `pmc bench`.

python -m analysis.scaling pmc-bench.json [-o scaling.pdf]
"""

import json
from pathlib import Path
from typing import Any

import click

from pmc.report.plot import Plot, drawing
from pmc.report.style import GREY, series_style


def _name(point: dict[str, Any]) -> str:
    return "weak" if point.get("study") == "weak" else "×".join(map(str, point["shape"]))


def draw(result: dict[str, Any], name: str) -> Plot:
    measured = [point for point in result["points"] if point["study"] != "probe"]
    predicted = [point for point in result["predictions"] if point["efficiency"]]
    with drawing(name, panels=2, sharex=True) as plot:
        for number, series in enumerate(dict.fromkeys(map(_name, measured + predicted))):
            style = series_style(number)
            line = [(p["ranks"], p["efficiency"]) for p in predicted if _name(p) == series]
            for ax, power in zip(plot.axes, (1, 0), strict=True):
                ax.plot([], [], label=series, linestyle="none", **style)
                ax.plot([n for n, _ in line], [e * n**power for n, e in line], "--", color=style["color"])
                for p in (p for p in measured if _name(p) == series):
                    face = "white" if p["oversubscribed"] else style["color"]
                    ax.plot(p["ranks"], p["efficiency"] * p["ranks"] ** power, markerfacecolor=face, **style)
        speedup, efficiency = plot.axes
        speedup.set(xlabel="ranks", ylabel="speed-up", xscale="log", yscale="log")
        speedup.legend()
        efficiency.set(xlabel="ranks", ylabel="efficiency", ylim=(0, 1.1))
        keys = [
            efficiency.plot([], [], "o", color=GREY, label="measured")[0],
            efficiency.plot([], [], "o", color=GREY, markerfacecolor="white", label="oversubscribed")[0],
            efficiency.plot([], [], "--", color=GREY, label="prediction")[0],
        ]
        efficiency.legend(handles=keys, loc="lower left")
    return plot


@click.command(help=__doc__)
@click.argument("result", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("-o", "--output", type=Path, default="scaling.pdf", help="A .pdf, .png or .svg file.")
def main(result: Path, output: Path) -> None:
    if output.suffix not in (".pdf", ".png", ".svg"):
        raise click.BadParameter("it must end in .pdf, .png or .svg", param_hint="--output")
    try:
        plot = draw(json.loads(result.read_bytes()), output.stem)
    except (ValueError, KeyError, TypeError):
        raise click.BadParameter(f"{result} was not written by `pmc bench`", param_hint="RESULT") from None
    click.echo(plot.save(output.parent, output.suffix[1:]))


if __name__ == "__main__":
    main()
