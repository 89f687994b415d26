"""`manypeaks run` and `manypeaks work`, as processes."""

import json
import signal

import psutil
import pytest

import manypeaks
from tests.support.processes import Background, Server, run, wait_until

STUDY = """
name = "s"
budget = {budget}
{extra}
[parameters]
x = {{ low = 0, high = 1 }}
[objective]
command = ["sh", "sim.sh", "{{x}}"]
"""
# While the file `stall` exists, the fourth evaluation and all after it hang.
STALLING = (
    'if [ -e stall ] && [ "$MANYPEAKS_TRIAL" -gt 3 ]; then echo $$ >> stalled; exec sleep 300; fi; echo "$1"'
)


def write(folder, script='echo "$1"', budget=8, extra=""):
    (folder / "sim.sh").write_text(script)
    (folder / "study.toml").write_text(STUDY.format(budget=budget, extra=extra))
    return folder / "study.toml"


def states(folder):
    with manypeaks.connect(folder / "manypeaks.db") as client:
        return [trial.state for trial in client.study("s").trials()]


def stall(folder, worker):
    file = folder / "stalled"
    wait_until(lambda: (file.exists() and len(file.read_text().split()) == 2) or worker.process.poll())
    (folder / "stall").unlink()
    return list(map(int, file.read_text().split()))


def test_ctrl_c_releases_pending_trials_and_the_same_command_resumes(tmp_path):
    file = write(tmp_path, STALLING)
    (tmp_path / "stall").touch()
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    with Background("run", file, "--workers", 2) as worker:
        signal.signal(signal.SIGINT, inherited)
        simulators = stall(tmp_path, worker)
        worker.process.send_signal(signal.SIGINT)
        assert worker.wait() == 130
        assert "the same command resumes" in worker.log
        assert "Traceback" not in worker.log
    assert not any(map(psutil.pid_exists, simulators))
    assert states(tmp_path) == ["COMPLETED"] * 3 + ["EXPIRED"] * 2
    done = run("run", file, "--workers", 2)
    assert f"in {tmp_path / 'manypeaks.db'}" in done.stderr
    assert "8/8 evaluations, 0 failed, best" in done.stderr
    assert done.stdout.split()[:3] == ["#", "x", "value"]
    assert states(tmp_path).count("COMPLETED") == 8


def test_a_simulator_that_a_scheduler_ends_along_with_its_worker_has_not_failed(tmp_path):
    file = write(tmp_path, STALLING)
    (tmp_path / "stall").touch()
    with Background("run", file, "--workers", 2) as worker:
        for pid in stall(tmp_path, worker):
            psutil.Process(pid).terminate()
        assert worker.stop() == 130
    assert states(tmp_path) == ["COMPLETED"] * 3 + ["EXPIRED"] * 2


def test_a_rerun_does_not_wait_for_the_leases_of_a_killed_worker(tmp_path):
    file = write(tmp_path, STALLING)
    (tmp_path / "stall").touch()
    with Background("run", file, "--workers", 2, "--lease-seconds", 100_000) as worker:
        simulators = stall(tmp_path, worker)
    for pid in simulators:
        psutil.Process(pid).kill()
    run("run", file)
    assert states(tmp_path).count("COMPLETED") == 8


def test_a_file_that_disagrees_is_refused_a_larger_budget_extends_and_an_edit_warns(tmp_path):
    run("run", write(tmp_path, extra="seed = 1"))
    refused = run("run", write(tmp_path, budget=12, extra="seed = 2"), status=1)
    assert "seed is 1, not 2" in refused.stderr
    assert "choose another name or delete it" in refused.stderr
    assert len(states(tmp_path)) == 8
    done = run("run", write(tmp_path, 'echo "-$1"', budget=12), "--json")
    assert "warning: the objective has been edited" in done.stderr
    assert json.loads(done.stdout)["optima"][0]["value"] < 0
    assert len(states(tmp_path)) == 12


def test_a_long_run_of_failures_stops_the_worker(tmp_path):
    done = run("run", write(tmp_path, "echo licence expired >&2; exit 1", budget=1000), status=1)
    assert "warning: trial 1 failed" in done.stderr
    assert "stopped after 50 failures in a row" in done.stderr
    assert done.stderr.endswith("licence expired\n")
    assert states(tmp_path) == ["FAILED"] * 50


def test_work_takes_a_command_for_a_study_on_a_server(server, name, tmp_path):
    with manypeaks.connect(server.http) as client:
        study = client.create_study(name, {"x": (0, 1)}, 5)
        run(
            "work",
            name,
            "--pattern",
            "=(.*)",
            "--",
            "echo",
            "-n",
            "y={x}",
            env={"MANYPEAKS_SERVER": server.http},
            cwd=tmp_path,
        )
        assert [trial.value for trial in study.trials()] == [trial.params["x"] for trial in study.trials()]
        assert study.status().completed == 5
    assert not list(tmp_path.iterdir())


def test_a_worker_waits_for_its_server_and_joins_a_study_whose_budget_was_raised(tmp_path):
    file = write(tmp_path, budget=2)
    with Server(tmp_path / "s.db") as server:
        run("create", file, "--server", server.grpc)
        with manypeaks.connect(server.grpc) as client:
            client.study("s").update(budget=3)
        server.kill()
        with Background("work", file, "--server", server.http) as worker:
            wait_until(lambda: "trying again for 60 s" in worker.log)
            server.start_again()
            assert worker.wait() == 0, worker.log
        with manypeaks.connect(server.grpc) as client:
            assert client.study("s").status().completed == 3


@pytest.mark.parametrize("form", ['echo "{}" >&2; exit 1', 'echo "{{\\"error\\": \\"{}\\"}}"'])
def test_a_stored_error_does_not_show_the_database_s_password(tmp_path, form):
    file = write(tmp_path, form.format("latest login: $PGPASSWORD"), budget=1)
    assert "latest login: ***" in run("run", file, env={"PGPASSWORD": "test"}, status=1).stderr
