import math

import numpy as np
import pytest
from scipy.signal import lfilter


def test_ar1_series_has_its_exact_error(cli, tmp_path):
    count, a = 40_000, 0.8
    series = 3 + lfilter([math.sqrt(1 - a * a)], [1, -a], np.random.default_rng(6).normal(size=count))
    np.savetxt(tmp_path / "x.csv", np.c_[:count, series], delimiter=",", header="sweep,x")
    result = cli("autocorr", tmp_path / "x.csv", "--json").json()
    tau = (1 + a) / (1 - a) / 2
    assert result["value"] == pytest.approx(series.mean(), rel=1e-12)
    assert result["tau_int"] == pytest.approx(tau, rel=0.25)
    assert result["error"] == pytest.approx(math.sqrt(2 * tau / count), rel=0.15)
    assert result["warnings"] == []


def test_discard_and_warnings(cli, tmp_path):
    (tmp_path / "x").write_text("[bold]x\n100\n1\n3\n2\n")
    assert cli("autocorr", tmp_path / "x", "--discard", 1, "--json").json()["value"] == 2
    outcome = cli("autocorr", tmp_path / "x")
    assert "[bold]x" in outcome.out and "too few" in outcome.err


@pytest.mark.parametrize(("text", "message"), [("1.5\n", "at least two"), ("1\n2\nNaN\n", "line 3")])
def test_refusals(cli, tmp_path, text, message):
    (tmp_path / "x").write_text(text)
    outcome = cli("autocorr", tmp_path / "x", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
