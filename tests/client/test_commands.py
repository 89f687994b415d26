"""The commands that do not evaluate, called in this process."""

import json
import urllib.request

import pytest

STUDY = """
name = "bench"
budget = 10
seed = 1
[parameters]
mass = { low = 0, high = 5 }
turns = { low = 1, high = 20, integer = true }
fuel = { choices = ["CH4", "H2"] }
"""


@pytest.fixture(autouse=True)
def study_file(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)


def test_a_study_by_hand_from_creation_to_deletion(cli):
    assert "Study 'bench' in manypeaks.db" in cli("create study.toml")
    assert cli("ask bench --count 4 --worker me").split()[:4] == ["trial", "mass", "turns", "fuel"]
    cli("tell bench 1 -2.5 --param mass=2.47 -p fuel=H2 --metadata sample=A7")
    cli("tell study.toml 2 -9 --constraint 0.5")
    cli("tell bench 3 --error 'tube broke'")
    assert "Released 1 pending trial" in cli("release bench --worker me")
    assert "1 failed trial will be offered again" in cli("retry bench")
    [best] = json.loads(cli("optima bench --json"))["optima"]
    assert (best["value"], best["params"]["mass"], best["params"]["fuel"]) == (-2.5, 2.47, "H2")
    assert type(best["params"]["turns"]) is int
    assert "best        -2.5 (trial 1)" in cli("status bench")
    assert [line.split()[1] for line in cli("trials bench").splitlines()[2:]] == [
        "completed",
        "infeasible",
        "failed",
        "expired",
    ]
    assert "retract it first" in cli("tell bench 1 2.5", status=1)
    cli("retract bench 1 --reason sign")
    assert "No optima yet" in cli("optima bench")
    assert "Trial 5: stored" in cli("add bench 1.0D-03 -p mass=1 -p turns=3.0 -p fuel=CH4")
    assert "0.001" in cli("optima bench")
    assert cli("list").splitlines()[2].split()[:3] == ["bench", "open", "3/10"]
    cli("delete bench")
    assert "no studies" in cli("list")


def test_update_changes_what_it_is_given(cli):
    cli("create study.toml")
    study = json.loads(
        cli(
            "update bench --budget 20 --bounds turns=2:5 --choices fuel=H2,C3H8 --algorithm pso --option "
            "particles=5 --pause --json"
        )
    )
    assert (study["budget"], study["options"]["particles"], study["paused"]) == (20, 5, True)
    assert [study["parameters"][1][key] for key in ("low", "high", "integer")] == [2, 5, True]
    assert study["parameters"][2]["choices"] == ["H2", "C3H8"]
    assert "the study is paused" in cli("ask bench")
    assert "(open)" in cli("update bench --resume")


def test_json_is_that_of_the_http_api(cli, server, name, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace("bench", name))
    for line in ("create study.toml", f"ask {name}", f"tell {name} 1 0"):
        cli(f"{line} --server {server.grpc}")
    for command, path in (("status", ""), ("optima", "/optima"), ("trials", "/trials")):
        with urllib.request.urlopen(f"{server.http}/v1/studies/{name}{path}") as reply:
            assert json.loads(cli(f"{command} {name} --json --server {server.grpc}")) == json.load(reply)


def test_algorithms_says_what_each_is_for(cli, tmp_path):
    rows = [line.split() for line in cli("algorithms").splitlines()]
    assert ["auto", "(default)", "many"] in [row[:3] for row in rows]
    assert ["pso", "one"] in [row[:2] for row in rows]
    assert "particles = " in cli("algorithms kpso")
    assert not (tmp_path / "manypeaks.db").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("status bnch", "unknown study 'bnch' (did you mean 'bench'?)"),
        ("tell bench 9 1", "has no trial 9"),
        ("tell bench 1 fast", "VALUE must be a number, not 'fast'"),
        ("tell bench 1", "give either a VALUE, or --error"),
        ("tell bench 1 2 -p turns=3.5", "parameter 'turns': expected a whole number"),
        ("tell bench 1 2 -p mas=3", "did you mean 'mass'"),
        ("update bench --bounds mass=5:2", "low (5) must be below high (2)"),
        ("update bench", "say what to change"),
        ("release bench", "say what to release"),
        ("run study.toml", "there is no [objective] table"),
        ("run absent.toml", "absent.toml: cannot read it"),
        ("work bench", "manypeaks work bench -- COMMAND"),
        ("list --db study.toml", "study.toml is not a manypeaks database"),
        ("list --db typo.db", "there is no database at"),
        ("list --server localhost:7470", "--server takes an address such as grpc://"),
        ("algorithms kpsoo", "did you mean 'kpso'"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(cli, tmp_path, line, message):
    cli("create study.toml")
    cli("ask bench")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    printed = cli(line, status=1)
    assert message in printed
    assert printed.startswith("error: ")
    assert printed.count("\n") == 1
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_bad_study_file_leaves_no_database_behind(cli, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace("high = 5", "high = -5"))
    assert "study.toml: parameter 'mass': low (0) must be below high (-5)" in cli(
        "create study.toml", status=1
    )
    assert [file.name for file in tmp_path.iterdir()] == ["study.toml"]


def test_stars_and_sorted_trials(cli):
    cli("create study.toml")
    for mass in (1, 2, 3):
        cli(f"add bench {mass % 3} -p mass={mass} -p turns=3 -p fuel=CH4")
    cli("star bench 3 --why 'light and cheap'")
    assert "Starred:\n  trial 3: light and cheap" in cli("optima bench")
    listed = json.loads(cli("trials bench --where 'params.mass > 1' --sort value --descending --json"))
    assert [each["id"] for each in listed["trials"]] == [2, 3]
    assert cli("trials bench --starred --limit 1").splitlines()[2].split()[0] == "3"
    assert "has no trial 9" in cli("star bench 9", status=1)
    cli("star bench 3 --remove")
    assert "Starred" not in cli("optima bench")
