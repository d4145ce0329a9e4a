import os
import random
import signal
import subprocess
import time

import pytest
from support import tools, vectors

import qft_plugin as qft

pytestmark = pytest.mark.slow


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # Without a dashboard the scheduler still serves its health check, by default on every address.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **local
    ) as running:
        yield running


def test_a_search_survives_the_death_of_a_worker(cluster):
    alone, killed = [], []
    expected = qft.generate_dh_parameters(
        2048, workers=2, randfunc=random.Random(5).randbytes, progress=alone.append
    )
    with cluster.get_client() as client:
        victim = min(client.run(os.getpid).values())

        def kill_one(event):
            if event.candidates and not killed:
                os.kill(victim, signal.SIGKILL)
                killed.append(event.candidates)

        executor = client.get_executor(pure=False)
        group = qft.generate_dh_parameters(
            2048, executor=executor, randfunc=random.Random(5).randbytes, progress=kill_one
        )
    assert killed[0] < alone[-1].candidates / 2
    assert group == expected


def test_the_commands_use_a_scheduler(cluster):
    there, tasks = ("--scheduler", cluster.scheduler_address), [0]
    for command in (
        ("dhparam", 1024, "-o", "dh.pem"),
        ("prime", 512, "--safe", "--public"),
        ("moduli", "generate", "--bits", 1024, "-o", "new"),
        ("moduli", "screen", vectors.CANDIDATES, "-o", "screened"),
    ):
        tools.qft_process(*command, *there)
        tasks.append(cluster.scheduler.n_tasks)
        assert tasks[-1] > tasks[-2]
    assert tools.qft_process("audit", "dh.pem", "new", "screened").stdout.count(": sound") == 3
    assert "--public" in tools.qft_process("prime", 512, *there, code=2).stderr


def test_a_malformed_address_is_an_error():
    assert (
        "cannot reach"
        in tools.qft_process("dhparam", "--scheduler", "nonesuch://127.0.0.1:1", code=2).stderr
    )


def test_a_search_that_succeeds_logs_no_error(cluster):
    done = tools.python(
        "import distributed, qft_plugin as qft\n"
        f"with distributed.Client({cluster.scheduler_address!r}) as client:\n"
        "    for _ in range(5):\n"
        "        qft.generate_dh_parameters(1024, executor=client.get_executor(pure=False))\n"
    )
    assert "Error" not in done.stderr


def test_a_lost_scheduler_is_named(cluster):
    command = [*tools.QFT, "dhparam", "4096", "--scheduler", cluster.scheduler_address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not cluster.scheduler.n_tasks and process.poll() is None:
            time.sleep(0.05)
        cluster.close()
        message = process.communicate(timeout=300)[1]
    assert process.returncode == 2
    assert "is lost" in message
    assert "Traceback" not in message


def test_a_client_in_place_of_its_executor_is_named(cluster):
    with cluster.get_client() as client, pytest.raises(qft.ArgumentTypeError, match="get_executor"):
        qft.generate_dh_parameters(512, executor=client)
