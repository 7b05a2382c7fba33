"""Figure 4: a Gaussian wave packet in a harmonic well, through one period."""

import numpy as np
from scipy import constants

from analysis.lectures.study import Result, Row, Workspace
from pmc.primer.amplitudes import oscillator
from pmc.primer.correlation_functions import spectral_data
from pmc.primer.wave_packet import WavePacket
from pmc.report.plot import drawing
from pmc.report.style import COLORS

# 1 g/mol and 3×10¹⁴ rad/s, in atomic units, where ħ = 1.
MASS = constants.atomic_mass / constants.m_e
OMEGA = 3e14 * constants.value("atomic unit of time")


def draw(workspace: Workspace) -> Result:
    packet, period = WavePacket(centre=0.5, width=0.14, omega=OMEGA, mass=MASS), 2 * np.pi / OMEGA
    x = np.linspace(-1.5, 1.5, 601)
    caption = "The probability density through one period T. The dot is the classical oscillator."
    with drawing("04-wave-packet", caption, 8, 4, (1.7, 1.4), sharex=True, sharey=True) as plot:
        for n, ax in enumerate(plot.axes):
            time = n * period / 8
            ax.plot(x, abs(packet.wave_function(x, time)) ** 2)
            ax.plot(packet.centre_at(time), 0.15, "o", color=COLORS[1])
            ax.set(title=f"$t = {n}T/8$", xlabel="$x$ (au)", ylabel=r"$|\phi|^2$", xlim=(-1.1, 1.1))
            ax.label_outer()
    kernel = oscillator(x[:, None], x, period / 4, omega=OMEGA, mass=MASS)
    density = abs(kernel @ packet.wave_function(x, 0)) ** 2
    width = float(np.sqrt(density @ x**2 / density.sum()))
    levels = spectral_data()
    return Result(
        plot,
        [
            Row("packet's width at T/4 from the kernel, au", "", width, packet.width_at(period / 4)),
            Row("(E₂ − E₀)/ħω from the four-point function", "2", levels.second_gap, 2),
            Row("⟨1|x²|1⟩ mω/ħ", "3/2", levels.x2_11, 1.5),
        ],
    )
