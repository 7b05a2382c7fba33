import numpy as np
import pytest

TIMES = np.arange(32)


def cosh(energy):
    return np.exp(-energy * TIMES) + np.exp(-energy * (32 - TIMES))


SAMPLES = cosh(0.4) * (1 + 0.02 * np.random.default_rng(3).normal(size=(400, 32)))


@pytest.fixture
def file(tmp_path):
    np.savetxt(tmp_path / "c.dat", SAMPLES)
    return tmp_path / "c.dat"


@pytest.mark.parametrize(
    ("options", "dof"),
    [
        ("--model cosh --range 4 16 --period 32 --fold --bin 1", 11),
        ("--range 4 28 --period 32 --constant", 22),
        ("--model exp --range 2 6 --first-time 2 --uncorrelated", 3),
        ("--period 32", None),
    ],
)
def test_finds_the_energy(cli, file, options, dof):
    result = cli("fit", file, *options.split(), "--json").json()
    assert result["energy"]["value"] == pytest.approx(0.4, abs=4 * result["energy"]["error"])
    assert result["energy"]["error"] < 5e-4
    assert dof in (None, result["dof"])
    assert result["correlated"] == ("--uncorrelated" not in options)


def test_bins_and_discards(cli, file):
    result = cli("fit", file, "--period", 32, "--range", 4, 9, "--bin", 3, "--discard", 100, "--json").json()
    assert (result["bins"], result["bin_size"], result["measurements"]) == (100, 3, 300)


def test_table_says_how_the_file_was_read(cli, file):
    outcome = cli("fit", file, "--period", 32, "--range", 4, 16)
    assert outcome.status == 0
    assert "one sample a row" in outcome.out and "4 to 16" in outcome.out and "/11" in outcome.out


def test_a_matrix_gives_its_levels(cli, tmp_path):
    overlaps = np.array([[1.0, 0.5], [0.3, -1.0]])
    states = np.stack([cosh(0.3), cosh(0.5)], axis=1)
    states = states * (1 + 0.02 * np.random.default_rng(4).normal(size=(200, 32, 2)))
    np.save(tmp_path / "m.npy", np.einsum("ik,ntk,jk->ntij", overlaps, states, overlaps))
    result = cli("fit", tmp_path / "m.npy", "--period", 32, "--range", 2, 10, "--t0", 1, "--json").json()
    assert result["energy"] == result["levels"][0]["energy"]
    for level, energy in zip(result["levels"], (0.3, 0.5), strict=True):
        assert level["energy"]["value"] == pytest.approx(energy, abs=1e-3)


def test_noise_gives_null_and_a_reason(cli, tmp_path):
    np.save(tmp_path / "noise.npy", np.random.default_rng(5).normal(size=(100, 16)))
    result = cli("fit", tmp_path / "noise.npy", "--period", 16, "--json").json()
    assert result["energy"] is None and result["reason"]
    assert "no signal" in cli("fit", tmp_path / "noise.npy", "--period", 16).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--period"),
        ("--model exp --fold", "--period"),
        ("--period 32 --range 9 4", "first time"),
        ("--period 32 --range 4 32", "not t = 32"),
        ("--period 32 --range 4 20 --fold", "folded"),
        ("--period 16", "period of 16"),
        ("--period 32 --bin 300", "bins"),
        ("--period 32 --t0 1", "matrix"),
        ("--period 32 --discard 400", "--discard"),
    ],
)
def test_refusals(cli, file, options, message):
    outcome = cli("fit", file, *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
