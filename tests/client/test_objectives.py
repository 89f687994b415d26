"""External commands, and functions in processes of their own."""

import contextlib
import json
import re
import sys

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
