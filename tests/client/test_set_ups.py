"""Commands with number formats, and with the slips that people make in setting them up."""

import json
import sys

import pytest

import manypeaks
from manypeaks._worker.command import Command
from manypeaks._worker.evaluation import SetUpFault
from tests.support.programs import need

TEMPLATES = {"deck.txt": "deck.in"}


@pytest.fixture
def study(cli, tmp_path):
    """Writes a study file and runs it. Gives what was printed, and the trials."""

    def run(command, template=None, k="[0, 3]", more="", budget=6, status=0, objective=""):
        if template is not None:
            (tmp_path / "deck.in").write_bytes(template.encode() if isinstance(template, str) else template)
            objective += '\ntemplates = { "deck.txt" = "deck.in" }'
        (tmp_path / "s.toml").write_text(
            f'name = "s"\nseed = 1\nbudget = {budget}\n[parameters]\nk = {k}\n{more}\n'
            f"[objective]\ncommand = {json.dumps(command)}\n{objective}"
        )
        printed = cli("run s.toml", status)
        with manypeaks.connect(tmp_path / "manypeaks.db") as client:
            return printed, client.study("s").trials()

    return run


def filled(folder, text, **params):
    """What a template becomes, and the settings that are told."""
    (folder / "deck.in").write_text(text)
    outcome = Command(folder, ["sh", "-c", "cp {trial_dir}/deck.txt seen; echo 1"], TEMPLATES)(1, params)
    return (folder / "seen").read_text(), params | outcome.get("params", {})


@pytest.mark.parametrize(
    ("template", "asked", "text", "used"),
    [
        ("{k:8.3f}", 1.23456, "   1.235", 1.235),
        ("{k:+.2E}", 12345.6, "+1.23E+04", 12300.0),
        ("{k:<6.2g}|", 0.012345, "0.012 |", 0.012),
        ("{k:f}", 0.12345678, "0.123457", 0.123457),
        ("{k:,.1F}", 1234.56, "1,234.6", 1234.6),
        ("{k:.17g}", 0.1, "0.10000000000000001", 0.1),
        ("{k:.1f}", -0.01, "0.0", 0.0),
        ("{k:03d}", 7, "007", 7),
        ("{k:d}", 2.7, "3", 3.0),
        ("{k:.1e}", 1234, "1.2e+03", 1200),
        ("{k:d}", True, "1", True),
        ("{k:.3f} {k:.1f} {k:.3e} {k}", 1.2496, "1.200 1.2 1.200e+00 1.2", 1.2),
        (
            "{r:.1f} {k:s} {k: f} {k:.1%} {k:.2d} {k!r}",
            0.25,
            "{r:.1f} {k:s} {k: f} {k:.1%} {k:.2d} {k!r}",
            0.25,
        ),
    ],
)
def test_a_number_format_is_filled_and_what_it_writes_is_told(tmp_path, template, asked, text, used):
    seen, told = filled(tmp_path, template, k=asked)
    assert (seen, told["k"], type(told["k"])) == (text, used, type(used))


def test_arguments_folder_and_stdin_agree_and_the_command_s_own_params_win(tmp_path):
    (tmp_path / "at1.2").mkdir()
    script = """cat > stdin; echo {k} {m:.1f} > arguments; echo '{"value": 1, "params": {"m": 2.5}}'"""
    outcome = Command(tmp_path, ["sh", "-c", script], cwd="at{k:.1f}")(1, {"k": 1.23, "m": 2.34})
    assert json.loads((tmp_path / "at1.2/stdin").read_text()) == {"k": 1.2, "m": 2.3}
    assert (tmp_path / "at1.2/arguments").read_text() == "1.2 2.3\n"
    assert outcome["params"] == {"k": 1.2, "m": 2.5}


def test_rounding_stays_within_the_bounds_and_is_stored_with_failures_too(study):
    script = "[ {k:d} != 2 ] && echo {k:d}"
    printed, trials = study(["sh", "-c", script], k="[0.1, 3.9]", budget=25)
    assert {(each.params["k"], each.value) for each in trials} == {(1, 1), (2, None), (3, 3)}
    assert min(each.asked_params["k"] for each in trials) < 0.5
    assert "outside" not in printed
    assert "A `step` for k" in printed


def test_rounding_follows_bounds_that_are_narrowed_during_the_run(study):
    narrow = f"{sys.executable} -m manypeaks update s --bounds k=0.11:0.22 >&2"
    _, trials = study(
        ["sh", "-c", f"[ $MANYPEAKS_TRIAL != 1 ] || {narrow}; echo {{k:.1f}}"], k="[0, 1]", budget=20
    )
    assert sum(each.value != 0.2 for each in trials) <= 3


