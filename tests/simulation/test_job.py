"""Continuing, extending and refusing, on one rank."""

import os
import signal
import time

import numpy as np
import psutil
import pytest

import pmc
from pmc.simulation import chain, progress
from pmc.store import contents as layout
from tests.support import PMC, assert_same_bits, contents, finish, run_file, script, start, write_toml

RICH = {
    "update__cluster": 1,
    "update__mu": 0.9,
    "chain__interval": 2,
    "chain__replicas": 2,
    "output__field_every": 3,
}


@pytest.mark.parametrize("order", ["checkerboard", "sequential"])
def test_a_run_that_stops_after_every_sweep_equals_an_unbroken_one(tmp_path, order):
    settings = run_file(**RICH | {"update__cluster": int(order == "checkerboard")}, update__order=order)
    pmc.run(settings, tmp_path / "whole")
    jobs = 1
    while not pmc.run(settings, tmp_path / "pieces", time_limit=0).finished:
        jobs += 1
    assert jobs == 2 * (6 + 2 * 8)
    assert_same_bits(tmp_path / "whole", tmp_path / "pieces")
    assert len(list((tmp_path / "pieces").rglob("*"))) == 2 + 2 * 6


def test_more_measurements_and_replicas_extend_a_run(tmp_path):
    pmc.run(run_file(**RICH, chain__measurements=20), tmp_path / "whole")
    for changes in ({"chain__replicas": 1, "chain__measurements": 4}, {}, {"chain__measurements": 20}):
        pmc.run(run_file(**RICH | changes), tmp_path / "grown")
    assert_same_bits(tmp_path / "whole", tmp_path / "grown")
    run = pmc.run(run_file(**RICH, chain__measurements=2), tmp_path / "grown")
    assert run.finished and run.series("phi2").shape == (2, 20)
    assert len(np.unique(run.series("phi2"))) == 40


def test_a_long_chain_is_split_over_files(tmp_path, monkeypatch):
    settings = run_file(**RICH, chain__measurements=100)
    pmc.run(settings, tmp_path / "one")
    monkeypatch.setattr(layout, "SEGMENT_BYTES", 1)
    pmc.run(settings, tmp_path / "several")
    assert len(list(tmp_path.glob("several/replica-0/measurements-*"))) > 3
    assert_same_bits(tmp_path / "one", tmp_path / "several")


def test_kept_fields_are_those_measured_even_when_their_rhythm_changes(tmp_path):
    settings = run_file(chain__thermalization=0, chain__measurements=12)
    for _ in range(5):
        pmc.run(settings | {"output.field_every": 2}, tmp_path, time_limit=0)
    run = pmc.run(settings | {"output.field_every": 3}, tmp_path)
    kept = dict(run.kept_fields())
    assert list(kept) == [1, 3, 5, 8, 11] and (kept[11] == run.field()).all()
    assert [(field**2).mean() for field in kept.values()] == pytest.approx(run.series("phi2")[0, list(kept)])


def test_a_seed_is_drawn_recorded_and_used_again(tmp_path):
    seeds = [pmc.run(run_file(seed=None), tmp_path / name).settings.seed for name in "aab"]
    assert seeds[0] == seeds[1] != seeds[2]
    pmc.run(run_file(seed=seeds[0]), tmp_path / "c")
    assert_same_bits(tmp_path / "a", tmp_path / "c")


@pytest.mark.parametrize(
    "change",
    [{"action.kappa": 0.16}, {"seed": 12}, {"chain.interval": 5}, {"chain.replicas": 1}, {"update.mu": 0.5}],
)
def test_changed_settings_are_refused_with_the_difference(tmp_path, change):
    settings = run_file(**RICH)
    pmc.run(settings, tmp_path)
    before, ((key, value),) = contents(tmp_path), change.items()
    with pytest.raises(pmc.InputError, match=f"{key}: {settings[key]} there, {value} now"):
        pmc.run(settings | change, tmp_path)
    assert contents(tmp_path) == before


