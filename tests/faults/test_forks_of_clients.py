"""A connection to a server, in a program that forks or lets SIGPIPE kill it."""

import os

import pytest

import manypeaks
from tests.support.processes import Server
from tests.support.scripts import run_script

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")

FORKING = """
import multiprocessing, sys, threading, manypeaks
url, name = sys.argv[1:]
client = manypeaks.connect(url)
study = client.create_study(name, [(0, 1)], 10**6, algorithm="pso", options={"particles": 5000})

def evaluate(own):
    for _ in range(5):
        [trial] = own.ask()
        assert own.tell(trial, trial.x[0]) == trial.id

def work(inherited):
    try:
        evaluate(study if inherited else manypeaks.connect(url).study(name))
    except manypeaks.FailedPreconditionError as error:
        print(error, flush=True)
    client.close()

evaluate(study)
busy = threading.Thread(target=lambda: [evaluate(study) for _ in range(4)])
busy.start()
children = [multiprocessing.get_context("fork").Process(target=work, args=(n % 2,)) for n in range(4)]
for child in children:
    child.start()
evaluate(study)
for each in (*children, busy):
    each.join()
assert [child.exitcode for child in children] == [0] * 4
evaluate(study)
"""


def stored(server, name):
    with manypeaks.connect(server.http) as client:
        trials = client.study(name).trials()
    assert [trial.value for trial in trials] == [trial.x[0] for trial in trials]
    return len(trials)


def test_children_and_parent_each_get_their_own_replies_over_http(server, name, tmp_path):
    assert run_script(FORKING, tmp_path, server.http, name) == ""
    assert stored(server, name) == 55


def test_grpc_works_in_a_child_or_says_why_not(server, name, tmp_path):
    import grpc

    printed = run_script(FORKING, tmp_path, server.grpc, name)
    works = tuple(map(int, grpc.__version__.split(".")[:2])) >= (1, 86)
    assert (printed.count("after a fork"), stored(server, name)) == ((0, 55) if works else (4, 35))


def test_grpc_without_its_support_for_forks_is_refused_with_the_remedy(server, name, tmp_path, monkeypatch):
    monkeypatch.setenv("GRPC_ENABLE_FORK_SUPPORT", "0")
    printed = run_script(FORKING, tmp_path, server.grpc, name)
    assert printed.count("after a fork") == printed.count("http://") == 4
    assert stored(server, name) == 35


def test_a_server_that_has_gone_raises_no_sigpipe(tmp_path):
    script = """
import os, signal, sys, psutil, manypeaks
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
study = manypeaks.connect(sys.argv[1], retry_seconds=0).create_study("s", [(0, 1)], 10**5)
server = psutil.Process(int(sys.argv[2]))
server.kill()
while server.status() != psutil.STATUS_ZOMBIE or server.num_threads() > 1:
    pass
try:
    study.tell_many([{"params": {"x0": n / 9000}, "value": 1 / 3} for n in range(9000)])
except manypeaks.UnavailableError:
    print("unavailable")
"""
    with Server(tmp_path / "s.db") as gone:
        assert run_script(script, tmp_path, gone.http, gone.process.pid) == "unavailable"