@pytest.mark.parametrize(
    ("k", "placeholder", "message"),
    [
        ('{ choices = ["a", 1] }', "{k:d}", "'a' is text; write {k}"),
        ("{ choices = [0.2, 0.25] }", "{k:.1f}", "cannot write the choice 0.25"),
        ("[1e-10, 1e-7]", "{k:8.3f}", "can write no number from 1e-10 to 1e-07"),
    ],
)
def test_a_format_that_cannot_serve_is_refused_before_any_trial(study, k, placeholder, message):
    printed, trials = study(["echo", placeholder], k=k, status=1)
    assert message in printed
    assert not trials


@pytest.mark.parametrize(
    ("command", "settings", "message"),
    [
        (["echo", "{k:.1f}"], {"k": "{ low = 0, high = 1, step = 0.25 }"}, "rounds the step 0.25 to 0.2"),
        (["echo", "{k:.3f}"], {"k": "{ low = 1e-6, high = 1, log = true }"}, "only the settings from 0.001"),
        (["echo", "{k:.3f}"], {"k": "[0, 1e-7]"}, "makes every setting 0"),
        (["echo", "{k}"], {"more": "m = [0, 1]"}, "no placeholder uses the parameter 'm'"),
        (["echo", "1"], {}, "no placeholder uses the parameter 'k'"),
        (["cat", "{trial_dir}/deck.txt"], {"template": "1"}, "no placeholder uses the parameter 'k'"),
        *(
            (["sh", "-c", f"echo {{k}} # {miss}"], {}, f"{miss} in the command is not filled")
            for miss in ("{ k }", "{K}", "{k:s}", "{k!r}", "{k:.3}", "{k:%8.3f}", "{k:F8.3}", "{trialdir}")
        ),
    ],
)
def test_a_doubtful_set_up_gets_a_warning(study, command, settings, message):
    printed, _ = study(command, budget=1, **settings)
    assert message in printed
    assert printed.count("warning: ") == 1


def test_work_warns_of_an_unused_parameter_too(cli, tmp_path):
    with manypeaks.connect(tmp_path / "manypeaks.db") as client:
        client.create_study("s", {"k": (0, 1), "m": (0, 1)}, 1)
    assert "no placeholder uses the parameter 'm'" in cli("work s -- echo {k}")


@pytest.mark.parametrize(
    ("script", "template", "objective"),
    [
        ("tr -dc 0-9.", None, ""),
        ("tr -dc 0-9. < /dev/stdin", None, ""),
        ("echo {k:.17g} # ${K} {other}", None, ""),
        ("cat {trial_dir}/deck.txt", "{k}", ""),
        ("cat deck.txt", "{k}", 'cwd = "{trial_dir}"'),
        ("cd {trial_dir} && cat deck.txt", "{k}", ""),
        ("d={trial_dir}; cat $d/deck.txt", "{k}", ""),
        ("mv {trial_dir}/* . && cat deck.txt", "{k}", ""),
        ("cat deck.txt; cp deck.txt {study_dir}/deck.txt", "{k}", 'cwd = "{trial_dir}"'),
    ],
)
def test_a_sound_set_up_gets_no_warning_even_beside_a_stale_file(
    study, tmp_path, script, template, objective
):
    (tmp_path / "deck.txt").write_text("99")
    printed, trials = study(["sh", "-c", script], template, budget=3, objective=objective)
    assert [each.value for each in trials] == [each.params["k"] for each in trials]
    assert "warning" not in printed


def test_a_template_that_is_left_over_stops_nothing(study):
    _, trials = study(["echo", "{k}"], "{k}")
    assert [each.state for each in trials] == ["COMPLETED"] * 6


def test_a_template_s_file_in_the_wrong_folder_stops_the_run_with_the_remedy(study):
    printed, trials = study(
        [need("ngspice"), "-b", "deck.txt"], "title\nR1 a 0 {k}\n.end", budget=60, status=1
    )
    assert len(trials) == 3
    assert "the command names deck.txt, but the template writes {trial_dir}/deck.txt" in printed


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "deck.in").write_text("1 {k}\n")
    (tmp_path / "sim.sh").write_text("cut -c1 deck.txt\n")
    (tmp_path / "option.sh").write_text('cut -c1 "${1#*=}"\n')
    return tmp_path


@pytest.mark.parametrize("stale", [False, True])
@pytest.mark.parametrize(
    ("command", "cwd"),
    [
        (["cut", "-c1", "./deck.txt"], "."),
        (["cut", "-c1", "deck.in"], "."),
        (["cut", "-c1", "deck.in"], "{trial_dir}"),
        (["cut", "-c1", "{study_dir}/deck.txt"], "{trial_dir}"),
        (["sh", "-c", "cut -c1 <deck.txt | tee {trial_dir}/log"], "."),
        (["sh", "option.sh", "--input=deck.txt", "{trial_dir}"], "."),
        (["sh", "sim.sh"], "."),
        (["sh", "sim.sh", "{trial_dir}"], "."),
    ],
)
def test_no_value_is_kept_from_a_command_that_never_got_its_input(folder, command, cwd, stale):
    if stale:
        (folder / "deck.txt").write_text("1 0.1\n")
    outcome = Command(folder, command, TEMPLATES, cwd=cwd)(1, {"k": 0.5})
    assert isinstance(outcome, SetUpFault), outcome
    assert "{trial_dir}/deck.txt" in outcome["error"].splitlines()[-1]