def test_a_scan_gains_points_without_repeating_any(tmp_path):
    def scan(*kappas, **changes):
        return run_file(scan={"action.kappa": list(kappas), "lattice.shape": [[4, 4], [2, 2, 4]]}, **changes)

    whole = pmc.run(scan(0.1, 0.12, 0.14), tmp_path / "whole")
    assert len({run.settings.seed for run in whole}) == len(whole) == 6
    pmc.run(scan(0.14, 0.1), tmp_path / "grown")
    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("grown/*/replica-0/*")}
    grown = pmc.run(scan(0.12, 0.1), tmp_path / "grown")
    assert grown.finished and sorted(run.scanned["action.kappa"] for run in grown)[::2] == [0.1, 0.12, 0.14]
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert_same_bits(tmp_path / "whole", tmp_path / "grown")
    for other, cause in [
        (scan(0.2, lam=0.4), "action.lambda: 0.7 there, 0.4 now"),
        (run_file(), "holds a scan"),
        (run_file(scan={"action.lambda": [1]}), "holds a scan over"),
    ]:
        with pytest.raises(pmc.InputError, match=cause):
            pmc.run(other, tmp_path / "grown")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1, signal.SIGINT])
def test_a_signal_ends_the_script_at_a_checkpoint(tmp_path, monkeypatch, number):
    advance, handler = chain.Chain.advance, signal.getsignal(number)
    monkeypatch.setattr(chain.Chain, "advance", lambda *call: os.kill(os.getpid(), number) or advance(*call))
    with pytest.raises(SystemExit) as stopped:
        pmc.run(run_file(), tmp_path)
    assert stopped.value.code == 75 and pmc.load(tmp_path).sweeps == [1]
    assert signal.getsignal(number) is handler


def test_a_live_folder_can_be_read_and_refuses_a_second_job_until_the_first_is_dead(tmp_path, cli):
    settings = run_file(chain__measurements=10**5, chain__interval=2000, output__checkpoint_seconds=0)
    command = ["run", write_toml(tmp_path / "a.toml", settings), "-o", tmp_path / "out"]
    job = start([*PMC, *command], OMP_NUM_THREADS=None, OPENBLAS_NUM_THREADS=None)
    try:
        seen = [np.zeros((1, 0))]
        while len(seen) < 6:
            assert job.poll() is None
            time.sleep(0.02)
            if (tmp_path / "out").exists() and (run := pmc.load(tmp_path / "out")).measurements > seen[
                -1
            ].size:
                seen.append(run.series("phi2"))
                assert (seen[-1][:, : seen[-2].size] == seen[-2]).all() and run.field().shape == (6, 6, 4)
        assert cli("analyze", tmp_path / "out", "--json", "--no-report").json()["measurements"] >= 5
        assert cli("info", tmp_path / "out", "--json").json()["state"] == "running"
        assert psutil.Process(job.pid).num_threads() == 2  # the sweeps, and the lock's heartbeat
        second = cli(*command)
        assert second.status == 2 and f"another job (process {job.pid}" in second.err
    finally:
        job.kill()
        finish(job, None)
    assert cli(*command, "--time-limit", "0.01").status == 75


def test_reading_and_analysing_load_neither_mpi_nor_numba(tmp_path):
    pmc.run(run_file(chain__measurements=200), tmp_path)
    code = f"import pmc; pmc.analyze(pmc.load({str(tmp_path)!r}))\n"
    code += "print({'numba', 'mpi4py'} & set(sys.modules))"
    assert finish(start(script(code)))[0] == "set()\n"


def test_a_log_gets_a_few_plain_lines(monkeypatch, capsys):
    clock = iter(np.arange(0, 2000, 0.5))
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock))
    monkeypatch.setenv("TERM", "dumb")
    shown = progress.Progress(1000, 3000, 4000.0)
    for sweeps in range(1, 2001):
        shown.show(sweeps, 2.0 * sweeps)
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 10 and lines[0] == "pmc: 1,011 of 3,000 sweeps, 2 a second, 0:16:34 left"
