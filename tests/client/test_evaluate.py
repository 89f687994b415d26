"""`manypeaks evaluate`."""

import json

import pytest

import manypeaks

STUDY = """
name = "s"
budget = 3
{top}
[parameters]
{parameters}
{outputs}
[objective]
command = ["sh", "sim.sh"]
templates = {{ "in.txt" = "in.txt.in" }}
cwd = "{{trial_dir}}"
"""


@pytest.fixture
def write(tmp_path):
    def study(script="cat in.txt", template="{x}", top="", parameters="x = [0, 4]", outputs=""):
        (tmp_path / "sim.sh").write_text(script)
        (tmp_path / "in.txt.in").write_text(template)
        (tmp_path / "s.toml").write_text(STUDY.format(top=top, parameters=parameters, outputs=outputs))

    return study


def as_json(said):
    return json.loads(said[: said.rindex("}") + 1], parse_constant=pytest.fail)


def test_it_shows_every_step_and_leaves_nothing_behind(cli, write, tmp_path):
    outputs = """[outputs]
        gain = { pattern = 'gain (.+)', target = 1 }
        mass = { pattern = 'mass (.+)', at_most = 2 }"""
    write("cat in.txt; echo mass 3; echo careful >&2; touch mesh", "gain {x:.1f}\n", outputs=outputs)
    before = sorted(tmp_path.iterdir())
    said = cli("evaluate s.toml -p x=3.04")
    for part in (
        "Input file in.txt:\n  gain 3.0\n",
        f"  sh {tmp_path / 'sim.sh'}\n",
        "Printed to stdout:\n  gain 3.0\n  mass 3\n",
        "Printed to stderr:\n  careful\n",
        "in.txt, mesh\n",
        "Read:\n  gain = 3\n  mass = 3\n  setting really used: x = 3.0\n",
        "value = 4 (the misfit to the targets), to minimize\n  mass at most 2: not met\n  infeasible",
    ):
        assert part in said
    assert sorted(tmp_path.iterdir()) == before


SPACE = """
x = [0, 4]
n = { low = 1, high = 4, integer = true }
r = { low = 1, high = 100, log = true }
s = { low = 0.1, high = 0.7, step = 0.2 }
gas = { choices = ["air", "argon"] }
flow = { levels = [1, 2, 5], when = { gas = ["argon"] } }
"""
MIDDLE = {"x": 2, "n": 2, "r": 10, "s": 0.3, "gas": "air"}


@pytest.mark.parametrize(
    ("top", "flags", "expected"),
    [
        ("", "", MIDDLE),
        ("", "--param gas=argon", MIDDLE | {"gas": "argon", "flow": 2}),
        ("start = [{ x = 1 }, { x = 3 }]", "--param n=4", MIDDLE | {"x": 1, "n": 4}),
    ],
)
def test_what_is_not_given_is_the_first_start_or_the_middle(cli, write, top, flags, expected):
    write(top=top, parameters=SPACE, template="{x}\n{n}\n{r}\n{s}\n{gas}\n{flow else 0}")
    assert as_json(cli(f"evaluate s.toml --json {flags}"))["params"] == expected


def test_the_setting_keeps_the_rules(cli, write):
    write(top='rules = ["x + y <= 1"]', parameters="x = [0, 4]\ny = [0, 4]", template="{x}\n{y}")
    params = as_json(cli("evaluate s.toml --json --param x=0.5"))["params"]
    assert params["x"] == 0.5
    assert params["y"] <= 0.5
    assert "x + y <= 1" in cli("evaluate s.toml --param x=1 --param y=1", 1)
    assert "unknown parameter 'z'" in cli("evaluate s.toml --param z=1", 1)


def test_a_failure_is_explained_and_its_folder_can_be_saved(cli, write, tmp_path):
    write("seq 1000; echo no licence >&2; exit 3")
    said = cli("evaluate s.toml --out saved", 1)
    assert "failed: the command exited with status 3" in said
    assert "[920 lines are left out]" in said
    assert len((tmp_path / "saved/stdout.txt").read_text().split()) == 1000
    assert (tmp_path / "saved/in.txt").read_text() == "2.0"
    assert "exists already" in cli("evaluate s.toml --out saved", 1)
    write("echo nan")
    assert as_json(cli("evaluate s.toml --json", 1))["read"] == {"value": "NaN"}


def test_a_stored_trial_is_evaluated_again_and_stays_as_it_was(cli, write, tmp_path):
    write()
    assert "manypeaks.db" in cli("evaluate s.toml --trial 1", 1)
    assert not (tmp_path / "manypeaks.db").exists()
    cli("run s.toml")
    with manypeaks.connect(tmp_path / "manypeaks.db") as client:
        before = client.study("s").trials(), client.study("s").status()
        write("echo $MANYPEAKS_TRIAL")
        said = cli("evaluate s.toml --trial 2 --json")
        assert (client.study("s").trials(), client.study("s").status()) == before
    assert "the objective has been edited" in said
    shown = as_json(said)
    assert (shown["params"], shown["stored"]["value"]) == (before[0][1].params, before[0][1].value)
    assert shown["result"]["value"] == 2
    assert "has no trial 9" in cli("evaluate s.toml --trial 9", 1)


def test_a_function_shows_what_it_printed_and_wrote(cli, tmp_path):
    (tmp_path / "f.py").write_text(
        "import ctypes, os, sys\n"
        "def f(params):\n"
        "    print('step 1'); ctypes.CDLL(None).puts(b'from C'); print('careful', file=sys.stderr)\n"
        "    open(os.environ['MANYPEAKS_TRIAL_DIR'] + '/field.txt', 'w').close()\n"
        "    return {'value': params['x'], 'mesh': 'fine'}\n"
    )
    (tmp_path / "s.toml").write_text(
        'name = "s"\nbudget = 2\n[parameters]\nx = [0, 1]\n[objective]\nfunction = "f.py:f"'
    )
    shown = as_json(cli("evaluate s.toml --json"))
    assert (shown["stdout"], shown["stderr"], shown["files"]) == ("step 1\nfrom C", "careful", ["field.txt"])
    assert shown["read"] == {"value": 0.5, "metadata": {"mesh": "fine"}}
