from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pmc.errors import InputError
from pmc.primer.amplitudes import free_particle, oscillator, periodic_box, square_well, time_sliced
from pmc.primer.wave_packet import WavePacket

MASS, OMEGA, LENGTH = 1.3, 0.8, 2.5
LINE = np.linspace(-16, 16, 8001)
BOX = (np.arange(400) + 0.5) * LENGTH / 400
FREE = partial(free_particle, mass=MASS)
HARMONIC = partial(oscillator, omega=OMEGA, mass=MASS)
WELL = partial(square_well, length=LENGTH, mass=MASS)
RING = partial(periodic_box, length=LENGTH, mass=MASS)


def evolve(kernel, x, grid, wave, time, **options):
    return kernel(np.asarray(x)[:, None], grid, time, **options) @ wave * (grid[1] - grid[0])


@pytest.mark.parametrize("kernel", [WELL, RING])
@pytest.mark.parametrize("time", [-0.01j, -1j, -6j, 0.7 - 0.02j, -3 - 0.1j])
def test_images_equal_eigenstates(kernel, time):
    x_b, x_a = BOX[::37, None], BOX[::53]
    assert_allclose(kernel(x_b, x_a, time, method="images"), kernel(x_b, x_a, time), atol=1e-11)


@pytest.mark.parametrize(("kernel", "grid"), [(FREE, LINE), (HARMONIC, LINE), (WELL, BOX), (RING, BOX)])
@pytest.mark.parametrize(("first", "second"), [(-0.3j, -0.5j), (0.9 - 0.2j, 3.6 - 0.4j)])
def test_composition_law(kernel, grid, first, second):
    x = np.array([0.4, 1.7])
    composed = evolve(kernel, x, grid, kernel(grid, 0.9, first), second)
    assert_allclose(composed, kernel(x, 0.9, first + second), atol=1e-10)


@pytest.mark.parametrize(("kernel", "omega"), [(FREE, 0), (HARMONIC, OMEGA)])
@pytest.mark.parametrize("time", [0.9, -2.0, 5.0, 9.5, 13.0])
def test_real_time_kernels_move_the_packet_with_its_phase(kernel, omega, time):
    packet = WavePacket(centre=0.7, width=0.5, momentum=-0.9, omega=omega, mass=MASS)
    x = np.linspace(-2, 2, 9)
    moved = evolve(kernel, x, LINE, packet.wave_function(LINE, 0), time)
    assert_allclose(moved, packet.wave_function(x, time), atol=1e-9)


def test_packet_has_the_lectures_centre_and_width():
    packet, time = WavePacket(0.5, 0.14, omega=OMEGA, mass=MASS), 0.6
    cosine, sine = np.cos(OMEGA * time), np.sin(OMEGA * time)
    width = 0.14 * np.sqrt(cosine**2 + sine**2 / (4 * MASS**2 * OMEGA**2 * 0.14**4))
    assert (packet.centre_at(time), packet.width_at(time)) == pytest.approx((0.5 * cosine, width))
    gaussian = np.exp(-((LINE - 0.5 * cosine) ** 2) / (2 * width**2)) / (width * np.sqrt(2 * np.pi))
    assert_allclose(abs(packet.wave_function(LINE, time)) ** 2, gaussian, atol=1e-12)


@pytest.mark.parametrize(("method", "terms"), [("images", 6), ("eigenstates", 60)])
def test_real_time_in_a_box_reflects_or_wraps_a_packet(method, terms):
    packet, time, x = WavePacket(1.25, 0.13, momentum=6, mass=MASS), 0.3, BOX[::40]
    start, images = packet.wave_function(BOX, 0), np.arange(-6, 7)[:, None] * LENGTH
    wrapped = packet.wave_function(x + images, time).sum(0)
    reflected = (packet.wave_function(2 * images + x, time) - packet.wave_function(2 * images - x, time)).sum(
        0
    )
    assert_allclose(evolve(RING, x, BOX, start, time, method=method, terms=terms), wrapped, atol=1e-7)
    assert_allclose(evolve(WELL, x, BOX, start, time, method=method, terms=terms), reflected, atol=1e-7)


@pytest.mark.parametrize("time", [-1.5j, 1.5, -1.5, 5.0, 9.0, 2 - 1j])
def test_time_slicing_converges_as_the_step_falls(time):
    assert time_sliced(0.3, -0.8, time, 7, mass=MASS) == pytest.approx(FREE(0.3, -0.8, time))
    exact = HARMONIC(0.3, -0.8, time)
    coarse, fine = (
        abs(time_sliced(0.3, -0.8, time, n, omega=OMEGA, mass=MASS) / exact - 1) for n in (400, 4000)
    )
    # The midpoint rule with the free particle's measure errs at first order in the normalisation.
    assert coarse / fine == pytest.approx(10, rel=0.1)
    assert fine < 2e-3


def test_time_slicing_is_the_integral_over_the_inner_points():
    grid, step = LINE[::16], 0.4

    def short(b, a, _):
        return FREE(b, a, -1j * step) * np.exp(-step * MASS * OMEGA**2 * (a + b) ** 2 / 8)

    wave = evolve(short, grid, grid, short(grid, -0.8, None), None)
    sliced = time_sliced(0.3, -0.8, -3j * step, 3, omega=OMEGA, mass=MASS)
    assert evolve(short, [0.3], grid, wave, None)[0] == pytest.approx(sliced)


def test_paths_confined_at_every_slice_approach_the_well_as_the_root_of_the_step():
    nodes, weights = np.polynomial.legendre.leggauss(300)
    x, dx = (nodes + 1) * LENGTH / 2, weights * LENGTH / 2

    def excess(slices):
        sliced = np.linalg.matrix_power(FREE(x[:, None], x, -1j / slices).real * dx, slices) / dx
        return sliced[130, 160] / WELL(x[130], x[160], -1j).real - 1

    coarse, medium, fine = (excess(slices) for slices in (64, 256, 1024))
    assert 0 < fine < medium < coarse
    # Richardson's extrapolation in √ε.
    assert (8 * fine - 6 * medium + coarse) / 3 == pytest.approx(0, abs=0.02 * fine)


def test_paths_on_a_ring_give_the_periodic_box():
    shift = (BOX[:, None] - BOX + LENGTH / 2) % LENGTH - LENGTH / 2
    sliced = np.linalg.matrix_power(FREE(shift, 0, -1j / 64).real * LENGTH / len(BOX), 64)
    assert_allclose(sliced[:, 7] * len(BOX) / LENGTH, RING(BOX, BOX[7], -1j), rtol=1e-9)


def test_the_well_is_empty_outside_its_walls():
    assert not WELL([-0.5, 0, LENGTH, 3.0], 1.0, -1j).any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: FREE(0, 0, 0), "other than 0"),
        (lambda: FREE(0, 0, 1j), "-1j"),
        (lambda: WELL(1, 1, 1.0), "does not converge"),
        (lambda: RING(1, 1, -1j, method="mirror"), "method must be"),
        (lambda: HARMONIC(0, 0, np.pi / OMEGA), "delta function"),
        (lambda: free_particle(0, 0, 1, mass=-1), "mass must be positive"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
