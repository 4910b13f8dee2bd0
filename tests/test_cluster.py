"""Real Dask clusters, on loopback."""

import os
import socket
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Client, LocalCluster

import synth
from synth.engine.cluster import Dask
from synth.files.hdf5.writer import Writer
from tests.commands import COUNT, every_command, prepared, whole_run
from tests.support import SMALL, assert_same_file, command, flags, run

JOB = SMALL | {"count": 120}


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        # By default a worker is dropped for good if it is down 15 s after a death, though that be from a second kill.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1 hour"}),
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def scheduler(client, monkeypatch):
    """The flag for that cluster, which then gets a task for each record."""
    monkeypatch.setattr(Dask, "_block_size", lambda self, task: 1)
    return f"--scheduler={client.scheduler.address}"


@every_command
def test_tasks_in_flight_are_bounded(cli, scheduler, monkeypatch, name):
    words, write, held = prepared(name), Writer.write, []
    whole, submit, clients = whole_run(words), Client.submit, []

    def submit_and_note(self, *arguments, **options):
        clients.append(self)
        return submit(self, *arguments, **options)

    def write_and_count(self, arrays):
        held.append((len(clients) - len(held), len(clients[0].futures)))
        write(self, arrays)

    monkeypatch.setattr(Client, "submit", submit_and_note)
    monkeypatch.setattr(Writer, "write", write_and_count)
    assert cli(*words, scheduler, "-o", "suite.h5").status == 0
    unwritten, futures = zip(*held, strict=True)
    assert len(held) == COUNT
    assert max(unwritten) == 4  # two for each worker
    assert 0 < max(futures) <= 8
    assert_same_file("suite.h5", whole)


@every_command
def test_a_killed_worker_costs_only_a_retry(cli, client, scheduler, monkeypatch, name):
    words, write, written = prepared(name), Writer.write, []
    whole, victim = whole_run(words), min(client.run(os.getpid).values())

    def write_and_kill(self, arrays):
        written.append(write(self, arrays))
        if len(written) == 3:
            psutil.Process(victim).kill()

    monkeypatch.setattr(Writer, "write", write_and_kill)
    assert cli(*words, scheduler, "-o", "suite.h5").status == 0
    assert len(written) == COUNT
    assert_same_file("suite.h5", whole)
    client.wait_for_workers(2, timeout=120)
    assert victim not in client.run(os.getpid).values()


def test_a_mean_is_the_same_across_workers(make, client):
    assert_same_file(
        make(**JOB, fit="mean", scheduler=client.scheduler.address, batch=9).path, make(**JOB, fit="mean").path
    )


def test_workers_write_parts_behind_a_virtual_file(make, client):
    suite = make(**JOB, scheduler=client, parts=3, output="suite.h5")
    assert suite["acceleration"].is_virtual
    assert len(list(Path().glob("suite-parts-*/*.h5"))) == 3
    assert_same_file(suite.path, make(**JOB).path)


def test_a_worker_with_another_version_is_named(make, client):
    def pretend(version):
        import synth.version

        synth.version.__version__ = version

    address = min(client.nthreads())
    client.run(pretend, "0.0.1", workers=[address])
    try:
        with pytest.raises(synth.ResourceError, match=f"{address} has quakesynth 0.0.1, and this is"):
            make(**JOB, scheduler=client)
    finally:
        client.run(pretend, synth.__version__)
    assert not list(Path().iterdir())


def test_the_command_starts_a_local_cluster(make):
    result = run(command("generate", *flags(JOB), "--scheduler=local", "--threads=2", "--device=cpu"))
    assert result.returncode == 0, result.stderr
    assert_same_file("suite.h5", make(**JOB).path)


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr("synth.engine.cluster._SECONDS_TO_CONNECT", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        cli("generate", *flags(JOB), "--scheduler", address).assert_refused(address, status=3)
    cli("generate", *flags(JOB), "--parts=2").assert_refused("--scheduler")


def test_a_cluster_fills_memory(client):
    held, alone = (synth.generate(SMALL, count=4, output=None, device="cpu", scheduler=it) for it in (client, None))
    assert held["checksum"][:].tolist() == alone["checksum"][:].tolist()