@pytest.mark.parametrize(
    ("command", "cwd", "remedy"),
    [
        (["cat", "{trial_dir}/dekc.txt"], ".", "the templates write {trial_dir}/deck.txt"),
        (["cat", "deck.txt", "models.lib"], "{trial_dir}", "write {study_dir}/models.lib"),
        (["sh", "-c", "./sim.sh 1"], "{trial_dir}", "write {study_dir}/sim.sh"),
        (["sh", "simm.sh"], "{trial_dir}", "names simm.sh, which does not exist"),
        (["sh", "-c", "ngspise deck.txt"], "{trial_dir}", "is missing or cannot be run"),
        (["sh", "-c", "ngspise deck.txt | tail -1"], "{trial_dir}", "is missing or cannot be run"),
        (["sh", "-c", "./deck.txt"], "{trial_dir}", "is missing or cannot be run"),
        (["{trial_dir}/deck.txt"], ".", "needs its interpreter"),
    ],
)
def test_what_is_plainly_missing_is_a_fault_of_the_set_up(folder, command, cwd, remedy):
    (folder / "models.lib").touch()
    outcome = Command(folder, command, TEMPLATES, cwd=cwd)(1, {"k": 0.5})
    assert isinstance(outcome, SetUpFault), outcome
    assert remedy in outcome["error"].splitlines()[-1]


@pytest.mark.parametrize(
    ("script", "cwd"),
    [
        ("echo diverged >&2; exit 127", "{trial_dir}"),
        ("cat deck.txt; echo deck.txt: operating point not found >&2; exit 1", "{trial_dir}"),
        ("cat out.txt", "{trial_dir}"),
        ("cd {trial_dir} && false && cat deck.txt", "."),
        ("cat {trial_dir}/deck.txt {trial_dir}/spectrum.dat", "."),
    ],
)
def test_a_point_that_fails_is_no_fault_of_the_set_up(folder, script, cwd):
    for stale in ("out.txt", "deck.txt"):
        (folder / stale).write_text("1")
    outcome = Command(folder, ["sh", "-c", script], TEMPLATES, cwd=cwd)(1, {"k": 0.5})
    assert type(outcome) is dict
    assert outcome["error"]


def test_a_template_may_be_the_script_or_the_program(folder):
    (folder / "sim.sh").write_text("#!/bin/sh\necho {k}\n")
    (folder / "sim.sh").chmod(0o755)
    for command in (["./sim.sh"], ["sh", "./sim.sh"]):
        assert Command(folder, command, {"sim.sh": "sim.sh"}, cwd="{trial_dir}")(1, {"k": 2}) == {"value": 2}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32"])
def test_a_simulator_that_fails_on_utf_16_has_the_cause_named(folder, encoding):
    (folder / "deck.in").write_bytes("title\nR1 a 0 {k}\n.end\n".encode(encoding))
    outcome = Command(folder, [need("ngspice"), "-b", "{trial_dir}/deck.txt"], TEMPLATES)(1, {"k": 0.5})
    assert f"deck.in is saved as {encoding[:6].upper()}" in outcome["error"].splitlines()[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"#!/bin/sh\r\nif true; then\r\necho 1\r\nfi\r\n", "CRLF"),
        (b"\xef\xbb\xbfecho 1\n", "byte-order mark"),
    ],
)
@pytest.mark.parametrize("command", [["./sim.sh"], ["sh", "sim.sh"]])
def test_a_script_that_was_saved_on_windows_has_the_cause_named(folder, command, content, cause):
    (folder / "sim.sh").write_bytes(content)
    (folder / "sim.sh").chmod(0o755)
    assert cause in Command(folder, command)(1, {})["error"].splitlines()[-1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_simulator_that_wants_another_encoding_gets_it_and_may_fail_at_some_points(folder, encoding):
    (folder / "deck.in").write_bytes("\ufeffµ {k:.1f}\r\n".encode(encoding))
    command = Command(
        folder, ["sh", "-c", "cp {trial_dir}/deck.txt seen; [ {k} = 1.0 ] && echo 1"], TEMPLATES
    )
    assert type(command(1, {"k": 2.0})) is dict
    assert command(2, {"k": 1.0}) == {"value": 1}
    assert (folder / "seen").read_bytes() == "\ufeffµ 1.0\r\n".encode(encoding)
    assert command(3, {"k": 2.0}) == {"error": "the command exited with status 1"}


def test_a_simulator_that_misreads_utf_16_in_silence_gets_a_warning(study):
    printed, _ = study(["awk", "END { print $1 + 0 }", "{trial_dir}/deck.txt"], "{k}".encode("utf-16"))
    assert "the first 3 values are all 0.0\nA likely cause: deck.in is saved as UTF-16" in printed
