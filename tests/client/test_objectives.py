"""External commands, and functions in processes of their own."""

import contextlib
import json
import multiprocessing
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import manypeaks
from manypeaks._worker.command import Command
from manypeaks._worker.hosted import HostedFunction
from tests.support.processes import wait_until

PARAMS = {"gap": 0.1 + 0.2, "turns": 3, "fuel": "H2; $(exit)", "lid": True}


def shell(folder, script, **settings):
    return Command(folder, ["sh", "-c", script], **settings)(7, PARAMS)


def is_gone(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def test_parameters_arrive_as_placeholders_and_on_stdin_without_a_shell_or_the_token(tmp_path, monkeypatch):
    monkeypatch.setenv("MANYPEAKS_TOKEN", "secret")
    (tmp_path / "sim.py").write_text(
        "import json, os, sys\n"
        "seen = [sys.argv[1:], json.load(sys.stdin), os.getcwd(), os.environ.get('MANYPEAKS_TOKEN')]\n"
        "print('solving...'); print(json.dumps({'value': 1, 'seen': json.dumps(seen)}))"
    )
    outcome = Command(tmp_path, ["python", "sim.py", "--gap={gap}", "{turns}", "{fuel}", "{lid}", "{other}"])(
        7, PARAMS
    )
    arguments = ["--gap=0.30000000000000004", "3", "H2; $(exit)", "true", "{other}"]
    assert json.loads(outcome["metadata"]["seen"]) == [arguments, PARAMS, str(tmp_path), None]


def test_templates_are_filled_in_a_folder_of_the_trials_own(tmp_path):
    (tmp_path / "in.tpl").write_bytes(b'{"n": {turns}, "keep": {r}} \xb5\r\n')
    (tmp_path / "sim.sh").write_text('cp input "$1/copy"; pwd > "$1/where"; echo 1\n')
    command = Command(
        tmp_path, ["sh", "sim.sh", "{study_dir}"], templates={"input": "in.tpl"}, cwd="{trial_dir}"
    )
    assert command(7, PARAMS) == {"value": 1.0}
    assert (tmp_path / "copy").read_bytes() == b'{"n": 3, "keep": {r}} \xb5\r\n'
    assert not (tmp_path / (tmp_path / "where").read_text().strip()).exists()


@pytest.mark.parametrize(
    ("script", "pattern", "value"),
    [
        (r"printf 'step 1\r\n  1.0D-03 \r\n\r\n'", None, 1e-3),
        ("echo 0.1234-100", None, 0.1234e-100),
        (r"printf '{\n \"value\": 4\n}\n'", None, 4),
        ("echo misfit = 9; echo misfit = -2.5; echo bye", r"misfit = (\S+)", -2.5),
        ("echo misfit = 3 >&2", r"misfit = (\S+)", 3),
        ("sleep 3 & echo 5", None, 5),
    ],
)
def test_the_result_is_the_last_line_or_the_last_match(tmp_path, script, pattern, value):
    assert shell(tmp_path, script.replace('\\"', '"'), pattern=pattern) == {"value": value}


@pytest.mark.parametrize(
    ("script", "pattern", "error"),
    [
        (
            "echo 1; seq 5000 >&2; echo no licence >&2; exit 3",
            None,
            r"(?s)exited with status 3.*5000\nno licence$",
        ),
        ("kill -SEGV $$", None, "killed by SIGSEGV"),
        ("true", None, "printed no result"),
        ("echo done", None, "'done', is neither a number"),
        ("echo other", "misfit", "no match for the pattern"),
    ],
)
def test_a_failure_says_what_happened(tmp_path, script, pattern, error):
    assert re.search(error, shell(tmp_path, script, pattern=pattern)["error"])


def test_a_timeout_ends_the_whole_process_tree(tmp_path):
    (tmp_path / "tree.sh").write_text(
        "(sleep 300 & echo $! >> pids)\n"  # an orphan
        f"{sys.executable} -c 'import os, time; os.setsid(); time.sleep(300)' & echo $! >> pids\n"
        "echo $$ >> pids; sleep 300\n"
    )
    assert (
        "timed out after 1.5 s" in Command(tmp_path, ["sh", "tree.sh"], timeout_seconds=1.5)(1, {})["error"]
    )
    pids = list(map(int, (tmp_path / "pids").read_text().split()))
    assert len(pids) == 3
    wait_until(lambda: all(map(is_gone, pids)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"command": ["ngspise"]}, "no program 'ngspise' on the PATH"),
        ({"command": ["./data.txt"]}, "make it executable"),
        ({"templates": {"a": "absent.in"}}, "cannot read the template absent.in"),
        ({"templates": {"../a": "data.txt"}}, "not a file inside the trial's folder"),
        ({"pattern": "("}, "not a regular expression"),
        ({"cwd": "absent"}, "is not a folder"),
    ],
)
def test_a_command_that_cannot_work_is_refused_before_any_trial(tmp_path, settings, message):
    (tmp_path / "data.txt").touch()
    with pytest.raises(manypeaks.InvalidArgumentError, match=message):
        Command(tmp_path, **{"command": ["true"]} | settings)


