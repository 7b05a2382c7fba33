"""Figure 9: pieces of the oscillator's paths."""

from analysis.lectures import oscillator_runs
from analysis.lectures.study import Result, Workspace
from pmc.report.plot import drawing
from pmc.report.style import COLORS

make = oscillator_runs.make


def draw(workspace: Workspace) -> Result:
    paths = oscillator_runs.load(workspace, "sequential")["paths"]
    caption = "Paths from far apart in the chain."
    with drawing("09-oscillator-paths", caption, len(paths), 1, (5, 0.95), sharex=True, sharey=True) as plot:
        for ax, path, color in zip(plot.axes, paths, COLORS, strict=False):
            ax.plot(path, color=color)
            ax.set(xlabel="$j$", ylabel="$u_j$", xlim=(0.4 * (len(path) - 1), 0.55 * (len(path) - 1)))
            ax.label_outer()
    return Result(plot)