def test_a_function_survives_prints_exceptions_crashes_and_timeouts(tmp_path):
    (tmp_path / "helper.py").write_text("calls = []")
    (tmp_path / "model.py").write_text(
        "import os, time, helper\n"
        "def f(p):\n"
        "    print('chatter'); os.system('echo more')\n"
        "    helper.calls.append(p)\n"
        "    eval(p['do'])\n"
        "    return len(helper.calls)\n"
    )
    with contextlib.closing(HostedFunction(tmp_path, "model.py:f", timeout_seconds=2)) as function:
        outcomes = [
            function(1, {"do": do}) for do in ("0", "1 / 0", "0", "os._exit(9)", "time.sleep(300)", "0")
        ]
    assert [outcome.get("value") for outcome in outcomes] == [1, None, 3, None, None, 1]
    errors = [outcome["error"].splitlines()[-1] for outcome in outcomes if "error" in outcome]
    assert errors == [
        "ZeroDivisionError: division by zero",
        "the function's process exited with status 9",
        "the function timed out after 2 s",
    ]


def test_a_function_that_cannot_be_loaded_is_refused_before_any_trial(tmp_path):
    (tmp_path / "model.py").write_text("import math\nimport absent_simulator\n")
    with pytest.raises(
        manypeaks.InvalidArgumentError, match=r"No module named 'absent_simulator' \(line 2\)"
    ):
        HostedFunction(tmp_path, "model.py:f")


HABITS = {
    "os.chdir('/')": 1,
    "os.chdir(folder := tempfile.mkdtemp()); os.rmdir(folder)": 1,
    "sys.stdout.close()": 1,
    "with open(os.devnull, 'w') as sys.stdout: pass": 1,
    "os.close(0); os.close(1); os.close(2)": 1,
    "os.fork() and os.wait()": 1,
    "assert os.waitstatus_to_exitcode(os.wait()[1] if os.fork() else sys.exit(3)) == 3": 1,
    "os.fork() or time.sleep(300)": 1,
    "sys.exit(4)": "SystemExit: 4",
    "os.fork() and os._exit(5); time.sleep(300)": "the function's process exited with status 5",
    # A library's own fork runs none of Python's handlers, so this child does keep the pipes open.
    "ctypes.PyDLL(None).fork() and os._exit(6); time.sleep(300)": "process exited with status 6",
}


def test_a_function_may_do_to_its_process_what_scripts_do(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('welcome to the cluster', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path) + os.pathsep + os.environ.get("PYTHONPATH", ""))
    (tmp_path / "model.py").write_text(
        "import argparse, ctypes, os, sys, tempfile, time\n"
        "argparse.ArgumentParser().parse_args()\n"
        "def f(p):\n"
        "    print('in', os.getcwd(), flush=True)\n"
        "    exec(p['do'])\n"
        "    return p['x']\n"
    )
    with contextlib.closing(HostedFunction(tmp_path, "model.py:f")) as function:
        for habit, expected in HABITS.items():
            assert function(1, {"do": "", "x": 2}) == {"value": 2}, habit
            outcome = function(2, {"do": habit, "x": 1})
            assert outcome == {"value": 1} if expected == 1 else outcome["error"].endswith(expected), habit
            assert "_worker" not in outcome.get("error", "")


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_neither_uses_nor_ends_the_processes_of_its_parent(tmp_path):
    (tmp_path / "model.py").write_text("import os\ndef f(p): return os.getpid()")
    command = Command(tmp_path, ["sh", "-c", "touch started; until [ -e go ]; do sleep 0.02; done; echo 1"])
    with contextlib.closing(HostedFunction(tmp_path, "model.py:f")) as function, ThreadPoolExecutor() as pool:
        host, running = function(1, {}), pool.submit(command, 1, {})
        wait_until((tmp_path / "started").exists)

        def use_and_close():
            assert function(2, {})["value"] != host["value"]
            function.close()
            command.close()

        child = multiprocessing.get_context("fork").Process(target=use_and_close)
        child.start()
        child.join()
        (tmp_path / "go").touch()
        assert (child.exitcode, running.result(), function(3, {})) == (0, {"value": 1}, host)
